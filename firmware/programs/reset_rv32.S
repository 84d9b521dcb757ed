    .section .vectors, "ax"
    .global reset
reset:
    la sp, stack_top
    tail start
