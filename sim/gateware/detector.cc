// Drives the loadable detector core: samples in; events, decisions and words out. See detector.py.
#include <cstdint>
#include <cstring>
#include <vector>

#include "gateware.h"

namespace {

// More clocks than any design takes over a window with the largest model.
constexpr int64_t PATIENCE = 2000000;

enum Log { EVENTS, DECISIONS, WORDS, LOGS };

struct Bench {
    cxxrtl_design::p_top top;
    std::vector<uint32_t> logs[LOGS];
    cxxrtl_design::ToggleCounter toggles;
    int64_t clock = 0, accepted_at = 0, offered_at = INT32_MIN;
    uint32_t random = 1, stall_percent, period;
    bool event_waits = false;

    bool willing() {
        if (!stall_percent) return true;
        random = random * 1664525u + 1013904223u;
        return (random >> 8) % 100 >= stall_percent;
    }

    // A clock is these two. Between them, the outputs are those from before its edge.
    __attribute__((noinline, flatten)) void evaluate() {
        top.prev_p_clk.set(false);
        top.cxxrtl_design::p_top::eval();
    }
    __attribute__((noinline, flatten)) bool commit() {
        clock++;
        return top.commit(toggles);
    }

    template <size_t Bits> void log(Log which, const cxxrtl::value<Bits> &value) {
        logs[which].insert(logs[which].end(), value.data, value.data + value.chunks);
    }
    template <size_t Bits> void log(Log which, const cxxrtl::wire<Bits> &wire) {
        log(which, wire.curr);
    }
};

}  // namespace

extern "C" {

Bench *detector_open(int stall_percent, int period, bool counts_toggles) {
    auto *self = new Bench;
    self->stall_percent = stall_percent, self->period = period;
    self->toggles.enabled = counts_toggles;
    self->top.p_clk.set(true);
    return self;
}

void detector_close(Bench *self) { delete self; }

// Resets the core for one clock, and for one more for each of the `writes` to its tables.
void detector_reset(Bench *self, const uint64_t *writes, int64_t count) {
    auto &top = self->top;
    top.p_rst.set(true);
    top.p_i____valid.set(false);
    for (int64_t n = 0; n <= count; n++) {
        top.p_write____valid.set(n < count);
        top.p_write____payload.set<uint64_t>(n < count ? writes[n] : 0);
        self->evaluate();
        self->commit();
    }
    top.p_rst.set(false);
    self->event_waits = false;
    self->toggles.total = 0;
}

// Offers `count` samples. It then runs for `after` clocks or, if that is negative, until nothing
// in the core changes. Returns false if the core is stuck.
bool detector_push(Bench *self, const uint64_t *samples, int64_t count, int64_t after) {
    auto &top = self->top;
    int64_t taken = 0, moved_at = self->clock;
    bool offering = false, changed = true;
    while (taken < count || (after < 0 ? changed || self->event_waits : after-- > 0)) {
        if (self->clock - moved_at > PATIENCE) return false;
        if (!offering && taken < count && self->clock - self->offered_at >= self->period) {
            offering = self->willing();
            if (offering) self->offered_at = self->clock;
        }
        top.p_i____valid.set(offering);
        if (offering) top.p_i____payload.set<uint64_t>(samples[taken]);
        else if (self->stall_percent && taken < count) top.p_i____payload.set<uint64_t>(self->random);
        top.p_o____ready.set(self->willing());
        self->evaluate();

        if (top.p_o____valid.get<bool>()) {
            if (!self->event_waits) {
                self->log(EVENTS, top.p_o____payload);
                self->logs[EVENTS].push_back(self->clock - self->accepted_at);
            }
            self->event_waits = !top.p_o____ready.get<bool>();
        }
        if (top.p_decisions____valid.get<bool>()) self->log(DECISIONS, top.p_decisions____payload);
        if (top.p_words____valid.get<bool>()) self->log(WORDS, top.p_words____payload);
        if (offering && top.p_i____ready.get<bool>()) {
            taken++, offering = false;
            self->accepted_at = moved_at = self->clock;
        }
        changed = self->commit();
    }
    return true;
}

// The 32-bit chunks that wait in a log. Given room for them, it moves them there.
int64_t detector_drain(Bench *self, int which, uint32_t *room) {
    auto &log = self->logs[which];
    const int64_t size = log.size();
    if (room && size) std::memcpy(room, log.data(), size * sizeof *room), log.clear();
    return size;
}

int64_t detector_clocks(Bench *self) { return self->clock; }
int64_t detector_toggles(Bench *self) { return self->toggles.total; }
bool detector_alarm(Bench *self) { return self->top.p_alarm.get<bool>(); }

}
