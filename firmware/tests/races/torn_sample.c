/* Main polls for a new sample, and two pulses that are almost a period too close tear its copy. */
#include "tm4c1294.h"

volatile struct { uint32_t value, inverse; } sample = {0, ~0u};
volatile uint32_t is_fresh, corrupt;

static void on_pulse(void) {
    clear_button();
    sample.value++;
    sample.inverse = ~sample.value;
    is_fresh = 1;
}

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    for (;;) {
        while (!is_fresh) {}
        is_fresh = 0;
        work(25 * MICROSECOND);
#ifdef FIXED
        mask();
#endif
        uint32_t value = sample.value;
        uint32_t inverse = sample.inverse;
        unmask();
        if (value != ~inverse) corrupt++;
    }
}
