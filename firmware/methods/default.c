/* Posture and motion features into a small network, as in golden/methods/default.py. */
#include "fc_arithmetic.h"
#include "fc_coefficients.h"
#include "fc_magnitude.h"

#define INPUTS FC_LENGTH(model_inputs)
#define WIDEST (INPUTS > MODEL_BIAS_LONGEST ? INPUTS : MODEL_BIAS_LONGEST)
#define STEPS (POSTURE_SEGMENTS - 1)
#define POSTURES                                                                                  \
    (FC_LENGTH(posture_word_columns) + FC_LENGTH(posture_variance_columns) +                      \
     FC_LENGTH(posture_pairs) + STEPS + 2 * POSTURE_SEGMENTS)

typedef char every_posture_is_known[POSTURES == POSTURE_NAMES_COUNT ? 1 : -1];

/* motion.py's features, in its order. */
enum {
    LOWEST_SPEED,
    HIGHEST_SPEED,
    LOWEST_HEIGHT,
    LOG_LARGEST,
    LOG_SPREADS,
    IMPACT_TURN_FIRST = LOG_SPREADS + POSTURE_SEGMENTS,
    IMPACT_TURN_LAST,
    MOTIONS
};

typedef char every_motion_is_known[MOTIONS == MOTION_NAMES_COUNT ? 1 : -1];

/* A half second's mean acceleration. */
typedef struct {
    int32_t mean[3];
    int32_t direction[3];
} segment;

static uint32_t distance(const int32_t *a, const int32_t *b)
{
    uint32_t squares = 0;
    for (int axis = 0; axis < 3; axis++)
        squares += (uint32_t)((a[axis] - b[axis]) * (a[axis] - b[axis]));
    return fc_isqrt(squares);
}

static int32_t turn(const segment *a, const segment *b)
{
    uint32_t chord = distance(a->direction, b->direction);
    return (int32_t)(chord >> (POSTURE_UNIT_FRACTION - POSTURE_FRACTION));
}

static void orient(const int32_t *sums, segment *out)
{
    static const int32_t origin[3] = {0, 0, 0};
    for (int axis = 0; axis < 3; axis++)
        out->mean[axis] = sums[axis] >> POSTURE_SUM_SHIFT;
    uint32_t length = distance(out->mean, origin);
    uint32_t reciprocal = (UINT32_C(1) << POSTURE_RECIPROCAL_BITS) / (length ? length : 1);
    for (int axis = 0; axis < 3; axis++) {
        int32_t scaled = out->mean[axis] * (int32_t)reciprocal;
        out->direction[axis] = scaled >> (POSTURE_RECIPROCAL_BITS - POSTURE_UNIT_FRACTION);
    }
}

/* A segment's acceleration along the mean direction of two segments in a row. */
static int32_t along(const segment *of, const segment *pair)
{
    int32_t sum = 0;
    for (int axis = 0; axis < 3; axis++)
        sum += of->mean[axis] * (pair[0].direction[axis] + pair[1].direction[axis]);
    return sum >> (POSTURE_UNIT_FRACTION + 1);
}

/* One of posture.py's features. Only those that the model picks are computed. */
static int32_t posture(size_t index, const int32_t *words, const segment *segments)
{
    if (index < FC_LENGTH(posture_word_columns))
        return words[posture_word_columns[index]] >> posture_word_shifts[index];
    index -= FC_LENGTH(posture_word_columns);

    if (index < FC_LENGTH(posture_variance_columns)) {
        uint32_t quiet = UINT32_C(1) << (FC_VARIANCE_FRACTION - POSTURE_QUIET_BITS);
        uint32_t variance = (uint32_t)words[posture_variance_columns[index]];
        return fc_log2(variance + quiet) - (FC_VARIANCE_FRACTION << POSTURE_FRACTION);
    }
    index -= FC_LENGTH(posture_variance_columns);

    if (index < FC_LENGTH(posture_pairs)) {
        const uint8_t *pair = posture_pairs[index];
        return turn(&segments[pair[0]], &segments[pair[1]]);
    }
    index -= FC_LENGTH(posture_pairs);

    if (index < STEPS)
        return (int32_t)distance(segments[index + 1].mean, segments[index].mean);
    index -= STEPS;

    const segment *end = index < POSTURE_SEGMENTS ? segments : segments + POSTURE_SEGMENTS - 2;
    return along(&segments[index % POSTURE_SEGMENTS], end);
}

static int32_t saturated(int32_t axis) { return fc_clamp(axis, -FC_FULL_SCALE, FC_FULL_SCALE); }

static int32_t logarithm(uint64_t value, int32_t fraction_bits)
{
    return fc_log2(value) - (fraction_bits << POSTURE_FRACTION);
}

/* A segment's variance, from the sum of its squared magnitudes and the sums of its axes. */
static int32_t log_spread(uint32_t squares, const int32_t *sums)
{
    uint64_t spread = (uint64_t)squares * FC_SEGMENT;
    for (int axis = 0; axis < 3; axis++)
        spread -= fc_wide_square(sums[axis]);
    return logarithm(spread + MOTION_SPREAD_FLOOR, MOTION_SPREAD_FRACTION);
}

/* The one pass over the window's samples. */
static void descent(const int32_t *words, const fc_sample *sample, int32_t *out)
{
    int32_t first = 0, second = 0, slowest = 0, fastest = 0, lowest = 0;
    for (int k = 0; k < POSTURE_SEGMENTS; k++) {
        uint32_t total = 0, rest;
        for (int i = 0; i < FC_SEGMENT; i++, sample++) {
            uint32_t squares = fc_square(saturated(sample->x)) + fc_square(saturated(sample->y)) +
                               fc_square(saturated(sample->z));
            int32_t size = (int32_t)(FC_SLOW_MULTIPLY
                                         ? fc_isqrt(squares)
                                         : fc_magnitude(squares, &rest) >> FC_MAGNITUDE_FRACTION);
            total += squares;
            first += size - FC_COUNTS_PER_G - (first >> MOTION_LEAK_SHIFT);
            second += (first >> MOTION_SPEED_SHIFT) - (second >> MOTION_LEAK_SHIFT);
            slowest = first < slowest ? first : slowest;
            fastest = first > fastest ? first : fastest;
            lowest = second < lowest ? second : lowest;
        }
        out[LOG_SPREADS + k] = log_spread(total, words + FC_WORD_SUM_X0 + 3 * k);
    }
    out[LOWEST_SPEED] = 2 * (slowest >> MOTION_SPEED_SHIFT);
    out[HIGHEST_SPEED] = 2 * (fastest >> MOTION_SPEED_SHIFT);
    out[LOWEST_HEIGHT] = lowest >> MOTION_HEIGHT_SHIFT;
}

static void motion(const int32_t *words, const fc_sample *window, const segment *segments,
                   int32_t *out)
{
    descent(words, window, out);
    out[LOG_LARGEST] = logarithm((uint32_t)words[FC_WORD_LARGEST] + 1, MOTION_LARGEST_FRACTION);

    /* The centre sample, as the sums of a segment that holds nothing else. */
    const fc_sample *centre = &window[FC_CENTRE];
    int32_t sums[3] = {saturated(centre->x) * FC_SEGMENT, saturated(centre->y) * FC_SEGMENT,
                       saturated(centre->z) * FC_SEGMENT};
    segment impact;
    orient(sums, &impact);
    out[IMPACT_TURN_FIRST] = turn(&impact, &segments[0]);
    out[IMPACT_TURN_LAST] = turn(&impact, &segments[POSTURE_SEGMENTS - 1]);
}

static void standardise(const int32_t *words, const fc_sample *window, int16_t *inputs)
{
    segment segments[POSTURE_SEGMENTS];
    for (int k = 0; k < POSTURE_SEGMENTS; k++)
        orient(words + FC_WORD_SUM_X0 + 3 * k, &segments[k]);
    int32_t motions[MOTIONS];
    if (MODEL_USES_MOTION)
        motion(words, window, segments, motions);
    for (size_t i = 0; i < INPUTS; i++) {
        size_t index = model_inputs[i];
        int32_t feature = MODEL_USES_MOTION && index >= POSTURES ? motions[index - POSTURES]
                                                                 : posture(index, words, segments);
        int32_t offset = feature - model_centre[i];
        int32_t scaled = fc_clamp(offset, -METHOD_LIMIT, METHOD_LIMIT) * model_gain[i];
        inputs[i] =
            (int16_t)fc_clamp(scaled >> METHOD_GAIN_SHIFT, -METHOD_INPUT_LIMIT, METHOD_INPUT_LIMIT);
    }
}

int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window,
                    fc_accelerator *accelerate)
{
    (void)accelerate;
    int16_t values[2][WIDEST];
    standardise(words, window, values[0]);

    int32_t output = 0;
    size_t width = INPUTS;
    for (size_t layer = 0; layer < FC_LENGTH(model_shifts); layer++) {
        const int16_t *from = values[layer % 2];
        const int8_t *weights = model_weights[layer];
        int shift = model_shifts[layer];
        for (size_t j = 0; j < model_bias_lengths[layer]; j++, weights += width) {
            int32_t sum = fc_dot(weights, from, width) + (INT32_C(1) << shift >> 1);
            output = (sum >> shift) + model_bias[layer][j];
            values[(layer + 1) % 2][j] = (int16_t)fc_clamp(output, 0, METHOD_LIMIT);
        }
        width = model_bias_lengths[layer];
    }
    return output;
}
