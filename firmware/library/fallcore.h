/* The fall detector in portable C99: integers only, no heap, and the same bits as the gateware.
 *
 *     converter -> decimator -> windower -> features -> classifier -> event logic
 *
 * fc_detector is the whole chain. Each stage can also be used alone, as by a device whose gateware
 * makes the features. A tick is one sample at the model's rate, counted from the last reset.
 * Structures are declared here so that you can allocate them; a stage's state is its own.
 */
#ifndef FALLCORE_H
#define FALLCORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "fc_constants.h"
#include "fc_input.h"

#ifdef __cplusplus
extern "C" {
#endif

/* An acceleration, at FC_COUNTS_PER_G counts per g. */
typedef struct {
    int16_t x, y, z;
} fc_sample;

/* ---- The model. A program holds one, and fc_model.c defines it. */

typedef struct {
    bool sliding;   /* A window every FC_HOP ticks, or else one around each impact. */
    uint16_t level; /* What an impact must exceed, in the unit of the gateware's `level` port. */
} fc_windowing;

/* A score of at least `threshold` is an event, unless the last was under `hold_off` ticks ago. */
typedef struct {
    uint8_t kind; /* FC_FALL or FC_PRE_FALL */
    int32_t threshold;
    uint32_t hold_off;
} fc_rule;

typedef struct {
    const char *method;
    const char *dataset; /* What it was trained on, in UTF-8. */
    uint32_t fingerprint;
    uint32_t rate_hz; /* Ticks in a second. */
    fc_windowing windowing;
    fc_rule rules[FC_RULES];
} fc_model;

extern const fc_model fc_loaded_model;

/* ---- Converter: the rate and scale given to `fallcore firmware` in, the library's own out. */

typedef struct {
    fc_sample history[FC_INPUT_TAPS][FC_SENSORS];
    uint32_t newest, due;
    bool started;
} fc_converter;

void fc_converter_reset(fc_converter *converter);
void fc_converter_push(fc_converter *converter, const fc_sample reading[FC_SENSORS]);

/* After each push, call this until it is false: a reading completes no sample, one or several. */
bool fc_converter_next(fc_converter *converter, fc_sample out[FC_SENSORS]);

/* ---- Decimator: FC_SENSOR_RATE_HZ in, FC_RATE_HZ out. */

typedef struct {
    fc_sample history[FC_DECIMATOR_TAPS];
    unsigned newest, wait;
    bool started;
} fc_decimator;

void fc_decimator_reset(fc_decimator *decimator);

/* True when this sample completes an output, which is then in `out`. */
bool fc_decimator_push(fc_decimator *decimator, fc_sample sample, fc_sample *out);

/* ---- Windower */

typedef struct {
    fc_sample samples[FC_WINDOW];
    fc_windowing windowing;
    uint32_t taken;
    unsigned oldest, wait;
    bool started;
} fc_windower;

void fc_windower_reset(fc_windower *windower, fc_windowing windowing);

/* The window that this sample completes, valid until the next call, or NULL. `impact` gets the
 * tick of its strongest sample; unless it is sliding, of the strongest from its centre on. */
const fc_sample *fc_windower_push(fc_windower *windower, fc_sample sample, uint32_t *impact);

/* ---- Features. FC_WORD_MEAN and its like give each word's place. */

/* Whatever turns a window into words: fc_features, or a driver of the gateware. */
typedef void fc_accelerator(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS]);

void fc_features(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS]);

/* ---- Classifier. The model's method defines either fc_classify or the two fc_listen functions. */

typedef struct {
    uint32_t tick;    /* The moment that the scores speak of: for a fall, the impact. */
    uint32_t decided; /* The last tick that they used. */
    uint32_t events;  /* Bit r is set if rule r makes an event of this. */
    int32_t scores[FC_RULES]; /* With FC_SCORE_FRACTION fraction bits. */
} fc_decision;

#if FC_STREAMING

/* A method with its own rate or trigger takes each reading itself, and keeps its own state. It
 * returns true when it has filled in all of `out` but `events`. */
void fc_listen_reset(void);
bool fc_listen(const fc_sample reading[FC_SENSORS], fc_decision *out);

#else

/* A window's score. Unless FC_NEEDS_SAMPLES, `window` and `accelerate` may be NULL. */
int32_t fc_classify(const int32_t words[FC_WORDS], const fc_sample *window,
                    fc_accelerator *accelerate);

#endif

/* ---- Event logic, for one rule. */

typedef struct {
    uint32_t last;
    bool any;
} fc_events;

void fc_events_reset(fc_events *events);

/* True if this score is an event. Ticks never go back, but they may wrap. */
bool fc_events_push(fc_events *events, const fc_rule *rule, uint32_t tick, int32_t score);

/* A fall speaks of its impact, and a pre-fall of the last tick that its decision used. */
static inline uint32_t fc_event_tick(const fc_rule *rule, const fc_decision *decision)
{
    return rule->kind == FC_PRE_FALL ? decision->decided : decision->tick;
}

/* ---- The whole chain */

typedef struct {
    fc_accelerator *accelerate;
#if FC_INPUT_CONVERTED
    fc_converter converter;
#endif
#if !FC_STREAMING
    fc_decimator decimator;
    fc_windower windower;
#endif
    fc_events events[FC_RULES];
} fc_detector;

/* sizeof(fc_detector), for callers in other languages. */
extern const size_t fc_detector_size;

/* Start, or start again after a gap in the readings. With no FPGA, pass fc_features. */
void fc_detector_reset(fc_detector *detector, fc_accelerator *accelerate);

/* Take one reading: the acceleration, then the gyroscope if FC_SENSORS is 2. Readings come at the
 * rate and scale that fc_input.h names. True when it led to a decision, which is then in `out`. */
bool fc_detector_push(fc_detector *detector, const fc_sample reading[FC_SENSORS], fc_decision *out);

/* The same for `count` readings. Returns how many decisions it put in `out`, which must have room
 * for FC_MOST_DECISIONS(count). */
size_t fc_detector_run(fc_detector *detector, const fc_sample *readings, size_t count,
                       fc_decision *out);

#define FC_MOST_DECISIONS(count) \
    (((count) * ((FC_INPUT_UP - 1) / FC_INPUT_DOWN + 1) + FC_DECISION_SPACING - 1) / FC_DECISION_SPACING)

#ifdef __cplusplus
}
#endif

#endif
