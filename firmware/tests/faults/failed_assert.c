#include "tm4c1294.h"

#ifdef FIXED
volatile uint32_t length = 8;
#else
volatile uint32_t length = 80;
#endif

/* As in newlib. */
__attribute__((noipa)) void __assert_func(const char *file, int line, const char *function, const char *text) {
    for (;;) {}
}

int main(void) {
    if (!(length <= 64)) __assert_func(__FILE__, __LINE__, __func__, "length <= 64"); /* HERE */
    return 0;
}
