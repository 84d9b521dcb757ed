/* Raises the model's events. The detector core finds them; or else the CPU does, from the
 * gateware's windows or from the samples themselves. */
#include "device.h"
#include "model.h"

/* Longer than a fall takes from its first sign to the impact. */
#define PROTECT_MS 1500

static fc_events histories[FC_RULES];
static uint32_t first_sample;
static bool protecting;
static moment warned;

/* To the nearest sample, and exactly enough that a host can get the tick back. */
static uint32_t sample_at(uint32_t tick)
{
    uint32_t rate = fc_loaded_model.rate_hz;
    uint32_t within_second = (tick % rate * FC_SENSOR_RATE_HZ + rate / 2) / rate;
    return first_sample + tick / rate * FC_SENSOR_RATE_HZ + within_second - DELAY_SAMPLES;
}

static void raise_fall(uint32_t impact, uint32_t decided, int32_t score, uint32_t raised)
{
    /* The gateware's windows may be ahead of the CPU's copy of the samples. */
    if (!FC_STREAMING)
        samples_catch_up(raised);
    outcome_fall(impact, raised);
    uint32_t number = outbox_alarm(PROTO_KIND_FALL, impact, decided, score);
    /* A method that takes the stream has each sample before the excerpt does. */
    excerpt_keep(number, samples_count - FC_STREAMING);
}

#if !MODEL_IN_CORE
/* `raised` is the sample that completed the decision. */
static void judge(const fc_decision *decision, uint32_t raised)
{
    for (int r = 0; r < FC_RULES; r++) {
        const fc_rule *rule = &fc_loaded_model.rules[r];
        uint32_t tick = fc_event_tick(rule, decision);
        int32_t score = decision->scores[r];
        if (!fc_events_push(&histories[r], rule, tick, score))
            continue;
        uint32_t sample = sample_at(tick), decided = sample_at(decision->decided);
        if (inspection_testing) {
            if (rule->kind == FC_FALL)
                inspection_fall(sample, score);
        } else if (rule->kind == FC_FALL) {
            raise_fall(sample, decided, score, raised);
        } else {
            warned = clock_now();
            protecting = true;
            outbox_alarm(PROTO_KIND_PRE_FALL, sample, decided, score);
        }
    }
}
#endif

bool detector_protecting(void)
{
    protecting = protecting && !clock_passed(warned, PROTECT_MS);
    return protecting;
}

static void forget(void)
{
    first_sample = samples_count;
    for (int r = 0; r < FC_RULES; r++)
        fc_events_reset(&histories[r]);
}

#if MODEL_IN_CORE
#include "core_image.h"

static void load_core(void)
{
    REG_CORE_COMMAND = CORE_COMMAND_LOAD;
    for (size_t i = 0; i < sizeof core_image / sizeof *core_image; i++)
        REG_CORE_MODEL = core_image[i];
    REG_CORE_INTERRUPTS = CORE_INTERRUPTS_EVENT;
    /* If the core refused the image, the watchdog says so: the device must not seem to be well. */
    while (!(REG_CORE_STATUS & CORE_STATUS_RUNNING))
        continue;
}

/* The tick that the decimator gives with this sample of the stream. */
static uint32_t completed_tick(uint32_t sample)
{
    uint32_t lag = FC_DECIMATOR_DELAY / FC_DECIMATOR_DOWN + 1;
    uint32_t rest = sample % FC_DECIMATOR_DOWN * FC_DECIMATOR_UP + (lag + 1) * FC_DECIMATOR_DOWN;
    uint32_t whole = sample / FC_DECIMATOR_DOWN * FC_DECIMATOR_UP;
    return whole + (rest - FC_DECIMATOR_DELAY - 1) / FC_DECIMATOR_DOWN - lag;
}

uint32_t detector_start(void)
{
    static bool loaded;
    if (!loaded)
        load_core();
    loaded = true;
    while (REG_CORE_STATUS & CORE_STATUS_EVENT) /* Their samples are those of another stream. */
        REG_CORE_COMMAND = CORE_COMMAND_NEXT;
    forget();
    return CONTROL_WINDOWS | CONTROL_CORE;
}

void detector_take(const fc_sample reading[FC_SENSORS])
{
    (void)reading;
}

void detector_poll(void)
{
    if (!(REG_STATUS & STATUS_EVENT))
        return;
    int32_t score = (int32_t)REG_CORE_EVENT_SCORE;
    uint8_t kind = (uint8_t)REG_CORE_EVENT_KIND;
    uint32_t impact = first_sample + REG_CORE_EVENT_IMPACT, last = REG_CORE_EVENT_DECIDED;
    REG_CORE_COMMAND = CORE_COMMAND_NEXT;

    if (inspection_testing) {
        if (kind == PROTO_KIND_FALL)
            inspection_fall(impact, score);
    } else if (kind == PROTO_KIND_FALL) {
        raise_fall(impact, sample_at(completed_tick(last)), score, first_sample + last);
    } else {
        samples_catch_up(first_sample + last);
        outbox_outcome(kind, impact, first_sample + last);
    }
}

#elif FC_STREAMING

uint32_t detector_start(void)
{
    forget();
    fc_listen_reset();
    return CONTROL_EAGER | (FC_SENSORS > 1 ? CONTROL_SIX_AXES : 0);
}

void detector_take(const fc_sample reading[FC_SENSORS])
{
    fc_decision decision;
    if (fc_listen(reading, &decision))
        judge(&decision, samples_count - 1);
}

void detector_poll(void)
{
}

#else

/* The sample with which the decimator gives this tick. */
static uint32_t completing_sample(uint32_t tick)
{
    uint32_t rest = tick % FC_DECIMATOR_UP * FC_DECIMATOR_DOWN + FC_DECIMATOR_DELAY;
    return first_sample + tick / FC_DECIMATOR_UP * FC_DECIMATOR_DOWN + rest / FC_DECIMATOR_UP;
}

uint32_t detector_start(void)
{
    forget();
    REG_LEVEL = fc_loaded_model.windowing.level;
    return CONTROL_WINDOWS | (fc_loaded_model.windowing.sliding ? CONTROL_SLIDING : 0);
}

void detector_take(const fc_sample reading[FC_SENSORS])
{
    (void)reading;
}

void detector_poll(void)
{
    if (!(REG_STATUS & STATUS_WORDS))
        return;
    /* Reading the peak lets the windower go on, so samples flow while the classifier works. */
    uint32_t start = REG_WINDOW_START;
    fc_decision decision = {.tick = start + REG_WINDOW_PEAK, .decided = start + FC_WINDOW - 1};

#if FC_NEEDS_SAMPLES
    /* Copies, because the method may run windows of its own through the same buffers. */
    int32_t words[FC_WORDS];
    fc_sample window[FC_WINDOW];
    accelerator_read_words(words);
    accelerator_read_window(window);
    decision.scores[0] = fc_classify(words, window, accelerator_features);
#else
    decision.scores[0] = fc_classify((const int32_t *)SOC_WORDS_BASE, NULL, NULL);
#endif
    REG_COMMAND = COMMAND_RELEASE;
    judge(&decision, completing_sample(decision.decided));
}

#endif
