//! Moving through a run in both directions.

use serde_json::json;
use sim_core::Simulation;
use sim_core::firmware::{Debugger, Halt, Run};
use sim_tm4c::Register;

use crate::kernel::{Case, scenario};

fn attach(case: Case) -> Debugger {
    Debugger::new(Run::new(&scenario(case, false, json!({}))).unwrap())
}

fn resume(debugger: &mut Debugger) -> Halt {
    std::iter::repeat_with(|| debugger.resume()).find_map(|halt| halt).unwrap()
}

fn resume_backward(debugger: &mut Debugger) -> Halt {
    std::iter::repeat_with(|| debugger.resume_backward()).find_map(|halt| halt).unwrap()
}

/// The cycle and the core registers.
fn position(debugger: &Debugger) -> (u64, [u32; 16]) {
    let machine = debugger.run().machine();
    (machine.cycle(), std::array::from_fn(|number| machine.register(Register::R(number as u8))))
}

fn entry_of(debugger: &Debugger, function: &str) -> u32 {
    let is_in_it = |&address: &u32| {
        debugger.run().frames_at(address).last().unwrap().function.as_deref() == Some(function)
    };
    (0..0x10000).step_by(2).find(is_in_it).unwrap()
}

#[test]
fn going_back_meets_the_same_breakpoints_in_the_same_state() {
    let mut debugger = attach(Case::Pipeline);
    let entry = entry_of(&debugger, "run_filter");
    debugger.points.breakpoints.insert(entry);
    let mut stops = Vec::new();
    while resume(&mut debugger) == Halt::Breakpoint {
        stops.push(position(&debugger));
    }
    assert_eq!(stops.len(), 9);
    while resume_backward(&mut debugger) == Halt::Breakpoint {
        assert_eq!(Some(position(&debugger)), stops.pop());
    }
    assert_eq!((stops.len(), position(&debugger).0), (0, 0));
}

#[test]
fn a_step_back_undoes_a_step_through_a_task_switch() {
    let mut debugger = attach(Case::Pipeline);
    let entry = entry_of(&debugger, "run_filter");
    debugger.points.breakpoints.insert(entry);
    resume(&mut debugger);
    let task = debugger.current_task();
    let mut positions = Vec::new();
    while debugger.current_task() == task {
        positions.push(position(&debugger));
        assert_eq!(debugger.step(), Halt::Step);
    }
    for expected in positions.into_iter().rev().take(10) {
        debugger.step_back();
        assert_eq!(position(&debugger), expected);
    }
}

#[test]
fn debugging_changes_nothing_in_the_run() {
    let mut debugger = attach(Case::Pipeline);
    let entry = entry_of(&debugger, "on_timer");
    debugger.points.breakpoints.insert(entry);
    while resume(&mut debugger) != Halt::End {
        (0..20).for_each(|_| _ = debugger.step());
        debugger.step_back();
    }
    let plain = Simulation::new(&scenario(Case::Pipeline, false, json!({}))).run();
    assert_eq!(debugger.run().report(), plain);
}

#[test]
fn it_stops_where_an_error_is_found() {
    let mut debugger = attach(Case::Abort);
    assert_eq!(resume(&mut debugger), Halt::Error);
    let backtrace = debugger.run().backtrace();
    assert!(backtrace.iter().any(|frame| frame.function.as_deref() == Some("give_up")));
    debugger.step_back();
    assert!(!debugger.run().report().has_errors());
}

#[test]
fn going_back_past_an_edit_undoes_it() {
    let mut debugger = attach(Case::Pipeline);
    (0..5).for_each(|_| _ = debugger.step());
    let before = position(&debugger);
    debugger.edit(|machine| machine.set_register(Register::R(11), 0xABCD));
    debugger.step();
    debugger.step_back();
    assert_eq!(position(&debugger).1[11], 0xABCD);
    debugger.step_back();
    debugger.step();
    assert_eq!(position(&debugger), before);
}
