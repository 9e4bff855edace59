/* Start-up, the heap and errors. */
#include "internal.h"

enum { VECTORS = 130, PENDSV = 14, HEAP_BYTES = 16384, SEMIHOSTING_EXIT = 0x20, APPLICATION_EXIT = 0x20026 };
enum { VTOR = 0xE000ED08, PENDSV_PRIORITY = 0xE000ED22 };
enum { RIS = 0x400FE050, MOSCCTL = 0x400FE07C, RSCLKCFG = 0x400FE0B0, MEMTIM0 = 0x400FE0C0 };
enum { PLLFREQ0 = 0x400FE160, PLLFREQ1 = 0x400FE164, PLLSTAT = 0x400FE168 };

extern uint32_t data_load[], data_start[], data_end[], bss_start[], bss_end[], stack_top[];
int main(void);
void return_from_hwi(void) SYMBOL(ti_sysbios_family_arm_m3_Hwi_pendSV__I);

BIOS_Module_State bios_module = {{0, 120000000}};

/* The upper half of an error's or an assert's id is the offset of its message in this table. */
#define ASSERT_FAILED "assertion failure%s%s"
#define OUT_OF_MEMORY "out of memory: heap=0x%x, size=%u"
#define BAD_CONTEXT "A_badContext: only a task may wait"
#define ID_AT(offset) ((offset) << 16 | 1)
const char messages[] SYMBOL(xdc_runtime_Text_charTab__A) = "\0" ASSERT_FAILED "\0" OUT_OF_MEMORY "\0" BAD_CONTEXT;
const uint32_t assert_failed SYMBOL(xdc_runtime_Assert_E_assertFailed__C) = ID_AT(1);
const uint32_t out_of_memory SYMBOL(xdc_runtime_Error_E_memory__C) = ID_AT(1 + sizeof ASSERT_FAILED);
const uint32_t bad_context SYMBOL(ti_sysbios_knl_Semaphore_A_badContext__C) =
    ID_AT(1 + sizeof ASSERT_FAILED + sizeof OUT_OF_MEMORY);

void System_exit(int status) {
    const uint32_t reason[] = {APPLICATION_EXIT, status};
    register int operation __asm("r0") = SEMIHOSTING_EXIT;
    register const void *argument __asm("r1") = reason;
    for (;;) __asm volatile("bkpt 0xAB" ::"r"(operation), "r"(argument) : "memory");
}

/* The simulator reads the arguments of these three, so the compiler must not drop the unused ones. */
#define OPAQUE __attribute__((noipa))

OPAQUE void System_abort(const char *message) {
    (void)message;
    System_exit(1);
}

void raise_error(Error_Block *eb, uint16_t module, const char *file, int line, uint32_t id, uintptr_t, uintptr_t)
    SYMBOL(xdc_runtime_Error_raiseX__E);
OPAQUE void raise_error(Error_Block *eb, uint16_t module, const char *file, int line, uint32_t id, uintptr_t a, uintptr_t b) {
    (void)module, (void)file, (void)line, (void)a, (void)b;
    if (eb) eb->id = id; else System_abort("xdc.runtime.Error.raise: terminating execution\n");
}

void fail_assert(uint16_t module, const char *file, int line, uint32_t id) SYMBOL(xdc_runtime_Assert_raise__I);
OPAQUE void fail_assert(uint16_t module, const char *file, int line, uint32_t id) {
    raise_error(NULL, module, file, line, assert_failed, (uintptr_t)": ", (uintptr_t)&messages[id >> 16]);
}

void require_task(void) {
    if (active_vector() || swi_module.curSwi) fail_assert(0, NULL, __LINE__, bad_context);
}

/* The compiler calls this to clear a structure. */
void *memset(void *bytes, int value, size_t size) {
    for (volatile char *byte = bytes; size; size--) *byte++ = value;
    return bytes;
}

static char heap_bytes[HEAP_BYTES] __attribute__((aligned(8)));
static uint32_t heap_used;

/* What it returns is zero, since nothing is ever freed. */
void *Memory_alloc(void *heap, uint32_t size, uint32_t alignment, Error_Block *eb) {
    (void)alignment;
    uint32_t key = Hwi_disable(), start = heap_used;
    bool fits = size <= HEAP_BYTES - start;
    if (fits) heap_used += (size + 7) & ~7u;
    Hwi_restore(key);
    if (!fits) raise_error(eb, 0, NULL, __LINE__, out_of_memory, (uintptr_t)heap, size);
    return fits ? &heap_bytes[start] : NULL;
}

static Function vectors[VECTORS] __attribute__((aligned(1024)));

void install_vector(int vector, Function handler) { vectors[vector] = handler; }

void unexpected_exception(void) SYMBOL(ti_sysbios_family_arm_m3_Hwi_excHandlerAsm__I);
void unexpected_exception(void) {
    for (;;) {}
}

/* The 25 MHz crystal, divided by 5 and multiplied by 96 in the PLL, and then divided by 4. */
INLINE void run_at_120_mhz(void) {
    REGISTER(MOSCCTL) = 0x10;
    while (!(REGISTER(RIS) & 0x100)) {}
    REGISTER(RSCLKCFG) = 0x03300000;
    REGISTER(PLLFREQ1) = 4;
    REGISTER(PLLFREQ0) = 1 << 23 | 96;
    REGISTER(RSCLKCFG) |= 1 << 30;
    while (!(REGISTER(PLLSTAT) & 1)) {}
    REGISTER(MEMTIM0) = 0x01950195;
    REGISTER(RSCLKCFG) |= 1u << 31 | 1 << 28 | 3;
}

void reset(void) {
    Hwi_disable();
    for (volatile uint32_t *from = data_load, *to = data_start; to < data_end;) *to++ = *from++;
    for (volatile uint32_t *word = bss_start; word < bss_end;) *word++ = 0;
    for (int vector = 2; vector < VECTORS; vector++) install_vector(vector, unexpected_exception);
    install_vector(PENDSV, return_from_hwi);
    *(volatile uint8_t *)PENDSV_PRIORITY = 255;
    REGISTER(VTOR) = (uint32_t)vectors;
    run_at_120_mhz();
    System_exit(main());
}

__attribute__((section(".vectors"), used))
static const Function reset_vectors[] = {(Function)stack_top, reset, unexpected_exception, unexpected_exception};
