#include "tm4c1294.h"

volatile uint32_t total = 100, samples, mean;

int main(void) {
    CCR |= 1 << 4; /* DIV_0_TRP */
#ifdef FIXED
    samples = 4;
#endif
    mean = total / samples; /* HERE */
    return 0;
}
