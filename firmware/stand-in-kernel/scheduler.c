/* Tasks, Swis and the interrupt dispatcher. */
#include "internal.h"

enum { VECTORS = 130, FIRST_INTERRUPT = 16, MOST_URGENT_MASKED = 32, SAVED_REGISTERS = 10 };
enum { NVIC_ENABLE = 0xE000E100, NVIC_PRIORITY = 0xE000E400 };

void swap_stacks(void **from, void **to) SYMBOL(ti_sysbios_family_arm_m3_TaskSupport_swap__E);
_Noreturn void start_first_task(void **context) SYMBOL(ti_sysbios_family_arm_m3_TaskSupport_start__I);
void run_on_system_stack(Function function) SYMBOL(ti_sysbios_family_xxx_Hwi_switchAndRunFunc);
void dispatcher(void) SYMBOL(ti_sysbios_family_arm_m3_Hwi_dispatch__I);

static Hwi_Object *hwis[VECTORS];

Task_Module_State task_module = {.locked = true, .ready = {&task_module.ready, &task_module.ready}};
Swi_Module_State swi_module = {.locked = true, .posted = {&swi_module.posted, &swi_module.posted}};
Hwi_Module_State hwi_module = {hwis};

bool Task_disable(void) {
    bool key = task_module.locked;
    task_module.locked = true;
    return key;
}

void Task_restore(bool key) {
    if (key) return;
    uint32_t hwi_key = Hwi_disable();
    Task_Object *previous = task_module.curTask, *next = (Task_Object *)task_module.ready.next;
    if (next != previous && !swi_module.locked) {
        task_module.curTask = next;
        swap_stacks(&previous->context, &next->context);
    }
    task_module.locked = false;
    Hwi_restore(hwi_key);
}

void make_ready(Task_Object *task) {
    Link *place = task_module.ready.next;
    while (place != &task_module.ready && ((Task_Object *)place)->priority >= task->priority) place = place->next;
    insert_before(place, &task->qElem);
    task->mode = TASK_READY;
}

void enter_task(void) SYMBOL(ti_sysbios_knl_Task_enter__I);
void enter_task(void) {
    Task_Object *task = task_module.curTask;
    task_module.locked = swi_module.locked = false;
    Hwi_restore(0);
    task->fxn(task->arg0, task->arg1);
    Task_exit();
}

void start_task(Task_Object *task) SYMBOL(ti_sysbios_knl_Task_postInit__I);
void start_task(Task_Object *task) {
    Function *saved = (Function *)(task->stack + task->stackSize) - SAVED_REGISTERS;
    saved[SAVED_REGISTERS - 1] = enter_task;
    task->context = saved;
    uint32_t key = Hwi_disable();
    make_ready(task);
    Hwi_restore(key);
    reschedule();
}

Task_Handle Task_create(Function function, const Task_Params *params, Error_Block *eb) {
    uint32_t size = params->stackSize ? params->stackSize : 1024;
    Task_Object *task = allocate(sizeof *task, eb);
    if (!task || !(task->stack = allocate(size, eb))) return NULL;
    task->stackSize = size;
    task->fxn = function;
    task->arg0 = params->arg0;
    task->priority = params->priority;
    start_task(task);
    return task;
}

void Task_exit(void) {
    Hwi_disable();
    remove_link(&task_module.curTask->qElem);
    task_module.curTask->mode = TASK_TERMINATED;
    reschedule();
}

void Task_yield(void) {
    uint32_t key = Hwi_disable();
    remove_link(&task_module.curTask->qElem);
    make_ready(task_module.curTask);
    Hwi_restore(key);
    reschedule();
}

int Task_setPri(Task_Handle task, int priority) {
    uint32_t key = Hwi_disable();
    int previous = task->priority;
    task->priority = priority;
    if (task->mode == TASK_READY) {
        remove_link(&task->qElem);
        make_ready(task);
    }
    Hwi_restore(key);
    reschedule();
    return previous;
}

/* Runs the posted Swis that are more urgent than the current one. Interrupts are masked. */
void run_swis(void) SYMBOL(ti_sysbios_knl_Swi_runLoop__I);
void run_swis(void) {
    Swi_Object *preempted = swi_module.curSwi;
    while (!is_empty(&swi_module.posted)) {
        Swi_Object *swi = (Swi_Object *)swi_module.posted.next;
        if (preempted && swi->priority <= preempted->priority) return;
        remove_link(&swi->qElem);
        swi_module.curSwi = swi;
        swi->posted = false;
        Hwi_restore(0);
        swi->fxn(swi->arg0, swi->arg1);
        Hwi_disable();
        swi_module.curSwi = preempted;
    }
}

/* Runs what has become ready. The dispatcher calls it in thread mode after the outermost Hwi. */
void schedule(void) SYMBOL(ti_sysbios_knl_Swi_schedule__I);
void schedule(void) {
    if (swi_module.locked) return;
    uint32_t hwi_key = Hwi_disable();
    bool key = Task_disable();
    run_on_system_stack(run_swis);
    Task_restore(key);
    Hwi_restore(hwi_key);
}

Swi_Handle Swi_create(Function function, const Swi_Params *params, Error_Block *eb) {
    Swi_Object *swi = allocate(sizeof *swi, eb);
    if (swi) *swi = (Swi_Object){.fxn = function, .priority = params ? params->priority : 15};
    return swi;
}

void Swi_post(Swi_Handle swi) {
    uint32_t key = Hwi_disable();
    if (!swi->posted) {
        swi->posted = true;
        Link *place = swi_module.posted.next;
        while (place != &swi_module.posted && ((Swi_Object *)place)->priority >= swi->priority) place = place->next;
        insert_before(place, &swi->qElem);
    }
    Hwi_restore(key);
    if (!active_vector()) schedule();
}

void run_hwi(void) SYMBOL(ti_sysbios_family_arm_m3_Hwi_dispatchC__I);
void run_hwi(void) {
    Hwi_Object *hwi = hwis[active_vector()];
    bool key = Task_disable();
    hwi->fxn(hwi->arg);
    task_module.locked = key;
}

Hwi_Handle Hwi_create(int vector, Function function, const Hwi_Params *params, Error_Block *eb) {
    Hwi_Object *hwi = allocate(sizeof *hwi, eb);
    if (!hwi) return NULL;
    uint8_t priority = params ? params->priority : 255;
    bool is_dispatched = priority >= MOST_URGENT_MASKED;
    *hwi = (Hwi_Object){.fxn = function, .priority = priority, .intNum = is_dispatched ? vector : -vector};
    hwis[vector] = hwi;
    install_vector(vector, is_dispatched ? dispatcher : function);
    int interrupt = vector - FIRST_INTERRUPT;
    *(volatile uint8_t *)(NVIC_PRIORITY + interrupt) = priority;
    REGISTER(NVIC_ENABLE + interrupt / 32 * 4) = 1u << interrupt % 32;
    return hwi;
}

void idle_loop(void) SYMBOL(ti_sysbios_knl_Idle_loop__E);
void idle_loop(void) {
    for (;;) {}
}

_Noreturn void start_tasks(void) SYMBOL(ti_sysbios_knl_Task_startup__E);
void start_tasks(void) {
    task_module.curTask = (Task_Object *)task_module.ready.next;
    start_first_task(&task_module.curTask->context);
}

void BIOS_start(void) {
    Task_create(idle_loop, &(Task_Params){.priority = 0, .stackSize = 512}, NULL);
    start_tick();
    start_tasks();
}
