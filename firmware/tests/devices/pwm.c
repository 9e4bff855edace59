#include "devices.h"

volatile uint32_t periods, high_cycles, hundred_periods;

static void on_zero(void) {
    REG(PWM0 + 0x4C) = 1;
    periods++;
}

static uint32_t output(void) { return REG(PORT_F + 4); }

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_PWM, 0);
    select_function(PORT_F, 0, 6);
    REG(PWM0 + 0xFC8) = 0x101; /* a quarter of the system clock */
    REG(PWM0 + 0x50) = 1499;
    REG(PWM0 + 0x58) = 999;
    REG(PWM0 + 0x60) = 0x8C;
    REG(PWM0 + 0x08) = REG(PWM0 + 0x40) = 1;
    while (!output()) {}
    high_cycles = TIMED(while (output()) {});

    REG(PWM0 + 0x44) = REG(PWM0 + 0x14) = 1;
    on_interrupt(PWM0_VECTOR, on_zero, 0);
    while (periods < 2) sleep();
    hundred_periods = TIMED(while (periods < 102) sleep());
    return 0;
}
