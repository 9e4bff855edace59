/* The last pulse comes between main's test of the flag and its sleep, and is never handled. */
#include "tm4c1294.h"

volatile uint32_t is_pending;

static void on_pulse(void) { clear_button(); is_pending = 1; }

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    for (;;) {
#ifdef FIXED
        mask();
#endif
        if (!is_pending) sleep();
        unmask();
        if (!is_pending) continue;
        is_pending = 0;
        work(150 * MICROSECOND);
    }
}
