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
#if FC_INPUT_CONVERTED
    fc_converter_reset(&detector->converter);
#endif
    restart(detector);
    for (int r = 0; r < FC_RULES; r++)
        fc_events_reset(&detector->events[r]);
}

static bool judge(fc_detector *detector, const fc_sample *reading, fc_decision *out)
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

bool fc_detector_push(fc_detector *detector, const fc_sample reading[FC_SENSORS], fc_decision *out)
{
#if FC_INPUT_CONVERTED
    /* A reading gives 8 samples at most, and no shipped method decides twice in so few. If another
     * does, a decision with an event is the one to keep. */
    bool decided = false;
    fc_sample converted[FC_SENSORS];
    fc_decision made;
    fc_converter_push(&detector->converter, reading);
    while (fc_converter_next(&detector->converter, converted)) {
        if (judge(detector, converted, &made) && !(decided && out->events)) {
            *out = made;
            decided = true;
        }
    }
    return decided;
#else
    return judge(detector, reading, out);
#endif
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
