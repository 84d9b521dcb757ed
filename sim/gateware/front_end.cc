// Drives hdl/front_end.py: sensor samples in, windows and their marks out. See front_end.py.
#include <cstdint>

#include "gateware.h"

namespace {

// More clocks than can pass between taking a sample and offering the window that it ends.
constexpr int SETTLING = 512;

struct FrontEnd {
    cxxrtl_design::p_top top;
    uint32_t random;
    uint32_t stall_percent;

    bool willing() {
        random = random * 1664525u + 1013904223u;
        return !stall_percent || (random >> 8) % 100 >= stall_percent;
    }
};

}  // namespace

extern "C" {

FrontEnd *front_end_open(int sliding, int level, int stall_percent) {
    auto *self = new FrontEnd{{}, 1, uint32_t(stall_percent)};
    self->top.p_sliding.set<bool>(sliding);
    self->top.p_level.set<uint32_t>(level);
    return self;
}

void front_end_close(FrontEnd *self) { delete self; }

// Feeds `count` payloads and runs until nothing more comes. The payloads that leave go to `beats`
// and `marks`, as far as their `room` allows. `totals` counts samples, beats, marks and clocks.
void front_end_push(FrontEnd *self, const uint64_t *samples, int64_t count, uint64_t *beats,
                    uint64_t *marks, const int64_t room[2], int64_t totals[4]) {
    auto &top = self->top;
    int64_t taken = 0, delivered = 0, marked = 0, clocks = 0;
    bool offering = false;
    for (int quiet = 0; quiet < SETTLING; clocks++) {
        offering = offering || (taken < count && self->willing());
        const bool beat_ready = self->willing(), mark_ready = self->willing();
        top.p_i____valid.set(offering);
        top.p_i____payload.set<uint64_t>(offering ? samples[taken] : self->random);
        top.p_o____ready.set(beat_ready);
        top.p_mark____ready.set(mark_ready);
        top.p_clk.set(false);
        top.step();

        const bool sample = offering && top.p_i____ready.get<bool>();
        const bool beat = top.p_o____valid.get<bool>(), mark = top.p_mark____valid.get<bool>();
        if ((beat && delivered == room[0]) || (mark && marked == room[1])) break;
        if (beat && beat_ready) beats[delivered++] = top.p_o____payload.get<uint64_t>();
        if (mark && mark_ready) marks[marked++] = top.p_mark____payload.get<uint64_t>();
        if (sample) taken++, offering = false;
        quiet = sample || beat || mark || (!offering && taken < count) ? 0 : quiet + 1;

        top.p_clk.set(true);
        top.step();
    }
    totals[0] = taken, totals[1] = delivered, totals[2] = marked, totals[3] = clocks;
}

}
