/* Main frees a slot of a ring buffer before it reads it, which matters only while the ring is full. */
#include "tm4c1294.h"

enum { SLOTS = 4 };
volatile uint32_t ring[SLOTS], head, tail, out_of_order;

static void on_pulse(void) {
    clear_button();
    if (head - tail == SLOTS) return;
    ring[head % SLOTS] = head;
    head++;
}

static void on_timer(void) { clear_timer(TIMER0); }

int main(void) {
    run_at_120_mhz();
    prepare_button();
    on_interrupt(PORT_J_VECTOR, on_pulse, 0x40);
    on_interrupt(TIMER0_VECTOR, on_timer, 0x60);
    start_timer(TIMER0, 900 * MICROSECOND);
    for (;;) {
        sleep();
        if (head - tail < SLOTS) continue;
        work(30 * MICROSECOND);
        while (tail != head) {
            uint32_t index = tail;
#ifdef FIXED
            uint32_t item = ring[index % SLOTS];
            tail = index + 1;
#else
            tail = index + 1;
            uint32_t item = ring[index % SLOTS];
#endif
            if (item != index) out_of_order++;
        }
    }
}
