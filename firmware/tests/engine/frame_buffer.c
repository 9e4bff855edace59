/* A frame buffer that takes most of the SRAM, and that a handler reads while main draws. */
#include "tm4c1294.h"

volatile uint8_t frame[240 * 320 * 3];

static void on_timer(void) {
    clear_timer(TIMER0);
    (void)frame[0];
}

int main(void) {
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, 100000);
    sleep();
    for (uint32_t at = 0; at < sizeof frame; at += 240) frame[at] = 0xFF;
    for (;;) sleep();
}
