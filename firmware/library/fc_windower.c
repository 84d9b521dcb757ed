/* Sliding windows, or one around each impact, as in golden/windower.py. */
#include "fc_arithmetic.h"

void fc_windower_reset(fc_windower *windower, fc_windowing windowing)
{
    windower->windowing = windowing;
    windower->started = false;
    windower->oldest = 0;
    windower->taken = 0;
    windower->wait = (windowing.sliding ? FC_WINDOW : FC_WINDOW - FC_CENTRE) - 1;
}

/* Of the sample at `place` in the window that ends with the newest. */
static uint32_t strength(const fc_windower *windower, unsigned place)
{
    const fc_sample *sample = &windower->samples[(windower->oldest + place) % FC_WINDOW];
    int32_t x = sample->x, y = sample->y, z = sample->z;
    return ((uint32_t)(x * x) + (uint32_t)(y * y) + (uint32_t)(z * z)) >> FC_STRENGTH_SHIFT;
}

/* The place of the first of the strongest samples, from `first` to the newest. */
static unsigned strongest(const fc_windower *windower, unsigned first)
{
    unsigned peak = first;
    for (uint32_t place = first, most = 0; place < FC_WINDOW; place++) {
        uint32_t here = strength(windower, place);
        if (here > most)
            most = here, peak = place;
    }
    return peak;
}

static bool centred_on_impact(const fc_windower *windower)
{
    uint32_t centre = strength(windower, FC_CENTRE);
    bool impact = centre > windower->windowing.level;
    for (unsigned ahead = 1; impact && ahead <= FC_HOLD; ahead++)
        impact = strength(windower, FC_CENTRE + ahead) <= centre;
    return impact;
}

static void reverse(fc_sample *first, fc_sample *end)
{
    while (end - first > 1) {
        fc_sample kept = *first;
        *first++ = *--end;
        *end = kept;
    }
}

/* Three reversals turn the ring into a plain array where it lies, which saves a second buffer. */
static void straighten(fc_windower *windower)
{
    fc_sample *samples = windower->samples;
    reverse(samples, samples + windower->oldest);
    reverse(samples + windower->oldest, samples + FC_WINDOW);
    reverse(samples, samples + FC_WINDOW);
    windower->oldest = 0;
}

const fc_sample *fc_windower_push(fc_windower *windower, fc_sample sample, uint32_t *impact)
{
    if (!windower->started) {
        windower->started = true;
        for (unsigned i = 0; i < FC_WINDOW; i++)
            windower->samples[i] = sample;
    }
    windower->samples[windower->oldest] = sample;
    windower->oldest = (windower->oldest + 1) % FC_WINDOW;
    windower->taken++;

    bool sliding = windower->windowing.sliding;
    if (windower->wait) {
        windower->wait--;
        return NULL;
    }
    if (!sliding && !centred_on_impact(windower))
        return NULL;
    windower->wait = sliding ? FC_HOP - 1 : FC_HOLD;
    *impact = windower->taken - FC_WINDOW + strongest(windower, sliding ? 0 : FC_CENTRE);
    straighten(windower);
    return windower->samples;
}
