/* The processor loads its stack pointer and its first address from the table. */
    .syntax unified
    .section .vectors, "ax"
    .word stack_top
    .word reset
    .rept 14
    .word halt
    .endr

    .global reset
    .thumb_func
reset:
    b start

    .thumb_func
halt:
    b halt
