/* The CPU's copy of the samples: counted, watched for faults, and passed to the host if it asks. */
#include "device.h"

#define BATCH (PROTO_MAX_VALUES / 3)
#define ABSENT_MS 100
#define LOSSLESS_MS 2000
/* Five seconds. A working sensor's noise changes some axis several times a second. */
#define STUCK_SAMPLES 1024
/* What the sensor holds from before a start, when nobody was reading it. */
#define STALE_SAMPLES 34
/* Several times as long as a sample takes to complete a window and fill the window buffer. */
#define SETTLE_CLOCKS 4096

uint32_t samples_count;
fc_sample samples_latest;
bool samples_streaming, samples_injected;

static uint32_t heard_ms, repeats, stale;
static moment last_loss;

void samples_start(bool injected)
{
    samples_injected = injected;
    heard_ms = clock_ms;
    stale = STALE_SAMPLES;
    REG_CONTROL = 0;
    REG_CONTROL = detector_start() | CONTROL_ENABLE | (injected ? CONTROL_INJECT : 0);
}

static void watch_silence(void)
{
    if (clock_ms - heard_ms < ABSENT_MS)
        return;
    outbox_fault(PROTO_FAULT_SENSOR_ABSENT, true);
    REG_COMMAND = COMMAND_SET_UP;
    samples_start(false); /* No window may span the gap. */
}

static void watch_samples(unsigned count)
{
    heard_ms = clock_ms;
    outbox_fault(PROTO_FAULT_SENSOR_ABSENT, false);

    if (repeats >= STUCK_SAMPLES) {
        outbox_fault(PROTO_FAULT_SENSOR_STUCK, true);
        REG_COMMAND = COMMAND_SET_UP;
        repeats = BATCH; /* Still stuck; try again in as long. */
    } else if (repeats < count) {
        outbox_fault(PROTO_FAULT_SENSOR_STUCK, false);
    }

    if (REG_STATUS & STATUS_LOST) {
        REG_COMMAND = COMMAND_CLEAR_LOST;
        last_loss = clock_now();
        outbox_fault(PROTO_FAULT_SAMPLES_LOST, !stale);
    } else if (clock_passed(last_loss, LOSSLESS_MS)) {
        outbox_fault(PROTO_FAULT_SAMPLES_LOST, false);
    }
    stale = stale > count ? stale - count : 0;
}

/* Takes one batch at most, so that a fast source cannot keep the CPU from the rest of its work. */
void samples_poll(void)
{
    struct proto_samples batch;
    unsigned count = 0;
    batch.sample = samples_count;
    for (; count < BATCH && REG_STATUS & STATUS_SAMPLE; count++) {
        uint32_t xy = REG_SAMPLE_XY;
        fc_sample sample = {(int16_t)xy, (int16_t)(xy >> 16), (int16_t)REG_SAMPLE_Z};
        bool same = sample.x == samples_latest.x && sample.y == samples_latest.y &&
                    sample.z == samples_latest.z;
        repeats = same ? repeats + 1 : 0;
        batch.values[3 * count] = samples_latest.x = sample.x;
        batch.values[3 * count + 1] = samples_latest.y = sample.y;
        batch.values[3 * count + 2] = samples_latest.z = sample.z;
        samples_count++;
        detector_take(sample);
    }
    if (count && samples_streaming) {
        batch.axes = 3;
        batch.count = (uint8_t)count;
        link_send(PROTO_TYPE_SAMPLES, &batch, PROTO_SAMPLES_BYTES + count * sizeof(fc_sample));
    }

    if (samples_injected)
        repeats = 0;
    else if (count)
        watch_samples(count);
    else
        watch_silence();
}

static void keep_up(void)
{
    samples_poll();
    detector_poll();
}

void samples_inject(fc_sample sample)
{
    REG_INJECT_XY = (uint16_t)sample.x | (uint32_t)(uint16_t)sample.y << 16;
    REG_INJECT_Z = (uint16_t)sample.z;
    REG_COMMAND = COMMAND_INJECT;
    while (REG_STATUS & STATUS_INJECTING)
        keep_up();
}

void samples_finish(void)
{
    uint32_t quiet_since = REG_CYCLES;
    for (bool settled = false; !settled;) {
        settled = REG_CYCLES - quiet_since >= SETTLE_CLOCKS;
        if (REG_STATUS & (STATUS_SAMPLE | STATUS_WINDOW)) {
            keep_up();
            quiet_since = REG_CYCLES;
            settled = false;
        }
    }
}
