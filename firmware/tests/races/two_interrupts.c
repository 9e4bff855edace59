/* An urgent handler preempts another in the middle of an update that both make. */
#include "tm4c1294.h"

volatile uint32_t events, pulses, ticks;

static void on_pulse(void) { clear_button(); events++; pulses++; }

static void on_timer(void) {
    clear_timer(TIMER0);
    work(3 * MICROSECOND);
#ifdef FIXED
    mask();
#endif
    events++;
    unmask();
    ticks++;
}

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x20);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 1100 * MICROSECOND);
    for (;;) sleep();
}
