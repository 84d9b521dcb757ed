/* The sensor's rate to the model's, by the polyphase filter of golden/decimator.py. */
#include "fc_arithmetic.h"
#include "fc_tables.h"

void fc_decimator_reset(fc_decimator *decimator)
{
    decimator->started = false;
    decimator->newest = 0;
    decimator->wait = FC_DECIMATOR_DELAY;
}

static int16_t rounded(int32_t sum)
{
    int32_t half = INT32_C(1) << (FC_DECIMATOR_FRACTION - 1);
    return (int16_t)fc_clamp((sum + half) >> FC_DECIMATOR_FRACTION, INT16_MIN, INT16_MAX);
}

static fc_sample filter(const fc_decimator *decimator, const int16_t *taps)
{
    int32_t x = 0, y = 0, z = 0;
    for (unsigned age = 0; age < FC_DECIMATOR_TAPS; age++) {
        const fc_sample *past = &decimator->history[(decimator->newest + age) % FC_DECIMATOR_TAPS];
        int32_t tap = taps[age];
        x += tap * past->x, y += tap * past->y, z += tap * past->z;
    }
    return (fc_sample){rounded(x), rounded(y), rounded(z)};
}

bool fc_decimator_push(fc_decimator *decimator, fc_sample sample, fc_sample *out)
{
    if (!decimator->started) {
        decimator->started = true;
        for (unsigned i = 0; i < FC_DECIMATOR_TAPS; i++)
            decimator->history[i] = sample;
    }
    decimator->newest = (decimator->newest + FC_DECIMATOR_TAPS - 1) % FC_DECIMATOR_TAPS;
    decimator->history[decimator->newest] = sample;

    /* When the next output falls within this sample, the ticks that are left are its phase. */
    bool due = decimator->wait < FC_DECIMATOR_UP;
    if (due) {
        *out = filter(decimator, fc_decimator_taps[decimator->wait]);
        decimator->wait += FC_DECIMATOR_DOWN;
    }
    decimator->wait -= FC_DECIMATOR_UP;
    return due;
}
