/* A flow meter. An interrupt counts the sensor's pulses on PJ0, and every 10 ms the main loop adds
 * them to a total and reports it on UART0. It has a bug: the total falls behind. Build it with
 * FIXED defined to see the difference. */
#include "tm4c1294.h"

enum { MICROLITRES_PER_PULSE = 250 };

volatile uint32_t pulses;          /* since the last report */
volatile uint32_t pulses_seen;     /* since reset, to check the total against */
volatile uint32_t total_microlitres;
volatile uint32_t is_report_due;

static void on_pulse(void) {
    clear_button();
    pulses++;
    pulses_seen++;
}

static void on_timer(void) {
    clear_timer(TIMER0);
    is_report_due = 1;
}

__attribute__((noinline)) static void send_number(uint32_t number) {
    if (number >= 10) send_number(number / 10);
    uart_put('0' + number % 10);
}

__attribute__((noinline)) static void send_text(const char *text) {
    while (*text) uart_put(*text++);
}

__attribute__((noinline)) static void report(void) {
#ifdef FIXED
    mask();
    uint32_t taken = pulses;
    pulses = 0;
    unmask();
#else
    uint32_t taken = pulses;
#endif
    total_microlitres += taken * MICROLITRES_PER_PULSE;
    send_text("total since reset: ");
    send_number(total_microlitres);
    send_text(" ul\n");
#ifndef FIXED
    pulses = 0;
#endif
}

int main(void) {
    run_at_120_mhz();
    prepare_uart();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x20);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, 10 * MILLISECOND);
    for (;;) {
        sleep();
        if (is_report_due) {
            is_report_due = 0;
            report();
        }
    }
}
