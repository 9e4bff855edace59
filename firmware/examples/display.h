/* The Educational BoosterPack MKII's ST7735 display, on the second headers of an EK-TM4C1294XL. */
#pragma once
#include "tm4c1294.h"

enum { SIDE = 128 };
enum { SSI3 = 0x4000B000, PORT_K = 0x40061000, PORT_P = 0x40065000, PORT_Q = 0x40066000, CLOCK_SSI = 0x1C };
enum { GPIO_DIR = 0x400, GPIO_AFSEL = 0x420, GPIO_DEN = 0x51C, GPIO_PCTL = 0x52C };
enum { SSI_CR0 = 0x00, SSI_CR1 = 0x04, SSI_DR = 0x08, SSI_SR = 0x0C, SSI_CPSR = 0x10, SSI_NOT_FULL = 0x02, SSI_BUSY = 0x10 };
enum { SLEEP_OUT = 0x11, DISPLAY_ON = 0x29, COLUMNS = 0x2A, ROWS = 0x2B, WRITE_MEMORY = 0x2C, ACCESS = 0x36, FORMAT = 0x3A };
enum { DATA_COMMAND_PIN = 1 << 7 /* PK7 */, SELECT_PIN = 1 << 3 /* PP3 */, RESET_PIN = 1 << 7 /* PA7 */ };

#define PINS(port, pins) REG((port) + 4 * (pins))

static inline int port_number(uint32_t port) { return (port - PORT_A) >> 12; }

static inline void make_outputs(uint32_t port, uint32_t pins) {
    give_clock(CLOCK_GPIO, port_number(port));
    REG(port + GPIO_DIR) |= pins;
    REG(port + GPIO_DEN) |= pins;
}

static inline void send(uint8_t byte) {
    while (!(REG(SSI3 + SSI_SR) & SSI_NOT_FULL)) {}
    REG(SSI3 + SSI_DR) = byte;
}

/* The display reads its data/command pin with a byte's last bit, so that may change only while the port is idle. */
static inline void set_data_mode(int data) {
    while (REG(SSI3 + SSI_SR) & SSI_BUSY) {}
    PINS(PORT_K, DATA_COMMAND_PIN) = data ? DATA_COMMAND_PIN : 0;
}

static inline void command(uint8_t code, int count, const uint8_t *parameters) {
    set_data_mode(0);
    send(code);
    set_data_mode(1);
    for (int i = 0; i < count; i++) send(parameters[i]);
}

static inline void start_display(void) {
    make_outputs(PORT_K, DATA_COMMAND_PIN);
    make_outputs(PORT_P, SELECT_PIN);
    make_outputs(PORT_A, RESET_PIN);
    give_clock(CLOCK_GPIO, port_number(PORT_Q)); /* PQ0 is the clock, and PQ2 the data */
    REG(PORT_Q + GPIO_AFSEL) = REG(PORT_Q + GPIO_DEN) = 0x5;
    REG(PORT_Q + GPIO_PCTL) = 0xE0E;
    give_clock(CLOCK_SSI, 3);
    REG(SSI3 + SSI_CPSR) = 8; /* 15 MHz */
    REG(SSI3 + SSI_CR0) = 7;  /* 8 bits */
    REG(SSI3 + SSI_CR1) = 2;

    work(MILLISECOND);
    PINS(PORT_A, RESET_PIN) = RESET_PIN;
    work(120 * MILLISECOND);
    command(SLEEP_OUT, 0, 0);
    work(120 * MILLISECOND);
    command(FORMAT, 1, (const uint8_t[]){0x05});
    command(ACCESS, 1, (const uint8_t[]){0xC8});
    /* The glass starts at column 2 and row 3 of the controller's memory. */
    command(COLUMNS, 4, (const uint8_t[]){0, 2, 0, 2 + SIDE - 1});
    command(ROWS, 4, (const uint8_t[]){0, 3, 0, 3 + SIDE - 1});
    command(DISPLAY_ON, 0, 0);
}

static inline void show_frame(uint16_t frame[SIDE][SIDE]) {
    command(WRITE_MEMORY, 0, 0);
    for (int y = 0; y < SIDE; y++) {
        for (int x = 0; x < SIDE; x++) {
            send(frame[y][x] >> 8);
            send(frame[y][x]);
        }
    }
}
