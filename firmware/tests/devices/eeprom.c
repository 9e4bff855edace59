#include "devices.h"

volatile uint32_t words, erased, write_cycles, kept;

int main(void) {
    run_at_120_mhz();
    give_clock(CLOCK_EEPROM, 0);
    words = REG(EEPROM) & 0xFFFF;
    REG(EEPROM + 0x04) = 95;
    erased = REG(EEPROM + 0x10) == 0xFFFFFFFF;
    write_cycles = TIMED(REG(EEPROM + 0x14) = 4242; while (REG(EEPROM + 0x18) & 1) {});
    REG(EEPROM + 0x08) = 0;
    kept = REG(EEPROM + 0x10);
    return 0;
}
