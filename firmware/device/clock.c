/* Milliseconds, from the cycle counter. They wrap after 49 days, so only differences are used. */
#include "device.h"

#define CLOCKS_PER_MS (SOC_CLOCK_HZ / 1000)
#define MS_PER_SAMPLE (1000 / FC_SENSOR_RATE_HZ)

KEPT uint32_t clock_ms;
static uint32_t counted;

void clock_start(bool carry_on)
{
    clock_ms = carry_on ? clock_ms + SOC_WATCHDOG_MS : 0;
}

void clock_poll(void)
{
    for (uint32_t cycles = REG_CYCLES; cycles - counted >= CLOCKS_PER_MS; counted += CLOCKS_PER_MS)
        clock_ms++;
}

moment clock_now(void)
{
    return (moment){clock_ms, samples_count};
}

bool clock_passed(moment since, uint32_t ms)
{
    return clock_ms - since.ms >= ms || (samples_count - since.sample) * MS_PER_SAMPLE >= ms;
}
