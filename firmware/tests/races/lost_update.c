/* A pulse between the load and the store of `balance -= spent` is lost. */
#include "tm4c1294.h"

volatile uint32_t balance, earned, spent;

static void on_pulse(void) { clear_button(); balance += 3; earned += 3; }
static void on_timer(void) { clear_timer(TIMER0); }

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 3 * MILLISECOND);
    for (;;) {
        sleep();
        work(7 * MICROSECOND);
        if (balance < 2) continue;
#ifdef FIXED
        mask();
#endif
        balance -= 2;
        unmask();
        spent += 2;
    }
}
