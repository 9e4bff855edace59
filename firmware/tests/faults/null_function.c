#include "tm4c1294.h"

static void blink(void) { print("blink\n"); }
void (*volatile on_done)(void);

int main(void) {
#ifdef FIXED
    on_done = blink;
#endif
    blink();
    on_done(); /* HERE */
    return 0;
}
