/* Events wait here until the host acknowledges them. They and the alarm outlive a watchdog reset. */
#include "device.h"

#define SLOTS 32u
/* Faults wait for room below this, so they never crowd out a fall. */
#define FAULT_SLOTS 8u
/* Outcomes are left out from here on, for the same reason. */
#define OUTCOME_SLOTS 16u
/* These last until a sample says otherwise. */
#define SENSOR_FAULTS                                                                              \
    (PROTO_FAULT_SENSOR_ABSENT | PROTO_FAULT_SENSOR_STUCK | PROTO_FAULT_SENSOR_GRAVITY |           \
     PROTO_FAULT_SENSOR_UNKNOWN)

typedef struct {
    uint32_t sample, decided, raised_ms;
    int32_t score;
    uint16_t fault;
    uint8_t kind, state;
} event;

static KEPT struct {
    uint64_t session;
    uint32_t done, raised; /* Events done + 1 to raised are waiting, each in slot number % SLOTS. */
    uint32_t reported;     /* The faults whose latest event says that they are in force. */
    bool alarm, outcomes_wanted;
    event events[SLOTS];
} box;
static KEPT uint32_t seal;

static uint16_t in_force, unreported;
static bool offered;
static moment last_offer;

static uint32_t checksum(void)
{
    typedef uint32_t __attribute__((may_alias)) word;
    uint32_t sum = 1;
    for (size_t i = 0; i < sizeof box / sizeof(word); i++)
        sum = 3 * sum + ((const word *)&box)[i];
    return sum;
}

static uint32_t pending(void)
{
    return box.raised - box.done;
}

static uint8_t state(void)
{
    return (box.alarm ? PROTO_STATE_ALARM : 0) | (samples_streaming ? PROTO_STATE_STREAMING : 0) |
           (samples_injected ? PROTO_STATE_REPLAYING : 0) |
           (box.outcomes_wanted ? PROTO_STATE_OUTCOMES : 0);
}

static void drop_oldest(void)
{
    box.done++;
    offered = false;
}

static void raise_event(event raised)
{
    if (pending() == SLOTS) {
        drop_oldest();
        outbox_fault(PROTO_FAULT_EVENTS_LOST, true);
    }
    raised.raised_ms = clock_ms;
    raised.state = state();
    box.events[++box.raised % SLOTS] = raised;
    seal = checksum();
}

static void raise_now(uint8_t kind, uint16_t fault)
{
    raise_event(
        (event){.kind = kind, .fault = fault, .sample = samples_count, .decided = samples_count});
}

bool outbox_start(bool after_watchdog)
{
    bool whole = after_watchdog && seal == checksum();
    if (!whole) {
        __builtin_memset(&box, 0, sizeof box);
        seal = checksum();
    }
    in_force = box.reported & SENSOR_FAULTS;
    unreported = after_watchdog ? PROTO_FAULT_WATCHDOG : 0;
    return whole;
}

uint32_t outbox_alarm(uint8_t kind, uint32_t sample, uint32_t decided, int32_t score)
{
    box.alarm |= kind == PROTO_KIND_FALL;
    raise_event((event){.kind = kind, .sample = sample, .decided = decided, .score = score});
    return box.raised;
}

void outbox_outcome(uint8_t kind, uint32_t impact, uint32_t decided)
{
    if (pending() < OUTCOME_SLOTS)
        raise_event((event){.kind = kind, .sample = impact, .decided = decided});
}

void outbox_cancel(void)
{
    if (box.alarm) {
        box.alarm = false;
        raise_now(PROTO_KIND_CANCEL, 0);
    }
}

void outbox_fault(uint16_t fault, bool now_in_force)
{
    if (now_in_force)
        unreported |= fault & ~in_force;
    in_force = now_in_force ? in_force | fault : in_force & ~fault;
}

/* One step towards the host knowing of every fault that began, and of which are still in force. */
static void report_a_fault(void)
{
    uint16_t changed = (in_force | unreported) ^ box.reported;
    unreported &= ~box.reported;
    if (changed && pending() < FAULT_SLOTS) {
        uint16_t fault = changed & -changed;
        box.reported ^= fault;
        unreported &= ~fault;
        raise_now(box.reported & fault ? PROTO_KIND_FAULT : PROTO_KIND_RECOVERY, fault);
    }
}

void outbox_want(uint8_t wants)
{
    box.outcomes_wanted = wants & PROTO_WANT_OUTCOMES;
    seal = checksum();
}

bool outbox_welcome(uint64_t session, uint8_t wants)
{
    if (box.session || !session)
        return false;
    box.session = session;
    outbox_want(wants);
    return true;
}

bool outbox_is_session(uint64_t session)
{
    return session && session == box.session;
}

void outbox_acknowledge(uint64_t session, uint32_t number)
{
    if (outbox_is_session(session) && pending() && number == box.done + 1) {
        drop_oldest();
        seal = checksum();
        outbox_fault(PROTO_FAULT_EVENTS_LOST, false);
    }
}

static const event *oldest_event(void)
{
    return &box.events[(box.done + 1) % SLOTS];
}

static void skip_unwanted(void)
{
    while (box.session && !box.outcomes_wanted && pending() &&
           (oldest_event()->kind == PROTO_KIND_STILL_DOWN ||
            oldest_event()->kind == PROTO_KIND_UP_AGAIN)) {
        drop_oldest();
        seal = checksum();
    }
}

void outbox_poll(void)
{
    report_a_fault();
    skip_unwanted();
    if (!box.session || !pending() || (offered && !clock_passed(last_offer, PROTO_REPEAT_MS)))
        return;
    const event *oldest = oldest_event();
    struct proto_event message = {
        .session = box.session,
        .number = box.done + 1,
        .sample = oldest->sample,
        .decided = oldest->decided,
        .age_ms = clock_ms - oldest->raised_ms,
        .score = oldest->score,
        .fault = oldest->fault,
        .kind = oldest->kind,
        .score_fraction_bits = FC_SCORE_FRACTION,
        .state = oldest->state,
    };
    link_send(PROTO_TYPE_EVENT, &message, PROTO_EVENT_BYTES);
    offered = true;
    last_offer = clock_now();
}

void outbox_describe(struct proto_heartbeat *heartbeat)
{
    heartbeat->session = box.session;
    heartbeat->faults = in_force;
    heartbeat->state = state();
    heartbeat->pending = (uint8_t)pending();
}

bool outbox_alarming(void)
{
    return box.alarm;
}

bool outbox_faulty(void)
{
    return in_force;
}
