// A board: the compiled SoC, with models of the sensor, the flash and the host at its pins.
// Called from bench.py.
#include <cstdint>
#include <tuple>

#include "adxl345.h"
#include "gateware.h"
#include "mpu6050.h"
#include "serial_port.h"
#include "spi_flash.h"

// What Python sets before a run, and what it reads after one. bench.py has the same fields.
struct Panel {
    double speed;
    int64_t hurry, plugged, button;
    int64_t clocks, idle_clocks, cpu_clocks, alarm, green, red;
    int64_t unfelt, drained, measured, overwritten, starts, timing_errors;
    int64_t protect, protect_rose_at, measured_at;
};

struct Bench {
    cxxrtl_design::p_top soc;
    Adxl345 sensor;
    Mpu6050 imu;
    SpiFlash flash;
    SerialPort serial;
    bool plugged = false, six_axes;

    Bench(double clock_hz, double baud, bool six_axes)
        : sensor(clock_hz), imu(clock_hz), flash(clock_hz), serial(clock_hz / baud),
          six_axes(six_axes) {}
};

// Block RAM gets its program as a bitstream does: in place of the placeholder. SPRAM has no such way.
template <class Soc>
static auto fill_rom(Soc &soc, const uint32_t *words, int64_t count, int)
    -> decltype(void(soc.memory_p_rom_2e_cells)) {
    for (int64_t i = 0; i < count; i++) soc.memory_p_rom_2e_cells[i].set(words[i]);
}
template <class Soc> static void fill_rom(Soc &, const uint32_t *, int64_t, ...) {}

template <class Sensor> static void move(Sensor &sensor, const void *values, int64_t count) {
    const auto *samples = static_cast<const typename Sensor::Sample *>(values);
    sensor.motion.insert(sensor.motion.end(), samples, samples + count);
}

template <class Sensor> static void set_switches(Sensor &sensor, const Panel *panel, bool plugged) {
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
}

extern "C" {

Bench *bench_open(double clock_hz, double baud, bool six_axes) {
    return new Bench(clock_hz, baud, six_axes);
}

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

__attribute__((flatten)) static void tick(cxxrtl_design::p_top &soc) {
    cxxrtl::observer none;
    soc.prev_p_clk.set(false);
    soc.cxxrtl_design::p_top::eval();
    soc.commit(none);
}

void bench_run(Bench *bench, Panel *panel, int64_t clocks) {
    auto &soc = bench->soc;
    auto &sensor = bench->sensor;
    set_switches(sensor, panel, bench->plugged);
    set_switches(bench->imu, panel, bench->plugged);
    bench->plugged = panel->plugged;
    const bool on_spi = bench->plugged && !bench->six_axes;
    const bool on_i2c = bench->plugged && bench->six_axes;
    soc.p_clk.set(true);
    soc.p_button.set<bool>(panel->button);

    for (int64_t now = panel->clocks, end = now + clocks; now < end; now++) {
        soc.p_rst.set(now < 8);
        tick(soc);
        soc.p_rx.set(bench->serial.step(now, soc.p_tx.get<bool>()));
        soc.p_sensor____cipo.set(
            !on_spi || sensor.step(now, soc.p_sensor____cs__n.get<bool>(),
                                   soc.p_sensor____sck.get<bool>(),
                                   soc.p_sensor____copi.get<bool>()));
        const bool scl = !soc.p_imu____scl__low.get<bool>(), sda = !soc.p_imu____sda__low.get<bool>();
        soc.p_imu____scl.set(scl);
        soc.p_imu____sda.set(on_i2c ? bench->imu.step(now, scl, sda) : sda);
        if (soc.p_protect.get<bool>() && !panel->protect) panel->protect_rose_at = now;
        panel->protect = soc.p_protect.get<bool>();
        const bool flash_idle = soc.p_flash____cs__n.get<bool>();
        soc.p_flash____cipo.set(bench->flash.step(now, flash_idle, soc.p_flash____sck.get<bool>(),
                                                  soc.p_flash____copi.get<bool>()));

        const bool cpu_idle = soc.cell_p_cpu.asleep;
        const bool idle = cpu_idle && soc.cell_p_accelerator.asleep && flash_idle &&
                          soc.cell_p_front__end.asleep && bench->serial.idle();
        panel->cpu_clocks += !cpu_idle;
        panel->idle_clocks = idle ? panel->idle_clocks + 1 : 0;
    }

    panel->clocks += clocks;
    panel->alarm = soc.p_alarm.get<bool>();
    panel->green = soc.p_green.get<bool>();
    panel->red = soc.p_red.get<bool>();
    panel->measured_at = bench->imu.measured_at;
    bench->six_axes ? read_meters(bench->imu, panel) : read_meters(sensor, panel);
}

}  // extern "C"
