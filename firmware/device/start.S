/* Sets up the stack and the variables, and calls main. Every trap ends at the watchdog. */
#include "soc.h"

    .section .start, "ax"
    .global _start
_start:
#ifdef SOC_VEXRISCV
    .option arch, +zicsr
    la t0, halt
    csrw mtvec, t0
#endif
    la sp, _stack_top

    la t0, _data_in_rom
    la t1, _data
    la t2, _bss
1:  bgeu t1, t2, 2f
    lw t3, 0(t0)
    sw t3, 0(t1)
    addi t0, t0, 4
    addi t1, t1, 4
    j 1b

2:  la t1, _end
3:  bgeu t2, t1, 4f
    sw zero, 0(t2)
    addi t2, t2, 4
    j 3b

4:  call main
halt:
    j halt
