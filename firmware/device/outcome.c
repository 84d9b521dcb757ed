/* Raises "still down" and "up again", from the library's follower, unless the core does. */
#include "device.h"
#include "fc_outcome.h"
#include "model.h"

/* The CPU may have read this many samples beyond the one that raises a fall before it has judged
 * that window. News waits as long, since the fall ends the following of the one before. */
#define LEAD_SAMPLES (FC_STREAMING ? 0u : 32u)

static fc_outcome follower;
static uint32_t first_sample;
static struct {
    uint8_t kind;
    uint32_t impact, decided;
} news;

static void tell(void)
{
    if (news.kind && !inspection_testing)
        outbox_outcome(news.kind, news.impact, news.decided);
    news.kind = 0;
}

void outcome_start(void)
{
    news.kind = 0;
    first_sample = samples_count;
    fc_outcome_reset(&follower);
}

void outcome_fall(uint32_t impact, uint32_t raised)
{
    if (MODEL_IN_CORE)
        return;
    if ((int32_t)(news.decided - raised) >= 0)
        news.kind = 0;
    tell();
    fc_outcome_fall(&follower, impact - first_sample);
}

void outcome_take(const fc_sample *sample)
{
    if (MODEL_IN_CORE)
        return;
    uint32_t index = first_sample + follower.taken;
    int found = fc_outcome_push(&follower, *sample);
    if (found != FC_NO_NEWS) {
        news.kind = found == FC_STILL_DOWN ? PROTO_KIND_STILL_DOWN : PROTO_KIND_UP_AGAIN;
        news.impact = first_sample + follower.impact;
        news.decided = index;
    }
    if (news.kind && index == news.decided + LEAD_SAMPLES)
        tell();
}
