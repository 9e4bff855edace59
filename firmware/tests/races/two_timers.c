/* Two timers with the same period never meet as they are started here. Only --vary timers finds this. */
#include "tm4c1294.h"

volatile uint32_t events, fast, slow;

static void on_fast(void) { clear_timer(TIMER1); events++; fast++; }

static void on_slow(void) {
    clear_timer(TIMER0);
#ifdef FIXED
    mask();
#endif
    events++;
    unmask();
    slow++;
}

int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER1_VECTOR, on_fast, 0x20);
    on_interrupt(TIMER0_VECTOR, on_slow, 0x60);
    start_timer(TIMER0, MILLISECOND);
    work(100 * MICROSECOND);
    start_timer(TIMER1, MILLISECOND);
    while (slow < 8) sleep();
    mask();
    return 0;
}
