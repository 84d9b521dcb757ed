/* Heartbeats, and what the host asks for. */
#include "device.h"

/* Early enough that a turn of the main loop, which may hold a classification, cannot make it late. */
#define HEARTBEAT_MS (PROTO_HEARTBEAT_MS * 3 / 4)
/* Opening a port or plugging in a cable damages a frame or two. That is not worth an alert. */
#define NOISY_FRAMES 3
#define QUIET_MS 2000

static moment last_heartbeat, last_damage;
static unsigned damaged;
static struct {
    uint16_t take;
    uint32_t expected, heard_ms;
} replay;

static void send_heartbeat(void)
{
    struct proto_heartbeat heartbeat = {
        .uptime_ms = clock_ms,
        .sample = samples_count,
        .x = samples_latest.x,
        .y = samples_latest.y,
        .z = samples_latest.z,
    };
    outbox_describe(&heartbeat);
    link_send(PROTO_TYPE_HEARTBEAT, &heartbeat, PROTO_HEARTBEAT_BYTES);
    last_heartbeat = clock_now();
}

static void end_replay(void)
{
    samples_finish();
    inspection_testing = false;
    samples_start(false);
}

static void take_replay(const struct proto_replay *message)
{
    /* A model that needs the gyroscope would misjudge a recording with none, so it takes none. */
    bool usable = message->axes >= 3 * FC_SENSORS || message->count == 0;
    if (usable && message->take && message->take != replay.take && message->sample == 0) {
        replay.take = message->take;
        replay.expected = samples_count = 0;
        inspection_begin_take(message->take);
        samples_start(true);
    }
    if (usable && samples_injected && message->take == replay.take &&
        message->sample == replay.expected) {
        const int16_t *values = message->values;
        for (unsigned i = 0; i < message->count; i++, values += message->axes)
            samples_inject(values);
        replay.expected += message->count;
        replay.heard_ms = clock_ms;
        if (message->count == 0)
            end_replay();
    }

    struct proto_heartbeat now;
    outbox_describe(&now);
    struct proto_progress progress = {replay.expected, replay.take, now.state, now.pending};
    link_send(PROTO_TYPE_PROGRESS, &progress, PROTO_PROGRESS_BYTES);
}

static bool replay_is_whole(const struct proto_replay *message, size_t size)
{
    unsigned values = message->count * message->axes;
    return size >= PROTO_REPLAY_BYTES + 2 * values && values <= PROTO_MAX_VALUES &&
           (message->axes >= 3 || message->count == 0);
}

/* Returns false for a frame that is too short for its type. Unknown types are ignored. */
static bool obey(const link_frame *frame)
{
    union {
        struct proto_welcome welcome;
        struct proto_ack ack;
        struct proto_configure configure;
        struct proto_replay replay;
        struct proto_fetch fetch;
        struct proto_inspect inspect;
        uint8_t bytes[PROTO_MAX_FRAME];
    } message;
    message.replay.axes = message.replay.count = message.welcome.wants = message.configure.wants = 0;
    for (size_t i = 0; i < frame->size; i++)
        message.bytes[i] = frame->payload[i];

    switch (frame->type) {
    case PROTO_TYPE_WELCOME:
        if (frame->size < PROTO_WELCOME_LEAST_BYTES)
            return false;
        if (outbox_welcome(message.welcome.session, message.welcome.wants))
            send_heartbeat();
        break;
    case PROTO_TYPE_ACK:
        if (frame->size < PROTO_ACK_BYTES)
            return false;
        outbox_acknowledge(message.ack.session, message.ack.number);
        break;
    case PROTO_TYPE_CONFIGURE:
        if (frame->size < PROTO_CONFIGURE_LEAST_BYTES)
            return false;
        outbox_want(message.configure.wants);
        samples_streaming |= message.configure.stream != 0;
        samples_poll(); /* The heartbeat then speaks of every sample read before the request. */
        samples_streaming = message.configure.stream;
        send_heartbeat();
        break;
    case PROTO_TYPE_REPLAY:
        if (!replay_is_whole(&message.replay, frame->size))
            return false;
        take_replay(&message.replay);
        break;
    case PROTO_TYPE_FETCH:
        if (frame->size < PROTO_FETCH_BYTES)
            return false;
        excerpt_fetch(&message.fetch);
        break;
    case PROTO_TYPE_INSPECT:
        if (frame->size < PROTO_INSPECT_BYTES)
            return false;
        inspection_answer(&message.inspect);
        break;
    }
    return true;
}

void host_start(void)
{
    send_heartbeat();
}

void host_poll(void)
{
    link_frame frame;
    link_news news = link_receive(&frame);
    if (news == LINK_DAMAGE || (news == LINK_FRAME && !obey(&frame))) {
        last_damage = clock_now();
        if (damaged < NOISY_FRAMES && ++damaged == NOISY_FRAMES)
            outbox_fault(PROTO_FAULT_SERIAL_NOISE, true);
    } else if (damaged && clock_passed(last_damage, QUIET_MS)) {
        damaged = 0;
        outbox_fault(PROTO_FAULT_SERIAL_NOISE, false);
    }

    if (samples_injected && clock_ms - replay.heard_ms >= PROTO_REPLAY_TIMEOUT_MS)
        end_replay();
    if (clock_passed(last_heartbeat, HEARTBEAT_MS))
        send_heartbeat();
}
