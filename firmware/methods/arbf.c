/* The trigger, the Haar features and the two networks' vote, as in golden/methods/arbf.py. */
#include "fc_coefficients.h"
#include "fc_curve.h"
#include "fc_frame.h"

#define WIDTH METHOD_FEATURES_COUNT
#define CENTRE (METHOD_LENGTH / 2)
#define CLUSTERS FC_LENGTH(model_sharpness)

enum { MLP = 0, ARBF = 2 }; /* Each network's first layer. */

typedef struct {
    int16_t axes[3];
    uint32_t strength;
} tick;

static struct {
    tick ring[METHOD_LENGTH];
    int32_t sums[3];
    uint32_t taken;
    unsigned oldest, summed, wait;
    bool primed, started;
} state;

/* ---- Features */

/* Of the window that ends with the newest tick. */
static const tick *at(unsigned place)
{
    place += state.oldest;
    return &state.ring[place < METHOD_LENGTH ? place : place - METHOD_LENGTH];
}

static fc_vector limited_tick(const void *unused, unsigned place)
{
    (void)unused;
    const int16_t *axes = at(place)->axes;
    return fc_frame_limited(axes[0], axes[1], axes[2]);
}

static void haar_features(int16_t features[WIDTH])
{
    const unsigned span = 1 << METHOD_HAAR_BITS, missing = METHOD_POINTS * span - METHOD_LENGTH;
    for (int axis = 0; axis < 3; axis++) {
        int16_t channel[METHOD_LENGTH];
        if (MODEL_GRAVITY_FRAME)
            fc_frame_channel(limited_tick, NULL, METHOD_LENGTH, axis, channel);
        for (unsigned place = 0; !MODEL_GRAVITY_FRAME && place < METHOD_LENGTH; place++)
            channel[place] = at(place)->axes[axis];
        for (unsigned k = 0; k < METHOD_POINTS; k++) {
            int32_t sum = 0;
            for (unsigned place = k * span; place < (k + 1) * span; place++)
                sum += channel[place < METHOD_LENGTH ? place : place - missing];
            int32_t move = (sum >> METHOD_HAAR_BITS) - channel[0];
            *features++ = (int16_t)fc_clamp(move, -METHOD_FEATURE_LIMIT, METHOD_FEATURE_LIMIT);
        }
    }
}

/* ---- Clustered knowledge */

/* Fills in the memberships, and returns the cluster with the highest. */
static size_t belong(const int16_t signal[WIDTH], int16_t memberships[CLUSTERS])
{
    int32_t norm = 0;
    for (size_t i = 0; i < WIDTH; i++) {
        int32_t size = signal[i] < 0 ? -signal[i] : signal[i];
        norm += size * size;
    }
    size_t nearest = 0;
    for (uint32_t c = 0, least = UINT32_MAX; c < CLUSTERS; c++) {
        int32_t along = fc_dot(model_centroids[c], signal, WIDTH) * (2 << METHOD_CENTROID_SHIFT);
        uint64_t distance = (uint32_t)(norm + (int32_t)model_norms[c] - along);
        uint32_t exponent =
            (uint32_t)(distance * (uint32_t)model_sharpness[c] >> METHOD_SHARPNESS_SHIFT);
        memberships[c] = (int16_t)FC_LOOK_UP(method_decay_table, exponent);
        if (exponent < least)
            least = exponent, nearest = c;
    }
    return nearest;
}

static int32_t gaussian(uint32_t *seed)
{
    uint32_t bits = *seed;
    bits ^= bits << 13;
    bits ^= bits >> 17;
    bits ^= bits << 5;
    *seed = bits;
    uint32_t sum = (bits & 255) + (bits >> 8 & 255) + (bits >> 16 & 255) + (bits >> 24);
    return ((int32_t)sum - METHOD_NOISE_MEAN) * METHOD_NOISE_GAIN;
}

static void fuse(const int16_t own[WIDTH], size_t cluster, uint32_t *seed, int16_t fused[WIDTH])
{
    const int32_t unit = 1 << METHOD_CENTROID_SHIFT;
    for (size_t i = 0; i < WIDTH; i++) {
        int32_t noise = gaussian(seed) * model_deviations[cluster][i] * unit;
        int32_t knowledge = model_centroids[cluster][i] * unit + (noise >> METHOD_NOISE_SHIFT);
        int32_t pull = (knowledge - own[i]) * METHOD_KNOWLEDGE_SHARE;
        fused[i] = (int16_t)(own[i] + (pull >> METHOD_SHARE_SHIFT));
    }
}

/* ---- The vote */

static int32_t unit_sum(size_t layer, size_t j, const int16_t *inputs, size_t count)
{
    int32_t sum = fc_dot(model_weights[layer] + j * count, inputs, count);
    return (sum >> model_shifts[layer][j]) + model_bias[layer][j];
}

static int32_t network(size_t layer, const int16_t *inputs, size_t count)
{
    int16_t hidden[MODEL_BIAS_LONGEST];
    for (size_t j = 0; j < model_bias_lengths[layer]; j++) {
        int32_t sum = unit_sum(layer, j, inputs, count);
        int32_t size = FC_LOOK_UP(method_sigmoid_table, (uint32_t)(sum < 0 ? -sum : sum));
        hidden[j] = (int16_t)(sum < 0 ? CURVES_ONE - size : size);
    }
    return unit_sum(layer + 1, 0, hidden, model_bias_lengths[layer]);
}

static void insert_sorted(int32_t *votes, size_t count, int32_t vote)
{
    for (; count && votes[count - 1] > vote; count--)
        votes[count] = votes[count - 1];
    votes[count] = vote;
}

static int32_t score(void)
{
    int16_t own[WIDTH], fused[WIDTH], memberships[CLUSTERS];
    int32_t votes[2 * (METHOD_MAX_SIGNALS + 1)];
    uint32_t seed = (uint32_t)model_seed[0];
    size_t signals = (size_t)model_signals[0];
    haar_features(own);
    size_t cluster = belong(own, memberships);
    for (size_t n = 0; n <= signals; n++) {
        if (n) {
            fuse(own, cluster, &seed, fused);
            belong(fused, memberships);
        }
        insert_sorted(votes, 2 * n, network(MLP, n ? fused : own, WIDTH));
        insert_sorted(votes, 2 * n + 1, network(ARBF, memberships, CLUSTERS));
    }
    return (votes[signals] + votes[signals + 1]) >> (1 + CURVES_FRACTION - FC_SCORE_FRACTION);
}

/* ---- The trigger */

void fc_listen_reset(void)
{
    state.primed = state.started = false;
    state.sums[0] = state.sums[1] = state.sums[2] = 0;
    state.taken = state.oldest = state.summed = 0;
    state.wait = METHOD_LENGTH - CENTRE - 1;
}

static void add(fc_sample sample)
{
    state.sums[0] += sample.x, state.sums[1] += sample.y, state.sums[2] += sample.z;
    state.summed++;
}

static void close_tick(void)
{
    tick next = {{0}, 0};
    for (int axis = 0; axis < 3; axis++) {
        /* Made positive first, because C's division rounds towards zero. */
        int32_t raised = state.sums[axis] + METHOD_BLOCK / 2 - METHOD_BLOCK * INT16_MIN;
        int32_t mean = (int32_t)((uint32_t)raised / METHOD_BLOCK) + INT16_MIN;
        next.axes[axis] = (int16_t)mean;
        next.strength += (uint32_t)(mean * mean);
        state.sums[axis] = 0;
    }
    next.strength >>= FC_STRENGTH_SHIFT;
    for (unsigned i = 0; !state.started && i < METHOD_LENGTH; i++)
        state.ring[i] = next;
    state.started = true;
    state.ring[state.oldest] = next;
    state.oldest = state.oldest + 1 < METHOD_LENGTH ? state.oldest + 1 : 0;
    state.summed = 0;
    state.taken++;
}

/* The place of the first of the strongest ticks from the centre to `last`. */
static unsigned strongest(unsigned last)
{
    unsigned peak = CENTRE;
    for (unsigned place = CENTRE + 1; place <= last; place++)
        if (at(place)->strength > at(peak)->strength)
            peak = place;
    return peak;
}

bool fc_listen(const fc_sample reading[FC_SENSORS], fc_decision *out)
{
    for (int i = 0; !state.primed && i < METHOD_BLOCK / 2; i++)
        add(*reading);
    state.primed = true;
    add(*reading);
    if (state.summed < METHOD_BLOCK)
        return false;
    close_tick();
    if (state.wait) {
        state.wait--;
        return false;
    }
    if (at(CENTRE)->strength <= (uint32_t)model_level[0] ||
        strongest(CENTRE + METHOD_HOLD) != CENTRE)
        return false;
    state.wait = METHOD_HOLD;
    out->tick = state.taken - METHOD_LENGTH + strongest(METHOD_LENGTH - 1);
    out->decided = state.taken - 1;
    out->scores[0] = score();
    return true;
}
