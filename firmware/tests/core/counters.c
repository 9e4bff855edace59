/* Loops that read counters, and an idle loop whose interrupt keeps changing what it depends on. */
#include "tm4c1294.h"

#define APART __attribute__((noinline)) static
#define ROM_SYSTICK_VALUE_GET ((uint32_t (*)(void))REG(REG(0x01000038)))

enum { SSI0 = 0x40008000, CLOCK_SSI = 0x1C };
enum { TIMER_MODE = 0x04, TIMER_CONTROL = 0x0C, TIMER_VALUE = 0x50, COUNT_UP = 0x10 };

static volatile uint32_t ticks, weight = 1, last, elapsed, shortest = ~0u, turns, windows, low_turns;

static void on_timer(void) {
    clear_timer(TIMER0);
    switch (++ticks) {
    case 8: weight = 3; break;
    case 12: shortest = ~0u; break;
    case 16: REG(TIMER1 + TIMER_MODE) ^= COUNT_UP; break;
    case 20: REG(TIMER2 + TIMER_MODE) ^= COUNT_UP; break;
    case 24: REG(TIMER1 + TIMER_CONTROL) = 0; break;
    case 26: REG(TIMER1 + TIMER_CONTROL) = 1; break;
    }
}

APART uint32_t timestamp(void) { return ~REG(TIMER1 + TIMER_VALUE); }

/* As the Load module of SYS/BIOS does. */
APART void measure_load(void) {
    mask();
    uint32_t now = timestamp(), gap = now - last;
    last = now, elapsed += gap, turns += weight;
    if (gap < shortest) shortest = gap;
    unmask();
    if (elapsed > 150000) elapsed = 0, windows++;
}

/* No register keeps this timer's value, so only its direction says when the branch will change. */
APART void compare_with_timer(void) {
    __asm volatile("ldr r0, [%0]\n cmp r0, %1\n mov r0, #0\n bhs 1f\n ldr r0, [%2]\n adds r0, #1\n str r0, [%2]\n 1:"
                   :: "r"(TIMER2 + TIMER_VALUE), "r"(70000), "r"(&low_turns) : "r0", "cc", "memory");
}

APART void wait_for_systick(void) {
    SYST_RVR = 20000, SYST_CSR = 5;
    for (int i = 0; i < 2; i++) {
        while (SYST_CVR > 1000) {}
        while (ROM_SYSTICK_VALUE_GET() <= 1000) {}
        while (ROM_SYSTICK_VALUE_GET() > 9000) {}
    }
    SYST_CSR = 0;
}

APART void send_slowly(void) {
    give_clock(CLOCK_SSI, 0);
    REG(SSI0 + 0x00) = 3 << 8 | 7, REG(SSI0 + 0x10) = 200, REG(SSI0 + 0x04) = 2;
    for (int i = 0; i < 12; i++) {
        while (!(REG(SSI0 + 0x0C) & 2)) {}
        REG(SSI0 + 0x08) = i;
    }
    while (REG(SSI0 + 0x0C) & 0x10) {}
}

int main(void) {
    run_at_120_mhz();
    wait_for_systick();
    send_slowly();
    prepare_timer(TIMER1, 170003), REG(TIMER1 + TIMER_CONTROL) = 1;
    prepare_timer(TIMER2, 130003), REG(TIMER2 + TIMER_CONTROL) = 1;
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, 30011);
    for (;;) measure_load(), compare_with_timer();
}
