//! Hooks, stubs, watches, stacks and the profile.

use sim_tm4c::{Context, HookAction, Machine, Register, Stop, Watch};

use crate::support::{
    BKPT, BX_LR, CODE, Log, NOP, STACK_TOP, finish, from_code, put_code, put_handler,
    write_registers,
};

const FIRST: u32 = CODE + 0x100;
const SECOND: u32 = CODE + 0x200;
/// A BL, and a B, to the address 0x100 further on.
const CALL_NEXT: [u16; 2] = [0xF000, 0xF87E];
const JUMP_TO_NEXT: u16 = 0xE07E;
const PUSH_LR: u16 = 0xB500;

fn calling(function: &[u16]) -> Machine {
    let mut machine = from_code(&[CALL_NEXT[0], CALL_NEXT[1], BKPT]);
    put_code(&mut machine, FIRST, function);
    machine
}

/// The calls, the own cycles and the longest call of a function.
fn counters(machine: &Machine, function: u32) -> (u64, u64, u64) {
    let node = machine.profile().into_iter().find(|node| node.function == function).unwrap();
    (node.calls, node.own_cycles, node.longest_call)
}

fn start_systick(machine: &mut Machine, period: u32) {
    put_handler(machine, 15, &[BX_LR]);
    write_registers(machine, &[(0xE000_E014, period - 1), (0xE000_E010, 7)]);
}

#[test]
fn a_machine_can_be_shared_between_threads() {
    let checkpoint = calling(&[BX_LR]);
    let run = || finish(&mut checkpoint.clone()).events.len();
    assert_eq!(std::thread::scope(|scope| scope.spawn(run).join().unwrap()), 0);
}

#[test]
fn a_hook_that_stops_the_run_is_not_called_again_when_it_resumes() {
    let mut machine = calling(&[NOP, BX_LR]);
    machine.add_hook(FIRST);
    let mut log = Log { stops_at_hooks: true, ..Log::default() };
    assert_eq!((machine.run(100, &mut log), machine.pc()), (Stop::Requested, FIRST));
    assert_eq!((machine.run(100, &mut log), machine.pc()), (Stop::Requested, CODE + 6));
    assert_eq!(log.names(), ["hook 0x500"]);
}

#[test]
fn hooks_are_counted_and_reach_code_that_has_already_run() {
    let mut machine = calling(&[NOP, BX_LR]);
    let mut calls_after = |change: fn(&mut Machine, u32)| {
        change(&mut machine, FIRST + 2);
        machine.reset();
        finish(&mut machine).events.len()
    };
    let (add, remove) = (Machine::add_hook, Machine::remove_hook);
    assert_eq!([remove, add, add, remove, remove].map(&mut calls_after), [0, 1, 1, 1, 0]);
}

#[test]
fn a_stub_returns_its_value_after_its_own_cycles_and_lets_interrupts_in() {
    let mut machine = calling(&[BKPT]);
    start_systick(&mut machine, 300);
    machine.add_hook(FIRST);
    let mut log =
        Log { hook_action: Some(HookAction::Return { value: 7, cycles: 1000 }), ..Log::default() };
    machine.run(5000, &mut log);
    assert_eq!((machine.register(Register::R(0)), machine.pc()), (7, CODE + 6));
    assert_eq!(log.names().iter().filter(|&&event| event == "enter 15").count(), 3);
    assert_eq!(counters(&machine, FIRST), (1, 1000, 1000));
}

#[test]
fn only_the_watched_kind_of_access_to_the_watched_word_is_reported() {
    // movs r0, #5; str r0, [sp]; str r0, [sp, #4]; ldr r0, [sp]; ldr r0, [sp, #4]
    let mut machine = from_code(&[0x2005, 0x9000, 0x9001, 0x9800, 0x9801, BKPT]);
    machine.watch(STACK_TOP..STACK_TOP + 8, Watch::Both);
    machine.unwatch(STACK_TOP..STACK_TOP + 4, Watch::Reads);
    machine.unwatch(STACK_TOP + 4..STACK_TOP + 8, Watch::Writes);
    assert_eq!(finish(&mut machine).names(), ["store 0x20001000 0 to 5", "load 0x20001004 5 to 5"]);
}

/// `str r0, [sp]; str r0, [sp, #4]; ldr r0, [sp]`, with both words queued.
fn with_queued_words() -> Machine {
    let mut machine = from_code(&[0x9000, 0x9001, 0x9800, BKPT]);
    machine.queue_accesses(STACK_TOP..STACK_TOP + 8, true);
    machine
}

fn queued_addresses(machine: &Machine) -> Vec<u32> {
    machine.queued_accesses().iter().map(|queued| queued.access.address).collect()
}

#[test]
fn an_access_is_queued_unless_it_is_also_watched() {
    let mut machine = with_queued_words();
    machine.watch(STACK_TOP + 4..STACK_TOP + 8, Watch::Writes);
    assert_eq!(finish(&mut machine).names(), ["store 0x20001004 0 to 0"]);
    assert_eq!(queued_addresses(&machine), [STACK_TOP; 2]);
}

#[test]
fn a_watch_outlasts_the_queueing_of_its_word() {
    let mut machine = with_queued_words();
    machine.watch(STACK_TOP..STACK_TOP + 4, Watch::Reads);
    machine.queue_accesses(STACK_TOP..STACK_TOP + 8, false);
    assert_eq!(finish(&mut machine).names(), ["load 0x20001000 0 to 0"]);
    assert!(machine.queued_accesses().is_empty());
}

#[test]
fn the_accesses_of_excluded_code_are_reported_at_once() {
    let mut machine = with_queued_words();
    machine.exclude_from_queue(std::iter::once(CODE + 4..CODE + 6));
    assert_eq!(finish(&mut machine).names(), ["load 0x20001000 0 to 0"]);
    assert_eq!(queued_addresses(&machine), [STACK_TOP, STACK_TOP + 4]);
}

#[test]
fn a_full_queue_loses_no_access() {
    let mut machine = from_code(&[&[0x9000; 100][..], &[BKPT]].concat());
    machine.queue_accesses(STACK_TOP..STACK_TOP + 4, true);
    let reported = finish(&mut machine).events.len();
    assert!(reported > 0);
    assert_eq!(machine.queued_accesses().len() + reported, 100);
}

#[test]
fn each_stack_has_its_own_peak_and_only_going_below_the_base_overflows() {
    // sub sp, #16; mov sp, r0; push {lr}; push {lr}; push {lr}
    let mut machine = from_code(&[0xB084, 0x4685, PUSH_LR, PUSH_LR, PUSH_LR, BKPT]);
    let stacks = [
        machine.add_stack(STACK_TOP - 64..STACK_TOP),
        machine.add_stack(STACK_TOP - 72..STACK_TOP - 64),
    ];
    machine.set_register(Register::R(0), STACK_TOP - 64);
    assert_eq!(finish(&mut machine).names(), ["overflow 0x408"]);
    assert_eq!(stacks.map(|stack| machine.stack_peak(stack)), [16, 12]);
}

#[test]
fn a_frame_that_a_handler_forges_below_the_base_overflows_the_stack_and_not_its_neighbour() {
    const TASK_TOP: u32 = STACK_TOP - 0x400;
    const ON_PROCESS_STACK: u32 = 2;
    const THUMB: u32 = 1 << 24;
    // svc #0, whose handler is: mrs r0, psp; subs r0, #40; msr psp, r0; bx lr
    let mut machine = from_code(&[0xDF00, NOP, BKPT]);
    put_handler(&mut machine, 11, &[0xF3EF, 0x8009, 0x3828, 0xF380, 0x8809, BX_LR]);
    let stacks =
        [TASK_TOP - 40..TASK_TOP, TASK_TOP - 400..TASK_TOP - 40].map(|it| machine.add_stack(it));
    machine.set_register(Register::Psp, TASK_TOP);
    machine.set_register(Register::Control, ON_PROCESS_STACK);
    machine.set_register(Register::Sp, TASK_TOP - 8);
    // The forged frame's return address and xPSR.
    machine.write_memory(TASK_TOP - 56, [CODE + 2, THUMB].map(u32::to_le_bytes).as_flattened());
    assert_eq!(finish(&mut machine).names(), ["enter 11", "return 11", "overflow 0x402"]);
    assert_eq!(stacks.map(|stack| machine.stack_peak(stack)), [48, 0]);
}

#[test]
fn a_jump_to_a_function_is_a_call_that_returns_for_both() {
    let mut machine = calling(&[JUMP_TO_NEXT]);
    put_code(&mut machine, SECOND, &[NOP, BKPT, BX_LR]);
    machine.set_functions([FIRST, SECOND]);
    finish(&mut machine);
    let calls: Vec<_> = machine
        .call_stack(Context::Thread(0))
        .map(|call| (call.function, call.return_address))
        .collect();
    assert_eq!(calls[..2], [(SECOND, CODE + 4), (FIRST, CODE + 4)]);
    finish(&mut machine);
    assert_eq!((counters(&machine, FIRST), counters(&machine, SECOND)), ((1, 2, 6), (1, 4, 4)));
    assert_eq!(machine.call_stack(Context::Thread(0)).count(), 1);
}

#[test]
fn endless_recursion_keeps_the_profile_small_and_its_cycles_complete() {
    let mut machine = calling(&[0xF7FF, 0xFFFE]); // bl .
    machine.run(20_000, &mut ());
    let profile = machine.profile();
    assert_eq!((profile.len(), counters(&machine, FIRST).0), (3, 10_000));
    assert_eq!(profile.iter().map(|node| node.own_cycles).sum::<u64>(), machine.cycle());
    assert!(machine.call_stack(Context::Thread(0)).count() <= 1024);
}

#[test]
fn time_in_another_thread_is_not_part_of_a_call() {
    let mut machine = calling(&[BKPT, NOP, NOP, BKPT, BX_LR]);
    for thread in [1, 0] {
        finish(&mut machine);
        machine.switch_thread(thread);
    }
    finish(&mut machine);
    assert_eq!(counters(&machine, FIRST), (1, 3, 3));
}
