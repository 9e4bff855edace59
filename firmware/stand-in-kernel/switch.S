/* The code that changes stacks. Tasks run on the process stack, and all else on the main stack. */
    .syntax unified
    .thumb
    .text

    .macro function name
    .global \name
    .type \name, %function
\name:
    .endm

    .equ ICSR, 0xE000ED04
    .equ PENDSVSET, 1 << 28
    .equ FRAME_BYTES, 32
    .equ USES_PROCESS_STACK, 2

/* (void **from, void **to) */
function ti_sysbios_family_arm_m3_TaskSupport_swap__E
    push {r3-r11, lr}
    str sp, [r0]
    ldr sp, [r1]
    pop {r3-r11, pc}

/* (void **context) */
function ti_sysbios_family_arm_m3_TaskSupport_start__I
    ldr r0, [r0]
    msr psp, r0
    movs r0, #USES_PROCESS_STACK
    msr control, r0
    isb
    pop {r3-r11, pc}

/* (Function function) */
function ti_sysbios_family_xxx_Hwi_switchAndRunFunc
    push {r4, lr}
    mrs r4, control
    movs r1, #0
    msr control, r1
    isb
    blx r0
    msr control, r4
    isb
    pop {r4, pc}

/* Sets r1 to the stack pointer of the interrupted code. */
    .macro load_interrupted_sp
    tst lr, #4
    ite ne
    mrsne r1, psp
    moveq r1, sp
    .endm

    .macro store_interrupted_sp
    tst lr, #4
    ite ne
    msrne psp, r1
    moveq sp, r1
    .endm

/* After the outermost Hwi it returns through a forged frame, so that the scheduler runs in thread mode. */
function ti_sysbios_family_arm_m3_Hwi_dispatch__I
    push {r4, lr}
    bl ti_sysbios_family_arm_m3_Hwi_dispatchC__I
    pop {r4, lr}
    tst lr, #8
    it eq
    bxeq lr
    movs r0, #32
    msr basepri, r0
    load_interrupted_sp
    subs r1, #FRAME_BYTES
    store_interrupted_sp
    adr r0, after_hwi
    mov r2, #1 << 24
    strd r0, r2, [r1, #24]
    bx lr

    .balign 4
after_hwi:
    bl ti_sysbios_knl_Swi_schedule__I
    ldr r0, =ICSR
    mov r1, #PENDSVSET
    str r1, [r0]
    movs r0, #0
    msr basepri, r0
1:  b 1b

/* Discards its own frame, and so returns to the code that the Hwi interrupted. */
function ti_sysbios_family_arm_m3_Hwi_pendSV__I
    load_interrupted_sp
    adds r1, #FRAME_BYTES
    store_interrupted_sp
    bx lr
