#include "devices.h"

volatile uint32_t sum, three_frames;

static uint32_t next_byte(void) {
    while (REG(UART1 + 0x18) & 0x10) {}
    return REG(UART1);
}

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_UART, 1);
    REG(UART1 + 0xFC8) = 5; /* 10,000 baud from the 16 MHz oscillator */
    REG(UART1 + 0x24) = 100;
    REG(UART1 + 0x2C) = 0x6A; /* 12 bits a frame, with parity and two stop bits */
    REG(UART1 + 0x30) = 0x301;
    sum = next_byte();
    three_frames = TIMED(for (int byte = 0; byte < 3; byte++) sum += next_byte());
    return 0;
}
