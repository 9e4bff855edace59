#include "devices.h"

volatile uint32_t warnings, first_warning;

static void on_watchdog(void) {
    REG(WATCHDOG0 + 0x0C) = 1;
    warnings++;
}

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_WATCHDOG, 0);
    on_interrupt(WATCHDOG_VECTOR, on_watchdog, 0);
    REG(WATCHDOG0) = 2 * MILLISECOND;
    REG(WATCHDOG0 + 0x08) = 3;
    for (int round = 0; round < 10; round++) {
        work(MILLISECOND);
        REG(WATCHDOG0) = 2 * MILLISECOND;
    }
    first_warning = TIMED(while (!warnings) sleep());
    while (warnings < 5) sleep();
    return 0;
}
