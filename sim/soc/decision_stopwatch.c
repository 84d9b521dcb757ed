/* Takes the place of the firmware's main.c, and times one decision of the detector core. */
#include "device.h"
#include "stopwatch_samples.h"

#define COUNT (sizeof samples / sizeof *samples)
#define SAMPLE_PERIOD 64

static struct {
    uint32_t clocks;
    int32_t score;
} results;

static void prepare(const int16_t sample[3])
{
    REG_INJECT_XY = (uint16_t)sample[0] | (uint32_t)(uint16_t)sample[1] << 16;
    REG_INJECT_Z = (uint16_t)sample[2];
}

/* The last sample is the one that raises the fall. */
__attribute__((noinline)) static void time_decision(void)
{
    REG_CONTROL = 0;
    REG_CONTROL = detector_start() | CONTROL_ENABLE | CONTROL_INJECT;
    for (size_t i = 0; i < COUNT - 1; i++) {
        uint32_t began = REG_CYCLES;
        prepare(samples[i]);
        REG_COMMAND = COMMAND_INJECT | COMMAND_FEED;
        (void)REG_SAMPLE_Z; /* The CPU's copy comes when the core has taken the sample. */
        while (REG_CYCLES - began < SAMPLE_PERIOD)
            continue;
    }
    prepare(samples[COUNT - 1]);
    uint32_t began = REG_CYCLES;
    REG_COMMAND = COMMAND_INJECT;
    while (!(REG_STATUS & STATUS_EVENT))
        continue;
    results.score = (int32_t)REG_CORE_EVENT_SCORE;
    results.clocks = REG_CYCLES - began;
}

int main(void)
{
    time_decision(); /* Twice, so that the caches hold whatever they can. */
    time_decision();
    for (size_t i = 0; i < sizeof results; i++)
        REG_UART_TX = ((const uint8_t *)&results)[i];
    return 0;
}
