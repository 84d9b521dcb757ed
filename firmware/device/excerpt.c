/* Keeps the signal around the latest fall, and sends it when the host asks. */
#include "device.h"
#include "model.h"

#define STRIDE 2
#define BATCH (PROTO_MAX_VALUES / 3)
/* EXCERPT_POINTS is 0 beside a model that leaves no room. */
#define ROOM (EXCERPT_POINTS ? EXCERPT_POINTS : 1)

static struct {
    fc_sample points[ROOM], half;
    unsigned next, count;
    bool has_half;
} recent;

static struct {
    fc_sample points[ROOM];
    uint32_t number, sample;
    unsigned count, sent;
} kept;

void excerpt_start(void)
{
    recent.count = 0;
    recent.has_half = false;
}

static int16_t mean(int16_t a, int16_t b)
{
    return (int16_t)((a + b) >> 1);
}

void excerpt_take(const fc_sample *sample)
{
    recent.has_half = !recent.has_half;
    if (recent.has_half) {
        recent.half = *sample;
        return;
    }
    recent.points[recent.next] = (fc_sample){
        mean(recent.half.x, sample->x), mean(recent.half.y, sample->y), mean(recent.half.z, sample->z)};
    recent.next = recent.next + 1 == ROOM ? 0 : recent.next + 1;
    recent.count += recent.count != EXCERPT_POINTS;
}

void excerpt_keep(uint32_t number, uint32_t next_sample)
{
    kept.number = number;
    kept.sent = kept.count = recent.count;
    kept.sample = next_sample - recent.has_half - STRIDE * recent.count;
    for (unsigned to = kept.count, from = recent.next; to--;) {
        from = (from ? from : ROOM) - 1;
        const fc_sample *point = &recent.points[from];
        kept.points[to] = (fc_sample){point->x, point->y, point->z};
    }
}

void excerpt_fetch(const struct proto_fetch *request)
{
    if (outbox_is_session(request->session) && request->number == kept.number &&
        request->offset < kept.count) {
        kept.sent = request->offset;
        return;
    }
    struct proto_excerpt none = {.number = request->number, .stride = STRIDE, .axes = 3};
    link_send(PROTO_TYPE_EXCERPT, &none, PROTO_EXCERPT_BYTES);
}

bool excerpt_poll(void)
{
    if (kept.sent == kept.count)
        return false;
    struct proto_excerpt part;
    part.number = kept.number;
    part.sample = kept.sample;
    part.total = (uint16_t)kept.count;
    part.offset = (uint16_t)kept.sent;
    part.stride = STRIDE;
    part.axes = 3;
    int16_t *value = part.values;
    for (part.count = 0; part.count < BATCH && kept.sent < kept.count; part.count++) {
        const fc_sample *point = &kept.points[kept.sent++];
        *value++ = point->x;
        *value++ = point->y;
        *value++ = point->z;
    }
    link_send(PROTO_TYPE_EXCERPT, &part, PROTO_EXCERPT_BYTES + part.count * sizeof(fc_sample));
    return kept.sent < kept.count;
}
