#include "tm4c1294.h"

uint8_t packet[16] __attribute__((aligned(8)));
#ifdef FIXED
volatile uint32_t header_bytes = 8;
#else
volatile uint32_t header_bytes = 3;
#endif

int main(void) {
    uint64_t stamp = *(volatile uint64_t *)(packet + header_bytes); /* HERE */
    return stamp != 0;
}
