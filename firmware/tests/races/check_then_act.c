/* The handler clears a pointer between main's test of it and its use. */
#include "tm4c1294.h"

static void blink(void) { work(2 * MICROSECOND); }

volatile Handler callback;
volatile uint32_t calls;

static void on_pulse(void) { clear_button(); callback = 0; }
static void on_timer(void) { clear_timer(TIMER0); callback = blink; }

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 4 * MILLISECOND);
    for (;;) {
        sleep();
        work(11 * MICROSECOND);
#ifdef FIXED
        Handler copy = callback;
        if (copy) copy();
#else
        if (callback) callback();
#endif
        calls++;
    }
}
