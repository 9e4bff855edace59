/* A byte that arrives while main empties the line buffer is dropped. */
#include "tm4c1294.h"

volatile char line[32];
volatile uint32_t length, received, handled, is_due;

static void on_uart(void) {
    while (uart_has_byte()) {
        line[length++ % sizeof line] = REG(UART0);
        received++;
    }
    REG(UART0 + 0x44) = 0x50;
}

static void on_timer(void) { clear_timer(TIMER0); is_due = 1; }

int main(void) {
    run_at_120_mhz();
    prepare_uart();
    REG(UART0 + 0x38) = 0x50; /* interrupt on received data and on a receive timeout */
    on_interrupt(UART0_VECTOR, on_uart, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 5 * MILLISECOND);
    for (;;) {
        sleep();
        if (!is_due) continue;
        is_due = 0;
        work(9 * MICROSECOND);
#ifdef FIXED
        mask();
#endif
        handled += length;
        length = 0;
        unmask();
    }
}
