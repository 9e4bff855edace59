#include "devices.h"

enum { RUN = 1, START = 2, STOP = 4, ACKNOWLEDGE = 8 };

volatile uint32_t identifier, read_cycles, absent, interrupts;

static void on_i2c(void) {
    REG(I2C0 + 0x1C) = 1;
    interrupts++;
}

static uint32_t command(uint32_t bits) {
    REG(I2C0 + 0x04) = bits;
    while (REG(I2C0 + 0x04) & 1) {}
    return REG(I2C0 + 0x08);
}

static uint32_t read_register(uint32_t device, uint32_t address) {
    REG(I2C0 + 0x00) = device << 1;
    REG(I2C0 + 0x08) = address;
    command(START | RUN);
    REG(I2C0 + 0x00) = device << 1 | 1;
    uint32_t high = command(START | RUN | ACKNOWLEDGE);
    return high << 8 | command(RUN | STOP);
}

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_I2C, 0);
    REG(I2C0 + 0x20) = 0x10;
    REG(I2C0 + 0x0C) = 59; /* 100 kHz */
    REG(I2C0 + 0x10) = 1;
    on_interrupt(I2C0_VECTOR, on_i2c, 0);
    read_cycles = TIMED(identifier = read_register(0x47, 0x7F));
    REG(I2C0 + 0x00) = 0x22 << 1;
    command(START | RUN | STOP);
    absent = REG(I2C0 + 0x04) & 0xE;
    return 0;
}
