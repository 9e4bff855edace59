/* A data logger on the stand-in kernel: a timer samples a sensor, and a task writes the samples to
   a card. It loses samples while the card is busy. Build with -DSLOTS=8 for a mailbox that is big enough. */
#include "bios.h"

#ifndef SLOTS
#define SLOTS 4
#endif

#define REGISTER(address) (*(volatile uint32_t *)(address))

enum { TIMER_CLOCKS = 0x400FE604, TIMERS_READY = 0x400FEA04, TIMER1_VECTOR = 37 };
enum { TIMER1 = 0x40031000, MODE = 0x04, CONTROL = 0x0C, INTERRUPT_MASK = 0x18, INTERRUPT_CLEAR = 0x24, LOAD = 0x28 };
enum { SAMPLE_CYCLES = 60000, BLOCK_SAMPLES = 64, CARD_BUSY_TURNS = 32000 };

Mailbox_Handle samples;
Task_Handle writer;
uint32_t block[BLOCK_SAMPLES];
uint32_t blocks_written;

void take_sample(void) {
    static uint32_t sample;
    REGISTER(TIMER1 + INTERRUPT_CLEAR) = 1;
    sample++;
    Mailbox_post(samples, &sample, BIOS_NO_WAIT);
}

/* The card takes about 3 ms to write a block. */
void write_block(void) {
    for (volatile int turn = 0; turn < CARD_BUSY_TURNS; turn++) {}
    blocks_written++;
}

void write_samples(void) {
    for (int filled = 0;;) {
        Mailbox_pend(samples, &block[filled], BIOS_WAIT_FOREVER);
        if (++filled == BLOCK_SAMPLES) {
            write_block();
            filled = 0;
        }
    }
}

static void start_sampling(void) {
    Hwi_create(TIMER1_VECTOR, take_sample, NULL, NULL);
    REGISTER(TIMER_CLOCKS) |= 2;
    while (!(REGISTER(TIMERS_READY) & 2)) {}
    REGISTER(TIMER1 + MODE) = 2;
    REGISTER(TIMER1 + LOAD) = SAMPLE_CYCLES - 1;
    REGISTER(TIMER1 + INTERRUPT_MASK) = 1;
    REGISTER(TIMER1 + CONTROL) = 1;
}

int main(void) {
    samples = Mailbox_create(sizeof(uint32_t), SLOTS, NULL, NULL);
    writer = Task_create(write_samples, &(Task_Params){.priority = 2, .stackSize = 1024}, NULL);
    start_sampling();
    BIOS_start();
}
