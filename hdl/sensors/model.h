// What the bench sets and reads in the model of any sensor. A model adds its pins, as step().
#pragma once
#include <array>
#include <cstdint>
#include <deque>

template <int AXES> class SensorModel {
  public:
    // At 256 counts per g, and then 32,768 counts per 2,000 degrees a second.
    using Sample = std::array<int16_t, AXES>;

    std::deque<Sample> motion;  // What it has yet to measure. With none it waits.
    double speed = 1;           // How much faster than life its clock runs.
    bool hurry = false;         // Its clock also leaps to the next sample whenever all were read.
    int chip = 0;               // From the next power_on(), the ID of the chip; 0 for the usual one.
    int64_t measured = 0, measured_at = 0, overwritten = 0, starts = 0;
    int64_t timing_errors = 0, setting_errors = 0;

  protected:
    explicit SensorModel(double clock_hz) : clock_hz(clock_hz) {}

    const double clock_hz;

    void require(int64_t clocks, double seconds) {
        timing_errors += clocks < seconds * clock_hz - 1e-6;
    }

    Sample next_motion(int64_t now) {
        const Sample sample = motion.front();
        motion.pop_front();
        measured++;
        measured_at = now;
        return sample;
    }
};
