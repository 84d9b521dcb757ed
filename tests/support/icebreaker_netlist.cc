// The iCEBreaker's synthesised netlist under Verilator, with the bench's models at its pins.
// Reads flash.bin, samples.bin and host.bin, and prints the UART's bytes until the alarm is told.
#include <cstdio>
#include <cstring>
#include <fstream>
#include <iterator>

#include "Vtop.h"
#include "adxl345/model.h"
#include "serial_port.h"
#include "spi_flash.h"

static std::vector<uint8_t> read(const char *name) {
    std::ifstream file(name, std::ios::binary);
    return {std::istreambuf_iterator<char>(file), {}};
}

int main() {
    Vtop top;
    Adxl345 sensor(12e6);
    SpiFlash flash(12e6);
    SerialPort serial(12);
    flash.contents = read("flash.bin");
    sensor.hurry = true;
    const auto samples = read("samples.bin"), host = read("host.bin");
    for (size_t at = 0; at < samples.size(); at += sizeof(Adxl345::Sample))
        std::memcpy(&sensor.motion.emplace_back(), &samples[at], sizeof(Adxl345::Sample));

    top.button_0___05Fio = top.uart_0___05Frx___05Fio = 1;
    int64_t end = 4'000'000;
    for (int64_t now = 0; now < end; now++) {
        top.clk12_0___05Fio = 0;
        top.eval();
        top.clk12_0___05Fio = 1;
        top.eval();
        if (now < 100) continue;  // The pins are not yet at rest, but the power-on reset is on.
        if (now == 1000) serial.to_device.assign(host.begin(), host.end());
        top.uart_0___05Frx___05Fio = serial.step(now, top.uart_0___05Ftx___05Fio);
        top.spi_sensor_0___05Fcipo___05Fio =
            sensor.step(now, top.spi_sensor_0___05Fcs___05Fio, top.spi_sensor_0___05Fclk___05Fio,
                        top.spi_sensor_0___05Fcopi___05Fio);
        top.boot_flash_0___05Fcipo___05Fio =
            flash.step(now, top.boot_flash_0___05Fcs___05Fio, top.boot_flash_0___05Fclk___05Fio,
                       top.boot_flash_0___05Fcopi___05Fio);
        if (top.alarm_0___05Fio) end = std::min(end, now + 50'000);
    }
    for (uint8_t byte : serial.from_device) std::putchar(byte);
    const bool red_is_lit = !top.led_r_0___05Fio;
    return sensor.timing_errors || !red_is_lit;
}
