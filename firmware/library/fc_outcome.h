/* What happened after a fall: whether the wearer stays down, or gets up again.
 *
 *     if (the detector made a fall of this reading)
 *         fc_outcome_fall(&outcome, the impact, counted in readings from the reset);
 *     switch (fc_outcome_push(&outcome, reading)) ...
 */
#ifndef FC_OUTCOME_H
#define FC_OUTCOME_H

#include "fallcore.h"

#ifdef __cplusplus
extern "C" {
#endif

#define FC_NO_NEWS 0
#define FC_STILL_DOWN 1 /* About 8 s after the impact, unless the wearer is up by then. */
#define FC_UP_AGAIN 2   /* At any time later. The fall is then no longer followed. */

typedef struct {
    int8_t axes[3];
} fc_posture;

typedef struct {
    uint32_t impact; /* Of the fall that the news is about. */
    uint32_t taken, squares;
    int16_t sums[3];
    fc_posture history[FC_OUTCOME_HISTORY], before, landed;
    uint8_t streak;
    bool started, waiting, following;
} fc_outcome;

void fc_outcome_reset(fc_outcome *outcome);

/* Follow this fall, in place of any other. */
void fc_outcome_fall(fc_outcome *outcome, uint32_t impact);

/* Take every acceleration, at FC_SENSOR_RATE_HZ. Returns FC_NO_NEWS or one of the other two. */
int fc_outcome_push(fc_outcome *outcome, fc_sample sample);

#ifdef __cplusplus
}
#endif

#endif
