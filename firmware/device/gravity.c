/* Notices a sensor whose gravity is far from 1 g. Whatever the wearer does, a second's mean
 * acceleration is close to gravity, so a mean that stays far from it is the sensor's fault. */
#include "device.h"

#define BLOCK_BITS 8
/* Wide enough for an ADXL345 at the limits of its offset and its sensitivity. */
#define LEAST (FC_COUNTS_PER_G * 65 / 100)
#define MOST (FC_COUNTS_PER_G * 140 / 100)
#define FAR_BLOCKS 24 /* 31 s */
#define NEAR_BLOCKS 4

static int32_t sums[3];
static unsigned taken, far, near;

void gravity_take(const fc_sample *sample)
{
    sums[0] += sample->x;
    sums[1] += sample->y;
    sums[2] += sample->z;
    if (++taken >> BLOCK_BITS == 0)
        return;

    uint32_t square = 0;
    for (int axis = 0; axis < 3; axis++) {
        int32_t mean = sums[axis] >> BLOCK_BITS;
        square += (uint32_t)(mean * mean);
        sums[axis] = 0;
    }
    taken = 0;
    bool plausible = square >= LEAST * LEAST && square <= MOST * MOST;
    far = plausible ? 0 : far + 1;
    near = plausible ? near + 1 : 0;
    if (far == FAR_BLOCKS || near == NEAR_BLOCKS)
        outbox_fault(PROTO_FAULT_SENSOR_GRAVITY, !plausible);
}
