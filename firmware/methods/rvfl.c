/* The stack of RVFL networks, as in golden/methods/rvfl.py and hurst.py. */
#include "fc_coefficients.h"
#include "fc_curve.h"
#include "fc_frame.h"
#include "fc_tables.h"

#define PER_AXIS (METHOD_FEATURES_COUNT / 3)
#define MEMBERS (FC_LENGTH(model_shifts) - 1)

static uint32_t size_of(int32_t value)
{
    return (uint32_t)(value < 0 ? -value : value);
}

/* In proportion to the standard deviation of a block's running sum about its bridge. */
static uint32_t block_deviation(const int16_t *block, int bits)
{
    int width = 1 << bits;
    int32_t rise = 0, residuals[FC_WINDOW], residual = 0;
    uint32_t largest = 0;
    for (int k = 1; k < width; k++)
        rise += block[k];
    for (int k = 1; k < width; k++) {
        residual += (int32_t)((uint32_t)block[k] << bits) - block[k] - rise;
        residuals[k] = residual;
        largest |= size_of(residual);
    }
    int dropped = 0;
    for (largest >>= HURST_KEPT_BITS; largest; largest >>= 1)
        dropped++;

    uint32_t squares = 0;
    int32_t sum = 0;
    for (int k = 1; k < width; k++) {
        uint32_t kept = size_of(residuals[k]) >> dropped;
        squares += fc_square_table[kept];
        sum += residuals[k] < 0 ? -(int32_t)kept : (int32_t)kept;
    }
    uint32_t spread = (squares << bits) - size_of(sum) * size_of(sum);
    return fc_isqrt(spread << 2 * (FC_WINDOW_BITS - bits)) << dropped;
}

static int32_t hurst(const int16_t axis[FC_WINDOW])
{
    int32_t total = 0, floor = HURST_FLOOR_BITS * (1 << FC_LOG_FRACTION);
    for (int bits = HURST_FIRST_BITS; bits <= FC_WINDOW_BITS; bits++) {
        uint32_t deviations = 0;
        for (int start = 0; start < FC_WINDOW; start += 1 << bits)
            deviations += block_deviation(axis + start, bits);
        int32_t level = fc_log2(deviations) + hurst_log_offsets[bits - HURST_FIRST_BITS];
        total += hurst_slopes[bits - HURST_FIRST_BITS] * (level < floor ? floor : level);
    }
    return total >> HURST_SLOPE_SHIFT;
}

static fc_vector limited_sample(const void *window, unsigned place)
{
    fc_sample sample = ((const fc_sample *)window)[place];
    return fc_frame_limited(sample.x, sample.y, sample.z);
}

/* Once lifted above zero, an axis is its own magnitude, and the accelerator does its wavelets. */
static void axis_features(const fc_sample *window, int which, fc_accelerator *accelerate,
                          int32_t features[PER_AXIS])
{
    fc_sample lifted[FC_WINDOW];
    int16_t axis[FC_WINDOW];
    int32_t words[FC_WORDS];
    if (MODEL_GRAVITY_FRAME)
        fc_frame_channel(limited_sample, window, FC_WINDOW, which, axis);
    for (int i = 0; i < FC_WINDOW; i++) {
        if (!MODEL_GRAVITY_FRAME)
            axis[i] = which == 0 ? window[i].x : which == 1 ? window[i].y : window[i].z;
        axis[i] = (int16_t)(fc_clamp(axis[i], -METHOD_LIFT, METHOD_LIFT) + METHOD_LIFT);
        lifted[i] = (fc_sample){axis[i], 0, 0};
    }
    accelerate(lifted, words);
    int32_t mean = words[FC_WORD_MEAN] - METHOD_LIFT_IN_MEAN;
    for (int k = 0; k < PER_AXIS - 1; k++)
        features[k] = (words[FC_WORD_APPROXIMATIONS + k] + mean) >> METHOD_WORD_SHIFT;
    features[PER_AXIS - 1] = hurst(axis); /* The bridges take the lift out again, exactly. */
}

static int32_t activate(int activation, int32_t sum)
{
    switch (activation) {
    case METHOD_HARDLIM:
        return sum >= 0 ? CURVES_ONE : 0;
    case METHOD_SIGN:
        return sum > 0 ? CURVES_ONE : sum < 0 ? -CURVES_ONE : 0;
    case METHOD_TRIBAS:
        return fc_clamp(CURVES_ONE - (int32_t)size_of(sum), 0, CURVES_ONE);
    case METHOD_RADBAS:
        return FC_LOOK_UP(method_radbas_table, size_of(sum));
    default: {
        uint32_t phase = (uint32_t)((sum * METHOD_QUARTERS_PER_RADIAN) >> METHOD_QUARTERS_SHIFT);
        uint32_t from_peak = size_of((int32_t)(phase % (2 * CURVES_ONE)) - CURVES_ONE);
        int32_t size = FC_LOOK_UP(method_sine_table, CURVES_ONE - from_peak);
        return phase & 2 * CURVES_ONE ? -size : size;
    }
    }
}

static int32_t network(size_t n, const int16_t *inputs, size_t count)
{
    const int8_t *weights = model_weights[n];
    const int16_t *output = model_output[n];
    int32_t total = 0;
    for (size_t i = 0; i < count; i++)
        total += (*output++ * (int32_t)inputs[i]) >> METHOD_PRODUCT_SHIFT;
    for (size_t j = 0; j < model_bias_lengths[n]; j++, weights += count) {
        int32_t sum = (fc_dot(weights, inputs, count) >> METHOD_WEIGHT_SHIFT) + model_bias[n][j];
        total += (*output++ * activate(model_activations[n], sum)) >> METHOD_PRODUCT_SHIFT;
    }
    total += (*output * (int32_t)CURVES_ONE) >> METHOD_PRODUCT_SHIFT;
    return total >> model_shifts[n];
}

static int16_t limited(int32_t value)
{
    return (int16_t)fc_clamp(value, -METHOD_INPUT_LIMIT, METHOD_INPUT_LIMIT);
}

int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window,
                    fc_accelerator *accelerate)
{
    (void)words;
    int32_t features[METHOD_FEATURES_COUNT];
    int16_t inputs[METHOD_FEATURES_COUNT], opinions[MEMBERS];
    for (int which = 0; which < 3; which++)
        axis_features(window, which, accelerate, features + which * PER_AXIS);
    for (size_t i = 0; i < METHOD_FEATURES_COUNT; i++) {
        int32_t offset = fc_clamp(features[i] - model_centre[i], -METHOD_LIMIT, METHOD_LIMIT);
        inputs[i] = limited((offset * model_gain[i]) >> METHOD_GAIN_SHIFT);
    }
    for (size_t n = 0; n < MEMBERS; n++)
        opinions[n] = limited(network(n, inputs, METHOD_FEATURES_COUNT));
    return network(MEMBERS, opinions, MEMBERS) >> (CURVES_FRACTION - FC_SCORE_FRACTION);
}
