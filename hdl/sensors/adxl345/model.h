// An ADXL345 at its four SPI pins, written from Analog Devices' data sheet.
//
// Modelled: the register map and its reset values, standby, the data rates, range, resolution and
// justification, offsets, the FIFO in bypass, FIFO and stream modes, and the limits on SPI timing.
// Not modelled: I2C, three-wire SPI, the interrupt pins, taps, activity, sleep and self-test.
#pragma once
#include <algorithm>

#include "../model.h"

class Adxl345 : public SensorModel<3> {
  public:
    explicit Adxl345(double clock_hz) : SensorModel(clock_hz) { power_on(); }

    void power_on() {
        registers = {};
        registers[DEVID] = chip ? chip : 0xE5;
        registers[BW_RATE] = 0x0A;
        fifo.clear();
        output = {};
        selected = overrun = popping = false;
        cs_n = false;  // A transfer that is under way is not for us.
    }

    bool drained() const { return fifo.empty() && !popping; }
    bool measuring() const { return registers[POWER_CTL] & MEASURE; }

    // One clock of the board. Returns SDO, which the board pulls up while the sensor lets it float.
    bool step(int64_t now, bool new_cs_n, bool new_sck, bool sdi) {
        if (now >= next_sample && measuring() && !motion.empty()) measure(now);
        if (new_cs_n != cs_n) new_cs_n ? deselect(now) : select(now);
        if (selected && new_sck != sck) new_sck ? rise(now, sdi) : fall(now);
        cs_n = new_cs_n;
        sck = new_sck;
        return !selected || sdo;
    }

  private:
    enum {
        DEVID = 0x00, THRESH_TAP = 0x1D, OFSX = 0x1E, ACT_TAP_STATUS = 0x2B, BW_RATE = 0x2C,
        POWER_CTL = 0x2D, INT_SOURCE = 0x30, DATA_FORMAT = 0x31, DATAX0 = 0x32, DATAZ1 = 0x37,
        FIFO_CTL = 0x38, FIFO_STATUS = 0x39,
    };
    enum { MEASURE = 0x08, FULL_RES = 0x08, JUSTIFY = 0x04, READ = 0x80, MULTIPLE = 0x40 };
    enum { BYPASS, FIFO, STREAM };

    std::array<uint8_t, 64> registers;
    std::deque<Sample> fifo;  // Its front is in the data registers, so it holds one more than 32.
    Sample output;
    bool cs_n, sck = true, sdo = true, selected, overrun, popping;
    int bits = 0, address = 0;
    uint8_t shifter = 0, command = 0, reply = 0;
    int64_t next_sample = 0, fell_at = -1e9, deselected_at = -1e9, popped_at = -1e9;

    int mode() const { return registers[FIFO_CTL] >> 6; }
    double period_s() const { return (1 << (15 - (registers[BW_RATE] & 15))) / 3200.0; }

    void measure(int64_t now) {
        // Hurrying fills queues that would be empty in life, so that alone must not overflow them.
        if (hurry && fifo.size() > 32 && measured * period_s() * clock_hz > now) return;
        Sample sample = next_motion(now);
        next_sample = now + int64_t(period_s() * clock_hz / speed);

        const int format = registers[DATA_FORMAT], range = format & 3;
        const int width = format & FULL_RES ? 10 + range : 10, limit = 1 << (width - 1);
        for (int axis = 0; axis < 3; axis++) {
            int value = sample[axis] + 4 * int8_t(registers[OFSX + axis]);
            value = std::min(std::max(value >> (10 + range - width), -limit), limit - 1);
            sample[axis] = int16_t(format & JUSTIFY ? value * (1 << (16 - width)) : value);
        }
        if (fifo.size() >= (mode() == BYPASS ? 1u : 33u)) {
            overrun = true;
            overwritten++;
            if (mode() == FIFO) return;
            fifo.pop_front();
        }
        fifo.push_back(sample);
    }

    void select(int64_t now) {
        require(now - deselected_at, 150e-9);
        timing_errors += !sck;  // Mode 3: the clock idles high.
        selected = true;
        bits = 0;
    }

    void deselect(int64_t now) {
        pop(now);
        selected = false;
        deselected_at = now;
    }

    void fall(int64_t now) {
        require(now - fell_at, 200e-9);
        fell_at = now;
        if (bits >= 8 && bits % 8 == 0 && command & READ) reply = read(now);
        sdo = reply >> (7 - bits % 8) & 1;
    }

    void rise(int64_t now, bool sdi) {
        shifter = shifter << 1 | sdi;
        if (++bits % 8) return;
        if (bits == 8) {
            command = shifter;
            address = command & 63;
            return;
        }
        if (!(command & READ)) write(now, shifter);
        if (address == DATAZ1) pop(now);
        if (command & MULTIPLE) address = (address + 1) & 63;
    }

    uint8_t read(int64_t now) {
        const bool data = address >= DATAX0 && address <= DATAZ1;
        if (data || address == FIFO_STATUS || address == INT_SOURCE) require(now - popped_at, 5e-6);
        const int entries = std::min<int>(fifo.size(), 32);
        if (address == FIFO_STATUS) return entries;
        if (address == INT_SOURCE)
            return !fifo.empty() << 7 | (entries >= (registers[FIFO_CTL] & 31)) << 1 | overrun;
        if (!data) return registers[address];
        if (!popping && !fifo.empty()) {
            output = fifo.front();
            fifo.pop_front();
        }
        popping = true;
        return output[(address - DATAX0) / 2] >> 8 * (address & 1);
    }

    // The end of a read of the data registers. Whatever was not read of the sample is gone.
    void pop(int64_t now) {
        if (!popping) return;
        popping = overrun = false;
        popped_at = now;
        if (hurry && fifo.empty()) next_sample = now;
    }

    void write(int64_t now, uint8_t value) {
        const bool writable = address >= THRESH_TAP && address <= DATA_FORMAT &&
                              address != ACT_TAP_STATUS && address != INT_SOURCE;
        if (!writable && address != FIFO_CTL) return;
        if (address == POWER_CTL && value & MEASURE && !measuring()) {
            starts++;
            next_sample = now + int64_t((period_s() + 1.1e-3) * clock_hz);  // The turn-on time.
        }
        registers[address] = value;
        if (address == FIFO_CTL && mode() == BYPASS) fifo.clear();
    }
};
