/* Another sensor's rate and scale to the library's, as in golden/conversion.py. */
#include "fc_arithmetic.h"
#include "fc_input_taps.h"

#define SHIFT (FC_INPUT_TAP_FRACTION + FC_INPUT_GAIN_FRACTION)

void fc_converter_reset(fc_converter *converter)
{
    converter->newest = 0;
    converter->due = (FC_INPUT_DELAY + 1) * FC_INPUT_UP;
    converter->started = false;
}

void fc_converter_push(fc_converter *converter, const fc_sample reading[FC_SENSORS])
{
    for (int copies = converter->started ? 1 : FC_INPUT_TAPS; copies; copies--) {
        converter->newest = (converter->newest ? converter->newest : FC_INPUT_TAPS) - 1;
        for (int sensor = 0; sensor < FC_SENSORS; sensor++)
            converter->history[converter->newest][sensor] = reading[sensor];
    }
    converter->started = true;
    while (converter->due < FC_INPUT_UP) /* Samples that the caller did not take. */
        converter->due += FC_INPUT_DOWN;
    converter->due -= FC_INPUT_UP;
}

static int16_t scaled(int32_t sum, int32_t gain)
{
    int64_t product = (int64_t)sum * gain + (INT64_C(1) << (SHIFT - 1));
    return (int16_t)fc_clamp((int32_t)(product >> SHIFT), INT16_MIN, INT16_MAX);
}

bool fc_converter_next(fc_converter *converter, fc_sample out[FC_SENSORS])
{
    if (converter->due >= FC_INPUT_UP)
        return false;
    const int16_t *taps = fc_input_taps[converter->due * FC_INPUT_PHASES / FC_INPUT_UP];
    converter->due += FC_INPUT_DOWN;
    for (int sensor = 0; sensor < FC_SENSORS; sensor++) {
        int32_t x = 0, y = 0, z = 0;
        for (unsigned age = 0, at = converter->newest; age < FC_INPUT_TAPS; age++) {
            const fc_sample *reading = &converter->history[at][sensor];
            x += taps[age] * reading->x;
            y += taps[age] * reading->y;
            z += taps[age] * reading->z;
            at = at + 1 == FC_INPUT_TAPS ? 0 : at + 1;
        }
        int32_t gain = sensor ? INT32_C(1) << FC_INPUT_GAIN_FRACTION : FC_INPUT_GAIN;
        out[sensor] = (fc_sample){scaled(x, gain), scaled(y, gain), scaled(z, gain)};
    }
    return true;
}
