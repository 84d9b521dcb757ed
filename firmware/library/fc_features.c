/* The accelerator's words in software, as in golden/features.py.
 *
 * The gateware centres the magnitude to save a bit in each word. Here that would only cost time:
 * the filters' gains are exactly one and zero, so an offset changes no feature.
 */
#include "fc_filters.h"
#include "fc_magnitude.h"

/* A filter reaches this many values beyond each end of a level. */
#define MARGIN (FC_TAPS / 2 - 1)
#define ALIGNMENT (FC_DETAIL_FRACTION - FC_MAGNITUDE_FRACTION)

typedef struct {
    int32_t sum;
    uint64_t squares;
} moments;

/* The sum of squared deviations of 2^count_bits values, each shifted left by `alignment`. */
static inline uint64_t spread(moments of, int count_bits, int alignment)
{
    uint64_t square_of_sum = (uint64_t)((int64_t)of.sum * of.sum);
    return (of.squares << 2 * alignment) - (square_of_sum << 2 * alignment >> count_bits);
}

static inline int32_t variance(uint64_t spread, int count_bits)
{
    int shift = count_bits + FC_SPREAD_FRACTION - FC_VARIANCE_FRACTION;
    uint32_t over_n = (uint32_t)(spread >> shift);
    return (int32_t)(over_n + (over_n >> count_bits));
}

static int32_t log_variance(uint64_t spread, int level)
{
    const int32_t least = FC_LOG_FLOOR * (INT32_C(1) << FC_LOG_FRACTION);
    return spread ? fc_clamp(fc_log2(spread) + fc_log_offsets[level], least, INT32_MAX) : least;
}

static inline int32_t saturated(int32_t count)
{
    return fc_clamp(count, -FC_FULL_SCALE, FC_FULL_SCALE);
}

/* One pass over the samples gives the magnitudes and every word that needs no wavelet. */
static moments measure(const fc_sample *sample, int32_t *magnitudes, int32_t *words)
{
    moments all = {0, 0}, head = {0, 0};
    uint32_t largest = 0, smallest = UINT32_MAX;
    for (int segment = 0; segment < FC_WINDOW / FC_SEGMENT; segment++) {
        int32_t sum_x = 0, sum_y = 0, sum_z = 0;
        uint32_t sum_squares = 0, sum_rests = 0;
        if (segment == (FC_WINDOW - FC_TAIL) / FC_SEGMENT)
            head = all;
        for (const fc_sample *end = sample + FC_SEGMENT; sample != end; sample++) {
            int32_t x = sample->x, y = sample->y, z = sample->z;
            uint32_t rest, squares = fc_square(x) + fc_square(y) + fc_square(z);
            /* One test for three axes: none can be over full scale unless the vector is. */
            if (FC_RARELY(squares > (uint32_t)FC_FULL_SCALE * FC_FULL_SCALE)) {
                x = saturated(x), y = saturated(y), z = saturated(z);
                squares = fc_square(x) + fc_square(y) + fc_square(z);
            }
            uint32_t magnitude = fc_magnitude(squares, &rest);
            sum_x += x, sum_y += y, sum_z += z;
            sum_squares += squares, sum_rests += rest;
            all.sum += (int32_t)magnitude;
            if (FC_RARELY(magnitude > largest))
                largest = magnitude;
            if (FC_RARELY(magnitude < smallest))
                smallest = magnitude;
            *magnitudes++ = (int32_t)magnitude;
        }
        /* A root's square is what went in less what was left, so none is multiplied out. */
        all.squares += ((uint64_t)sum_squares << 2 * FC_MAGNITUDE_FRACTION) - sum_rests;
        int32_t *sums = words + FC_WORD_SUM_X0 + 3 * segment;
        sums[0] = sum_x, sums[1] = sum_y, sums[2] = sum_z;
    }
    moments tail = {all.sum - head.sum, all.squares - head.squares};
    words[FC_WORD_LARGEST] = (int32_t)largest;
    words[FC_WORD_SMALLEST] = (int32_t)smallest;
    words[FC_WORD_MEAN] = all.sum;
    words[FC_WORD_TAIL_VARIANCE] = variance(spread(tail, FC_TAIL_BITS, ALIGNMENT), FC_TAIL_BITS);
    return all;
}

/* One periodic level, in place: the approximations start MARGIN values before their inputs. The
 * details are never stored, and only the outputs that downsampling keeps are computed. */
static moments wavelet_level(int32_t *values, int count)
{
    moments details = {0, 0};
    for (int i = 0; i < MARGIN; i++) {
        values[i - MARGIN] = values[count - MARGIN + i];
        values[count + i] = values[i];
    }
    int32_t *approximation = values - MARGIN;
    for (const int32_t *x = approximation, *end = x + count; x != end; x += 2) {
        int32_t detail = (fc_high_pass(x) + (1 << (FC_DETAIL_SHIFT - 1))) >> FC_DETAIL_SHIFT;
        *approximation++ = (fc_low_pass(x) + (1 << (FC_TAP_FRACTION - 1))) >> FC_TAP_FRACTION;
        details.sum += detail;
        details.squares += fc_wide_square(detail);
    }
    return details;
}

void fc_features(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS])
{
    int32_t buffer[FC_LEVELS * MARGIN + FC_WINDOW + MARGIN], *values = buffer + FC_LEVELS * MARGIN;
    moments signal = measure(window, values, words);
    uint64_t signal_spread = spread(signal, FC_WINDOW_BITS, ALIGNMENT);
    int32_t signal_log = log_variance(signal_spread, 0);
    words[FC_WORD_VARIANCE] = variance(signal_spread, FC_WINDOW_BITS);

    for (int level = 1; level <= FC_LEVELS; level++, values -= MARGIN) {
        moments details = wavelet_level(values, FC_WINDOW >> (level - 1));
        int32_t detail_log = log_variance(spread(details, FC_WINDOW_BITS - level, 0), level);
        int32_t slope = (detail_log - signal_log) * fc_reciprocals[level - 1];
        words[FC_WORD_FD1 + level - 1] =
            (5 << (FC_LOG_FRACTION - 1)) + (slope >> FC_RECIPROCAL_FRACTION);
    }
    for (int k = 0; k < FC_WINDOW >> FC_LEVELS; k++) {
        int64_t centred = values[k] * FC_WINDOW - signal.sum;
        words[FC_WORD_APPROXIMATIONS + k] = (int32_t)(centred * FC_GAIN >> FC_GAIN_FRACTION);
    }
}
