#include "tm4c1294.h"

void on_timer(void) { clear_timer(TIMER0); }

int main(void) {
    run_at_120_mhz();
#ifdef FIXED
    set_handler(TIMER0_VECTOR, on_timer, 0x40);
#endif
    enable_vector(TIMER0_VECTOR);
    start_timer(TIMER0, MILLISECOND);
    for (;;) sleep();
}
