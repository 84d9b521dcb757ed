/* The whole chain. It only connects the stages. */
#include "fallcore.h"

const size_t fc_detector_size = sizeof(fc_detector);

#if FC_STREAMING

static void restart(fc_detector *detector)
{
    (void)detector;
    fc_listen_reset();
}

static bool decide(fc_detector *detector, const fc_sample *reading, fc_decision *out)
{
    (void)detector;
    return fc_listen(reading, out);
}

#else

static void restart(fc_detector *detector)
{
    fc_decimator_reset(&detector->decimator);
    fc_windower_reset(&detector->windower, fc_loaded_model.windowing);
}

static bool decide(fc_detector *detector, const fc_sample *reading, fc_decision *out)
{
    fc_sample sample;
    if (!fc_decimator_push(&detector->decimator, *reading, &sample))
        return false;
    const fc_sample *window = fc_windower_push(&detector->windower, sample, &out->tick);
    if (!window)
        return false;
    int32_t words[FC_WORDS];
    detector->accelerate(window, words);
    out->scores[0] = fc_classify(words, window, detector->accelerate);
    out->decided = detector->windower.taken - 1;
    return true;
}

#endif

void fc_detector_reset(fc_detector *detector, fc_accelerator *accelerate)
{
    detector->accelerate = accelerate;
    restart(detector);
    for (int r = 0; r < FC_RULES; r++)
        fc_events_reset(&detector->events[r]);
}

bool fc_detector_push(fc_detector *detector, const fc_sample reading[FC_SENSORS], fc_decision *out)
{
    if (!decide(detector, reading, out))
        return false;
    out->events = 0;
    for (int r = 0; r < FC_RULES; r++) {
        const fc_rule *rule = &fc_loaded_model.rules[r];
        if (fc_events_push(&detector->events[r], rule, fc_event_tick(rule, out), out->scores[r]))
            out->events |= UINT32_C(1) << r;
    }
    return true;
}

size_t fc_detector_run(fc_detector *detector, const fc_sample *readings, size_t count,
                       fc_decision *out)
{
    size_t made = 0;
    for (size_t i = 0; i < count; i++) {
        fc_decision decision;
        if (fc_detector_push(detector, readings + i * FC_SENSORS, &decision))
            out[made++] = decision;
    }
    return made;
}
