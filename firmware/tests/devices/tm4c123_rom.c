/* A TM4C123 that is set up only through its ROM, whose waiting functions must let interrupts in. */
#include "runtime.h"

#define ROM(table, index) ((uint32_t (*)())((uint32_t **)0x01000010)[table][index])

enum { UART = 1, GPIO = 4, TIMER = 11, SYSCTL = 13, INTERRUPT = 14 };
enum { UART0 = 0x4000C000, PORT_F = 0x40025000, WTIMER0 = 0x40036000, WTIMER0_VECTOR = 110, TIMER_A = 0xFF };

volatile uint32_t hz, ticks, ticks_in_delay, button;

static void on_timer(void) {
    ROM(TIMER, 0)(WTIMER0, 1);
    ticks++;
}

int main(void) {
    ROM(SYSCTL, 23)(0xC1000540); /* 80 MHz from a 16 MHz crystal */
    hz = ROM(SYSCTL, 24)();
    ROM(SYSCTL, 6)(0xF0005C00);
    ROM(SYSCTL, 6)(0xF0001800);
    ROM(SYSCTL, 6)(0xF0000805);
    ROM(GPIO, 14)(PORT_F, 0x10);

    set_handler(WTIMER0_VECTOR, on_timer, 0);
    ROM(TIMER, 3)(WTIMER0, 0x22);
    ROM(TIMER, 23)(WTIMER0, (uint64_t)hz / 1000 - 1);
    ROM(TIMER, 19)(WTIMER0, 1);
    ROM(INTERRUPT, 0)(WTIMER0_VECTOR);
    ROM(TIMER, 1)(WTIMER0, TIMER_A);
    ROM(SYSCTL, 34)(hz / 3 / 50);
    ticks_in_delay = ticks;
    button = ROM(GPIO, 11)(PORT_F, 0x10);

    ROM(UART, 5)(UART0, hz, 115200, 0x60);
    for (const char *text = "longer than the transmit FIFO: "; *text; text++) ROM(UART, 0)(UART0, *text);
    for (;;) ROM(UART, 0)(UART0, ROM(UART, 14)(UART0));
}
