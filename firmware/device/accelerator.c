/* The driver of the window buffer, the accelerator and the word buffer. */
#include "device.h"

#define WINDOW ((volatile uint32_t *)SOC_WINDOW_BASE)
#define WORDS ((volatile const int32_t *)SOC_WORDS_BASE)

void accelerator_read_window(fc_sample window[FC_WINDOW])
{
    for (int i = 0; i < FC_WINDOW; i++) {
        uint32_t xy = WINDOW[2 * i], z = WINDOW[2 * i + 1];
        window[i] = (fc_sample){(int16_t)xy, (int16_t)(xy >> 16), (int16_t)z};
    }
}

void accelerator_write_window(const fc_sample window[FC_WINDOW])
{
#pragma clang loop unroll_count(4)
    for (int i = 0; i < FC_WINDOW; i++) {
        uint32_t x = (uint16_t)window[i].x, y = (uint16_t)window[i].y, z = (uint16_t)window[i].z;
        WINDOW[2 * i] = x | y << 16;
        WINDOW[2 * i + 1] = z;
    }
}

void accelerator_read_words(int32_t words[FC_WORDS])
{
    while (!(REG_STATUS & STATUS_WORDS))
        continue;
#pragma clang loop unroll(full)
    for (int i = 0; i < FC_WORDS; i++)
        words[i] = WORDS[i];
}

void accelerator_features(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS])
{
    accelerator_write_window(window);
    REG_COMMAND = COMMAND_RUN;
    accelerator_read_words(words);
    if (FC_STREAMING)
        REG_COMMAND = COMMAND_RELEASE; /* No detector_poll will, and full words keep the CPU awake. */
}
