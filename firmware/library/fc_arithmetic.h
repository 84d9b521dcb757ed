/* Integer operations shared by the features and the classifiers, as in golden/arithmetic.py. */
#ifndef FC_ARITHMETIC_H
#define FC_ARITHMETIC_H

#include "fallcore.h"

/* Define this as 1 on a core that multiplies a bit at a time: shifts, adds and tables then stand
 * in for most multiplications. The results are the same. */
#ifndef FC_SLOW_MULTIPLY
#if defined(__riscv) && !defined(__riscv_mul)
#define FC_SLOW_MULTIPLY 1
#else
#define FC_SLOW_MULTIPLY 0
#endif
#endif

#define FC_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

#ifdef __GNUC__
#define FC_RARELY(condition) __builtin_expect(condition, 0)
#else
#define FC_RARELY(condition) (condition)
#endif

/* C99 lets a compiler choose how to shift a negative number. The library needs it rounded down. */
typedef char fc_right_shift_rounds_down[(-3 >> 1) == -2 ? 1 : -1];

/* log2 with FC_LOG_FRACTION fraction bits. Zero counts as one. */
int32_t fc_log2(uint64_t value);

/* The sum of `count` products, which must fit 32 bits. */
int32_t fc_dot(const int8_t *weights, const int16_t *values, size_t count);

static inline int32_t fc_clamp(int32_t value, int32_t low, int32_t high)
{
    return value < low ? low : value > high ? high : value;
}

static inline int32_t fc_saturate(int64_t value)
{
    return value < INT32_MIN ? INT32_MIN : value > INT32_MAX ? INT32_MAX : (int32_t)value;
}

/* The square root, rounded down, by long division. What is left over goes to `rest`. */
static inline uint32_t fc_isqrt_rest(uint32_t value, uint32_t *rest)
{
    uint32_t root = 0, bit = value < UINT32_C(1) << 18 ? UINT32_C(1) << 16 : UINT32_C(1) << 30;
    for (; bit; bit >>= 2) {
        uint32_t trial = root + bit;
        root >>= 1;
        if (value >= trial) {
            value -= trial;
            root += bit;
        }
    }
    *rest = value;
    return root;
}

static inline uint32_t fc_isqrt(uint32_t value)
{
    uint32_t rest;
    return fc_isqrt_rest(value, &rest);
}

#endif
