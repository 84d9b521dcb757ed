#include "fc_arithmetic.h"
#include "fc_tables.h"

int32_t fc_log2(uint64_t value)
{
    /* Bring the leading one to the top of a word. Only the bits just after it matter. */
    uint32_t top = (uint32_t)(value >> 32), low = (uint32_t)value;
    int32_t whole = 63;
    if (!top) {
        top = low ? low : 1;
        low = 0;
        whole = 31;
    }
    for (int step = 16; step; step >>= 1) {
        if (!(top >> (32 - step))) {
            top = top << step | low >> (32 - step);
            low <<= step;
            whole -= step;
        }
    }
    return (whole << FC_LOG_FRACTION) + fc_log_table[top << 1 >> (32 - FC_LOG_TABLE_BITS)];
}

#if FC_SLOW_MULTIPLY

/* Each value is added to one of 16 bins for each half of its weight, offset to be unsigned. Bin k
 * must then count k times, and a running sum from the top does that with additions alone. */
int32_t fc_dot(const int8_t *weights, const int16_t *values, size_t count)
{
    uint32_t low[16], high[16], running = 0, total = 0, all = 0;
    for (int k = 0; k < 16; k++)
        low[k] = high[k] = 0;
    for (size_t i = 0; i < count; i++) {
        unsigned weight = (unsigned)(weights[i] + 128);
        uint32_t value = (uint32_t)values[i];
        low[weight % 16] += value;
        high[weight / 16] += value;
        all += value;
    }
    for (int k = 15; k; k--) {
        running += low[k] + 16 * high[k];
        total += running;
    }
    return (int32_t)(total - 128 * all);
}

#else

int32_t fc_dot(const int8_t *weights, const int16_t *values, size_t count)
{
    int32_t sum = 0;
    for (; count >= 4; count -= 4, weights += 4, values += 4)
        for (int i = 0; i < 4; i++)
            sum += weights[i] * (int32_t)values[i];
    while (count--)
        sum += *weights++ * (int32_t)*values++;
    return sum;
}

#endif
