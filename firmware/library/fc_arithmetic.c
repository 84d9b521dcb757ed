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
