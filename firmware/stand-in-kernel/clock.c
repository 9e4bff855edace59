/* The tick, clocks and timeouts. */
#include "internal.h"

enum { TIMER_CLOCKS = 0x400FE604, TIMERS_READY = 0x400FEA04, TICK_VECTOR = 35, TICK_CYCLES = 120000 };
enum { TIMER0 = 0x40030000, MODE = 0x04, CONTROL = 0x0C, INTERRUPT_MASK = 0x18, INTERRUPT_CLEAR = 0x24, LOAD = 0x28 };
enum { PERIODIC = 2 };

static Link *const clocks = &clock_module.Object_field_clockQ;

Clock_Module_State clock_module = {
    .Object_field_clockQ = {&clock_module.Object_field_clockQ, &clock_module.Object_field_clockQ},
};

uint32_t Clock_getTicks(void) { return clock_module.ticks; }

void tick(void) SYMBOL(ti_sysbios_knl_Clock_doTick__I);
void tick(void) {
    REGISTER(TIMER0 + INTERRUPT_CLEAR) = 1;
    clock_module.ticks++;
    if (is_empty(clocks)) return;
    clock_module.swiCount++;
    Swi_post(clock_module.swi);
}

void serve_ticks(void) SYMBOL(ti_sysbios_knl_Clock_workFunc__E);
void serve_ticks(void) {
    uint32_t key = Hwi_disable();
    uint32_t latest = clock_module.ticks, served = latest - clock_module.swiCount;
    clock_module.swiCount = 0;
    Hwi_restore(key);
    while (served++ != latest) {
        for (Link *link = clocks->next; link != clocks; link = link->next) {
            Clock_Object *clock = (Clock_Object *)link;
            if (!clock->active || clock->currTimeout != served) continue;
            if (clock->period) clock->currTimeout += clock->period; else clock->active = false;
            clock->fxn(clock->arg);
        }
    }
}

void start_tick(void) {
    clock_module.swi = Swi_create(serve_ticks, NULL, NULL);
    Hwi_create(TICK_VECTOR, tick, NULL, NULL);
    REGISTER(TIMER_CLOCKS) |= 1;
    while (!(REGISTER(TIMERS_READY) & 1)) {}
    REGISTER(TIMER0 + MODE) = PERIODIC;
    REGISTER(TIMER0 + LOAD) = TICK_CYCLES - 1;
    REGISTER(TIMER0 + INTERRUPT_MASK) = 1;
    REGISTER(TIMER0 + CONTROL) = 1;
}

/* The stores are in the order in which TI's compiler leaves them. */
INLINE void activate(Clock_Object *clock) {
    clock->active = true;
    clock->currTimeout = clock_module.ticks + clock->timeout;
}

void init_clock(Clock_Object *clock, Function function, uint32_t timeout, const Clock_Params *params)
    SYMBOL(ti_sysbios_knl_Clock_Instance_init__E);
void init_clock(Clock_Object *clock, Function function, uint32_t timeout, const Clock_Params *params) {
    uint32_t key = Hwi_disable();
    *clock = (Clock_Object){.fxn = function, .timeout = timeout, .period = params->period};
    insert_before(clocks, &clock->elem);
    if (params->startFlag) activate(clock);
    Hwi_restore(key);
}

Clock_Handle Clock_create(Function function, uint32_t timeout, const Clock_Params *params, Error_Block *eb) {
    Clock_Object *clock = allocate(sizeof *clock, eb);
    if (clock) init_clock(clock, function, timeout, params);
    return clock;
}

void Clock_start(Clock_Handle clock) {
    uint32_t key = Hwi_disable();
    activate(clock);
    Hwi_restore(key);
}

void Clock_stop(Clock_Handle clock) { clock->active = false; }

void wake(Waiter *waiter, uint32_t result) {
    remove_link(&waiter->link);
    waiter->timer.active = false;
    waiter->result = result;
    make_ready(waiter->task);
}

void time_out(Waiter *waiter) SYMBOL(ti_sysbios_knl_Semaphore_pendTimeout__I);
void time_out(Waiter *waiter) {
    uint32_t key = Hwi_disable();
    if (waiter->task->mode == TASK_BLOCKED) wake(waiter, 0);
    Hwi_restore(key);
}

uint32_t wait(Link *queue, Waiter *waiter, uint32_t timeout, uint32_t key) {
    Task_Object *task = waiter->task = task_module.curTask;
    waiter->result = 0;
    waiter->timer = (Clock_Object){.fxn = time_out, .arg = (uintptr_t)waiter, .timeout = timeout};
    clear_list(&waiter->timer.elem);
    if (timeout != BIOS_WAIT_FOREVER) {
        insert_before(clocks, &waiter->timer.elem);
        activate(&waiter->timer);
    }
    insert_before(queue, &waiter->link);
    remove_link(&task->qElem);
    task->mode = TASK_BLOCKED;
    reschedule();
    remove_link(&waiter->timer.elem);
    Hwi_restore(key);
    return waiter->result;
}

void Task_sleep(uint32_t ticks) {
    if (ticks == BIOS_NO_WAIT) return;
    require_task();
    Link nothing = {&nothing, &nothing};
    Waiter waiter;
    wait(&nothing, &waiter, ticks, Hwi_disable());
}
