#include "tm4c1294.h"

static void on_timer(void) { clear_timer(TIMER0); }

int main(void) {
    mask();
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, MILLISECOND);
    for (;;) {}
}
