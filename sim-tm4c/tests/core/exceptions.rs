//! The timing of exceptions, and what QEMU cannot show of them.

use sim_tm4c::{FaultCause, Machine, Register, Stop};

use crate::support::{
    BKPT, BX_LR, CODE, Log, NOP, SPIN, STORE, finish, from_code, put_handler, write_registers,
};

const SYST_CSR: u32 = 0xE000_E010;
const SYST_RVR: u32 = 0xE000_E014;
const NVIC_ISER: u32 = 0xE000_E100;
const NVIC_ISPR: u32 = 0xE000_E200;
const NVIC_IPR: u32 = 0xE000_E400;
const AIRCR: u32 = 0xE000_ED0C;
const SCR: u32 = 0xE000_ED10;
const WFE: u16 = 0xBF20;
const WFI: u16 = 0xBF30;
const SEV: u16 = 0xBF40;
const UDF: u16 = 0xDE00;

/// A machine with empty handlers for SysTick, and for two less urgent interrupts.
fn with_handlers(code: &[u16], writes: &[(u32, u32)]) -> Machine {
    let mut machine = from_code(code);
    for vector in 15..=17 {
        put_handler(&mut machine, vector, &[BX_LR]);
    }
    write_registers(&mut machine, &[&[(NVIC_ISER, 3), (NVIC_IPR, 0x2020)], writes].concat());
    machine
}

fn cycles_between(log: &Log, first: &str, second: &str) -> u64 {
    log.cycle_of(second) - log.cycle_of(first)
}

#[test]
fn entry_takes_12_cycles_a_tail_chain_6_and_a_return_10() {
    let mut machine = with_handlers(&[BKPT], &[(NVIC_ISPR, 3)]);
    let requested = machine.cycle();
    let log = finish(&mut machine);
    assert_eq!(log.names(), ["enter 16", "return 16", "enter 17", "return 17"]);
    assert_eq!(log.cycle_of("enter 16") - requested, 12);
    assert_eq!(cycles_between(&log, "enter 16", "enter 17"), 6);
    assert_eq!(cycles_between(&log, "enter 17", "return 17"), 10);
}

#[test]
fn a_more_urgent_exception_that_arrives_during_stacking_runs_first() {
    let mut machine =
        with_handlers(&[SPIN], &[(SYST_RVR, 4), (SYST_CSR, 7), (SYST_RVR, 1000), (NVIC_ISPR, 1)]);
    let (requested, mut log) = (machine.cycle(), Log::default());
    machine.run(200, &mut log);
    assert_eq!(log.names(), ["enter 15", "return 15", "enter 16", "return 16"]);
    assert_eq!(log.cycle_of("enter 15") - requested, 12);
}

#[test]
fn a_late_arrival_takes_6_cycles_whatever_else_happens_during_stacking() {
    const TIMER0: u32 = 0x4003_0000;
    const RELOAD: u32 = 11;
    // The timer's time-out is an event, but its interrupt is disabled.
    for load in 0..30 {
        let timer = [(0x400F_E604, 1), (TIMER0 + 4, 1), (TIMER0 + 0x18, 1), (TIMER0 + 0x28, load)];
        let mut machine = with_handlers(&[SPIN], &timer);
        write_registers(&mut machine, &[(TIMER0 + 0xC, 1), (SYST_RVR, RELOAD), (SYST_CSR, 7)]);
        let (arrival, mut log) = (machine.cycle() + u64::from(RELOAD) + 1, Log::default());
        write_registers(&mut machine, &[(NVIC_ISPR, 1)]);
        machine.run(arrival + 10, &mut log);
        assert_eq!(log.events[0], (arrival + 6, "enter 15".into()), "{load}");
    }
}

#[test]
fn systick_wakes_the_core_once_in_its_reload_plus_one_cycles() {
    let mut machine = with_handlers(&[WFI, BKPT], &[(SCR, 2), (SYST_RVR, 999), (SYST_CSR, 7)]);
    let mut log = Log::default();
    assert_eq!(
        machine.run(3500, &mut log),
        Stop::Reached,
        "sleep-on-exit never resumes the thread"
    );
    let wakes: Vec<_> = log
        .events
        .iter()
        .filter(|(_, event)| event == "wake")
        .map(|(cycle, _)| cycle - log.cycle_of("wake"))
        .collect();
    assert_eq!(wakes, [0, 1000, 2000]);
}

#[test]
fn systicks_other_clock_runs_at_4_mhz() {
    let mut machine = with_handlers(&[WFI, WFI, BKPT], &[(SYST_RVR, 99), (SYST_CSR, 3)]);
    let wakes: Vec<_> =
        finish(&mut machine).events.into_iter().filter(|(_, event)| event == "wake").collect();
    assert_eq!(wakes[1].0 - wakes[0].0, 400, "the core runs at 16 MHz");
}

#[test]
fn wfe_sleeps_only_when_no_event_is_registered() {
    let (mut machine, mut log) = (from_code(&[SEV, WFE, NOP, WFE, BKPT]), Log::default());
    machine.run(1000, &mut log);
    assert_eq!((log.names(), machine.pc()), (vec!["sleep"], CODE + 8));
}

#[test]
fn a_fault_in_the_hard_fault_handler_locks_the_core_up() {
    let (mut machine, mut log) = (from_code(&[UDF]), Log::default());
    let handler = put_handler(&mut machine, 3, &[UDF]);
    assert_eq!(machine.run(1000, &mut log), Stop::Lockup);
    let faults: Vec<_> = log.faults.iter().map(|fault| (fault.pc, fault.vector)).collect();
    assert_eq!(faults, [(CODE, Some(3)), (handler, None)]);
}

#[test]
fn a_frame_that_lies_outside_memory_is_a_stacking_error() {
    let mut machine = with_handlers(&[NOP], &[(NVIC_ISPR, 1)]);
    put_handler(&mut machine, 3, &[BKPT]);
    machine.set_register(Register::Sp, 0x2000_0010);
    let log = finish(&mut machine);
    assert_eq!((log.faults[0].cause, log.names()), (FaultCause::StackingBusError, vec!["enter 3"]));
}

#[test]
fn a_request_for_a_system_reset_stops_the_run() {
    let mut machine = from_code(&[STORE, SPIN]);
    machine.set_register(Register::R(0), AIRCR);
    machine.set_register(Register::R(1), 0x05FA_0004);
    assert_eq!(machine.run(1000, &mut ()), Stop::ResetRequested);
}
