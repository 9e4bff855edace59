#include "runtime.h"

/* Sets the stack pointer as TI's start-up code does: to the stack's base, and then up. */
int main(void) {
    __asm volatile("ldr r0, =stack_top - 8192\n mov r1, sp\n subs r1, r1, r0\n mov sp, r0\n add sp, r1"
                   ::: "r0", "r1", "cc");
    return 0;
}
