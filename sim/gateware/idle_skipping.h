// A CXXRTL module that is skipped while its state and inputs stay the same. See idle_skipping.py.
// Its parent must call eval() and commit() once each for every clock.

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
            this->prev_p_clk = this->p_clk;
            while (!(settles_at_once = Module::eval()) && commit_all()) continue;
        }
        this->prev_p_clk.set(false);
        Module::eval();
        return true;
    }

    template <class Observer> bool commit(Observer &) {
        if (!idle) idle = !commit_all();
        return !idle;
    }

    __attribute__((noinline)) bool commit_all() {
        observer none;
        return Module::commit(none);
    }
};
