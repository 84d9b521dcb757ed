"""A bare-metal binary on a processor emulated by Unicorn, which counts instructions, not clocks."""

import itertools
from collections.abc import Callable
from typing import Any

from ...base.errors import ToolError, require_extra
from ...firmware.image import Image
from ...firmware.program import PLATFORMS

_UNWRITTEN = b"\xa5"
"""RAM starts full of this, as real RAM does not start at zero."""
_PATIENCE = 1 << 28
"""Instructions with no breakpoint reached, after which the firmware counts as hung."""


class Processor:
    """One processor with its program in flash, just out of reset. Flash cannot be written."""

    def __init__(self, image: Image, target: str) -> None:
        require_extra("unicorn", "dev")
        import unicorn as uc
        from unicorn import arm_const as arm
        from unicorn import riscv_const as riscv

        self.image = image
        self.ram, flash = PLATFORMS[target].ram, PLATFORMS[target].flash
        self.unicorn: Any  # Its type hints lack half of its methods.
        self._thumb = target == "cortex-m4"
        if target.startswith("rv32"):
            self.unicorn = uc.Uc(uc.UC_ARCH_RISCV, uc.UC_MODE_RISCV32)
            self._pc, self._sp = riscv.UC_RISCV_REG_PC, riscv.UC_RISCV_REG_SP
            self._link, self._argument = riscv.UC_RISCV_REG_RA, riscv.UC_RISCV_REG_A0
        else:
            self.unicorn = uc.Uc(
                uc.UC_ARCH_ARM, uc.UC_MODE_THUMB if self._thumb else uc.UC_MODE_ARM
            )
            self.unicorn.ctl_set_cpu_model(
                arm.UC_CPU_ARM_CORTEX_M4 if self._thumb else arm.UC_CPU_ARM_CORTEX_A9
            )
            self._pc, self._sp = arm.UC_ARM_REG_PC, arm.UC_ARM_REG_SP
            self._link, self._argument = arm.UC_ARM_REG_LR, arm.UC_ARM_REG_R0
        self.unicorn.mem_map(*flash, uc.UC_PROT_READ | uc.UC_PROT_EXEC)
        self.unicorn.mem_map(*self.ram, uc.UC_PROT_READ | uc.UC_PROT_WRITE)
        self.write(image.origin, image.binary)
        self.write(self.ram.origin, _UNWRITTEN * self.ram.length)
        self._return = flash.end - 4
        self._next = image.origin
        self._alive = self._stopped = False
        if self._thumb:  # A Cortex-M starts from its vector table.
            self.unicorn.reg_write(self._sp, self.word(image.origin))
            self._next = self.word(image.origin + 4)

    def read(self, address: int, size: int) -> bytes:
        return bytes(self.unicorn.mem_read(address, size))

    def write(self, address: int, content: bytes) -> None:
        self.unicorn.mem_write(address, content)

    def word(self, address: int) -> int:
        return int.from_bytes(self.read(address, 4), "little")

    @property
    def stack_used(self) -> int:
        """The deepest that the stack has been written, in bytes."""
        bottom = self.image.symbols["zeros_end"]
        return len(self.read(bottom, self.ram.end - bottom).lstrip(_UNWRITTEN))

    def breakpoint(self, function: str, carry_on: Callable[[], bool]) -> None:
        """Ask `carry_on` each time that `function` is entered, and stop there if it says no."""

        def reached(*_: Any) -> None:
            self._alive = True
            self._stopped = not carry_on()
            if self._stopped:
                self.unicorn.emu_stop()

        address = self.image.symbols[function] & ~1
        self._hook(reached, begin=address, end=address)

    def resume(self) -> None:
        """Run on from reset, or from the last stop, until a breakpoint stops it."""
        self._stopped = False
        while not self._stopped:
            self._alive = False
            self._next = self._run(self._next) | self._thumb
            if not self._alive:
                raise ToolError(f"the firmware hangs near {self._next:#x}")

    def call(self, function: str, *arguments: int) -> int:
        """A function's result, as an unsigned word. Whatever has stopped can resume afterwards."""
        context = self.unicorn.context_save()
        for index, argument in enumerate(arguments):
            self.unicorn.reg_write(self._argument + index, argument & 0xFFFF_FFFF)
        self.unicorn.reg_write(self._sp, self.unicorn.reg_read(self._sp) or self.ram.end)
        self.unicorn.reg_write(self._link, self._return | self._thumb)
        if self._run(self.image.symbols[function]) != self._return:
            raise ToolError(f"the firmware's {function} does not return")
        result = self.unicorn.reg_read(self._argument)
        self.unicorn.context_restore(context)
        return result

    def instructions(self, work: Callable[[], object]) -> int:
        """How many instructions run during `work`."""
        counted = itertools.count()
        hook = self._hook(lambda *_: next(counted))
        try:
            work()
        finally:
            self.unicorn.hook_del(hook)
        return next(counted)

    def _hook(self, callback: Callable[..., object], **addresses: int) -> int:
        from unicorn import UC_HOOK_CODE

        self.unicorn.ctl_flush_tb()  # Code that is already translated would not call it.
        return self.unicorn.hook_add(UC_HOOK_CODE, callback, **addresses)

    def _run(self, address: int) -> int:
        """Run from `address`, and return the address at which that ended."""
        from unicorn import UcError

        try:
            self.unicorn.emu_start(address, self._return, count=_PATIENCE)
        except UcError as error:
            place = self.unicorn.reg_read(self._pc)
            raise ToolError(f"the firmware crashed near {place:#x}: {error}") from None
        return self.unicorn.reg_read(self._pc)
