#include "tm4c1294.h"

enum mode { IDLE, RUNNING = 5, FAILED = -1 };

struct status {
    uint8_t flags;
    int16_t offset;
    unsigned ready : 1;
    int trim : 4;
    union { uint32_t word; uint8_t bytes[4]; };
    enum mode mode;
};

volatile struct status status = {.flags = 3, .offset = -20, .ready = 1, .trim = -3, .word = 0x04030201, .mode = FAILED};
volatile struct { int8_t x, y; } points[2] = {{1, 2}, {3, -4}};
volatile uint16_t grid[2][3] = {{1, 2, 3}, {4, 5, 6}};
volatile float cpu_load = 0.25f, gains[2] = {0.1f, 1.5f};
volatile double precise = 0.125;
volatile int64_t wide = -5000000000;
volatile struct status *volatile pointer = &status;
volatile uint32_t reading;

__attribute__((noipa)) static void first(void) { static volatile uint32_t calls; calls += 1; }
__attribute__((noipa)) static void second(void) { static volatile uint32_t calls; calls += 2; first(); first(); }

/* A driver for the CAN controller, which has no model. */
__attribute__((noipa)) uint32_t read_sensor(void) {
    give_clock(0x34, 0);
    while (!(REG(0x40040004) & 0x10)) {}
    return REG(0x4004003C);
}

int main(void) {
    run_at_120_mhz();
    second();
    reading = read_sensor();
    return 0;
}
