#include "devices.h"

volatile uint32_t steady, undriven, first_step, last_step, square_high, triangle_mean, sequence_cycles;

/* Converts AIN0 to AIN4 in one sequence. */
static void convert(uint32_t results[5]) {
    REG(ADC0 + 0x28) = 1;
    while (!(REG(ADC0 + 0x04) & 1)) {}
    clear_adc();
    for (int step = 0; adc_has_sample(); step++) results[step] = adc_sample();
}

int main(void) {
    uint32_t results[5], sum = 0;
    run_at_120_mhz();
    give_clock(CLOCK_ADC, 0);
    REG(ADC0 + 0x40) = 0x43210;
    REG(ADC0 + 0x44) = 0x60000;
    REG(ADC0 + 0x30) = 2; /* the mean of four */
    REG(ADC0 + 0x00) = 1;
    sequence_cycles = TIMED(convert(results));
    steady = results[0];
    undriven = results[1];
    first_step = results[2];

    prepare_timer(TIMER0, 103 * MICROSECOND);
    REG(TIMER0 + 0x0C) = 1;
    for (int round = 0; round < 1000; round++) {
        while (!REG(TIMER0 + 0x1C)) {}
        clear_timer(TIMER0);
        convert(results);
        square_high += results[3] > 2048;
        sum += results[4];
    }
    last_step = results[2];
    triangle_mean = sum / 1000;
    return 0;
}
