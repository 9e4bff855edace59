#include "tm4c1294.h"

volatile uint32_t samples[4];

static void on_timer(void) { clear_timer(TIMER0); }

/* The loop is skipped between interrupts. Most of it is a short critical section. */
int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, MILLISECOND);
    for (;;) {
        mask();
        uint32_t sum = samples[0] + samples[1] + samples[2] + samples[3];
        unmask();
        if (sum) return 0;
    }
}
