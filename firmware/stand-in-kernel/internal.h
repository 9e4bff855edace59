/* What the kernel's files share. Every function that is not inlined has one of the kernel's
   prefixes, so that the simulator does not take it for the user's code. */
#pragma once
#include "bios.h"

#define INLINE static inline __attribute__((always_inline))
#define REGISTER(address) (*(volatile uint32_t *)(address))

/* DWARF has a variable under its name in C, so SYMBOL would not do for these. */
#define bios_module ti_sysbios_BIOS_Module__state__V
#define clock_module ti_sysbios_knl_Clock_Module__state__V
#define heap_bytes ti_sysbios_heaps_HeapMem_Instance_State_0_buf__A
#define heap_used ti_sysbios_heaps_HeapMem_Module__state__V
#define hwi_module ti_sysbios_family_arm_m3_Hwi_Module__state__V
#define hwis ti_sysbios_family_arm_m3_Hwi_dispatchTable
#define swi_module ti_sysbios_knl_Swi_Module__state__V
#define task_module ti_sysbios_knl_Task_Module__state__V
#define vectors ti_sysbios_family_arm_m3_Hwi_ramVectors

extern Task_Module_State task_module;
extern Swi_Module_State swi_module;
extern Clock_Module_State clock_module;

/* A blocked task's place in a wait queue. */
typedef struct {
    Link link;
    Task_Object *task;
    Clock_Object timer;
    uint32_t and_mask, or_mask;
    volatile uint32_t result; /* stays 0 on a timeout */
} Waiter;

/* Blocks the current task. Call it with interrupts masked: it gives `key` to Hwi_restore. */
uint32_t wait(Link *queue, Waiter *waiter, uint32_t timeout, uint32_t key) SYMBOL(ti_sysbios_knl_Task_wait__I);
/* These two need interrupts masked. The caller then lets the scheduler run. */
void wake(Waiter *waiter, uint32_t result) SYMBOL(ti_sysbios_knl_Task_wake__I);
void make_ready(Task_Object *task) SYMBOL(ti_sysbios_knl_Task_unblockI__E);

void start_tick(void) SYMBOL(ti_sysbios_knl_Clock_startup__I);
void install_vector(int vector, Function handler) SYMBOL(ti_sysbios_family_arm_m3_Hwi_plug__E);
void require_task(void) SYMBOL(ti_sysbios_knl_Task_checkContext__I);

INLINE void *allocate(uint32_t size, Error_Block *eb) { return Memory_alloc(NULL, size, 8, eb); }

INLINE void reschedule(void) { Task_restore(Task_disable()); }

INLINE uint32_t active_vector(void) {
    uint32_t vector;
    __asm volatile("mrs %0, ipsr" : "=r"(vector));
    return vector;
}

INLINE void clear_list(Link *list) { list->next = list->previous = list; }

INLINE bool is_empty(const Link *list) { return list->next == list; }

INLINE void insert_before(Link *place, Link *link) {
    link->next = place;
    link->previous = place->previous;
    link->previous->next = place->previous = link;
}

/* Removing a link twice is harmless. */
INLINE void remove_link(Link *link) {
    link->previous->next = link->next;
    link->next->previous = link->previous;
    clear_list(link);
}
