/* What main.c needs from a board. mailbox.c is one answer; your sensor's driver is another. */
#ifndef BOARD_H
#define BOARD_H

#include "fallcore.h"

/* Wait for the next reading. False if readings were lost just before it. */
bool board_read(fc_sample reading[FC_SENSORS]);

/* Each decision, as it is made. It is an alarm if decision->events is not zero. */
void board_report(const fc_decision *decision);

/* The gateware failed to deliver a window's words, and software has stood in for it. */
void board_fault(void);

#endif
