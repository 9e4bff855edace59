#include "tm4c1294.h"

__attribute__((noinline)) static void write_flash_page(void) {
    work(8 * MILLISECOND); /* HERE */
}

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_WATCHDOG, 0);
#ifdef FIXED
    REG(WATCHDOG0) = 10 * MILLISECOND;
#else
    REG(WATCHDOG0) = 2 * MILLISECOND;
#endif
    REG(WATCHDOG0 + 0x08) = 3; /* CTL: count, and reset at the second time-out */
    for (;;) {
        write_flash_page();
        REG(WATCHDOG0 + 0x0C) = 1;
    }
}
