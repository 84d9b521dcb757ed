/* Posture features into a small network, as in golden/methods/posture.py and default.py. */
#include "fc_arithmetic.h"
#include "fc_coefficients.h"

#define INPUTS FC_LENGTH(model_inputs)
#define WIDEST (INPUTS > MODEL_BIAS_LONGEST ? INPUTS : MODEL_BIAS_LONGEST)
#define STEPS (POSTURE_SEGMENTS - 1)
#define CATALOGUE                                                                                 \
    (FC_LENGTH(posture_word_columns) + FC_LENGTH(posture_variance_columns) +                      \
     FC_LENGTH(posture_pairs) + STEPS + 2 * POSTURE_SEGMENTS)

typedef char derived_knows_the_whole_catalogue[CATALOGUE == POSTURE_NAMES_COUNT ? 1 : -1];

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

/* One feature of the catalogue. Only those that the model picks are computed. */
static int32_t derived(size_t index, const int32_t *words, const segment *segments)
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
        uint32_t turn = distance(segments[pair[0]].direction, segments[pair[1]].direction);
        return (int32_t)(turn >> (POSTURE_UNIT_FRACTION - POSTURE_FRACTION));
    }
    index -= FC_LENGTH(posture_pairs);

    if (index < STEPS)
        return (int32_t)distance(segments[index + 1].mean, segments[index].mean);
    index -= STEPS;

    const segment *end = index < POSTURE_SEGMENTS ? segments : segments + POSTURE_SEGMENTS - 2;
    return along(&segments[index % POSTURE_SEGMENTS], end);
}

static void standardise(const int32_t *words, int16_t *inputs)
{
    segment segments[POSTURE_SEGMENTS];
    for (int k = 0; k < POSTURE_SEGMENTS; k++)
        orient(words + FC_WORD_SUM_X0 + 3 * k, &segments[k]);
    for (size_t i = 0; i < INPUTS; i++) {
        int32_t offset = derived(model_inputs[i], words, segments) - model_centre[i];
        int32_t scaled = fc_clamp(offset, -METHOD_LIMIT, METHOD_LIMIT) * model_gain[i];
        inputs[i] =
            (int16_t)fc_clamp(scaled >> METHOD_GAIN_SHIFT, -METHOD_INPUT_LIMIT, METHOD_INPUT_LIMIT);
    }
}

int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window,
                    fc_accelerator *accelerate)
{
    (void)window, (void)accelerate;
    int16_t values[2][WIDEST];
    standardise(words, values[0]);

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
