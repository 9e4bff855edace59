/* Semaphores, mailboxes, events and gates. */
#include "internal.h"

enum { FIRST_ENTRY, NESTED_ENTRY };

void init_semaphore(Semaphore_Object *semaphore, int count, uint8_t mode)
    SYMBOL(ti_sysbios_knl_Semaphore_Instance_init__E);
void init_semaphore(Semaphore_Object *semaphore, int count, uint8_t mode) {
    semaphore->mode = mode;
    semaphore->count = count;
    clear_list(&semaphore->Object_field_pendQ);
}

Semaphore_Handle Semaphore_create(int count, const Semaphore_Params *params, Error_Block *eb) {
    Semaphore_Object *semaphore = allocate(sizeof *semaphore, eb);
    if (semaphore) init_semaphore(semaphore, count, params ? params->mode : Semaphore_Mode_COUNTING);
    return semaphore;
}

bool Semaphore_pend(Semaphore_Handle semaphore, uint32_t timeout) {
    if (timeout != BIOS_NO_WAIT) require_task();
    uint32_t key = Hwi_disable();
    bool has_count = semaphore->count > 0;
    if (!has_count && timeout != BIOS_NO_WAIT) {
        Waiter waiter;
        return wait(&semaphore->Object_field_pendQ, &waiter, timeout, key);
    }
    if (has_count) semaphore->count--;
    Hwi_restore(key);
    return has_count;
}

void Semaphore_post(Semaphore_Handle semaphore) {
    uint32_t key = Hwi_disable();
    Link *queue = &semaphore->Object_field_pendQ;
    if (!is_empty(queue)) wake((Waiter *)queue->next, true);
    else semaphore->count = semaphore->mode == Semaphore_Mode_BINARY ? 1 : semaphore->count + 1;
    Hwi_restore(key);
    if (!active_vector()) reschedule();
}

void init_mailbox(Mailbox_Object *mailbox, uint32_t message_size, uint32_t slots, Error_Block *eb)
    SYMBOL(ti_sysbios_knl_Mailbox_Instance_init__E);
void init_mailbox(Mailbox_Object *mailbox, uint32_t message_size, uint32_t slots, Error_Block *eb) {
    mailbox->msgSize = message_size;
    mailbox->numMsgs = slots;
    mailbox->buf = allocate(message_size * slots, eb);
    init_semaphore(&mailbox->Object_field_dataSem, 0, Semaphore_Mode_COUNTING);
    init_semaphore(&mailbox->Object_field_freeSem, slots, Semaphore_Mode_COUNTING);
}

Mailbox_Handle Mailbox_create(uint32_t message_size, uint32_t slots, const void *params, Error_Block *eb) {
    (void)params;
    Mailbox_Object *mailbox = allocate(sizeof *mailbox, eb);
    if (mailbox) init_mailbox(mailbox, message_size, slots, eb);
    return mailbox && mailbox->buf ? mailbox : NULL;
}

INLINE char *slot(Mailbox_Object *mailbox, uint32_t number) {
    return mailbox->buf + number % mailbox->numMsgs * mailbox->msgSize;
}

INLINE void copy(volatile char *to, const char *from, uint32_t size) {
    while (size--) *to++ = *from++;
}

bool Mailbox_post(Mailbox_Handle mailbox, const void *message, uint32_t timeout) {
    if (!Semaphore_pend(&mailbox->Object_field_freeSem, timeout)) return false;
    uint32_t key = Hwi_disable();
    copy(slot(mailbox, mailbox->written++), message, mailbox->msgSize);
    Hwi_restore(key);
    Semaphore_post(&mailbox->Object_field_dataSem);
    return true;
}

bool Mailbox_pend(Mailbox_Handle mailbox, void *message, uint32_t timeout) {
    if (!Semaphore_pend(&mailbox->Object_field_dataSem, timeout)) return false;
    uint32_t key = Hwi_disable();
    copy(message, slot(mailbox, mailbox->read++), mailbox->msgSize);
    Hwi_restore(key);
    Semaphore_post(&mailbox->Object_field_freeSem);
    return true;
}

Event_Handle Event_create(const void *params, Error_Block *eb) {
    (void)params;
    Event_Object *event = allocate(sizeof *event, eb);
    if (event) clear_list(&event->Object_field_pendQ);
    return event;
}

/* Clears and returns the posted bits that satisfy a pend. */
INLINE uint32_t take_bits(Event_Object *event, uint32_t and_mask, uint32_t or_mask) {
    uint32_t posted = event->postedEvents;
    uint32_t taken = (posted & or_mask) | ((posted & and_mask) == and_mask ? and_mask : 0);
    if (taken) event->postedEvents = posted & ~taken;
    return taken;
}

uint32_t Event_pend(Event_Handle event, uint32_t and_mask, uint32_t or_mask, uint32_t timeout) {
    uint32_t key = Hwi_disable(), taken = take_bits(event, and_mask, or_mask);
    if (!taken && timeout != BIOS_NO_WAIT) {
        require_task();
        Waiter waiter;
        waiter.and_mask = and_mask;
        waiter.or_mask = or_mask;
        return wait(&event->Object_field_pendQ, &waiter, timeout, key);
    }
    Hwi_restore(key);
    return taken;
}

void Event_post(Event_Handle event, uint32_t mask) {
    uint32_t key = Hwi_disable();
    event->postedEvents |= mask;
    if (!is_empty(&event->Object_field_pendQ)) {
        Waiter *waiter = (Waiter *)event->Object_field_pendQ.next;
        uint32_t taken = take_bits(event, waiter->and_mask, waiter->or_mask);
        if (taken) wake(waiter, taken);
    }
    Hwi_restore(key);
    if (!active_vector()) reschedule();
}

void init_mutex(GateMutex_Object *gate) SYMBOL(ti_sysbios_gates_GateMutex_Instance_init__E);
void init_mutex(GateMutex_Object *gate) { init_semaphore(&gate->Object_field_sem, 1, Semaphore_Mode_COUNTING); }

GateMutex_Handle GateMutex_create(const void *params, Error_Block *eb) {
    (void)params;
    GateMutex_Object *gate = allocate(sizeof *gate, eb);
    if (gate) init_mutex(gate);
    return gate;
}

int GateMutex_enter(GateMutex_Handle gate) {
    require_task();
    if (gate->owner == task_module.curTask) return NESTED_ENTRY;
    Semaphore_pend(&gate->Object_field_sem, BIOS_WAIT_FOREVER);
    gate->owner = task_module.curTask;
    return FIRST_ENTRY;
}

void GateMutex_leave(GateMutex_Handle gate, int key) {
    if (key == NESTED_ENTRY) return;
    gate->owner = NULL;
    Semaphore_post(&gate->Object_field_sem);
}

GateMutexPri_Handle GateMutexPri_create(const void *params, Error_Block *eb) {
    (void)params;
    GateMutexPri_Object *gate = allocate(sizeof *gate, eb);
    if (!gate) return NULL;
    gate->mutexCnt = 1;
    clear_list(&gate->Object_field_pendQ);
    return gate;
}

INLINE void give_gate(GateMutexPri_Object *gate, Task_Object *owner) {
    gate->mutexCnt = 0;
    gate->owner = owner;
    gate->ownerOrigPri = owner->priority;
}

int GateMutexPri_enter(GateMutexPri_Handle gate) {
    require_task();
    Task_Object *self = task_module.curTask;
    if (!gate->mutexCnt && gate->owner == self) return NESTED_ENTRY;
    uint32_t key = Hwi_disable();
    if (gate->mutexCnt) {
        give_gate(gate, self);
        Hwi_restore(key);
        return FIRST_ENTRY;
    }
    bool task_key = Task_disable();
    if (self->priority > gate->owner->priority) Task_setPri(gate->owner, self->priority);
    task_module.locked = task_key;
    Waiter waiter;
    wait(&gate->Object_field_pendQ, &waiter, BIOS_WAIT_FOREVER, key);
    return FIRST_ENTRY;
}

void GateMutexPri_leave(GateMutexPri_Handle gate, int key) {
    if (key == NESTED_ENTRY) return;
    bool task_key = Task_disable();
    if (task_module.curTask->priority > gate->ownerOrigPri) Task_setPri(task_module.curTask, gate->ownerOrigPri);
    uint32_t hwi_key = Hwi_disable();
    if (is_empty(&gate->Object_field_pendQ)) {
        gate->mutexCnt = 1;
    } else {
        Waiter *waiter = (Waiter *)gate->Object_field_pendQ.next;
        give_gate(gate, waiter->task);
        wake(waiter, true);
    }
    Hwi_restore(hwi_key);
    Task_restore(task_key);
}
