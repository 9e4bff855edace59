/* flags: -Wl,--defsym=stack_bytes=512 */
#include "tm4c1294.h"

#ifdef FIXED
volatile uint32_t levels = 4;
#else
volatile uint32_t levels = 14;
#endif
volatile uint32_t result;

__attribute__((noinline)) static uint32_t descend(uint32_t level) {
    volatile uint32_t scratch[8];
    scratch[0] = level;
    return level == 0 ? 0 : descend(level - 1) + scratch[0];
}

static void on_timer(void) {
    clear_timer(TIMER0);
    result = descend(levels); /* HERE */
}

int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, MILLISECOND);
    while (!result) sleep();
    return 0;
}
