#include "devices.h"

volatile uint32_t presses, held, undriven, pulled_down, driven_low, not_digital;

static void on_button(void) {
    clear_button();
    presses++;
}

static uint32_t button(void) { return REG(PORT_J + 4); }

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_GPIO, 4);
    REG(PORT_E + 0x514) = 2;
    REG(PORT_E + 0x51C) = 7;
    undriven = REG(PORT_E + 0x04);
    pulled_down = REG(PORT_E + 0x08);
    driven_low = REG(PORT_E + 0x10);
    not_digital = REG(PORT_E + 0x20);

    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_button, 0);
    while (button()) {}
    held = TIMED(while (!button()) {});
    for (;;) sleep();
}
