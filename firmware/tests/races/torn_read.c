/* A 64-bit position is read in two halves, and its low half wraps only once. */
#include "tm4c1294.h"

volatile uint32_t low = 0xFFFFF400, high, jumps;

static void on_pulse(void) {
    clear_button();
    low += 0x100;
    if (low == 0) high++;
}

static void on_timer(void) { clear_timer(TIMER0); }

static uint64_t position(void) {
    uint32_t upper, lower;
#ifdef FIXED
    do {
        upper = high;
        lower = low;
    } while (upper != high);
#else
    upper = high;
    lower = low;
#endif
    return (uint64_t)upper << 32 | lower;
}

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 1700 * MICROSECOND);
    for (uint64_t last = 0;;) {
        sleep();
        uint64_t now = position();
        if (now < last) jumps++;
        last = now;
    }
}
