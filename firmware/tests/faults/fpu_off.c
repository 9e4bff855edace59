#include "tm4c1294.h"

volatile float volts = 1.5f;

__attribute__((noinline)) static void scale(void) {
    volts *= 3.3f; /* HERE */
}

int main(void) {
#ifndef FIXED
    CPACR = 0;
    barrier();
#endif
    scale();
    return 0;
}
