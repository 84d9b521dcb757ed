/* A whole detector, with its features from the gateware behind an AXI DMA or else from software. */
#include "board.h"
#include "program.h"

#if PROGRAM_USES_DMA
#include "axi_dma.h"

/* A fall must not be missed for the gateware's sake. The next window tries it again. */
static void accelerate(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS])
{
    if (!axi_dma_features(window, words)) {
        board_fault();
        fc_features(window, words);
    }
}
#elif FC_STREAMING
#define accelerate NULL
#else
#define accelerate fc_features
#endif

int main(void)
{
    static fc_detector detector;
    fc_detector_reset(&detector, accelerate);
    for (;;) {
        fc_sample reading[FC_SENSORS];
        fc_decision decision;
        if (!board_read(reading))
            fc_detector_reset(&detector, accelerate);
        if (fc_detector_push(&detector, reading, &decision))
            board_report(&decision);
    }
}
