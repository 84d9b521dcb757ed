// A CXXRTL module that is skipped while its state and inputs stay the same. See idle_skipping.py.
// Its parent must call eval() and commit() once each for every clock.

// Counts the bits that change in registers and memories, which are all that a commit updates.
struct ToggleCounter {
    bool enabled = false;
    int64_t total = 0;

    void on_update(size_t chunks, const uint32_t *before, const uint32_t *after, size_t row = 0) {
        if (__builtin_expect(enabled, false)) count(chunks, before + row * chunks, after);
    }

    __attribute__((noinline)) void count(size_t chunks, const uint32_t *before, const uint32_t *after) {
        for (size_t n = 0; n < chunks; n++) total += __builtin_popcount(before[n] ^ after[n]);
    }
};

template <class Tuple> struct Copies;
template <class... Values> struct Copies<std::tuple<const Values &...>> {
    using type = std::tuple<Values...>;
};

template <class Module> struct Skippable : Module {
    using Module::Module;

    typename Copies<decltype(inputs_of(std::declval<Module>()))>::type last_inputs;
    bool idle = false, settles_at_once = false;
    bool may_skip = true;
    int64_t skipped = 0;

    __attribute__((always_inline)) bool eval(performer * = nullptr) {
        if (idle && may_skip && inputs_of(*this) == last_inputs) {
            skipped++;
            return true;
        }
        idle = false;
        last_inputs = inputs_of(*this);
        if (!settles_at_once) {
            ToggleCounter none;
            this->prev_p_clk = this->p_clk;
            while (!(settles_at_once = Module::eval()) && commit_all(none)) continue;
        }
        this->prev_p_clk.set(false);
        Module::eval();
        return true;
    }

    template <class Observer> bool commit(Observer &observer) {
        if (!idle) idle = !commit_all(observer);
        return !idle;
    }

    template <class Observer> __attribute__((noinline)) bool commit_all(Observer &observer) {
        return Module::commit(observer);
    }
};
