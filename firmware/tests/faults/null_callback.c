#include "tm4c1294.h"

void (*volatile callback)(void);
volatile uint32_t calls;

void count(void) { calls++; }

/* The call is the handler's last statement, so it is compiled as a jump. */
static void on_timer(void) {
    clear_timer(TIMER0);
    callback(); /* HERE */
}

int main(void) {
#ifdef FIXED
    callback = count;
#endif
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, MILLISECOND);
    for (;;) sleep();
}
