#include "tm4c1294.h"

uint32_t table[4];
#ifdef FIXED
volatile uint32_t slot = 3;
#else
volatile uint32_t slot = 1000000;
#endif

__attribute__((noinline)) static void store(uint32_t value) {
    table[slot] = value; /* HERE */
}

int main(void) {
    store(7);
    return 0;
}
