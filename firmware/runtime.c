/* What the compiler calls of its own accord, for programs with no C library.
 *
 * zig has the same helpers, but builds them for some seconds on each target, and they are several
 * times the size: too much for a soft core that runs from block RAM. The linker drops those that
 * nothing calls. There is no 64-bit division and no floating point, so using either fails to link.
 */
#include <stddef.h>
#include <stdint.h>

#define HELPER __attribute__((weak))

HELPER void *memcpy(void *restrict to, const void *restrict from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ((char *)to)[i] = ((const char *)from)[i];
    return to;
}

HELPER void *memset(void *to, int value, size_t count)
{
    for (size_t i = 0; i < count; i++)
        ((char *)to)[i] = (char)value;
    return to;
}

/* The quotient in the low word and the remainder in the high one, as ARM's ABI wants them. */
static uint64_t divide(uint32_t rest, uint32_t divisor)
{
    uint32_t bit = 1, quotient = 0;
    for (; divisor && divisor < rest && !(divisor >> 31); bit <<= 1)
        divisor <<= 1;
    for (; bit; bit >>= 1, divisor >>= 1) {
        if (rest >= divisor) {
            rest -= divisor;
            quotient |= bit;
        }
    }
    return (uint64_t)rest << 32 | quotient;
}

static uint32_t negate_if(int negative, uint32_t value) { return negative ? -value : value; }

static uint64_t divide_signed(int32_t a, int32_t b)
{
    uint64_t both = divide(negate_if(a < 0, (uint32_t)a), negate_if(b < 0, (uint32_t)b));
    uint32_t rest = negate_if(a < 0, (uint32_t)(both >> 32));
    return (uint64_t)rest << 32 | negate_if((a ^ b) < 0, (uint32_t)both);
}

/* Shifts by a variable count, made of shifts by a constant, which need no helper. */
static uint64_t shift_left(uint64_t value, int count)
{
    while (count--)
        value <<= 1;
    return value;
}

static uint64_t shift_right(uint64_t value, int count)
{
    while (count--)
        value >>= 1;
    return value;
}

static int64_t shift_signed(int64_t value, int count)
{
    while (count--)
        value >>= 1;
    return value;
}

#ifdef __riscv

HELPER uint32_t __udivsi3(uint32_t a, uint32_t b) { return (uint32_t)divide(a, b); }
HELPER uint32_t __umodsi3(uint32_t a, uint32_t b) { return (uint32_t)(divide(a, b) >> 32); }
HELPER int32_t __divsi3(int32_t a, int32_t b) { return (int32_t)divide_signed(a, b); }
HELPER int32_t __modsi3(int32_t a, int32_t b) { return (int32_t)(divide_signed(a, b) >> 32); }
HELPER uint64_t __ashldi3(uint64_t value, int count) { return shift_left(value, count); }
HELPER uint64_t __lshrdi3(uint64_t value, int count) { return shift_right(value, count); }
HELPER int64_t __ashrdi3(int64_t value, int count) { return shift_signed(value, count); }

/* Both loop over the bits of the operand that is nearer to zero, whatever its sign. */
#define MULTIPLY(name, type, signed_type)                                                         \
    HELPER type name(type a, type b)                                                              \
    {                                                                                             \
        int negative = (signed_type)(a ^ b) < 0;                                                  \
        a = (signed_type)a < 0 ? -a : a;                                                          \
        b = (signed_type)b < 0 ? -b : b;                                                          \
        type bits = a < b ? a : b, addend = a < b ? b : a, product = 0;                           \
        for (; bits; bits >>= 1, addend <<= 1)                                                    \
            if (bits & 1)                                                                         \
                product += addend;                                                                \
        return negative ? -product : product;                                                     \
    }

MULTIPLY(__mulsi3, uint32_t, int32_t)
MULTIPLY(__muldi3, uint64_t, int64_t)

#else

HELPER uint32_t __aeabi_uidiv(uint32_t a, uint32_t b) { return (uint32_t)divide(a, b); }
HELPER uint64_t __aeabi_uidivmod(uint32_t a, uint32_t b) { return divide(a, b); }
HELPER int32_t __aeabi_idiv(int32_t a, int32_t b) { return (int32_t)divide_signed(a, b); }
HELPER uint64_t __aeabi_idivmod(int32_t a, int32_t b) { return divide_signed(a, b); }
HELPER uint64_t __aeabi_llsl(uint64_t value, int count) { return shift_left(value, count); }
HELPER uint64_t __aeabi_llsr(uint64_t value, int count) { return shift_right(value, count); }
HELPER int64_t __aeabi_lasr(int64_t value, int count) { return shift_signed(value, count); }

#define BLOCK_HELPERS(aligned)                                                                    \
    HELPER void __aeabi_memcpy##aligned(void *to, const void *from, size_t count)                 \
    {                                                                                             \
        memcpy(to, from, count);                                                                  \
    }                                                                                             \
    HELPER void __aeabi_memclr##aligned(void *to, size_t count) { memset(to, 0, count); }

BLOCK_HELPERS()
BLOCK_HELPERS(4)
BLOCK_HELPERS(8)

#endif
