/* Smooth functions from tables, as in golden/methods/curves.py. Include fc_coefficients.h first. */
#ifndef FC_CURVE_H
#define FC_CURVE_H

#include "fc_arithmetic.h"

#define FC_LOOK_UP(table, argument) fc_look_up(table, FC_LENGTH(table), argument)

static inline int32_t fc_look_up(const uint16_t *table, size_t length, uint32_t argument)
{
    uint32_t index = argument >> CURVES_STEP_BITS;
    if (index >= length - 1)
        return table[length - 1];
    int32_t rise = (int32_t)table[index + 1] - table[index];
    int32_t part = (int32_t)(argument % (1u << CURVES_STEP_BITS));
    return table[index] + ((rise * part + (1 << (CURVES_STEP_BITS - 1))) >> CURVES_STEP_BITS);
}

#endif
