/* The pre-impact network, a sample at a time, as in golden/methods/pre_impact.py. */
#include "fc_coefficients.h"

#include "fc_curve.h"
#include "fc_tracker.h"

#define ONE CURVES_ONE
#define WIDEST (MODEL_WIDTH > MODEL_INPUTS ? MODEL_WIDTH : MODEL_INPUTS)

typedef struct {
    const int8_t *weights, *shifts;
    const int16_t *bias;
} dense;

#define LAYER(name, n) \
    ((dense){model_##name##_weights[n], model_##name##_shifts[n], model_##name##_bias[n]})

typedef struct {
    int16_t history[WIDEST * METHOD_KERNEL]; /* Channel by channel, the oldest first. */
    int32_t pooled[MODEL_WIDTH];
    unsigned count;
} block_state;

typedef struct {
    int16_t output[MODEL_UNITS], cell[MODEL_UNITS];
} layer_state;

typedef struct {
    uint32_t strength, tick;
} peak;

static struct {
    fc_tracker tracker;
    block_state blocks[MODEL_DEPTH];
    layer_state layers[MODEL_BRANCHES][MODEL_LAYERS];
    peak peaks[METHOD_PEAK_STEPS]; /* Each step's strongest sample, in a ring. */
    unsigned step, steps;          /* This step's place in the ring, and how many are filled. */
    uint32_t taken;
} now;

static int32_t scale(int32_t value, int bits)
{
    return (value + ((INT32_C(1) << bits) >> 1)) >> bits;
}

static int16_t saturate(int32_t value)
{
    return (int16_t)fc_clamp(value, -METHOD_LIMIT, METHOD_LIMIT);
}

static int32_t sigmoid(int32_t x)
{
    int32_t rising = FC_LOOK_UP(method_sigmoid, (uint32_t)(x < 0 ? -x : x));
    return x < 0 ? ONE - rising : rising;
}

static int32_t hyperbolic_tangent(int32_t x)
{
    int32_t rising = FC_LOOK_UP(method_tanh, (uint32_t)(x < 0 ? -x : x));
    return x < 0 ? -rising : rising;
}

static inline int16_t row(dense layer, unsigned index, const int16_t *inputs, unsigned count)
{
    int32_t sum = fc_dot(layer.weights + index * count, inputs, count);
    return saturate(scale(sum, layer.shifts[index]) + layer.bias[index]);
}

/* Takes a row of input in `x`. True if that completes a row of output, which is then in `x`. */
static bool run_block(unsigned index, int16_t x[WIDEST])
{
    block_state *block = &now.blocks[index];
    unsigned inputs = index ? MODEL_WIDTH : MODEL_INPUTS;
    for (unsigned i = 0; i < inputs; i++) {
        int16_t *taps = block->history + i * METHOD_KERNEL;
        for (int k = 1; k < METHOD_KERNEL; k++)
            taps[k - 1] = taps[k];
        taps[METHOD_KERNEL - 1] = x[i];
    }
#if MODEL_SEPARABLE
    int16_t taken[WIDEST];
    unsigned count = inputs;
    for (unsigned i = 0; i < inputs; i++)
        taken[i] =
            row(LAYER(depthwise, index), i, block->history + i * METHOD_KERNEL, METHOD_KERNEL);
#else
    const int16_t *taken = block->history;
    unsigned count = inputs * METHOD_KERNEL;
#endif

    for (unsigned j = 0; j < MODEL_WIDTH; j++) {
        int32_t y = row(LAYER(mix, index), j, taken, count);
        y = MODEL_SWISH ? scale(y * sigmoid(y), CURVES_FRACTION) : y < 0 ? 0 : y;
        y = saturate(y + (index ? x[j] : row(LAYER(skip, 0), j, x, inputs)));
        int32_t so_far = block->count ? block->pooled[j] : MODEL_LARGEST ? y : 0;
        block->pooled[j] = !MODEL_LARGEST ? so_far + y : y > so_far ? y : so_far;
    }
    if (++block->count < model_pools[index])
        return false;
    int bits = 0;
    while (!MODEL_LARGEST && block->count >> bits > 1)
        bits++;
    for (unsigned j = 0; j < MODEL_WIDTH; j++)
        x[j] = (int16_t)scale(block->pooled[j], bits);
    block->count = 0;
    return true;
}

static void run_layer(unsigned branch, unsigned index, const int16_t *below)
{
    layer_state *layer = &now.layers[branch][index];
    unsigned inputs = index ? MODEL_UNITS : MODEL_WIDTH;
    int16_t both[MODEL_WIDTH + 2 * MODEL_UNITS], gates[METHOD_GATES][MODEL_UNITS];
    for (unsigned i = 0; i < inputs; i++)
        both[i] = below[i];
    for (unsigned u = 0; u < MODEL_UNITS; u++)
        both[inputs + u] = layer->output[u];
    unsigned next = branch * METHOD_GATES * MODEL_UNITS;
    for (unsigned g = 0; g < METHOD_GATES; g++)
        for (unsigned u = 0; u < MODEL_UNITS; u++)
            gates[g][u] = row(LAYER(gates, index), next++, both, inputs + MODEL_UNITS);

    for (unsigned u = 0; u < MODEL_UNITS; u++) {
        int32_t first = sigmoid(gates[0][u]), second = sigmoid(gates[1][u]);
#if MODEL_GRU
        int32_t recalled = scale(first * gates[3][u], CURVES_FRACTION);
        int32_t candidate = hyperbolic_tangent(saturate(gates[2][u] + recalled));
        int32_t output = candidate + scale(second * (layer->output[u] - candidate), CURVES_FRACTION);
#else
        int32_t kept = second * layer->cell[u] + first * hyperbolic_tangent(gates[2][u]);
        layer->cell[u] = saturate(scale(kept, CURVES_FRACTION));
        int32_t output =
            scale(sigmoid(gates[3][u]) * hyperbolic_tangent(layer->cell[u]), CURVES_FRACTION);
#endif
        layer->output[u] = (int16_t)output;
    }
}

static void run_branch(unsigned branch, const int16_t *features)
{
    for (unsigned index = 0; index < MODEL_LAYERS; index++) {
        run_layer(branch, index, features);
        features = now.layers[branch][index].output;
    }
}

static int32_t score(unsigned output)
{
    const int16_t *features = now.layers[model_output_branches[output]][MODEL_LAYERS - 1].output;
    int32_t value = row(LAYER(output, 0), output, features, MODEL_UNITS);
    return value >> (CURVES_FRACTION - FC_SCORE_FRACTION);
}

/* Ends a step. Returns the tick of the strongest sample in the ring; of equals, the earliest. */
static uint32_t strongest(void)
{
    now.steps += now.steps < METHOD_PEAK_STEPS;
    peak best = now.peaks[now.step];
    for (unsigned age = 1, at = now.step; age < now.steps; age++) {
        at = (at ? at : METHOD_PEAK_STEPS) - 1;
        if (now.peaks[at].strength >= best.strength)
            best = now.peaks[at];
    }
    now.step = now.step + 1 < METHOD_PEAK_STEPS ? now.step + 1 : 0;
    return best.tick;
}

void fc_listen_reset(void)
{
    for (size_t i = 0; i < sizeof now; i++)
        ((unsigned char *)&now)[i] = 0;
}

bool fc_listen(const fc_sample reading[FC_SENSORS], fc_decision *out)
{
    const int16_t force[3] = {reading[0].x, reading[0].y, reading[0].z};
    const int16_t turn[3] = {reading[1].x, reading[1].y, reading[1].z};
    int16_t x[WIDEST];
    peak sample = {0, now.taken++};
    for (int axis = 0; axis < 3; axis++) {
        int32_t counts = fc_clamp(force[axis], -FC_FULL_SCALE, FC_FULL_SCALE - 1);
        sample.strength += (uint32_t)(counts * counts);
#if MODEL_GRAVITY_FRAME
        now.tracker.force[axis] += counts;
        now.tracker.spin[axis] += turn[axis];
#else
        x[axis] = (int16_t)(counts * ONE >> method_input_bits[axis]);
        x[3 + axis] = (int16_t)((int32_t)turn[axis] * ONE >> method_input_bits[3 + axis]);
#endif
    }
    if (sample.tick % METHOD_STEP == 0 || sample.strength > now.peaks[now.step].strength)
        now.peaks[now.step] = sample;
#if MODEL_GRAVITY_FRAME
    if (now.taken % METHOD_STEP)
        return false;
    fc_tracker_step(&now.tracker, x);
#endif

    for (unsigned index = 0; index < MODEL_DEPTH; index++)
        if (!run_block(index, x))
            return false;
    for (unsigned branch = 0; branch < MODEL_BRANCHES; branch++) /* Only those that events read. */
        if (branch == model_output_branches[METHOD_FALLEN] ||
            branch == model_output_branches[METHOD_WARNING])
            run_branch(branch, x);
    out->scores[0] = score(METHOD_FALLEN);
    out->scores[1] = score(METHOD_WARNING);
    out->tick = strongest();
    out->decided = sample.tick;
    return true;
}
