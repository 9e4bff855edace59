#include "tm4c1294.h"

volatile struct { uint32_t seconds, milliseconds; } uptime;
volatile uint32_t stamp;

static void on_fast(void) {
    clear_timer(TIMER0);
    uptime.seconds++;
    uptime.milliseconds++;
}

static void on_slow(void) { clear_timer(TIMER1); }

int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_fast, 0x20);
    on_interrupt(TIMER1_VECTOR, on_slow, 0x40);
    start_timer(TIMER0, 1009 * MICROSECOND);
    start_timer(TIMER1, 997 * MICROSECOND);
    for (;;) {
        sleep();
#ifdef FIXED
        mask();
#endif
        uint32_t seconds = uptime.seconds;
        work(20 * MICROSECOND);
        stamp = seconds * 1000 + uptime.milliseconds; /* HERE */
        unmask();
    }
}
