#include "tm4c1294.h"

volatile struct { uint16_t mode; uint8_t flags[3]; } status;

#define BIT_BAND(byte, bit) REG(0x22000000 + 32 * ((uint32_t)&(byte) - 0x20000000) + 4 * (bit))

static void on_timer(void) {
    clear_timer(TIMER0);
    status.flags[1] ^= 2;
}

int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, 100 * MICROSECOND);
    for (;;) {
        uint8_t flags = status.flags[1];
        work(7 * MICROSECOND);
#ifdef FIXED
        BIT_BAND(status.flags[1], 0) = ~flags;
#else
        status.flags[1] = flags ^ 1; /* HERE */
#endif
    }
}
