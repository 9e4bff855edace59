#include "tm4c1294.h"

/* Stand-ins for what TI's run-time library and SysMin have, under their symbols. */
unsigned char __CIOBUF_[64] __attribute__((aligned(4)));
volatile char xdc_runtime_SysMin_Module_State_0_outbuf__A[32];

__attribute__((noipa)) static void pass_cio_label(void) { __asm volatile("\"C$$IO$$\": nop" ::: "memory"); }

/* Returns the number of bytes that the host says it wrote. */
__attribute__((noipa)) static uint32_t cio_request(uint8_t command, const volatile char *text) {
    volatile unsigned char *buffer = __CIOBUF_;
    uint32_t length = 0;
    for (; text[length]; length++) buffer[13 + length] = text[length];
    REG(buffer) = length;
    buffer[4] = command;
    pass_cio_label();
    return buffer[4] | buffer[5] << 8;
}

__attribute__((noipa)) void xdc_runtime_SysMin_flush__E(void) {
    cio_request(0xF3, xdc_runtime_SysMin_Module_State_0_outbuf__A);
    barrier();
}

static void uart_print(const char *text) {
    while (*text) uart_put(*text++);
}

int main(void) {
    run_at_120_mhz();
    print("semihosting \x1b[2J\n");
    print_value("written", cio_request(0xF3, "cio\n"));
    print_value("opened", cio_request(0xF0, "/etc/passwd"));
    const char *text = "sysmin\n";
    for (int i = 0; text[i]; i++) xdc_runtime_SysMin_Module_State_0_outbuf__A[i] = text[i];
    xdc_runtime_SysMin_flush__E();
    prepare_uart();
    uart_print("one\r\n\r\ntwo\n\rthree\rin the FIFO\n");
    print("unfinished");
    return 0;
}
