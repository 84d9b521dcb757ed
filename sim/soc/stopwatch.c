/* Takes the place of the firmware's main.c, and times one window. stopwatch.py reads the results. */
#include "device.h"
#include "stopwatch_samples.h"

#define WORD_BUFFER ((const int32_t *)SOC_WORDS_BASE)

/* Twice, so that the caches hold whatever they can. */
#define TIME(clocks, work)                                                                         \
    for (volatile int pass = 0; pass < 2; pass++) {                                                \
        REG_COMMAND = COMMAND_FEED;                                                                \
        uint32_t began = REG_CYCLES;                                                               \
        work;                                                                                      \
        clocks = REG_CYCLES - began;                                                               \
    }

static fc_sample window[FC_WINDOW];
static struct {
    uint32_t software, accelerator, with_words_copied, with_all_copied;
    uint32_t classifier, classifier_from_ram;
    int32_t score, software_words[FC_WORDS], accelerator_words[FC_WORDS];
} results;

static void run_and_wait(void)
{
    REG_COMMAND = COMMAND_RUN;
    while (!(REG_STATUS & STATUS_WORDS))
        continue;
}

static void run_and_copy(void)
{
    REG_COMMAND = COMMAND_RUN;
    accelerator_read_words(results.accelerator_words);
}

static void time_everything(void)
{
    const int32_t *in_ram = results.software_words;
    TIME(results.software, fc_features(window, results.software_words));
    TIME(results.with_all_copied, accelerator_features(window, results.accelerator_words));
    TIME(results.with_words_copied, run_and_copy());
    TIME(results.accelerator, run_and_wait());
    TIME(results.classifier_from_ram, fc_classify(in_ram, window, accelerator_features));
    TIME(results.classifier, results.score = fc_classify(FC_NEEDS_SAMPLES ? in_ram : WORD_BUFFER,
                                                         window, accelerator_features));
}

int main(void)
{
    for (int i = 0; i < FC_WINDOW; i++)
        window[i] = (fc_sample){samples[i][0], samples[i][1], samples[i][2]};
    REG_CONTROL = CONTROL_ENABLE | CONTROL_INJECT;
    time_everything();
    for (size_t i = 0; i < sizeof results; i++)
        REG_UART_TX = ((const uint8_t *)&results)[i];
    return 0;
}
