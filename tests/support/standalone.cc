// The device without a CPU, with a model of the ADXL345 at its pins. See test_standalone.py.
#include <cstdint>

#include "gateware.h"  // Also the sensor's model.

namespace {
cxxrtl_design::p_top device;
Adxl345 sensor(12e6);
int64_t now;
}  // namespace

// Plays `count` samples, and runs for at least `clocks`. Returns, for the alarm, green and red in
// turn, a bit that is set if the pin was ever low and one if it was ever high.
extern "C" int run(const Adxl345::Sample *samples, int64_t count, int64_t clocks, bool button) {
    if (!now) sensor.power_on();
    sensor.hurry = true;
    sensor.motion.insert(sensor.motion.end(), samples, samples + count);
    device.p_clk.set(true);
    device.p_button.set(button);
    int seen = 0;
    for (const int64_t end = now + clocks; now < end || !sensor.motion.empty(); now++) {
        cxxrtl_design::ToggleCounter unused;
        device.prev_p_clk.set(false);
        device.eval();
        device.commit(unused);
        const bool copi = device.p_sensor____copi.get<bool>();
        device.p_sensor____copi__level.set(copi);
        device.p_sensor____cipo.set(sensor.step(now, device.p_sensor____cs__n.get<bool>(),
                                                device.p_sensor____sck.get<bool>(), copi));
        seen |= 1 << device.p_alarm.get<bool>() | 4 << device.p_green.get<bool>() |
                16 << device.p_red.get<bool>();
    }
    return seen;
}
