#include "devices.h"

enum { UART0_TX = 9, ADC0_SS0 = 14, SOFTWARE = 30, ALTERNATE = 32, SAMPLES = 100 };
enum { BASIC = 1, AUTO = 2, PING_PONG = 3 };

static volatile struct { const volatile void *source_end, *destination_end; uint32_t control, spare; } table[64] __attribute__((aligned(1024)));
static volatile uint16_t samples[2][SAMPLES];
static const char text[] = "sent by the uDMA, from flash\n";
static volatile char copy[sizeof text];

volatile uint32_t copied, buffers, ten_buffers, last_sample;

static void set_transfer(int index, const volatile void *source_end, volatile void *destination_end, uint32_t sizes, int items, int mode) {
    table[index].source_end = source_end;
    table[index].destination_end = destination_end;
    table[index].control = sizes | (items - 1) << 4 | mode;
}

static void arm_buffer(int half) {
    set_transfer(ADC0_SS0 + half * ALTERNATE, &REG(ADC0 + 0x48), &samples[half][SAMPLES - 1], 0x5D000000, SAMPLES, PING_PONG);
}

static void on_buffer(void) {
    int half = buffers++ % 2;
    REG(ADC0 + 0x0C) = 0x100;
    last_sample = samples[half][SAMPLES - 1];
    arm_buffer(half);
}

static void on_copied(void) { copied = copy[sizeof text - 2] == '\n'; }

int main(void) {
    const int length = sizeof text - 1;
    run_at_120_mhz();
    give_clock(CLOCK_DMA, 0);
    REG(UDMA + 0x04) = 1;
    REG(UDMA + 0x08) = (uint32_t)table;

    on_interrupt(UDMA_VECTOR, on_copied, 0);
    set_transfer(SOFTWARE, &text[length - 1], &copy[length - 1], 0, length, AUTO);
    REG(UDMA + 0x28) = 1 << SOFTWARE;
    REG(UDMA + 0x14) = 1 << SOFTWARE;
    while (!copied) {}

    prepare_uart();
    set_transfer(UART0_TX, &copy[length - 1], &REG(UART0), 0xC0000000, length, BASIC);
    REG(UART0 + 0x48) = 2;
    arm_buffer(0);
    arm_buffer(1);
    REG(UDMA + 0x28) = 1 << UART0_TX | 1 << ADC0_SS0;
    start_adc(5 * MICROSECOND);
    REG(ADC0 + 0x08) = 0x100;
    REG(ADC0 + 0x00) = 0x101;
    on_interrupt(ADC0_VECTOR, on_buffer, 0);
    while (buffers < 2) sleep();
    ten_buffers = TIMED(while (buffers < 12) sleep());
    return 0;
}
