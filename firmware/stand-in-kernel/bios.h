/* The API of the stand-in kernel. Each call is linked under the symbol that SYS/BIOS gives it. */
#pragma once
#include <stddef.h>

#include "objects.h"

#define SYMBOL(name) __asm(#name)

#define BIOS_WAIT_FOREVER UINT32_MAX
#define BIOS_NO_WAIT 0

typedef struct { uint32_t id; } Error_Block;

typedef Task_Object *Task_Handle;
typedef Swi_Object *Swi_Handle;
typedef Hwi_Object *Hwi_Handle;
typedef Clock_Object *Clock_Handle;
typedef Semaphore_Object *Semaphore_Handle;
typedef Mailbox_Object *Mailbox_Handle;
typedef Event_Object *Event_Handle;
typedef GateMutex_Object *GateMutex_Handle;
typedef GateMutexPri_Object *GateMutexPri_Handle;

enum { Semaphore_Mode_COUNTING, Semaphore_Mode_BINARY };

typedef struct { int priority; uint32_t stackSize; uintptr_t arg0; } Task_Params;
typedef struct { uint32_t priority; } Swi_Params;
typedef struct { uint8_t priority; } Hwi_Params; /* below 32, the handler bypasses the dispatcher */
typedef struct { uint32_t period; bool startFlag; } Clock_Params;
typedef struct { uint8_t mode; } Semaphore_Params;

_Noreturn void BIOS_start(void) SYMBOL(ti_sysbios_BIOS_start__E);

Task_Handle Task_create(Function function, const Task_Params *params, Error_Block *eb)
    SYMBOL(ti_sysbios_knl_Task_create);
void Task_sleep(uint32_t ticks) SYMBOL(ti_sysbios_knl_Task_sleep__E);
void Task_yield(void) SYMBOL(ti_sysbios_knl_Task_yield__E);
void Task_exit(void) SYMBOL(ti_sysbios_knl_Task_exit__E);
int Task_setPri(Task_Handle task, int priority) SYMBOL(ti_sysbios_knl_Task_setPri__E);
bool Task_disable(void) SYMBOL(ti_sysbios_knl_Task_disable__E);
void Task_restore(bool key) SYMBOL(ti_sysbios_knl_Task_restore__E);

Swi_Handle Swi_create(Function function, const Swi_Params *params, Error_Block *eb)
    SYMBOL(ti_sysbios_knl_Swi_create);
void Swi_post(Swi_Handle swi) SYMBOL(ti_sysbios_knl_Swi_post__E);

Hwi_Handle Hwi_create(int vector, Function function, const Hwi_Params *params, Error_Block *eb)
    SYMBOL(ti_sysbios_family_arm_m3_Hwi_create);

Clock_Handle Clock_create(Function function, uint32_t timeout, const Clock_Params *params, Error_Block *eb)
    SYMBOL(ti_sysbios_knl_Clock_create);
void Clock_start(Clock_Handle clock) SYMBOL(ti_sysbios_knl_Clock_start__E);
void Clock_stop(Clock_Handle clock) SYMBOL(ti_sysbios_knl_Clock_stop__E);
uint32_t Clock_getTicks(void) SYMBOL(ti_sysbios_knl_Clock_getTicks__E);

Semaphore_Handle Semaphore_create(int count, const Semaphore_Params *params, Error_Block *eb)
    SYMBOL(ti_sysbios_knl_Semaphore_create);
bool Semaphore_pend(Semaphore_Handle semaphore, uint32_t timeout) SYMBOL(ti_sysbios_knl_Semaphore_pend__E);
void Semaphore_post(Semaphore_Handle semaphore) SYMBOL(ti_sysbios_knl_Semaphore_post__E);

Mailbox_Handle Mailbox_create(uint32_t message_size, uint32_t slots, const void *params, Error_Block *eb)
    SYMBOL(ti_sysbios_knl_Mailbox_create);
bool Mailbox_pend(Mailbox_Handle mailbox, void *message, uint32_t timeout) SYMBOL(ti_sysbios_knl_Mailbox_pend__E);
bool Mailbox_post(Mailbox_Handle mailbox, const void *message, uint32_t timeout)
    SYMBOL(ti_sysbios_knl_Mailbox_post__E);

Event_Handle Event_create(const void *params, Error_Block *eb) SYMBOL(ti_sysbios_knl_Event_create);
uint32_t Event_pend(Event_Handle event, uint32_t and_mask, uint32_t or_mask, uint32_t timeout)
    SYMBOL(ti_sysbios_knl_Event_pend__E);
void Event_post(Event_Handle event, uint32_t mask) SYMBOL(ti_sysbios_knl_Event_post__E);

GateMutex_Handle GateMutex_create(const void *params, Error_Block *eb) SYMBOL(ti_sysbios_gates_GateMutex_create);
int GateMutex_enter(GateMutex_Handle gate) SYMBOL(ti_sysbios_gates_GateMutex_enter__E);
void GateMutex_leave(GateMutex_Handle gate, int key) SYMBOL(ti_sysbios_gates_GateMutex_leave__E);
GateMutexPri_Handle GateMutexPri_create(const void *params, Error_Block *eb)
    SYMBOL(ti_sysbios_gates_GateMutexPri_create);
int GateMutexPri_enter(GateMutexPri_Handle gate) SYMBOL(ti_sysbios_gates_GateMutexPri_enter__E);
void GateMutexPri_leave(GateMutexPri_Handle gate, int key) SYMBOL(ti_sysbios_gates_GateMutexPri_leave__E);

void *Memory_alloc(void *heap, uint32_t size, uint32_t alignment, Error_Block *eb)
    SYMBOL(xdc_runtime_Memory_alloc__E);
void System_abort(const char *message) SYMBOL(xdc_runtime_System_abort__E);
void System_exit(int status) SYMBOL(xdc_runtime_System_exit__E);

/* Masks every interrupt but the zero-latency ones. Like TI's, these two are inlined. */
static inline __attribute__((always_inline)) uint32_t Hwi_disable(void) {
    uint32_t key;
    __asm volatile("mrs %0, basepri; msr basepri, %1" : "=&r"(key) : "r"(32) : "memory");
    return key;
}

static inline __attribute__((always_inline)) void Hwi_restore(uint32_t key) {
    __asm volatile("msr basepri, %0" ::"r"(key) : "memory");
}
