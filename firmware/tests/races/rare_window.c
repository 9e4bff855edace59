/* Only every 37th job resets the statistics, and only that reset is unprotected. */
#include "tm4c1294.h"

volatile uint32_t recent, archived, total, jobs;

static void on_pulse(void) { clear_button(); recent++; total++; }
static void on_timer(void) { clear_timer(TIMER0); jobs++; }

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 500 * MICROSECOND);
    for (uint32_t done = 0;;) {
        sleep();
        if (done == jobs) continue;
        work((++done % 5 + 1) * MICROSECOND);
#ifdef FIXED
        mask();
#else
        if (done % 37) mask();
#endif
        archived += recent;
        recent = 0;
        unmask();
    }
}
