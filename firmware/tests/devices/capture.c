#include "devices.h"

volatile uint32_t edges, width, period, counted;

static void on_edge(void) {
    static uint32_t rose;
    REG(TIMER3 + 0x24) = 4;
    uint32_t now = REG(TIMER3 + 0x48);
    if (edges++ % 2) {
        width = (now - rose) & 0xFFFFFF;
    } else {
        period = (now - rose) & 0xFFFFFF;
        rose = now;
    }
    counted = REG(TIMER2 + 0x48);
}

static void start_capture(uint32_t timer, uint32_t mode, uint32_t control) {
    give_clock(CLOCK_TIMER, (timer - TIMER0) >> 12);
    REG(timer + 0x00) = 4;
    REG(timer + 0x04) = mode;
    REG(timer + 0x28) = 0xFFFF;
    REG(timer + 0x38) = 0xFF;
    REG(timer + 0x0C) = control;
}

int main(void) {
    run_at_120_mhz();
    select_function(PORT_A, 6, 3);
    select_function(PORT_A, 4, 3);
    start_capture(TIMER3, 0x17, 0xD); /* the time of both edges */
    start_capture(TIMER2, 0x13, 0x1); /* the count of rising edges */
    REG(TIMER3 + 0x18) = 4;
    on_interrupt(TIMER3_VECTOR, on_edge, 0);
    for (;;) sleep();
}
