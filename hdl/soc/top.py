"""The SoC: this file only connects blocks.

sensor ─ router ─ detector core ─ window buffer, word buffer
           │            │                     │
       registers ───── bus ───────────────────┘
           │            │
 UART, timer, watchdog, └─ CPU, ROM, RAM
   button, LEDs, alarm

Through the buffers, firmware can use the core's front end and accelerator for a method of its own.
The UP5K has room for only those two, in the core's place.
"""

from typing import Any

from amaranth import Cat, Module, ResetInserter, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out, connect, flipped

from ..accelerator.top import Accelerator
from ..bus.register_file import RegisterFile
from ..detector.managed import ManagedDetector
from ..front_end.top import FrontEnd
from ..sensors.base import SPI_SENSOR_PINS
from ..serial.i2c import I2C_PINS
from ..serial.spi import SPI_PINS
from ..serial.uart import Receiver, Transmitter
from ..streams.payloads import transfer
from .bus import Decoder, RomArbiter
from .button import Button
from .config import WATCHDOG_TICKS, SocConfig
from .cpu import CPUS
from .flash_loader import FlashLoader
from .memories import BlockRam, BlockRom, Spram
from .memory_map import REGISTERS, regions
from .sample_router import SampleRouter
from .timer import Timer
from .watchdog import Watchdog
from .window_buffer import WindowBuffer, WordBuffer


class Soc(wiring.Component):
    """The whole device, from its pins inwards.

    `flash` is used only with SPRAM, and `imu` and `protect` only with a gyroscope.
    """

    sensor: Out(SPI_SENSOR_PINS)
    imu: Out(I2C_PINS)
    flash: Out(SPI_PINS)
    rx: In(1, init=1)
    tx: Out(1, init=1)
    button: In(1)
    alarm: Out(1)
    protect: Out(1)
    green: Out(1)
    red: Out(1)

    def __init__(self, config: SocConfig) -> None:
        self.config = config
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.watchdog = watchdog = Watchdog(ticks=WATCHDOG_TICKS)
        registers = _add(m, "registers", RegisterFile(REGISTERS), watchdog.bite)
        decoder = _add(m, "decoder", Decoder(regions(self.config).values()), watchdog.bite)
        connect(m, decoder.registers, registers.bus)

        self._processor(m, decoder, watchdog.bite)
        samples_wait = self._signal_path(m, decoder, registers, watchdog.bite)
        tick = self._peripherals(m, registers, watchdog.bite)

        status = registers.status
        ticked = _latch(m, tick, clear=registers.wake.ready)
        m.d.comb += [
            registers.wake.valid.eq(ticked | status.byte | status.words | samples_wait),
            watchdog.tick.eq(tick),
            watchdog.feed.eq(registers.command.feed),
            status.watchdog.eq(watchdog.bitten),
        ]
        return m

    def _processor(self, m: Module, decoder: Any, reset: Value) -> None:
        config = self.config
        from_flash = config.memory == "spram"
        m.submodules.cpu = cpu = CPUS[config.cpu]()
        arbiter = _add(m, "arbiter", RomArbiter(), reset)
        rom = _add(m, "rom", (Spram if from_flash else BlockRom)(config.rom_bytes), reset)
        ram = _add(m, "ram", (Spram if from_flash else BlockRam)(config.ram_bytes), reset)
        connect(m, cpu.instructions, arbiter.instructions)
        connect(m, cpu.data, decoder.bus)
        connect(m, decoder.rom, arbiter.constants)
        connect(m, arbiter.memory, rom.bus)
        connect(m, decoder.ram, ram.bus)
        m.d.comb += cpu.hold.eq(reset)
        if from_flash:
            loader = _add(m, "loader", FlashLoader(), reset)
            connect(m, loader.pins, flipped(self.flash))
            connect(m, loader.bus, arbiter.loader)
            m.d.comb += cpu.hold.eq(~loader.loaded)

    def _signal_path(self, m: Module, decoder: Any, registers: Any, reset: Value) -> Value:
        """From the sensor to the words. Returns whether samples or events should wake the CPU."""
        status, command, control = registers.status, registers.command, registers.control
        axes = 6 if self.config.gyroscope else 3
        router = _add(m, "router", SampleRouter(axes=axes), ~control.enable)
        window = _add(m, "window", WindowBuffer(), ~control.enable)
        words = _add(m, "words", WordBuffer(), ~control.enable)

        self._sensors(m, router.sensor, registers, reset)
        if self.config.core:
            detector = _add(m, "detector", self._detector(), reset)
            front_end = detector.host
            connect(m, decoder.core, detector.bus)
            connect(m, router.front_end, detector.i)
            connect(m, detector.host.windows, window.i)
            connect(m, window.o, detector.host.samples)
            m.d.comb += [
                detector.restart.eq(~control.enable),
                detector.host.enable.eq(~control.core),
                words.i.valid.eq(detector.words.valid & ~control.core),
                words.i.payload.eq(detector.words.payload),
                status.event.eq(detector.irq),
                status.window.eq(window.held | (detector.busy & control.core)),
            ]
        else:
            front_end = _add(m, "front_end", FrontEnd(), ~control.enable)
            accelerator = _add(m, "accelerator", Accelerator(self.config.design), ~control.enable)
            connect(m, router.front_end, front_end.i)
            connect(m, front_end.o, window.i)
            connect(m, window.o, accelerator.i)
            connect(m, accelerator.o, words.i)
            m.d.comb += status.window.eq(window.held)
        connect(m, decoder.window, window.bus)
        connect(m, decoder.words, words.bus)

        sample, mark = router.cpu, front_end.mark
        m.d.comb += [
            router.enable.eq(control.enable),
            router.windows.eq(control.windows),
            router.use_injected.eq(control.inject),
            router.injected.eq(Cat(registers.inject_xy, registers.inject_z, registers.inject_gyro)),
            router.inject.eq(command.inject),
            status.injecting.eq(router.injecting),
            status.sample.eq(sample.valid),
            registers.sample_xy.eq(sample.payload[:32]),
            *_pop(registers.sample_z, sample, sample.payload[32:][:32]),
            registers.sample_gyro.eq(sample.payload >> 64),
            front_end.sliding.eq(control.sliding),
            front_end.level.eq(registers.level),
            registers.window_start.eq(mark.payload.start),
            *_pop(registers.window_peak, mark, mark.payload.peak),
            window.run.eq(command.run),
            window.release.eq(command.release),
            words.clear.eq(command.run | command.release),
            status.words.eq(words.full),
        ]
        return router.batch | (sample.valid & control.eager) | status.event

    def _detector(self) -> ManagedDetector:
        """It holds no model until firmware loads one, so every model shares a routed design."""
        config = self.config
        assert config.core
        return ManagedDetector(None, config.core_design, capacity=config.core, shared=True)

    def _sensors(self, m: Module, sink: Any, registers: Any, reset: Value) -> None:
        """Feeds `sink` from the accelerometer, or from the IMU if there is one and it is chosen."""
        config, command, control = self.config, registers.command, registers.control
        sensor = _add(m, "sensor", config.accelerometer.driver(clock_hz=config.clock_hz), reset)
        connect(m, sensor.pins, flipped(self.sensor))
        lost = Signal()
        m.d.comb += [
            *_pop(sink, sensor.o, sensor.o.payload),
            lost.eq(sensor.lost),
            registers.sensor_id.eq(sensor.id),
            registers.status.swapped.eq(sensor.swapped & ~control.six_axes),
        ]
        if config.imu:
            m.submodules.imu_driver = imu = config.imu.driver(clock_hz=config.clock_hz)
            connect(m, imu.pins, flipped(self.imu))
            m.d.comb += imu.enable.eq(control.six_axes)
            # It hears a clock late that its sample was taken, so no path leads back into it.
            m.d.sync += imu.o.ready.eq(transfer(sink) & control.six_axes)
            with m.If(control.six_axes):
                m.d.comb += [
                    sink.payload.eq(imu.o.payload),
                    sink.valid.eq(imu.o.valid & ~imu.o.ready),
                    lost.eq(imu.lost),
                    registers.sensor_id.eq(imu.id),
                ]
        m.d.comb += [
            sensor.set_up.eq(command.set_up),
            registers.status.lost.eq(_latch(m, lost, clear=command.clear_lost)),
        ]

    def _peripherals(self, m: Module, registers: Any, reset: Value) -> Value:
        """The UART, the timer and the pins. Returns the timer's tick."""
        status, period = registers.status, self.config.clocks_per_bit
        transmitter = _add(m, "transmitter", Transmitter(clocks_per_bit=period), reset)
        receiver = _add(m, "receiver", Receiver(clocks_per_bit=period), reset)
        timer = _add(m, "timer", Timer(tick_bits=self.config.tick_bits), reset)
        m.submodules.cancel = button = Button()
        connect(m, registers.uart_tx, transmitter.i)
        connect(m, receiver.o, registers.uart_rx)
        m.d.comb += [
            self.tx.eq(transmitter.tx),
            receiver.rx.eq(self.rx),
            status.byte.eq(receiver.o.valid),
            registers.cycles.eq(timer.cycles),
            button.pin.eq(self.button),
            button.tick.eq(timer.tick),
            status.button.eq(_latch(m, button.pressed, clear=registers.command.clear_button)),
            self.alarm.eq(registers.outputs.alarm),
            self.protect.eq(registers.outputs.protect),
            self.green.eq(registers.outputs.green),
            self.red.eq(registers.outputs.red),
        ]
        return timer.tick


def _add(m: Module, name: str, block: Any, reset: Value) -> Any:
    m.submodules[name] = ResetInserter(reset)(block)
    return block


def _latch(m: Module, event: Value, *, clear: Value) -> Signal:
    """Remembers `event` until `clear`. An event in the same clock is not lost."""
    seen = Signal()
    m.d.sync += seen.eq(event | (seen & ~clear))
    return seen


def _pop(register: Any, source: Any, field: Value) -> list[Any]:
    """Lets a read of `register` return `field` and take the beat of `source` that holds it."""
    return [
        register.payload.eq(field),
        register.valid.eq(source.valid),
        source.ready.eq(register.ready),
    ]
