#include "tm4c1294.h"

volatile uint32_t is_busy = 1, served;

static void on_timer(void) {
    clear_timer(TIMER0);
#ifdef FIXED
    if (is_busy) return;
#else
    while (is_busy) {} /* HERE */
#endif
    served++;
}

int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, MILLISECOND);
    work(3 * MILLISECOND);
    is_busy = 0;
    for (;;) sleep();
}
