/* One fall gives one event, as in golden/events.py. */
#include "fallcore.h"

void fc_events_reset(fc_events *events)
{
    events->any = false;
    events->last = 0;
}

bool fc_events_push(fc_events *events, const fc_rule *rule, uint32_t tick, int32_t score)
{
    /* Unsigned, so that a fall is still heard after more than half the counter's period of calm. */
    uint32_t since = tick - events->last;
    if (score < rule->threshold || (events->any && since < rule->hold_off))
        return false;
    events->any = true;
    events->last = tick;
    return true;
}
