/* The MPU, privilege, SysTick, sleep and the rarer faults: each line must be what QEMU's Cortex-M4 prints. */
#include "runtime.h"

enum { HARD_FAULT = 3, USAGE_FAULT = 6, SVCALL = 11, PENDSV = 14, SYSTICK = 15, A = 20 };
enum { NO_ACCESS = 0, PRIVILEGED_ONLY = 1, FULL_ACCESS = 3, READ_ONLY = 6, NEVER_EXECUTE = 1 << 28 };

#define SYST(offset) REG(0xE000E010 + (offset))
#define SYSTEM_CONTROL REG(0xE000ED10)
#define MPU_CTRL REG(0xE000ED94)

/* Each attempt is called, and ends with a return, so that a fault handler can resume in the caller. */
#define ATTEMPT(name, code) \
    (print(name "\n"), ({ __asm volatile("mov r0, %0\n bl 1f\n b 2f\n 1:" code "\n bx lr\n 2:" :: "r"(guarded) \
                                         : "r0", "r1", "r2", "r3", "lr", "cc", "memory"); }))

static volatile uint32_t guarded[64] __attribute__((aligned(256))), ticks;
static volatile uint32_t seen[4];

__attribute__((used)) static void record(uint32_t *frame, uint32_t ipsr) {
    uint32_t status = CFSR;
    seen[0] = ipsr;
    seen[1] = status;
    seen[2] = HFSR;
    seen[3] = status & 1 << 7 ? REG(0xE000ED34) - (uint32_t)guarded : status & 1 << 15 ? REG(0xE000ED38) : 0;
    CFSR = status;
    HFSR = HFSR;
    frame[6] = frame[5] & ~1u;
    frame[7] |= 1 << 24;
}

__attribute__((naked)) static void on_fault(void) {
    __asm("mov r0, sp\n mrs r1, ipsr\n mvn lr, #6\n b record");
}

static void outcome(void) {
    static const char *const names[] = {"  vector", "  cfsr", "  hfsr", "  address"};
    for (int i = 0; i < 4 && seen[0]; i++) print_value(names[i], seen[i]);
    seen[0] = 0;
}

static void become_privileged(void) { __asm volatile("msr control, %0" :: "r"(0)); }
static void count_tick(void) { if (++ticks == 3) SYST(0) = SYSTEM_CONTROL = 0; }
__attribute__((naked)) static void return_badly(void) { __asm("mvn lr, #14\n bx lr"); }

static void region(int number, uint32_t base, int size_log2, uint32_t access, uint32_t more) {
    REG(0xE000ED9C) = base | 1 << 4 | number;
    REG(0xE000EDA0) = access << 24 | (size_log2 - 1) << 1 | 1 | more;
    barrier();
}

#define TRY(name, code) (ATTEMPT(name, code), outcome())
#define TRY_UNPRIVILEGED(name, code) (ATTEMPT(name, "movs r1, #1\n msr control, r1\n isb\n" code), ({ __asm volatile("svc 0"); }), outcome())

static void faults(void) {
    TRY("no memory", "mov r1, #0x70000000\n ldr r1, [r1]");
    TRY("no thumb bit", "bic r1, lr, #1\n bx r1");
    TRY("code among the peripherals", "mov r1, #0x40000000\n adds r1, #1\n bx r1");
    TRY("another coprocessor", "mrc p5, 0, r1, c0, c0, 0");
    TRY("svc while masked", "movs r1, #0x20\n msr basepri, r1\n isb\n svc 0");
    __asm volatile("msr basepri, %0" :: "r"(0));
    TRY("unaligned ldrex", "adds r0, #2\n ldrex r1, [r0]");
    CCR |= 1 << 3;
    barrier();
    ATTEMPT("unaligned, trapped", "ldr r1, [r0, #1]");
    CCR &= ~(1u << 3);
    barrier();
    outcome();
    set_handler(A, return_badly, 0x80);
    enable_vector(A);
    TRY("return to no handler", "movw r1, #0xEF00\n movt r1, #0xE000\n movs r2, #4\n str r2, [r1]\n dsb\n isb");
    TRY_UNPRIVILEGED("system register", "mov r1, #0xE000E000\n ldr r1, [r1, #0x100]");
    CPACR = 0;
    barrier();
    TRY("fpu off", "vmov s0, r0");
}

static void protection(void) {
    uint32_t base = (uint32_t)guarded;
    region(0, 0, 30, FULL_ACCESS, 0);
    MPU_CTRL = 5;
    region(1, base, 8, READ_ONLY, 0);
    TRY("read of read-only", "ldr r1, [r0]");
    TRY("write to read-only", "str r1, [r0, #8]");
    region(2, base, 5, FULL_ACCESS, 0);
    TRY("higher region wins", "str r1, [r0, #28]");
    TRY("stm across regions", "adds r0, #28\n stm r0!, {r1, r2}");
    region(2, base, 8, NO_ACCESS, 2 << 8);
    TRY("disabled subregion", "ldr r1, [r0, #32]");
    TRY("enabled subregion", "ldrb r1, [r0, #65]");
    region(2, base, 8, PRIVILEGED_ONLY, 0);
    TRY("privileged", "str r1, [r0]");
    TRY("ldrt", "ldrt r1, [r0]");
    TRY_UNPRIVILEGED("unprivileged", "ldr r1, [r0, #4]");
    guarded[0] = 0x4770; /* bx lr */
    barrier();
    TRY("code in sram", "adds r0, #1\n bx r0");
    region(2, base, 8, FULL_ACCESS, NEVER_EXECUTE);
    TRY("never execute", "adds r0, #1\n bx r0");
    MPU_CTRL = 0;
    barrier();
}

static void sleeping(void) {
    set_handler(SYSTICK, count_tick, 0x40);
    SYST(4) = 20000;
    SYST(8) = 0;
    SYST(0) = 5;
    while (!(SYST(0) >> 16)) {}
    print_value("reload", SYST(4));
    SYSTEM_CONTROL = 1 << 1;
    SYST(0) = 7;
    __asm volatile("1: wfi\n ldr r0, [%0]\n cmp r0, #3\n blo 1b" :: "r"(&ticks) : "r0", "cc", "memory");
    print_value("woke after the third tick", ticks >= 3);
}

int main(void) {
    for (int vector = HARD_FAULT; vector <= USAGE_FAULT; vector++) set_handler(vector, on_fault, 0);
    set_handler(SVCALL, become_privileged, 0x80);
    SHCSR |= 7 << 16;
    faults();
    protection();
    sleeping();
    return 0;
}
