/* Takes the place of the firmware's main.c, and times fc_listen. stream_clocks.py reads the results. */
#include "device.h"
#include "stream_samples.h"

int main(void)
{
    struct {
        uint32_t decisions, slowest, others;
        int32_t score;
    } results = {0, 0, 0, 0};
    fc_listen_reset();
    for (size_t i = 0; i < sizeof samples / sizeof samples[0]; i++) {
        fc_sample sample = {samples[i][0], samples[i][1], samples[i][2]};
        fc_decision decision;
        REG_COMMAND = COMMAND_FEED;
        uint32_t began = REG_CYCLES;
        bool decided = fc_listen(&sample, &decision);
        uint32_t clocks = REG_CYCLES - began;
        if (!decided)
            results.others += clocks;
        else if (results.decisions++, clocks > results.slowest)
            results.slowest = clocks, results.score = decision.scores[0];
    }
    for (size_t i = 0; i < sizeof results; i++)
        REG_UART_TX = ((const uint8_t *)&results)[i];
    return 0;
}
