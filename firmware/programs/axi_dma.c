/* The sequence is that of the DMA's product guide, PG021, for direct register mode. */
#include "axi_dma.h"
#include "program.h"

#if PROGRAM_USES_DMA

/* The start code leaves the data cache off. If yours turns it on, define this as a function that
 * cleans and invalidates a range: Xil_DCacheFlushRange, under Xilinx's standalone library. */
#ifndef DMA_FLUSH
#define DMA_FLUSH(address, bytes) ((void)0)
#endif

#define CACHE_LINE 32
#define REGISTER(channel, name) \
    (*(volatile uint32_t *)(uintptr_t)(DMA_BASE + DMA_##channel + DMA_##name))

/* The DMA's streams are a power of two wide, so each 48-bit sample travels in 64 bits. Both
 * buffers fill whole cache lines, which they share with nothing that the processor writes. */
static struct {
    fc_sample sample;
    int16_t unused;
} beats[FC_WINDOW] __attribute__((aligned(CACHE_LINE)));

#define WORD_BYTES (FC_WORDS * sizeof(int32_t))
static int32_t received[(WORD_BYTES + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE / sizeof(int32_t)]
    __attribute__((aligned(CACHE_LINE)));

static bool running;

/* Neither the compiler nor the processor may move a buffer's accesses past a register's. */
static void share(const void *buffer, size_t bytes)
{
    (void)bytes;
    DMA_FLUSH((uintptr_t)buffer, bytes);
    __asm__ volatile("dsb" : : "r"(buffer) : "memory");
}

static bool clears(const volatile uint32_t *reg, uint32_t bit)
{
    for (uint32_t polls = 0; polls < DMA_PATIENCE; polls++)
        if (!(*reg & bit))
            return true;
    return false;
}

/* Resetting one channel resets both, and through the DMA's reset output the core as well. */
static bool restart(void)
{
    REGISTER(MM2S, CONTROL) = DMA_RESET;
    if (!clears(&REGISTER(MM2S, CONTROL), DMA_RESET))
        return false;
    REGISTER(S2MM, CONTROL) = DMA_RUN;
    REGISTER(MM2S, CONTROL) = DMA_RUN;
    return clears(&REGISTER(S2MM, STATUS), DMA_HALTED) &&
           clears(&REGISTER(MM2S, STATUS), DMA_HALTED);
}

static bool transfer(void)
{
    /* The receiver first, so that the first words have somewhere to go. A length starts each. */
    REGISTER(S2MM, ADDRESS) = (uint32_t)(uintptr_t)received;
    REGISTER(S2MM, LENGTH) = sizeof received;
    REGISTER(MM2S, ADDRESS) = (uint32_t)(uintptr_t)beats;
    REGISTER(MM2S, LENGTH) = sizeof beats;
    for (uint32_t polls = 0; polls < DMA_PATIENCE; polls++) {
        uint32_t sender = REGISTER(MM2S, STATUS), receiver = REGISTER(S2MM, STATUS);
        if ((sender | receiver) & DMA_ERROR)
            return false;
        if (sender & receiver & DMA_COMPLETE) {
            REGISTER(MM2S, STATUS) = DMA_COMPLETE; /* Writing a one clears it. */
            REGISTER(S2MM, STATUS) = DMA_COMPLETE;
            return REGISTER(S2MM, LENGTH) == WORD_BYTES;
        }
    }
    return false;
}

bool axi_dma_features(const fc_sample window[FC_WINDOW], int32_t words[FC_WORDS])
{
    for (int i = 0; i < FC_WINDOW; i++)
        beats[i].sample = window[i];
    share(beats, sizeof beats);
    share(received, sizeof received);
    running = (running || restart()) && transfer();
    if (!running)
        return false;
    share(received, sizeof received);
    for (int i = 0; i < FC_WORDS; i++)
        words[i] = received[i];
    return true;
}

#endif
