/* Entered as a Zynq's first-stage loader leaves it: privileged, with the MMU and data cache off. */
    .syntax unified
    .arm
    .section .vectors, "ax"
    .balign 32
    .global reset
reset:
    b begin
    .rept 7
    b halt
    .endr

begin:
    cpsid if
    mrc p15, 0, r0, c0, c0, 5   /* MPIDR: only the first core runs the detector. */
    tst r0, #3
    bne halt
    adr r0, reset
    mcr p15, 0, r0, c12, c0, 0  /* VBAR: exceptions come to the table above. */
    ldr sp, =stack_top
    bl start
halt:
    wfe
    b halt
