#include "tm4c1294.h"

volatile uint32_t milliseconds;

static void on_timer(void) {
    clear_timer(TIMER0);
    milliseconds++;
}

int main(void) {
    /* What falls due while start-up has interrupts masked is not lost. */
    mask();
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, MILLISECOND);
    work(5 * MILLISECOND);
    unmask();
#ifndef FIXED
    mask();
    work(3 * MILLISECOND); /* HERE */
    unmask();
#endif
    for (;;) sleep();
}
