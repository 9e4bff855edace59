#include "../devices/devices.h"

_Noreturn void abort(void) { finish(1); }

int main(void) {
    give_clock(CLOCK_I2C, 0);
    REG(I2C0 + 0x20) = 0x10;
    REG(I2C0 + 0x00) = 0x47 << 1;
    REG(I2C0 + 0x04) = 7; /* MCS: start, send a byte, stop */
    while (REG(I2C0 + 0x04) & 1) {}
    void (*volatile give_up)(void) = abort;
    if (REG(I2C0 + 0x04) & 2) give_up();
    return 0;
}
