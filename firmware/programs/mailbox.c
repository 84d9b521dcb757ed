/* A board with no peripherals: a debugger or an emulator passes readings through memory.
 *
 * Whenever the program reaches mailbox_idle, the other side collects mailbox_decided decisions,
 * zeroes that count, writes up to MAILBOX_READINGS readings, and writes mailbox_count last.
 */
#include "board.h"
#include "program.h"

volatile fc_sample mailbox_readings[MAILBOX_READINGS][FC_SENSORS];
volatile uint32_t mailbox_count;
volatile uint32_t mailbox_gap; /* Set it if these readings do not follow the last ones. */

volatile fc_decision mailbox_decisions[FC_MOST_DECISIONS(MAILBOX_READINGS)];
volatile uint32_t mailbox_decided;
volatile uint32_t mailbox_faults;

/* The place for a breakpoint. */
__attribute__((noinline)) void mailbox_idle(void) { __asm__ volatile("nop"); }

bool board_read(fc_sample reading[FC_SENSORS])
{
    static uint32_t next;
    if (next >= mailbox_count || next >= MAILBOX_READINGS) {
        mailbox_count = next = 0;
        while (!mailbox_count)
            mailbox_idle();
    }
    for (int sensor = 0; sensor < FC_SENSORS; sensor++)
        reading[sensor] = mailbox_readings[next][sensor];
    next++;
    bool follows = !mailbox_gap;
    mailbox_gap = 0;
    return follows;
}

void board_report(const fc_decision *decision)
{
    if (mailbox_decided < FC_MOST_DECISIONS(MAILBOX_READINGS))
        mailbox_decisions[mailbox_decided++] = *decision;
}

void board_fault(void) { mailbox_faults++; }
