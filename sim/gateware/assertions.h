// Keeps the message of the first assertion that fails, for Python to raise. See cxxrtl.py.
#include <string>

namespace assertions {

static thread_local std::string failed, reported;

__attribute__((cold, noinline)) static void fail(const std::string &message) {
    if (failed.empty()) failed = message;
}

}  // namespace assertions

// The message, which is then forgotten, or null if no assertion has failed in this thread.
extern "C" const char *failed_assertion() {
    if (assertions::failed.empty()) return nullptr;
    assertions::reported.clear();
    assertions::reported.swap(assertions::failed);
    return assertions::reported.c_str();
}
