/* Loops that the simulator may skip, and loops that it must not, all under a periodic interrupt. */
#include "tm4c1294.h"

#define APART __attribute__((noinline)) static
#define UNOPTIMISED __attribute__((noinline, optimize("O0"))) static

static volatile uint32_t ticks, sum, counter, buffer[64];

static void on_timer(void) { clear_timer(TIMER0); ticks++; sum += counter; }

APART void count_down(uint32_t count) { __asm volatile("1: subs %0, #1\n bne 1b" : "+r"(count) :: "cc"); }
APART void count_past_the_sign(void) { for (counter = 0x7FFFF000; (int32_t)counter > 0; counter += 3) {} }
APART void count_past_zero(void) { for (counter = -9001; counter != 5001; counter += 2) {} }
APART uint32_t read_ticks(void) { mask(); uint32_t now = ticks; unmask(); return now; }
APART void count_until_a_tick(void) { for (uint32_t began = read_ticks(); read_ticks() == began;) counter++; }
APART void poll_the_timer(void) { mask(); while (!(REG(TIMER0 + 0x1C) & 1)) {} unmask(); }
UNOPTIMISED void nest(void) { for (int i = 0; i < 4; i++) for (int j = 0; j < 1500; j++) {} }

APART void sum_a_series(void) { for (uint32_t i = 0; i < 1500; i++) sum += i; }
APART void fill(void) { for (uint32_t i = 0; i < 1500; i++) buffer[i % 64] = i; }
APART void wrap_a_byte(void) { for (volatile uint8_t i = 9, turns = 0; turns < 5; i++) turns += !i; }

int main(void) {
    run_at_120_mhz();
    on_interrupt(TIMER0_VECTOR, on_timer, 0x40);
    start_timer(TIMER0, 30011);
    count_down(20000);
    count_past_the_sign();
    count_past_zero();
    for (int i = 0; i < 3; i++) count_until_a_tick(), poll_the_timer();
    work(70000);
    nest();
    sum_a_series();
    fill();
    wrap_a_byte();
    print_value("sum", sum);
    return 0;
}
