/* The fault needs two coincidences: one pin inside main's window, and the other inside that handler's. */
#include "tm4c1294.h"

enum { PORT_A_VECTOR = 16, PA6 = 1 << 6 };
volatile uint32_t is_busy, is_nested, collisions;

static void on_button(void) {
    clear_button();
#ifdef FIXED
    mask();
#endif
    is_nested = is_busy;
    is_nested = 0;
    unmask();
}

static void on_sensor(void) { REG(PORT_A + 0x41C) = PA6; collisions += is_nested; }
static void on_timer(void) { clear_timer(TIMER0); }

int main(void) {
    run_at_120_mhz();
    prepare_button();
    give_clock(CLOCK_GPIO, 0);
    REG(PORT_A + 0x51C) = REG(PORT_A + 0x41C) = REG(PORT_A + 0x410) = PA6;
    on_interrupt(PORT_A_VECTOR, on_sensor, 0x20);
    on_interrupt(PORT_J_VECTOR, on_button, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 2 * MILLISECOND);
    for (;;) {
        sleep();
        work(4 * MICROSECOND);
        is_busy = 1;
        work(MICROSECOND);
        is_busy = 0;
    }
}
