/* flags: -Wl,--defsym=stack_bytes=1024 */
#include "tm4c1294.h"

#ifdef FIXED
#define STORAGE static
#else
#define STORAGE
#endif

__attribute__((noinline)) static uint32_t average(void) {
    STORAGE volatile uint16_t window[600];
    uint32_t sum = 0;
    for (int i = 0; i < 600; i++) window[i] = i;
    for (int i = 0; i < 600; i++) sum += window[i];
    return sum / 600;
}

int main(void) {
    run_at_120_mhz();
    print_value("average", average());
    return 0;
}
