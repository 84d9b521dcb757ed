/* Following a fall, as in golden/outcome.py. */
#include "fc_outcome.h"

#include "fc_arithmetic.h"

static uint32_t distance(fc_posture a, fc_posture b)
{
    uint32_t sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        int32_t difference = a.axes[axis] - b.axes[axis];
        uint32_t size = (uint32_t)(difference < 0 ? -difference : difference);
        sum += size * size;
    }
    return sum;
}

/* The posture of the block `ago` before the one that is being filled. */
static fc_posture *past(fc_outcome *outcome, uint32_t ago)
{
    return &outcome->history[(outcome->taken / FC_OUTCOME_BLOCK - ago) % FC_OUTCOME_HISTORY];
}

static int judge(fc_outcome *outcome, fc_posture posture)
{
    uint32_t age = (outcome->taken - (outcome->impact & (uint32_t)-FC_OUTCOME_BLOCK)) / FC_OUTCOME_BLOCK;
    if (outcome->waiting && age == FC_OUTCOME_FIRST_AGE) {
        outcome->before = *past(outcome, FC_OUTCOME_FIRST_AGE - FC_OUTCOME_BEFORE_AGE);
        outcome->landed = *past(outcome, FC_OUTCOME_FIRST_AGE - FC_OUTCOME_LANDED_AGE);
        outcome->waiting = false;
        outcome->following = true;
    }
    if (!outcome->following)
        return FC_NO_NEWS;
    uint32_t turn = distance(posture, *past(outcome, 1));
    bool walking = turn < FC_OUTCOME_STEADY &&
                   outcome->squares >> FC_OUTCOME_KEPT_BITS >= turn + FC_OUTCOME_STEPPING;
    bool upright = distance(posture, outcome->before) < FC_OUTCOME_UPRIGHT;
    bool counts = (upright || walking) && distance(posture, outcome->landed) >= FC_OUTCOME_MOVED;
    outcome->streak = counts ? (uint8_t)(outcome->streak + 1) : 0;
    if (outcome->streak >= (upright ? FC_OUTCOME_UPRIGHT_BLOCKS : FC_OUTCOME_WALKING_BLOCKS)) {
        outcome->following = false;
        return FC_UP_AGAIN;
    }
    return age == FC_OUTCOME_DOWN_AGE ? FC_STILL_DOWN : FC_NO_NEWS;
}

static int close_block(fc_outcome *outcome)
{
    fc_posture posture;
    for (int axis = 0; axis < 3; axis++) {
        posture.axes[axis] = (int8_t)(outcome->sums[axis] >> FC_OUTCOME_KEPT_BITS);
        outcome->sums[axis] = 0;
    }
    for (int i = 0; !outcome->started && i < FC_OUTCOME_HISTORY; i++)
        outcome->history[i] = posture;
    outcome->started = true;
    int news = judge(outcome, posture);
    *past(outcome, 0) = posture;
    outcome->squares = 0;
    return news;
}

void fc_outcome_reset(fc_outcome *outcome)
{
    *outcome = (fc_outcome){0};
}

void fc_outcome_fall(fc_outcome *outcome, uint32_t impact)
{
    outcome->impact = impact;
    outcome->waiting = true;
    outcome->following = false;
    outcome->streak = 0;
}

int fc_outcome_push(fc_outcome *outcome, fc_sample sample)
{
    int news = FC_NO_NEWS;
    if ((outcome->taken + 1) % FC_OUTCOME_STRIDE == 0) {
        const int16_t counts[3] = {sample.x, sample.y, sample.z};
        fc_posture kept;
        for (int axis = 0; axis < 3; axis++) {
            kept.axes[axis] = (int8_t)fc_clamp(counts[axis] >> FC_OUTCOME_SHIFT, INT8_MIN, INT8_MAX);
            outcome->sums[axis] = (int16_t)(outcome->sums[axis] + kept.axes[axis]);
        }
        outcome->squares += distance(kept, *past(outcome, 1));
        if ((outcome->taken + 1) % FC_OUTCOME_BLOCK == 0)
            news = close_block(outcome);
    }
    outcome->taken++;
    return news;
}
