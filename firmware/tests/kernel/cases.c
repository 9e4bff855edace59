/* Small applications on the stand-in kernel. A test selects one by stubbing `selected_case`, and
   its corrected twin by stubbing `is_fixed`. */
#include "bios.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define OPAQUE __attribute__((noipa))

enum { TIMER1 = 0x40031000, TIMER1_VECTOR = 37, MICROSECOND = 120, MILLISECOND = 120000 };
enum { RSCLKCFG = 0x400FE0B0 };

OPAQUE int selected_case(void) { return 0; }
OPAQUE bool is_fixed(void) { return false; }

Semaphore_Handle ready;
Mailbox_Handle samples;
Event_Handle requests;
Swi_Handle filter;
Clock_Handle metronome;
Task_Handle consumer;
GateMutex_Handle bus, card;
GateMutexPri_Handle inheriting_bus;
volatile uint32_t total, timeouts, counter;

OPAQUE static void work(uint32_t cycles) {
    for (volatile uint32_t turns = cycles / 11; turns; turns--) {}
}

static Task_Handle start_task(Function function, int priority) {
    return Task_create(function, &(Task_Params){.priority = priority}, NULL);
}

static void start_timer(Function handler, uint8_t priority, uint32_t period) {
    Hwi_create(TIMER1_VECTOR, handler, &(Hwi_Params){.priority = priority}, NULL);
    REGISTER(0x400FE604) |= 2;
    while (!(REGISTER(0x400FEA04) & 2)) {}
    REGISTER(TIMER1 + 0x04) = 2;
    REGISTER(TIMER1 + 0x28) = period - 1;
    REGISTER(TIMER1 + 0x18) = 1;
    REGISTER(TIMER1 + 0x0C) = 1;
}

static void clear_timer(void) { REGISTER(TIMER1 + 0x24) = 1; }

/* A Hwi posts a Swi, which wakes a task, which sends to another. A clock posts an event. */

void on_timer(void) {
    clear_timer();
    Swi_post(filter);
}

void run_filter(void) { Semaphore_post(ready); }

void produce(void) {
    Task_sleep(1);
    for (uint32_t sample = 1;; sample++) {
        Semaphore_pend(ready, BIOS_WAIT_FOREVER);
        work(100 * MICROSECOND);
        Mailbox_post(samples, &sample, BIOS_WAIT_FOREVER);
    }
}

void consume(void) {
    for (uint32_t sample;;) {
        Mailbox_pend(samples, &sample, BIOS_WAIT_FOREVER);
        total += sample;
    }
}

void on_clock(void) { Event_post(requests, 4); }

void serve(void) {
    for (;;) {
        if (!Event_pend(requests, 0, 6, 3)) timeouts++;
    }
}

static void pipeline(void) {
    filter = Swi_create(run_filter, NULL, NULL);
    metronome = Clock_create(on_clock, 5, &(Clock_Params){.period = 5}, NULL);
    Clock_start(metronome);
    requests = Event_create(NULL, NULL);
    start_task(produce, 2);
    consumer = start_task(consume, 1);
    start_task(serve, 3);
    start_timer(on_timer, 64, 2 * MILLISECOND);
}

/* A Hwi sends faster than a task receives. */

void send_sample(void) {
    static uint32_t sample;
    clear_timer();
    sample++;
    Mailbox_post(samples, &sample, BIOS_NO_WAIT);
}

void consume_slowly(void) {
    for (uint32_t sample;;) {
        Mailbox_pend(samples, &sample, BIOS_WAIT_FOREVER);
        work(is_fixed() ? 100 * MICROSECOND : 2 * MILLISECOND);
    }
}

static void full_mailbox(void) {
    start_task(consume_slowly, 1);
    start_timer(send_sample, 64, 500 * MICROSECOND);
}

/* Two tasks take two gates in opposite orders. */

static void take_both(GateMutex_Handle first, GateMutex_Handle second) {
    for (;;) {
        Task_sleep(1);
        int outer = GateMutex_enter(first);
        Task_sleep(1);
        GateMutex_leave(second, GateMutex_enter(second));
        GateMutex_leave(first, outer);
    }
}

void logger(void) { take_both(bus, card); }
void shell(void) { take_both(is_fixed() ? bus : card, is_fixed() ? card : bus); }

static void lock_order(void) {
    start_task(logger, 1);
    start_task(shell, 2);
}

/* A task of middle priority runs while the most urgent one waits for a gate. */

static void use_bus(uint32_t cycles) {
    int key = is_fixed() ? GateMutexPri_enter(inheriting_bus) : GateMutex_enter(bus);
    work(cycles);
    if (is_fixed()) GateMutexPri_leave(inheriting_bus, key); else GateMutex_leave(bus, key);
}

void low(void) { use_bus(3 * MILLISECOND); }
void middle(void) { Task_sleep(2), work(3 * MILLISECOND); }
void high(void) { Task_sleep(1), use_bus(MICROSECOND); }

static void inversion(void) {
    start_task(low, 1);
    start_task(middle, 2);
    start_task(high, 3);
}

/* A task is preempted between its load and its store. */

void add_slowly(void) {
    for (;;) {
        Task_sleep(1);
        bool key = is_fixed() ? Task_disable() : true;
        uint32_t value = counter;
        work(1500 * MICROSECOND);
        counter = value + 1;
        if (is_fixed()) Task_restore(key);
    }
}

void add_quickly(void) {
    for (;;) {
        Task_sleep(1);
        counter++;
    }
}

static void race(void) {
    start_task(add_slowly, 1);
    start_task(add_quickly, 2);
}

/* Calls that a handler may not make. */

void pend_in_swi(void) {
    Semaphore_post(ready);
    Semaphore_pend(ready, is_fixed() ? BIOS_NO_WAIT : 5);
}

static void wait_in_swi(void) {
    filter = Swi_create(pend_in_swi, NULL, NULL);
    start_timer(on_timer, 64, MILLISECOND);
}

void post_from_handler(void) {
    clear_timer();
    Semaphore_post(ready);
}

void await(void) {
    for (;;) Semaphore_pend(ready, BIOS_WAIT_FOREVER);
}

static void post_in_zero_latency_hwi(void) {
    start_task(await, 1);
    start_timer(post_from_handler, is_fixed() ? 32 : 0, MILLISECOND);
}

/* Failures that the kernel reports or suffers. */

void allocate(void) {
    Error_Block eb;
    Memory_alloc(NULL, is_fixed() ? 100 : 100000, 0, &eb);
}

void give_up(void) {
    if (!is_fixed()) System_abort("no \033[2Jsensor\n");
}

void use_stack(void) {
    volatile char buffer[1200];
    buffer[sizeof buffer - 1] = 1;
}

static void small_heap(void) { start_task(allocate, 1); }
static void aborts(void) { start_task(give_up, 1); }
static void small_stack(void) { Task_create(use_stack, &(Task_Params){1, is_fixed() ? 2048 : 1024, 0}, NULL); }

static void slow_core(void) {
    if (!is_fixed()) REGISTER(RSCLKCFG) = (REGISTER(RSCLKCFG) & ~0x3FF) | 11;
}

/* A task creates a more urgent one, which ends. */

void child(void) { work(100 * MICROSECOND); }

void parent(void) {
    start_task(child, 2);
    work(MILLISECOND);
}

static void creation(void) { start_task(parent, 1); }

int main(void) {
    static void (*const cases[])(void) = {
        pipeline, full_mailbox, lock_order, inversion,   race,      wait_in_swi, post_in_zero_latency_hwi,
        small_heap, aborts,     small_stack, slow_core, creation,
    };
    ready = Semaphore_create(0, NULL, NULL);
    samples = Mailbox_create(sizeof(uint32_t), 2, NULL, NULL);
    bus = GateMutex_create(NULL, NULL);
    card = GateMutex_create(NULL, NULL);
    inheriting_bus = GateMutexPri_create(NULL, NULL);
    cases[selected_case()]();
    BIOS_start();
}
