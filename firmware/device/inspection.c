/* What `fallcore doctor` asks for: the device's status, a replay that alerts nobody, and a beep. */
#include "device.h"
#include "model.h"

#define MOST_ALARM_MS 5000

bool inspection_testing;

static struct proto_status status = {
    .major = RELEASE_MAJOR,
    .minor = RELEASE_MINOR,
    .patch = RELEASE_PATCH,
    .axes = 3 * FC_SENSORS,
};
static uint32_t alarm_since, alarm_ms;

void inspection_answer(const struct proto_inspect *request)
{
    if (request->test_take)
        status.test_take = request->test_take;
    if (request->alarm_ms) {
        alarm_since = clock_ms;
        alarm_ms = request->alarm_ms < MOST_ALARM_MS ? request->alarm_ms : MOST_ALARM_MS;
    }
    samples_poll(); /* So that the count and the time are of one moment. */
    status.fingerprint = fc_loaded_model.fingerprint;
    status.uptime_ms = clock_ms;
    status.sample = samples_count;
    status.sensor_id = (uint8_t)REG_SENSOR_ID;
    status.pins = (outbox_alarming() || inspection_alarming() ? PROTO_PIN_ALARM : 0) |
                  (detector_protecting() ? PROTO_PIN_PROTECT : 0) |
                  (REG_STATUS & STATUS_SWAPPED ? PROTO_PIN_DATA_SWAPPED : 0);
    link_send(PROTO_TYPE_STATUS, &status, PROTO_STATUS_BYTES);
}

void inspection_begin_take(uint16_t take)
{
    inspection_testing = take == status.test_take;
    status.test_falls = 0;
    if (!inspection_testing)
        status.test_take = 0;
}

void inspection_fall(uint32_t sample, int32_t score)
{
    if (!status.test_falls) {
        status.test_sample = sample;
        status.test_score = score;
    }
    status.test_falls += status.test_falls < UINT8_MAX;
}

void inspection_press(void)
{
    status.presses++;
}

bool inspection_alarming(void)
{
    if (clock_ms - alarm_since >= alarm_ms)
        alarm_ms = 0;
    return alarm_ms;
}
