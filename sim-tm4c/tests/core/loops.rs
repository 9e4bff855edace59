//! Loops are skipped, with the results of running them.

use sim_tm4c::{HookAction, Register, Watch};

use crate::random_code::{State, step_until};
use crate::support::{
    BKPT, CODE, Log, NOP, SPIN, STACK_TOP, finish, from_code, from_elf, put_handler,
    write_registers,
};

/// `1: subs r0, #1; bne 1b`
const COUNT_DOWN: [u16; 3] = [0x3801, 0xD1FD, BKPT];
/// `1: ldr r0, [sp]; cmp r0, #0; beq 1b`
const WAIT_FOR_A_FLAG: [u16; 3] = [0x9800, 0x2800, 0xD0FC];

#[test]
fn skipping_leaves_the_state_and_the_profile_that_stepping_does() {
    for name in ["loops", "idle", "counters"] {
        let (mut running, mut stepping) = (from_elf(name), from_elf(name));
        let (mut ran, mut stepped) = (Log::default(), Log::default());
        running.run(1_000_000, &mut ran);
        step_until(&mut stepping, 1_000_000, &mut stepped);
        assert_eq!(State::of(&running), State::of(&stepping), "{name}");
        assert_eq!((&ran.events, &ran.console), (&stepped.events, &stepped.console));
        let skipped: u64 = ran.loops.iter().map(|found| found.period * found.iterations).sum();
        assert!(
            2 * skipped > running.cycle(),
            "{name} skipped {skipped} of {} cycles",
            running.cycle()
        );
    }
}

#[test]
fn a_loop_that_reads_counters_is_skipped_exactly_wherever_it_is_paused() {
    let (mut running, mut stepping) = (from_elf("counters"), from_elf("counters"));
    for until in (1..24).map(|pause| pause * 47_501) {
        running.run(until, &mut ());
        step_until(&mut stepping, until, &mut ());
        assert_eq!(State::of(&running), State::of(&stepping), "at cycle {until}");
    }
}

#[test]
fn a_sum_that_changes_sign_ends_a_skip_if_its_flags_are_tested() {
    // adds r1, r1, r2; then nothing, or `it mi; eormi r3, r2`; and a count down
    for test in [[NOP; 2], [0xBF48, 0x4053]] {
        let code = [&[0x1889][..], &test, &[NOP; 16], &[0x3801, 0xD1EA, BKPT]].concat();
        let mut running = from_code(&code);
        running.set_register(Register::R(0), 1 << 30);
        running.set_register(Register::R(2), 0x12_3457);
        let (mut stepping, mut log) = (running.clone(), Log::default());
        for until in (1..12).map(|pause| pause * 30_011) {
            running.run(until, &mut log);
            step_until(&mut stepping, until, &mut ());
            assert_eq!(State::of(&running), State::of(&stepping), "at cycle {until}");
        }
        assert!(log.loops.iter().any(|found| found.iterations > 100));
    }
}

#[test]
fn an_idle_loop_is_not_searched_for_again_after_each_interrupt() {
    let mut machine = from_elf("counters");
    machine.run(2_000_000, &mut ());
    let (before, mut log) = (machine.effort(), Log::default());
    machine.run(4_000_000, &mut log);
    let effort_per_skip = (machine.effort() - before) / log.loops.len() as u64;
    assert!(effort_per_skip < 2200, "{effort_per_skip} for each of {} skips", log.loops.len());
}

#[test]
fn the_last_accesses_before_a_pause_are_reported_although_the_loop_is_skipped() {
    let (mut machine, mut log) = (from_code(&WAIT_FOR_A_FLAG), Log::default());
    machine.watch(STACK_TOP..STACK_TOP + 4, Watch::Reads);
    for until in (1..=10).map(|pause| pause * 10_001) {
        machine.run(until, &mut log);
        let period = log.loops.last().unwrap().period;
        assert!(log.events.last().unwrap().0 + period >= until, "at cycle {until}");
    }
}

#[test]
fn a_delay_from_zero_takes_three_cycles_for_each_of_four_billion_turns() {
    let mut machine = from_code(&COUNT_DOWN);
    finish(&mut machine);
    assert_eq!((machine.cycle(), machine.register(Register::R(0))), (3 << 32, 0));
}

#[test]
fn a_hook_sees_every_iteration_unless_it_waives_them() {
    for (action, sees_all) in [(HookAction::Continue, true), (HookAction::Ignore, false)] {
        let mut machine = from_code(&COUNT_DOWN);
        machine.set_register(Register::R(0), 5000);
        machine.add_hook(CODE);
        let mut log = Log { hook_action: Some(action), ..Log::default() };
        machine.run(1 << 20, &mut log);
        assert_eq!((log.events.len() == 5000, machine.cycle()), (sees_all, 15_000));
    }
}

#[test]
fn a_loop_is_endless_unless_an_interrupt_could_change_what_it_reads() {
    let is_endless = |code: &[u16], with_interrupt: bool| {
        let (mut machine, mut log) = (from_code(code), Log::default());
        put_handler(&mut machine, 16, &[NOP]);
        write_registers(&mut machine, &[(0xE000_E100, with_interrupt.into())]);
        machine.run(10_000, &mut log);
        log.loops[0].endless
    };
    assert!(is_endless(&[SPIN], true));
    assert!(is_endless(&WAIT_FOR_A_FLAG, false));
    assert!(!is_endless(&WAIT_FOR_A_FLAG, true));
    assert!(!is_endless(&COUNT_DOWN, false));
}
