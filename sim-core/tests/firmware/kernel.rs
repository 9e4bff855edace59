//! The SYS/BIOS watcher, on the stand-in kernel. `firmware/tests/kernel/cases.c` has the programs.

use serde_json::{Value, json};
use sim_core::report::{Ending, Finding, FindingKind};
use sim_core::trace::EventKind;
use sim_core::{Report, Scenario, Simulation};

use crate::support::{self, integer, problems};

/// In the order of the table in `main`.
#[derive(Clone, Copy, Debug)]
pub enum Case {
    Pipeline,
    FullMailbox,
    LockOrder,
    Inversion,
    Race,
    WaitInSwi,
    PostInZeroLatencyHwi,
    SmallHeap,
    Abort,
    SmallStack,
    SlowCore,
    Creation,
}

pub fn scenario(case: Case, is_fixed: bool, mut settings: Value) -> Scenario {
    settings["duration"] = "21ms".into();
    settings["stubs"]["selected_case"] = json!({ "returns": case as u32 });
    settings["stubs"]["is_fixed"] = json!({ "returns": u32::from(is_fixed) });
    support::scenario("kernel/cases", settings)
}

fn run(case: Case, is_fixed: bool, settings: Value) -> Report {
    Simulation::new(&scenario(case, is_fixed, settings)).run()
}

/// The one finding of a case, whose corrected twin must have none.
#[track_caller]
fn only_finding(case: Case, kind: FindingKind, settings: Value) -> Finding {
    assert_eq!(problems(&run(case, true, settings.clone())), Vec::<&Finding>::new());
    let report = run(case, false, settings);
    let kinds: Vec<_> = problems(&report).iter().map(|finding| finding.kind).collect();
    assert_eq!(kinds, [kind], "{:#?}", report.findings);
    problems(&report)[0].clone()
}

/// The line of `cases.c` at which a finding is.
fn source_line(finding: &Finding) -> String {
    let line = finding.location.as_ref().and_then(|it| it.strip_prefix("cases.c:")).unwrap();
    let source = std::fs::read_to_string(support::path("tests/kernel/cases.c")).unwrap();
    source.lines().nth(line.parse::<usize>().unwrap() - 1).unwrap().trim().to_owned()
}

#[test]
fn threads_are_named_by_their_handle_or_else_their_function() {
    let report = run(Case::Pipeline, false, json!({}));
    let thread = |name: &str| {
        let thread = &report.threads[name];
        (thread.kind, thread.function.as_deref().unwrap(), thread.activations)
    };
    assert_eq!(thread("on_timer"), ("hwi", "on_timer", 9));
    assert_eq!(thread("filter"), ("swi", "run_filter", 9));
    assert_eq!(thread("metronome"), ("clock", "on_clock", 3));
    assert_eq!(thread("produce"), ("task", "produce", 9));
    assert_eq!(thread("consumer"), ("task", "consume", 9));
    assert_eq!(problems(&report), Vec::<&Finding>::new());
}

#[test]
fn objects_count_what_passes_through_them() {
    let report = run(Case::Pipeline, false, json!({ "watch": ["total", "timeouts"] }));
    let mailbox = &report.objects["samples"];
    assert_eq!((mailbox.sent, mailbox.received, mailbox.max_depth), (9, 9, 1));
    assert_eq!(report.semaphores.keys().collect::<Vec<_>>(), ["ready"]);
    assert_eq!(report.semaphores["ready"].posts, 9);
    assert_eq!(report.events["requests"].posts, 3);
    assert_eq!(report.events["requests"].timeouts as i64, integer(&report, "timeouts"));
    assert_eq!(integer(&report, "total"), 45);
}

#[test]
fn the_trace_has_each_message() {
    let (recording, traced) = support::record(&scenario(Case::Pipeline, false, json!({})), true);
    let received = recording.events.iter().filter_map(|event| match event.kind {
        EventKind::Received { word, .. } => Some(word),
        _ => None,
    });
    assert_eq!(received.collect::<Vec<_>>(), (1..=9).collect::<Vec<_>>());
    assert_eq!(traced, run(Case::Pipeline, false, json!({})));
}

#[test]
fn a_job_runs_from_the_interrupt_to_the_pend_in_the_main_loop() {
    // `produce` sleeps once before its loop, and then works for about 100 µs on each sample.
    let with_deadline = |deadline| json!({ "threads": { "produce": { "deadline": deadline } } });
    let misses = |deadline| {
        run(Case::Pipeline, false, with_deadline(deadline)).threads["produce"].deadline_misses
    };
    assert_eq!((misses("80us"), misses("200us")), (9, 0));
}

#[test]
fn released_by_names_another_release_call() {
    let report =
        run(Case::Pipeline, false, json!({ "threads": { "produce": { "released_by": "sleep" } } }));
    assert_eq!(report.threads["produce"].activations, 1);
}

#[test]
fn a_task_that_is_created_while_running_preempts_its_creator() {
    let report = run(Case::Creation, false, json!({}));
    let [parent, child] = ["parent", "child"].map(|name| &report.threads[name]);
    assert_eq!((child.priority, child.activations), (2, 1));
    assert!(parent.cpu_cycles.0 > 9 * child.cpu_cycles.0, "{parent:?} {child:?}");
}

#[test]
fn a_full_mailbox_loses_messages() {
    let finding = only_finding(Case::FullMailbox, FindingKind::LostMessage, json!({}));
    assert_eq!(source_line(&finding), "Mailbox_post(samples, &sample, BIOS_NO_WAIT);");
}

#[test]
fn gates_taken_in_opposite_orders_deadlock() {
    let finding = only_finding(Case::LockOrder, FindingKind::Deadlock, json!({}));
    assert!(finding.message.contains("`logger` and `shell`"), "{finding:?}");
}

#[test]
fn a_plain_mutex_allows_priority_inversion() {
    let finding = only_finding(Case::Inversion, FindingKind::PriorityInversion, json!({}));
    assert_eq!(finding.thread.as_deref(), Some("high"));
}

#[test]
fn tasks_race_on_a_global() {
    let finding = only_finding(Case::Race, FindingKind::DataRace, json!({}));
    assert_eq!(source_line(&finding), "counter = value + 1;");
}

#[test]
fn a_failed_assert_has_the_kernels_message() {
    let finding = only_finding(Case::WaitInSwi, FindingKind::BadContext, json!({}));
    assert!(finding.message.contains("A_badContext: only a task may wait"), "{finding:?}");
    assert_eq!(run(Case::WaitInSwi, false, json!({})).ending, Ending::Fault);
}

#[test]
fn a_forbidden_wait_is_found_with_asserts_off() {
    let settings = json!({ "stubs": { "ti_sysbios_knl_Task_checkContext__I": { "returns": 0 } } });
    let finding = only_finding(Case::WaitInSwi, FindingKind::BadContext, settings.clone());
    assert!(source_line(&finding).starts_with("Semaphore_pend(ready"));
    assert_eq!(run(Case::WaitInSwi, false, settings).ending, Ending::Duration);
}

#[test]
fn a_zero_latency_handler_may_not_call_the_kernel() {
    let finding = only_finding(Case::PostInZeroLatencyHwi, FindingKind::BadContext, json!({}));
    assert_eq!(source_line(&finding), "Semaphore_post(ready);");
}

#[test]
fn a_failed_allocation_gives_its_size() {
    let finding = only_finding(Case::SmallHeap, FindingKind::HeapExhausted, json!({}));
    assert!(finding.message.contains("100000 bytes"), "{finding:?}");
}

#[test]
fn an_abort_gives_its_message_without_control_characters() {
    let finding = only_finding(Case::Abort, FindingKind::Assertion, json!({}));
    assert!(
        finding.message.contains("sensor") && !finding.message.contains('\u{1b}'),
        "{finding:?}"
    );
}

#[test]
fn a_task_overflows_its_own_stack() {
    let finding = only_finding(Case::SmallStack, FindingKind::StackOverflow, json!({}));
    assert!(finding.message.contains("its stack of 1024 bytes"), "{finding:?}");
}

#[test]
fn a_started_clock_is_due_after_its_timeout_and_then_after_each_period() {
    let (recording, _) = support::record(&scenario(Case::Pipeline, false, json!({})), true);
    let dues = recording.events.iter().filter_map(|event| match event.kind {
        EventKind::ClockSet { due, .. } => Some(due?.0),
        _ => None,
    });
    assert_eq!(dues.take(3).collect::<Vec<_>>(), [5, 10, 15]);
}

#[test]
fn a_clock_that_the_kernel_does_not_know_of_scales_its_ticks() {
    let finding = only_finding(Case::SlowCore, FindingKind::ClockMismatch, json!({}));
    assert!(
        finding.message.contains("40 MHz") && finding.message.contains("3.00 times"),
        "{finding:?}"
    );
}

#[test]
fn a_kernel_without_debug_information_runs_as_bare_metal_with_a_note() {
    let mut bytes = support::elf("kernel/cases");
    let name = bytes.windows(12).position(|it| it == b".debug_info\0").unwrap();
    bytes[name + 1] = b'x';
    let report = Simulation::new(&support::read(bytes, json!({})).unwrap()).run();
    assert!(report.finding(FindingKind::NotModelled).unwrap().message.contains("bare metal"));
    assert!(report.objects.is_empty());
}
