/* More of the TM4C1294's registers, for the device tests. */
#pragma once
#include "tm4c1294.h"

enum { SSI0 = 0x40008000, UART1 = 0x4000D000, I2C0 = 0x40020000, PWM0 = 0x40028000, TIMER3 = 0x40033000, COMP = 0x4003C000,
       PORT_F = 0x4005D000, EEPROM = 0x400AF000, UDMA = 0x400FF000 };
enum { I2C0_VECTOR = 24, PWM0_VECTOR = 26, WATCHDOG_VECTOR = 34, COMP1_VECTOR = 42, TIMER3_VECTOR = 51, UDMA_VECTOR = 60 };
enum { CLOCK_DMA = 0x0C, CLOCK_SSI = 0x1C, CLOCK_I2C = 0x20, CLOCK_COMP = 0x3C, CLOCK_PWM = 0x40, CLOCK_EEPROM = 0x58 };

/* The cycles that the statements take. */
#define TIMED(...) ({ uint32_t began = DWT_CYCCNT; __VA_ARGS__; DWT_CYCCNT - began; })

static inline void select_function(uint32_t port, int pin, uint32_t function) {
    give_clock(CLOCK_GPIO, (port - PORT_A) >> 12);
    REG(port + 0x420) |= 1 << pin;
    REG(port + 0x52C) |= function << 4 * pin;
    REG(port + 0x51C) |= 1 << pin;
}
