#include "devices.h"

volatile uint32_t crossings, below;

static void on_crossing(void) {
    REG(COMP) = 2;
    crossings++;
    below = REG(COMP + 0x40) >> 1;
}

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_COMP, 0);
    REG(COMP + 0x10) = 0x208; /* a reference near half of the supply */
    REG(COMP + 0x44) = 0x40C; /* either edge */
    REG(COMP) = REG(COMP + 0x08) = 2;
    on_interrupt(COMP1_VECTOR, on_crossing, 0);
    for (;;) sleep();
}
