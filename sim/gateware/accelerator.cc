// Streams beats through the compiled accelerator. Called from accelerator.py.
#include <cstdint>
#include <memory>

#include "gateware.h"

namespace {

// Seeded, so that a failing pattern of stalls can be run again.
struct Chance {
    uint64_t state;
    bool operator()(uint32_t in_65536) {
        state = state * 6364136223846793005u + 1442695040888963407u;
        return (state >> 48) < in_65536;
    }
};

// Counts the bits that change in registers and memories, which are all that a commit updates.
struct Toggles {
    int64_t *total;
    void on_update(size_t chunks, const uint32_t *before, const uint32_t *after, size_t row = 0) {
        for (size_t n = 0; n < chunks; n++)
            *total += __builtin_popcount(before[row * chunks + n] ^ after[n]);
    }
};

// One clock. step() would evaluate the logic again after each commit, to no effect here.
void tick(cxxrtl_design::p_top &top, Toggles toggles) {
    top.p_clk.set(true);
    top.eval();
    toggles.total ? top.commit(toggles) : top.commit();
}

}  // namespace

struct Job {
    const uint64_t *beats;  // Bits 47:0 are the sample, 48 is `last`, and 49 asks for a reset instead.
    int64_t *accepted;      // The clock in which each beat moved.
    uint64_t *words;        // Bits 31:0 are the word, and 32 is `last`.
    int64_t *delivered;
    int64_t beat_count, word_room, words_after_reset, patience;
    uint64_t seed;
    uint32_t source_stalls, sink_stalls;
    int64_t *toggles;       // Null unless they are to be counted.
};

// Returns the number of words delivered, or -1 if nothing moved for `patience` clocks.
extern "C" int64_t run(const Job *job) {
    auto top = std::make_unique<cxxrtl_design::p_top>();
    Chance stalls{job->seed};
    int64_t sent = 0, received = 0, moved_at = 0;
    int64_t wanted = job->words_after_reset;
    bool offering = false;

    for (int64_t clock = 0; sent < job->beat_count || received < wanted; clock++) {
        if (clock - moved_at > job->patience) return -1;
        offering = sent < job->beat_count && (offering || !stalls(job->source_stalls));
        const uint64_t beat = offering ? job->beats[sent] : 0;
        const bool reset = beat >> 49, taking = !reset && !stalls(job->sink_stalls);
        top->p_rst.set(reset);
        top->p_i____valid.set(offering && !reset);
        top->p_i____payload.set(beat & ((uint64_t{1} << 49) - 1));
        top->p_o____ready.set(taking);
        top->p_clk.set(false);
        top->step();

        if (taking && top->p_o____valid.get<bool>()) {
            if (received == job->word_room) return received;
            job->words[received] = top->p_o____payload.get<uint64_t>();
            job->delivered[received++] = moved_at = clock;
        }
        if (reset || (offering && top->p_i____ready.get<bool>())) {
            job->accepted[sent++] = moved_at = clock;
            offering = false;
            if (reset) wanted = received + job->words_after_reset;
        }
        tick(*top, {job->toggles});
    }
    return received;
}
