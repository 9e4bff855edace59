/* The layouts of the kernel's objects. The simulator reads them from DWARF, by these names. */
#pragma once
#include <stdbool.h>
#include <stdint.h>

typedef void (*Function)();

/* A link in a circular list, or the list's head. */
typedef struct Link { struct Link *next, *previous; } Link;

typedef struct ti_sysbios_knl_Clock_Object__ {
    Link elem;
    uint32_t timeout;
    volatile uint32_t currTimeout;
    uint32_t period;
    volatile bool active;
    Function fxn;
    uintptr_t arg;
} Clock_Object;

enum { TASK_READY = 1, TASK_BLOCKED = 2, TASK_TERMINATED = 3 };

typedef struct ti_sysbios_knl_Task_Object__ {
    Link qElem;
    volatile int priority;
    void *context;
    volatile uint8_t mode;
    uint32_t stackSize;
    char *stack;
    Function fxn;
    uintptr_t arg0, arg1;
} Task_Object;

typedef struct ti_sysbios_knl_Swi_Object__ {
    Link qElem;
    Function fxn;
    uintptr_t arg0, arg1;
    uint32_t priority;
    volatile bool posted;
    uint32_t trigger;
} Swi_Object;

typedef struct ti_sysbios_family_arm_m3_Hwi_Object__ {
    uintptr_t arg;
    Function fxn;
    uint8_t priority;
    int16_t intNum; /* negative if the handler bypasses the dispatcher */
} Hwi_Object;

typedef struct ti_sysbios_knl_Event_Object__ {
    volatile uint32_t postedEvents;
    Link Object_field_pendQ;
} Event_Object;

typedef struct ti_sysbios_knl_Semaphore_Object__ {
    Event_Object *event;
    uint32_t eventId;
    uint8_t mode;
    volatile uint16_t count;
    Link Object_field_pendQ;
} Semaphore_Object;

typedef struct ti_sysbios_knl_Mailbox_Object__ {
    uint32_t msgSize, numMsgs;
    char *buf;
    uint32_t written, read;
    Semaphore_Object Object_field_dataSem, Object_field_freeSem;
} Mailbox_Object;

typedef struct ti_sysbios_gates_GateMutex_Object__ {
    Task_Object *volatile owner;
    Semaphore_Object Object_field_sem;
} GateMutex_Object;

typedef struct ti_sysbios_gates_GateMutexPri_Object__ {
    volatile uint32_t mutexCnt; /* 1 while the gate is free */
    int ownerOrigPri;
    Task_Object *volatile owner;
    Link Object_field_pendQ;
} GateMutexPri_Object;

typedef struct ti_sysbios_knl_Task_Module_State__ {
    volatile bool locked;
    Task_Object *volatile curTask;
    Link ready; /* most urgent first */
} Task_Module_State;

typedef struct ti_sysbios_knl_Swi_Module_State__ {
    volatile bool locked;
    Swi_Object *volatile curSwi;
    Link posted; /* most urgent first */
} Swi_Module_State;

typedef struct ti_sysbios_knl_Clock_Module_State__ {
    volatile uint32_t ticks, swiCount;
    Swi_Object *swi;
    Link Object_field_clockQ;
} Clock_Module_State;

typedef struct ti_sysbios_family_arm_m3_Hwi_Module_State__ {
    Hwi_Object **dispatchTable;
} Hwi_Module_State;

typedef struct ti_sysbios_BIOS_Module_State__ {
    struct { uint32_t hi, lo; } cpuFreq;
} BIOS_Module_State;
