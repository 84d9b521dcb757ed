/* The CPU's copy of the samples: counted, watched for faults, and passed to the host if it asks. */
#include "device.h"
#include "model.h"

#define AXES (3 * FC_SENSORS)
#define BATCH (PROTO_MAX_VALUES / AXES)
#define ABSENT_MS 100
#define LOSSLESS_MS 2000
/* Five seconds. A working sensor's noise changes some axis several times a second. */
#define STUCK_SAMPLES 1024
/* What the sensor holds from before a start, when nobody was reading it. */
#define STALE_SAMPLES (34 + BATCH)
/* The most that can be on their way from the sensor to the CPU. */
#define QUEUED_SAMPLES (SOC_SAMPLE_QUEUE + 2)
/* Several times as long as a sample takes to complete a window and fill the window buffer. */
#define SETTLE_CLOCKS 4096

uint32_t samples_count;
fc_sample samples_latest;
bool samples_streaming, samples_injected;

static uint32_t heard_ms, repeats, started_at, first_loss;
static bool losing;
static moment last_loss;

void samples_start(bool injected)
{
    samples_injected = injected;
    heard_ms = clock_ms;
    started_at = samples_count;
    losing = false;
    outbox_fault(PROTO_FAULT_SAMPLES_LOST, false);
    outcome_start();
    excerpt_start();
    REG_CONTROL = 0;
    REG_CONTROL = detector_start() | CONTROL_ENABLE | (injected ? CONTROL_INJECT : 0);
}

/* A bus that is held high or low gives an ID too, but that is no chip's. */
static bool chip_is_unknown(void)
{
    uint32_t id = REG_SENSOR_ID;
    bool unknown = id != 0x00 && id != 0xFF;
    for (size_t i = 0; i < sizeof sensor_ids; i++)
        unknown = unknown && id != sensor_ids[i];
    return unknown;
}

static void watch_silence(void)
{
    uint32_t patience_ms = ABSENT_MS + (samples_count == started_at ? SENSOR_SET_UP_MS : 0);
    if (clock_ms - heard_ms < patience_ms || REG_STATUS & STATUS_WINDOW)
        return;
    outbox_fault(PROTO_FAULT_SENSOR_ABSENT, true);
    outbox_fault(PROTO_FAULT_SENSOR_UNKNOWN, chip_is_unknown());
    REG_COMMAND = COMMAND_SET_UP;
    samples_start(false); /* No window may span the gap. */
}

static void watch_samples(unsigned count)
{
    heard_ms = clock_ms;
    outbox_fault(PROTO_FAULT_SENSOR_ABSENT | PROTO_FAULT_SENSOR_UNKNOWN, false);

    if (repeats >= STUCK_SAMPLES) {
        outbox_fault(PROTO_FAULT_SENSOR_STUCK, true);
        REG_COMMAND = COMMAND_SET_UP;
        repeats = BATCH; /* Still stuck; try again in as long. */
    } else if (repeats < count) {
        outbox_fault(PROTO_FAULT_SENSOR_STUCK, false);
    }
}

/* A loss is reported once the stream has gone on beyond it. If it stops, the sensor is absent. */
static void watch_losses(void)
{
    if (REG_STATUS & STATUS_LOST) {
        REG_COMMAND = COMMAND_CLEAR_LOST;
        if (samples_count - started_at > STALE_SAMPLES) {
            if (!losing)
                first_loss = samples_count;
            losing = true;
            last_loss = clock_now();
        }
    }
    losing = losing && !clock_passed(last_loss, LOSSLESS_MS);
    outbox_fault(PROTO_FAULT_SAMPLES_LOST, losing && samples_count - first_loss > QUEUED_SAMPLES);
}

/* Takes one batch at most, so that a fast source cannot keep the CPU from the rest of its work. */
void samples_poll(void)
{
    struct proto_samples batch;
    unsigned count = 0;
    batch.sample = samples_count;
    for (; count < BATCH && REG_STATUS & STATUS_SAMPLE; count++) {
        uint32_t xy = REG_SAMPLE_XY, gyro = FC_SENSORS > 1 ? REG_SAMPLE_GYRO : 0;
        uint32_t z = REG_SAMPLE_Z;
        fc_sample sample = {(int16_t)xy, (int16_t)(xy >> 16), (int16_t)z};
        fc_sample reading[] = {sample, {(int16_t)(z >> 16), (int16_t)gyro, (int16_t)(gyro >> 16)}};
        bool same = sample.x == samples_latest.x && sample.y == samples_latest.y &&
                    sample.z == samples_latest.z;
        repeats = same ? repeats + 1 : 0;
        int16_t *values = &batch.values[AXES * count];
        values[0] = samples_latest.x = sample.x;
        values[1] = samples_latest.y = sample.y;
        values[2] = samples_latest.z = sample.z;
#if FC_SENSORS > 1
        values[3] = reading[1].x;
        values[4] = reading[1].y;
        values[5] = reading[1].z;
#endif
        samples_count++;
        detector_take(reading);
        outcome_take(&sample);
        excerpt_take(&sample);
        if (!samples_injected)
            gravity_take(&sample);
    }
    if (count && samples_streaming) {
        batch.axes = AXES;
        batch.count = (uint8_t)count;
        link_send(PROTO_TYPE_SAMPLES, &batch, PROTO_SAMPLES_BYTES + count * AXES * sizeof(int16_t));
    }

    if (samples_injected) {
        repeats = 0;
    } else if (count) {
        watch_samples(count);
        watch_losses();
    } else {
        watch_silence();
    }
}

void samples_catch_up(uint32_t sample)
{
    while ((int32_t)(sample - samples_count) >= 0 && REG_STATUS & STATUS_SAMPLE)
        samples_poll();
}

static void keep_up(void)
{
    samples_poll();
    detector_poll();
}

static uint32_t pair(const int16_t values[2])
{
    return (uint16_t)values[0] | (uint32_t)(uint16_t)values[1] << 16;
}

void samples_inject(const int16_t values[AXES])
{
    REG_INJECT_XY = pair(values);
#if FC_SENSORS > 1
    REG_INJECT_Z = pair(values + 2);
    REG_INJECT_GYRO = pair(values + 4);
#else
    REG_INJECT_Z = (uint16_t)values[2];
#endif
    REG_COMMAND = COMMAND_INJECT;
    while (REG_STATUS & STATUS_INJECTING)
        keep_up();
}

void samples_finish(void)
{
    uint32_t quiet_since = REG_CYCLES;
    for (bool settled = false; !settled;) {
        settled = REG_CYCLES - quiet_since >= SETTLE_CLOCKS;
        if (REG_STATUS & (STATUS_SAMPLE | STATUS_WINDOW | STATUS_EVENT)) {
            keep_up();
            quiet_since = REG_CYCLES;
            settled = false;
        }
    }
}
