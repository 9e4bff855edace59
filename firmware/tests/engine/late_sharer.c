#include "tm4c1294.h"

volatile uint32_t histogram[64];

static void on_timer(void) {
    clear_timer(TIMER0);
    histogram[5]++;
}

int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    /* More accesses than it takes for a buffer to count as private. */
    for (uint32_t i = 0; i < 210000; i++) histogram[i % 64] = 0;
    start_timer(TIMER0, 10 * MICROSECOND);
    for (int i = 0; i < 3; i++) {
        uint32_t count = histogram[5];
        work(15 * MICROSECOND);
        histogram[5] = count + 1;
    }
    return 0;
}
