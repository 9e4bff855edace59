#include "tm4c1294.h"

volatile uint32_t presses, first_press, last_press, received, sample, ticks;

static void on_button(void) {
    clear_button();
    last_press = DWT_CYCCNT;
    if (presses++ == 0) first_press = last_press;
    work(10 * MICROSECOND);
}

static void on_uart(void) {
    REG(UART0 + 0x44) = 0x50;
    while (uart_has_byte()) received = received << 8 | (uint8_t)REG(UART0);
}

static void on_sample(void) {
    clear_adc();
    sample = adc_sample();
    ticks++;
}

int main(void) {
    run_at_120_mhz();
    prepare_button();
    prepare_uart();
    REG(UART0 + 0x38) = 0x50;
    on_interrupt(PORT_J_VECTOR, on_button, 0x40);
    on_interrupt(UART0_VECTOR, on_uart, 0x60);
    on_interrupt(ADC0_VECTOR, on_sample, 0x20);
    start_adc(MILLISECOND);
    for (;;) sleep();
}
