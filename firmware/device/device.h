/* The parts of the device's firmware. Nothing interrupts: main.c calls each part's poll in turn. */
#ifndef DEVICE_H
#define DEVICE_H

#include "fallcore.h"
#include "protocol.h"
#include "soc.h"

/* For variables that outlive a watchdog reset. At power-on they hold noise. */
#define KEPT __attribute__((section(".kept")))

/* ---- clock.c */

extern uint32_t clock_ms;

typedef struct {
    uint32_t ms, sample;
} moment;

void clock_start(bool carry_on);
void clock_poll(void);
moment clock_now(void);
/* True once `ms` have gone by, on the clock or in samples: a replay outruns the clock. */
bool clock_passed(moment since, uint32_t ms);

/* ---- samples.c: the stream of samples, and the health of the sensor. */

extern uint32_t samples_count;
extern fc_sample samples_latest;
extern bool samples_streaming, samples_injected;

/* Start an unbroken stream, from the sensor or from samples_inject. */
void samples_start(bool injected);
void samples_poll(void);
/* The acceleration's three values, then the gyroscope's if the model takes them. */
void samples_inject(const int16_t values[3 * FC_SENSORS]);
/* Take the samples that wait, up to and including this one. */
void samples_catch_up(uint32_t sample);
/* Return when every sample injected so far has been judged. */
void samples_finish(void);

/* ---- detector.c: from samples or windows to events. */

/* The next sample is the first of a stream. Returns the bits of REG_CONTROL that the model needs. */
uint32_t detector_start(void);
void detector_take(const fc_sample reading[FC_SENSORS]);
void detector_poll(void);
/* True for a while after a pre-fall. */
bool detector_protecting(void);

/* ---- outcome.c, excerpt.c and gravity.c: each takes every sample. */

void outcome_start(void);
void outcome_take(const fc_sample *sample);
/* `raised` is the sample that completed the decision. */
void outcome_fall(uint32_t impact, uint32_t raised);

void excerpt_start(void);
void excerpt_take(const fc_sample *sample);
/* Keep the recent signal, which ends before `next_sample`, as that of the event `number`. */
void excerpt_keep(uint32_t number, uint32_t next_sample);
void excerpt_fetch(const struct proto_fetch *request);
/* Sends one frame at most. Returns whether there are more. */
bool excerpt_poll(void);

void gravity_take(const fc_sample *sample);

/* ---- inspection.c */

/* True during a replay whose falls go to inspection_fall, and nowhere else. */
extern bool inspection_testing;

void inspection_answer(const struct proto_inspect *request);
void inspection_begin_take(uint16_t take);
void inspection_fall(uint32_t sample, int32_t score);
void inspection_press(void);
bool inspection_alarming(void);

/* ---- accelerator.c. These need the window buffer: STATUS_WINDOW, or no CONTROL_WINDOWS. */

void accelerator_read_window(fc_sample window[FC_WINDOW]);
void accelerator_write_window(const fc_sample window[FC_WINDOW]);
/* Wait for the words of the window that is on its way through, and copy them. */
void accelerator_read_words(int32_t words[FC_WORDS]);
/* The words of any window, as fc_features gives them. */
void accelerator_features(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS]);

/* ---- outbox.c: the events that the host has not acknowledged, the alarm and the faults. */

/* Returns whether the last run's session and events were found whole. */
bool outbox_start(bool after_watchdog);
void outbox_poll(void);
/* Returns the event's number. */
uint32_t outbox_alarm(uint8_t kind, uint32_t sample, uint32_t decided, int32_t score);
void outbox_outcome(uint8_t kind, uint32_t impact, uint32_t decided);
void outbox_cancel(void);
void outbox_fault(uint16_t fault, bool in_force);
bool outbox_welcome(uint64_t session, uint8_t wants);
bool outbox_is_session(uint64_t session);
void outbox_want(uint8_t wants);
void outbox_acknowledge(uint64_t session, uint32_t number);
/* Fills in session, faults, state and pending. */
void outbox_describe(struct proto_heartbeat *heartbeat);
bool outbox_alarming(void);
bool outbox_faulty(void);

/* ---- host.c: heartbeats, and the host's requests. */

void host_start(void);
void host_poll(void);

/* ---- link.c: frames. */

typedef struct {
    uint8_t type;
    size_t size;
    const uint8_t *payload;
} link_frame;

typedef enum { LINK_NOTHING, LINK_FRAME, LINK_DAMAGE } link_news;

void link_send(uint8_t type, const void *payload, size_t size);
/* Takes bytes until a frame ends or none is left. `frame` is valid until the next call. */
link_news link_receive(link_frame *frame);

#endif
