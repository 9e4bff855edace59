#include "devices.h"

volatile uint32_t cycles, received = 1, looped;

static void send(uint32_t frame) {
    while (!(REG(SSI0 + 0x0C) & 2)) {}
    REG(SSI0 + 0x08) = frame;
}

static void finish_sending(void) { while (REG(SSI0 + 0x0C) & 0x10) {} }

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_SSI, 0);
    REG(SSI0 + 0x10) = 2; /* 1 MHz, 16 bits */
    REG(SSI0 + 0x00) = 59 << 8 | 15;
    REG(SSI0 + 0x04) = 2;
    cycles = TIMED(for (int frame = 0; frame < 100; frame++) send(0xFFFF); finish_sending());
    while (REG(SSI0 + 0x0C) & 4) received = REG(SSI0 + 0x08);
    REG(SSI0 + 0x04) = 3;
    send(0x1234);
    finish_sending();
    looped = REG(SSI0 + 0x08);
    return 0;
}
