/* Posture features into a small network, as in golden/methods/posture.py and default.py. */
#include "fc_arithmetic.h"
#include "fc_coefficients.h"

#define INPUTS FC_LENGTH(model_inputs)
#define WIDEST (INPUTS > MODEL_BIAS_LONGEST ? INPUTS : MODEL_BIAS_LONGEST)

/* A half second's mean acceleration. */
typedef struct {
    int32_t length;
    int32_t direction[3];
} segment;

static uint32_t length(int32_t x, int32_t y, int32_t z)
{
    return fc_isqrt((uint32_t)(x * x + y * y + z * z));
}

static void orient(const int32_t *sums, segment *out)
{
    int32_t mean[3];
    for (int axis = 0; axis < 3; axis++)
        mean[axis] = sums[axis] >> POSTURE_SUM_SHIFT;
    uint32_t size = length(mean[0], mean[1], mean[2]);
    int32_t reciprocal = (int32_t)((UINT32_C(1) << POSTURE_RECIPROCAL_BITS) / (size ? size : 1));
    out->length = (int32_t)size;
    for (int axis = 0; axis < 3; axis++)
        out->direction[axis] =
            mean[axis] * reciprocal >> (POSTURE_RECIPROCAL_BITS - POSTURE_UNIT_FRACTION);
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

    if (index < POSTURE_SEGMENTS)
        return segments[index].length;
    index -= POSTURE_SEGMENTS;

    const int32_t *a = segments[posture_pairs[index][0]].direction;
    const int32_t *b = segments[posture_pairs[index][1]].direction;
    uint32_t turn = length(a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    return (int32_t)(turn >> (POSTURE_UNIT_FRACTION - POSTURE_FRACTION));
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
        const int8_t *weight = model_weights[layer];
        int shift = model_shifts[layer];
        for (size_t j = 0; j < model_bias_lengths[layer]; j++) {
            int32_t sum = INT32_C(1) << shift >> 1;
            for (size_t i = 0; i < width; i++)
                sum += *weight++ * (int32_t)from[i];
            output = (sum >> shift) + model_bias[layer][j];
            values[(layer + 1) % 2][j] = (int16_t)fc_clamp(output, 0, METHOD_LIMIT);
        }
        width = model_bias_lengths[layer];
    }
    return output;
}
