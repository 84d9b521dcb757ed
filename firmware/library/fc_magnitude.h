/* Squares and roots, where the features spend most of their time: with and without a multiplier. */
#ifndef FC_MAGNITUDE_H
#define FC_MAGNITUDE_H

#include "fc_arithmetic.h"
#include "fc_tables.h"

/* Whether one instruction counts leading zeros. */
#ifndef FC_HAS_CLZ
#if defined(__GNUC__) && (defined(__ARM_FEATURE_CLZ) || defined(__x86_64__))
#define FC_HAS_CLZ 1
#else
#define FC_HAS_CLZ 0
#endif
#endif

#if FC_SLOW_MULTIPLY

/* For values within 16 bits and a sign. With v = 256h + l, v^2 = l^2 + 256h (v + l): the first
 * term is in a table, and h has few bits to loop over. */
static inline uint32_t fc_square(int32_t value)
{
    uint32_t size = (uint32_t)(value < 0 ? -value : value), low = size & 255;
    uint32_t square = fc_square_table[low];
    if (size != low)
        for (uint32_t high = size >> 8, addend = (size + low) << 8; high; high >>= 1, addend <<= 1)
            if (high & 1)
                square += addend;
    return square;
}

static inline uint64_t fc_wide_square(int32_t value)
{
    return value > -65536 && value < 65536 ? fc_square(value) : (uint64_t)((int64_t)value * value);
}

/* The root of a sum of three squares, with FC_MAGNITUDE_FRACTION more bits, and what is left. */
static inline uint32_t fc_magnitude(uint32_t squares, uint32_t *rest)
{
    uint32_t left, trial = fc_isqrt_rest(squares, &left) << 2; /* Always four times the root. */
    for (int bit = 0; bit < FC_MAGNITUDE_FRACTION; bit++) {
        left <<= 2;
        if (left > trial) {
            left -= trial + 1;
            trial += 2;
        }
        trial <<= 1;
    }
    *rest = left;
    return trial >> 2;
}

#else

static inline uint32_t fc_square(int32_t value) { return (uint32_t)(value * value); }

static inline uint64_t fc_wide_square(int32_t value) { return (uint64_t)((int64_t)value * value); }

/* The even shift that brings the leading one to one of the top two of FC_ROOT_INPUT_BITS. */
static inline int fc_headroom(uint32_t squares)
{
#if FC_HAS_CLZ
    return (__builtin_clz(squares) - (32 - FC_ROOT_INPUT_BITS)) & ~1;
#else
    const uint32_t one_g = (uint32_t)FC_COUNTS_PER_G * FC_COUNTS_PER_G;
    int shift = FC_ROOT_INPUT_BITS - 2 * FC_COUNT_BITS - 2 * (squares >= one_g);
    if (FC_RARELY(squares - one_g / 4 >= 4 * one_g - one_g / 4)) { /* Outside 0.5 g to 2 g. */
        while (squares >> (FC_ROOT_INPUT_BITS - shift))
            shift -= 2;
        while (!(squares >> (FC_ROOT_INPUT_BITS - 2 - shift)))
            shift += 2;
    }
    return shift;
#endif
}

/* A chord between two entries of the table lies just under the root, so the estimate is never too
 * high, and is most often right. The remainder is small, so it survives wrapping at 32 bits. */
static inline uint32_t fc_magnitude(uint32_t squares, uint32_t *rest)
{
    if (FC_RARELY(!squares))
        return *rest = 0;
    int shift = fc_headroom(squares);
    uint32_t scaled = squares << shift, along = scaled % (UINT32_C(1) << FC_ROOT_STEP_BITS);
    const uint32_t *entry = fc_root_table + ((scaled >> FC_ROOT_STEP_BITS) - FC_ROOT_FIRST);
    uint32_t chord = entry[0] + ((entry[1] - entry[0]) * along >> FC_ROOT_STEP_BITS);
    uint32_t root = chord >> FC_ROOT_GUARD_BITS >> (shift >> 1);
    uint32_t left = (squares << 2 * FC_MAGNITUDE_FRACTION) - root * root;
    for (; FC_RARELY(left > 2 * root); root++)
        left -= 2 * root + 1;
    *rest = left;
    return root;
}

#endif
#endif
