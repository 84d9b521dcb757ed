/* Channels that do not depend on the mounting, as in golden/methods/gravity_frame.py.
 * Include it after fc_coefficients.h. */
#ifndef FC_FRAME_H
#define FC_FRAME_H

#include "fc_arithmetic.h"

enum { FC_BEFORE, FC_AFTER, FC_MAGNITUDE };

typedef struct {
    int32_t axes[3];
} fc_vector;

static inline fc_vector fc_frame_limited(int32_t x, int32_t y, int32_t z)
{
    return (fc_vector){{fc_clamp(x, -FRAME_LIMIT, FRAME_LIMIT),
                        fc_clamp(y, -FRAME_LIMIT, FRAME_LIMIT),
                        fc_clamp(z, -FRAME_LIMIT, FRAME_LIMIT)}};
}

static inline int32_t fc_frame_dot(fc_vector a, fc_vector b)
{
    return a.axes[0] * b.axes[0] + a.axes[1] * b.axes[1] + a.axes[2] * b.axes[2];
}

/* One channel of the window whose samples `sample` gives, by their place. */
static inline void fc_frame_channel(fc_vector (*sample)(const void *window, unsigned place),
                                    const void *window, unsigned length, int channel, int16_t *out)
{
    if (channel == FC_MAGNITUDE) {
        for (unsigned place = 0; place < length; place++) {
            fc_vector value = sample(window, place);
            out[place] = (int16_t)fc_isqrt((uint32_t)fc_frame_dot(value, value));
        }
        return;
    }
    const unsigned end = 1 << FRAME_END_BITS, first = channel == FC_BEFORE ? 0 : length - end;
    fc_vector unit = {{0, 0, 0}};
    for (unsigned place = first; place < first + end; place++) {
        fc_vector value = sample(window, place);
        for (int axis = 0; axis < 3; axis++)
            unit.axes[axis] += value.axes[axis];
    }
    for (int axis = 0; axis < 3; axis++)
        unit.axes[axis] >>= FRAME_END_BITS;
    uint32_t size = fc_isqrt((uint32_t)fc_frame_dot(unit, unit));
    int32_t reciprocal = (int32_t)((UINT32_C(1) << FRAME_RECIPROCAL_BITS) / (size ? size : 1));
    for (int axis = 0; axis < 3; axis++)
        unit.axes[axis] =
            (unit.axes[axis] * reciprocal) >> (FRAME_RECIPROCAL_BITS - FRAME_UNIT_FRACTION);
    for (unsigned place = 0; place < length; place++)
        out[place] = (int16_t)(fc_frame_dot(sample(window, place), unit) >> FRAME_UNIT_FRACTION);
}

#endif
