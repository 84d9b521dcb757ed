/* Motion relative to gravity, as in golden/methods/gravity_tracker.py.
 * Include it after fc_coefficients.h. A tracker that is all zeros has just been reset. */
#ifndef FC_TRACKER_H
#define FC_TRACKER_H

#include "fc_arithmetic.h"

typedef struct {
    int32_t force[3], spin[3]; /* The sums of this step, for the caller to add to. */
    int32_t bias[3], gravity[3], upright[3];
    int32_t rest, speed; /* `rest` is kept less 1 g. */
    uint32_t steps;
} fc_tracker;

static inline int32_t fc_tracker_scale(int32_t value, int bits)
{
    return (value + ((INT32_C(1) << bits) >> 1)) >> bits;
}

static inline int32_t fc_tracker_limit(int32_t value, int32_t limit)
{
    return fc_clamp(value, -limit, limit);
}

static inline int32_t fc_tracker_root(int32_t value)
{
    return value > 0 ? (int32_t)fc_isqrt((uint32_t)value) : 1;
}

static inline int32_t fc_tracker_dot(const int32_t *a, const int32_t *b)
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static inline void fc_tracker_cross(const int32_t *a, const int32_t *b, int bits, int32_t *out)
{
    out[0] = fc_tracker_scale(a[1] * b[2] - a[2] * b[1], bits);
    out[1] = fc_tracker_scale(a[2] * b[0] - a[0] * b[2], bits);
    out[2] = fc_tracker_scale(a[0] * b[1] - a[1] * b[0], bits);
}

/* A mean starts as a plain average: its shift grows with the steps so far, up to `most`. */
static inline int fc_tracker_shift(const fc_tracker *t, int most)
{
    int shift = 0;
    while (shift < most && t->steps >> shift)
        shift++;
    return shift;
}

static inline void fc_tracker_angle(fc_tracker *t, int32_t *angle)
{
    for (int i = 0; i < 3; i++) {
        int32_t pull = fc_tracker_limit(t->spin[i] - t->bias[i], TRACKER_BIAS_STEP);
        t->bias[i] += fc_tracker_scale(pull, TRACKER_BIAS_SHIFT);
        t->bias[i] = fc_tracker_limit(t->bias[i], TRACKER_BIAS_LIMIT);
        int32_t fine = (t->spin[i] - t->bias[i]) * TRACKER_ANGLE_GAIN;
        angle[i] =
            fc_tracker_limit(fc_tracker_scale(fine, TRACKER_ANGLE_BITS), 1 << TRACKER_ANGLE_BITS);
    }
}

static inline void fc_tracker_turn_gravity(fc_tracker *t, const int32_t *angle, int32_t *unit)
{
    int32_t first[3], second[3];
    int shift = fc_tracker_shift(t, TRACKER_GRAVITY_SHIFT);
    fc_tracker_cross(t->gravity, angle, TRACKER_ANGLE_BITS, first);
    fc_tracker_cross(first, angle, TRACKER_ANGLE_BITS + 1, second);
    for (int i = 0; i < 3; i++) {
        int32_t mean = t->gravity[i] + first[i] + second[i];
        mean += fc_tracker_scale(4 * t->force[i] - mean, shift);
        t->gravity[i] = fc_tracker_limit(mean, TRACKER_GRAVITY_LIMIT);
    }
    int32_t size = fc_tracker_root(fc_tracker_dot(t->gravity, t->gravity));
    int32_t reciprocal = (INT32_C(1) << TRACKER_RECIPROCAL_BITS) / size;
    for (int i = 0; i < 3; i++)
        unit[i] = (t->gravity[i] * reciprocal) >> (TRACKER_RECIPROCAL_BITS - TRACKER_UNIT_BITS);
}

/* Ends a step: gives its eight features, and clears the sums. */
static inline void fc_tracker_step(fc_tracker *t, int16_t *out)
{
    int32_t angle[3], unit[3], upright[3], lean[3];
    for (int i = 0; i < 3; i++)
        t->force[i] = fc_tracker_limit(t->force[i], TRACKER_FORCE_LIMIT);
    fc_tracker_angle(t, angle);
    fc_tracker_turn_gravity(t, angle, unit);
    int shift = fc_tracker_shift(t, TRACKER_UPRIGHT_SHIFT);
    for (int i = 0; i < 3; i++) {
        t->upright[i] += fc_tracker_scale(4 * unit[i] - t->upright[i], shift);
        upright[i] = t->upright[i] >> 2;
        lean[i] = unit[i] - upright[i];
    }

    int32_t vertical = fc_tracker_dot(t->force, unit) >> TRACKER_UNIT_BITS;
    int32_t lift = vertical - TRACKER_ONE_G - (t->rest >> TRACKER_REST_SHIFT);
    t->rest += lift;
    t->speed += lift - fc_tracker_scale(t->speed, TRACKER_SPEED_SHIFT);
    int32_t square = fc_tracker_dot(t->force, t->force);
    int32_t turn = fc_tracker_dot(angle, unit) >> TRACKER_UNIT_BITS;
    const int32_t features[] = {
        vertical - TRACKER_ONE_G,
        fc_tracker_root(square - vertical * vertical),
        fc_tracker_root(square) - TRACKER_ONE_G,
        (fc_tracker_dot(t->force, upright) >> TRACKER_UNIT_BITS) - TRACKER_ONE_G,
        t->speed >> 2,
        fc_tracker_root(fc_tracker_dot(lean, lean)) >> 1,
        fc_tracker_root(fc_tracker_dot(angle, angle) - turn * turn),
        turn < 0 ? -turn : turn,
    };
    for (size_t i = 0; i < FC_LENGTH(features); i++)
        out[i] = (int16_t)fc_tracker_limit(features[i], TRACKER_FEATURE_LIMIT);
    for (int i = 0; i < 3; i++)
        t->force[i] = t->spin[i] = 0;
    t->steps += t->steps < UINT32_MAX;
}

#endif
