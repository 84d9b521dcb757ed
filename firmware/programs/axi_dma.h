/* The exported core behind a Xilinx AXI DMA in direct register mode, polled. */
#ifndef AXI_DMA_H
#define AXI_DMA_H

#include "fallcore.h"

/* What fc_features gives, from the gateware. False if the DMA reported an error, took too long or
 * delivered another number of words; the next call then starts with a reset. */
bool axi_dma_features(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS]);

#endif
