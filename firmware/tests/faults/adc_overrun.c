#include "tm4c1294.h"

volatile uint32_t sum;

static void on_sample(void) {
    clear_adc();
    while (adc_has_sample()) sum += adc_sample();
}

int main(void) {
    run_at_120_mhz();
    on_interrupt(ADC0_VECTOR, on_sample, 0x20);
    start_adc(10 * MICROSECOND);
    for (;;) {
        work(MILLISECOND);
        mask();
#ifdef FIXED
        work(30 * MICROSECOND);
#else
        work(300 * MICROSECOND);
#endif
        unmask();
    }
}
