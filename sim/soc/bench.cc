// A board: the compiled SoC, with models of the sensor, the flash and the host at its pins.
// Called from bench.py.
#include <cstdint>
#include <tuple>

#include "gateware.h"  // Also the sensors' models, as SpiSensor and I2cSensor.
#include "serial_port.h"
#include "spi_flash.h"

// What Python sets before a run, and what it reads after one. bench.py has the same fields.
struct Panel {
    double speed, baud;
    int64_t hurry, plugged, chip, swapped, button, idle_skipping, count_toggles;
    int64_t clocks, idle_clocks, cpu_clocks, skipped, alarm, green, red;
    int64_t unfelt, drained, measured, overwritten, starts, timing_errors, setting_errors;
    int64_t protect, protect_rose_at, measured_at, toggles;
};

struct Bench {
    cxxrtl_design::p_top soc;
    SpiSensor sensor;
    I2cSensor imu;
    SpiFlash flash;
    SerialPort serial;
    double clock_hz;
    bool plugged = false, six_axes;

    Bench(double clock_hz, bool six_axes)
        : sensor(clock_hz), imu(clock_hz), flash(clock_hz), serial(1), clock_hz(clock_hz),
          six_axes(six_axes) {}
};

// Block RAM gets its program as a bitstream does: in place of the placeholder. SPRAM has no such way.
template <class Soc>
static auto fill_rom(Soc &soc, const uint32_t *words, int64_t count, int)
    -> decltype(void(soc.memory_p_rom_2e_cells)) {
    for (int64_t i = 0; i < count; i++) soc.memory_p_rom_2e_cells[i].set(words[i]);
}
template <class Soc> static void fill_rom(Soc &, const uint32_t *, int64_t, ...) {}

// One SoC has a detector core, and the other a front end and an accelerator.
template <class Soc>
static auto signal_path_idle(Soc &soc, int) -> decltype(soc.cell_p_detector_2e_core.idle) {
    return soc.cell_p_detector_2e_core.idle;
}
template <class Soc> static bool signal_path_idle(Soc &soc, ...) {
    return soc.cell_p_front__end.idle && soc.cell_p_accelerator.idle;
}

template <class Sensor> static void move(Sensor &sensor, const void *values, int64_t count) {
    const auto *samples = static_cast<const typename Sensor::Sample *>(values);
    sensor.motion.insert(sensor.motion.end(), samples, samples + count);
}

template <class Sensor> static void set_switches(Sensor &sensor, const Panel *panel, bool plugged) {
    sensor.chip = panel->chip;
    if (panel->plugged != plugged) sensor.power_on();
    sensor.speed = panel->speed;
    sensor.hurry = panel->hurry;
}

template <class Sensor> static void read_meters(const Sensor &sensor, Panel *panel) {
    panel->unfelt = sensor.motion.size();
    panel->drained = sensor.drained();
    panel->measured = sensor.measured;
    panel->overwritten = sensor.overwritten;
    panel->starts = sensor.starts;
    panel->timing_errors = sensor.timing_errors;
    panel->setting_errors = sensor.setting_errors;
    panel->measured_at = sensor.measured_at;
}

extern "C" {

Bench *bench_open(double clock_hz, bool six_axes) { return new Bench(clock_hz, six_axes); }

void bench_close(Bench *bench) { delete bench; }

void bench_fill_rom(Bench *bench, const uint32_t *words, int64_t count) {
    fill_rom(bench->soc, words, count, 0);
}

void bench_fill_flash(Bench *bench, const uint8_t *bytes, int64_t count) {
    bench->flash.contents.assign(bytes, bytes + count);
}

void bench_move(Bench *bench, const void *samples, int64_t count) {
    bench->six_axes ? move(bench->imu, samples, count) : move(bench->sensor, samples, count);
}

void bench_send(Bench *bench, const uint8_t *bytes, int64_t count) {
    bench->serial.to_device.insert(bench->serial.to_device.end(), bytes, bytes + count);
}

int64_t bench_receive(Bench *bench, uint8_t *bytes, int64_t room) {
    auto &waiting = bench->serial.from_device;
    const int64_t count = std::min<int64_t>(room, waiting.size());
    std::copy_n(waiting.begin(), count, bytes);
    waiting.erase(waiting.begin(), waiting.begin() + count);
    return count;
}

__attribute__((flatten)) static void tick(cxxrtl_design::p_top &soc, cxxrtl_design::ToggleCounter &toggles) {
    soc.prev_p_clk.set(false);
    soc.cxxrtl_design::p_top::eval();
    soc.commit(toggles);
}

void bench_run(Bench *bench, Panel *panel, int64_t clocks) {
    auto &soc = bench->soc;
    auto &sensor = bench->sensor;
    set_switches(sensor, panel, bench->plugged);
    set_switches(bench->imu, panel, bench->plugged);
    bench->plugged = panel->plugged;
    const bool on_spi = bench->plugged && !bench->six_axes;
    const bool swapped = panel->swapped;
    // A sensor with SCL and SDA swapped never sees its address.
    const bool on_i2c = bench->plugged && bench->six_axes && !swapped;
    bench->serial.period = bench->clock_hz / panel->baud;
    each_block(soc, [&](auto &block) { block.may_skip = panel->idle_skipping; });
    cxxrtl_design::ToggleCounter toggles{panel->count_toggles != 0};
    soc.p_clk.set(true);
    soc.p_button.set<bool>(panel->button);

    for (int64_t now = panel->clocks, end = now + clocks; now < end; now++) {
        soc.p_rst.set(now < 8);
        tick(soc, toggles);
        soc.p_rx.set(bench->serial.step(now, soc.p_tx.get<bool>()));
        // Both data wires have pull-ups. If they are swapped, nothing drives the sensor's input.
        const bool driven = soc.p_sensor____copi__driven.get<bool>();
        const bool copi = !driven || soc.p_sensor____copi.get<bool>();
        const bool sdo = !on_spi || sensor.step(now, soc.p_sensor____cs__n.get<bool>(),
                                                soc.p_sensor____sck.get<bool>(), swapped || copi);
        soc.p_sensor____cipo.set(swapped || sdo);
        soc.p_sensor____copi__level.set(swapped && !driven ? sdo : copi);
        const bool scl = !soc.p_imu____scl__low.get<bool>(), sda = !soc.p_imu____sda__low.get<bool>();
        soc.p_imu____scl.set(scl);
        soc.p_imu____sda.set(on_i2c ? bench->imu.step(now, scl, sda) : sda);
        if (soc.p_protect.get<bool>() && !panel->protect) panel->protect_rose_at = now;
        panel->protect = soc.p_protect.get<bool>();
        const bool flash_idle = soc.p_flash____cs__n.get<bool>();
        soc.p_flash____cipo.set(bench->flash.step(now, flash_idle, soc.p_flash____sck.get<bool>(),
                                                  soc.p_flash____copi.get<bool>()));

        const bool cpu_idle = soc.cell_p_cpu.idle;
        const bool idle = cpu_idle && signal_path_idle(soc, 0) && flash_idle && bench->serial.idle();
        panel->cpu_clocks += !cpu_idle;
        panel->idle_clocks = idle ? panel->idle_clocks + 1 : 0;
    }

    panel->clocks += clocks;
    panel->toggles += toggles.total;
    panel->alarm = soc.p_alarm.get<bool>();
    panel->green = soc.p_green.get<bool>();
    panel->red = soc.p_red.get<bool>();
    panel->skipped = 0;
    each_block(soc, [&](auto &block) { panel->skipped += block.skipped; });
    bench->six_axes ? read_meters(bench->imu, panel) : read_meters(sensor, panel);
}

}  // extern "C"
