// An MPU-6050 or one of its relatives at its two I2C pins, with AD0 low.
//
// Modelled: the registers' reset values, sleep and standby, the gyroscope's start-up time, the
// sample rate, the ranges, the data registers, the FIFO and its overflow, and fast mode's timing.
// Not modelled: the filters' effect, the auxiliary bus, the motion processor, the interrupt pin,
// offsets and self-test. It measures nothing while its FIFO is off, so a recording is played whole.
#pragma once
#include <algorithm>

#include "../model.h"

class Mpu6050 : public SensorModel<6> {
  public:
    explicit Mpu6050(double clock_hz) : SensorModel(clock_hz) { power_on(); }

    void power_on() {
        id = chip ? chip : 0x68;
        reset();
        state = IGNORING;
        pulling = connected = false;
    }

    // True once the controller has come back for more, and found nothing.
    bool drained() const { return fifo.empty() && !registers[FIFO_COUNT_H] && !registers[FIFO_COUNT_L]; }

    // One clock of the board, given what the controller does to each line. Returns SDA's level.
    bool step(int64_t now, bool new_scl, bool controller_sda) {
        if (!connected) {  // What the lines do as it is plugged in is no edge.
            scl = new_scl;
            sda = controller_sda;
            connected = true;
        }
        if (now >= next_sample && !motion.empty() && awake() && fifo_on()) measure(now);
        if (new_scl != scl) new_scl ? rise(now) : fall(now);
        scl = new_scl;
        const bool new_sda = controller_sda && !pulling;
        if (new_sda != sda) {
            if (scl) new_sda ? stop(now) : start(now);
            sda = new_sda;
            sda_at = now;
        }
        return sda;
    }

  private:
    enum {
        ADDRESS = 0x68, SMPLRT_DIV = 0x19, CONFIG = 0x1A, GYRO_CONFIG = 0x1B, ACCEL_CONFIG = 0x1C,
        ACCEL_CONFIG_2 = 0x1D, TEMP_OUT_H = 0x41,
        FIFO_EN = 0x23, INT_STATUS = 0x3A, ACCEL_XOUT_H = 0x3B, GYRO_XOUT_H = 0x43,
        EXT_SENS_DATA_23 = 0x60, USER_CTRL = 0x6A, PWR_MGMT_1 = 0x6B, PWR_MGMT_2 = 0x6C,
        FIFO_COUNT_H = 0x72, FIFO_COUNT_L = 0x73, FIFO_R_W = 0x74, WHO_AM_I = 0x75,
    };
    enum { DEVICE_RESET = 0x80, SLEEP = 0x40, USE_FIFO = 0x40, FIFO_RESET = 0x04 };
    enum { DATA_READY = 0x01, FIFO_OVERFLOW = 0x10 };
    enum { IGNORING, ADDRESSED, POINTING, WRITING, READING } state;

    int id;
    std::array<uint8_t, 128> registers;
    std::deque<uint8_t> fifo;
    bool scl = true, sda = true, pulling, connected;
    int bits = 0, pointer = 0;
    uint8_t shifter = 0, reply = 0;
    int64_t next_sample = 0, woke_at = 0;
    int64_t rose_at = -1e9, fell_at = -1e9, sda_at = -1e9, started_at = -1e9, stopped_at = -1e9;

    bool awake() const { return !(registers[PWR_MGMT_1] & SLEEP); }
    bool fifo_on() const { return registers[USER_CTRL] & USE_FIFO; }
    int64_t period() const {
        const int filter = registers[CONFIG] & 7;
        return (1 + registers[SMPLRT_DIV]) * clock_hz / (filter % 7 ? 1000 : 8000) / speed;
    }

    // The first chip, the ICM-20602, and all the others, which follow the MPU-6500.
    bool original() const { return id == 0x68; }
    bool icm20602() const { return id == 0x12; }
    size_t fifo_bytes() const { return original() ? 1024 : icm20602() ? 1008 : 512; }
    double start_up_s() const { return original() ? 30e-3 : icm20602() ? 100e-3 : 70e-3; }

    // Whether a word goes to the FIFO: three accelerations, the temperature, and three rates.
    bool queued(int word) const {
        const int enabled = registers[FIFO_EN], bits[] = {3, 3, 3, 7, 6, 5, 4};
        if (icm20602()) return enabled & (word < 3 ? 0x08 : word > 3 ? 0x10 : 0x18);
        return enabled >> bits[word] & 1;
    }

    void reset() {
        registers = {};
        registers[PWR_MGMT_1] = SLEEP;
        registers[WHO_AM_I] = id;
        registers[TEMP_OUT_H] = 0x7B;
        fifo.clear();
    }

    void measure(int64_t now) {
        require(now - woke_at, start_up_s());  // Until then the gyroscope's readings are wrong.
        // The accelerometer's own filter starts far wider than half the sample rate.
        const int filter = registers[ACCEL_CONFIG_2] & 15;
        setting_errors += !original() && (filter < 2 || filter > 6);
        const Sample sample = next_motion(now);
        next_sample = now + period();
        for (int axis = 0; axis < 6; axis++) {
            const bool gyroscope = axis >= 3;
            const int range = registers[gyroscope ? GYRO_CONFIG : ACCEL_CONFIG] >> 3 & 3;
            int value = sample[axis] * ((gyroscope ? 8 : 64) >> range);
            value = std::min(std::max(value, -32768), 32767);
            if (registers[PWR_MGMT_2] >> (5 - axis) & 1) value = 0;
            const int at = (gyroscope ? GYRO_XOUT_H : ACCEL_XOUT_H) + 2 * (axis % 3);
            registers[at] = value >> 8;
            registers[at + 1] = value;
        }
        for (int at = 0; at < 14; at++)
            if (queued(at / 2)) fifo.push_back(registers[ACCEL_XOUT_H + at]);
        registers[INT_STATUS] |= DATA_READY;
        if (fifo.size() > fifo_bytes()) {
            fifo.erase(fifo.begin(), fifo.end() - fifo_bytes());
            registers[INT_STATUS] |= FIFO_OVERFLOW;
            overwritten++;
        }
    }

    void start(int64_t now) {
        require(now - rose_at, 0.6e-6);
        require(now - stopped_at, 1.3e-6);
        started_at = now;
        state = ADDRESSED;
        bits = 0;
    }

    void stop(int64_t now) {
        require(now - rose_at, 0.6e-6);
        stopped_at = now;
        state = IGNORING;
    }

    void rise(int64_t now) {
        require(now - fell_at, 1.3e-6);
        require(now - rose_at, 2.5e-6);
        require(now - sda_at, 100e-9);
        rose_at = now;
        if (bits++ < 8) shifter = shifter << 1 | sda;
        else if (state == READING && sda) state = IGNORING;  // The controller wants no more.
    }

    void fall(int64_t now) {
        require(now - rose_at, 0.6e-6);
        require(now - started_at, 0.6e-6);
        fell_at = now;
        bits %= 9;
        if (bits == 8) {
            pulling = receive(now, shifter);
            return;
        }
        if (state == READING && bits == 0) reply = read(now);
        pulling = state == READING && !(reply >> (7 - bits) & 1);
    }

    // Returns whether it acknowledges the byte.
    bool receive(int64_t now, uint8_t byte) {
        switch (state) {
        case ADDRESSED:
            state = byte >> 1 != ADDRESS ? IGNORING : byte & 1 ? READING : POINTING;
            return state != IGNORING;
        case POINTING:
            pointer = byte & 127;
            state = WRITING;
            return true;
        case WRITING:
            write(now, next_address(), byte);
            return true;
        default:
            return false;
        }
    }

    int next_address() {
        const int address = pointer;
        if (address != FIFO_R_W) pointer = (address + 1) & 127;
        return address;
    }

    uint8_t read(int64_t now) {
        const int address = next_address();
        if (address == FIFO_COUNT_H) {  // Reading the high byte loads both.
            registers[FIFO_COUNT_H] = fifo.size() >> 8;
            registers[FIFO_COUNT_L] = fifo.size();
        }
        if (address == FIFO_R_W && fifo_on() && !fifo.empty()) {  // Else it repeats the last byte.
            registers[FIFO_R_W] = fifo.front();
            fifo.pop_front();
            if (hurry && fifo.empty()) next_sample = now;
        }
        const uint8_t value = registers[address];
        if (address == INT_STATUS) registers[INT_STATUS] = 0;
        return value;
    }

    void write(int64_t now, int address, uint8_t value) {
        if (address >= FIFO_COUNT_H || (address >= INT_STATUS && address <= EXT_SENS_DATA_23)) return;
        // Neither of these is in the chip's register map.
        setting_errors += original() && address == ACCEL_CONFIG_2;
        setting_errors += icm20602() && address == FIFO_EN && value & ~0x18;
        if (address == PWR_MGMT_1 && value & DEVICE_RESET) return reset();
        if (address == PWR_MGMT_1 && !awake() && !(value & SLEEP)) {
            starts++;
            woke_at = now;
        }
        if (address == USER_CTRL) {
            if (value & FIFO_RESET && !fifo_on()) fifo.clear();
            if (value & USE_FIFO && !fifo_on()) next_sample = now + period();
            value &= ~7;  // The three reset bits clear themselves.
        }
        registers[address] = value;
    }
};
