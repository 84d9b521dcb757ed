/* The main loop. The CPU sleeps between turns, and only a turn feeds the watchdog. */
#include "device.h"

#define SLOW_BLINK 512u
#define FAST_BLINK 128u

/* Green blinks while the firmware runs. Red is steady in an alarm, and blinks during a fault. */
static void show_state(void)
{
    uint32_t outputs = clock_ms & SLOW_BLINK ? 0 : OUTPUTS_GREEN;
    if (outbox_alarming() || inspection_alarming())
        outputs |= OUTPUTS_ALARM | OUTPUTS_RED;
    else if (outbox_faulty() && !(clock_ms & FAST_BLINK))
        outputs |= OUTPUTS_RED;
    REG_OUTPUTS = outputs | (detector_protecting() ? OUTPUTS_PROTECT : 0);
}

int main(void)
{
    bool after_watchdog = REG_STATUS & STATUS_WATCHDOG;
    clock_start(outbox_start(after_watchdog));
    samples_start(false);
    host_start();

    for (;;) {
        REG_COMMAND = COMMAND_FEED;
        clock_poll();
        host_poll();
        samples_poll();
        detector_poll();
        if (REG_STATUS & STATUS_BUTTON) {
            REG_COMMAND = COMMAND_CLEAR_BUTTON;
            inspection_press();
            outbox_cancel();
        }
        show_state();
        outbox_poll();
        if (!excerpt_poll())
            (void)REG_WAKE;
    }
}
