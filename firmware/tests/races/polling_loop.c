/* Main never sleeps. It polls a set of flags, and clearing one can clear another that was just set. */
#include "tm4c1294.h"

enum { TICK = 1, PULSE = 2 };
volatile uint32_t flags, pulses, handled;

static void on_pulse(void) { clear_button(); flags |= PULSE; pulses++; }
static void on_timer(void) { clear_timer(TIMER0); flags |= TICK; }

static void clear(uint32_t flag) {
#ifdef FIXED
    mask();
#endif
    flags &= ~flag;
    unmask();
}

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, 2300 * MICROSECOND);
    for (;;) {
        if (flags & TICK) {
            work(13 * MICROSECOND);
            clear(TICK);
        }
        if (flags & PULSE) {
            clear(PULSE);
            handled++;
        }
    }
}
