//! The report for people.

use serde_json::{Map, json};

use crate::support::{Folder, assert_has, endless, finish, run, sampler, sampler_with};

#[test]
fn it_leads_with_the_verdict() {
    let first_line =
        |arguments| run(&sampler(), arguments).stdout.lines().next().unwrap().to_owned();
    assert_eq!(first_line(""), "PASSED with 1 warning in 1 ms (1,000 cycles)");
    assert_eq!(
        first_line("--deny warnings"),
        "FAILED with 1 denied warning in 1 ms (1,000 cycles)"
    );
    assert_eq!(first_line("--duration 200"), "PASSED with no findings in 200 µs (200 cycles)");
}

#[test]
fn it_gives_the_statistics_that_follow_from_the_schedule() {
    let report = run(&sampler(), "").stdout;
    assert_has(&report, "warning[lost_message] at 250 µs (cycle 250)");
    assert_has(&report, "filter task 1 60.0% 3 600.0 µs 100.0 µs 100 0");
    // Latencies of 0, 150 and 300, and responses of 200, 350 and 500.
    assert_has(&report, "filter 0 150.0 µs 300.0 µs 300.0 µs 300 200 µs");
    assert_has(&report, "filter 200.0 µs 350.0 µs 500.0 µs 500.0 µs 500 200 µs");
    assert_has(&report, "samples mailbox 3 3 1 2 of 2 32 of 32");
    assert_has(&report, "idle 40.0% 400.0 µs 400");
}

#[test]
fn its_timeline_shows_even_an_interrupt_that_takes_no_time() {
    let report = run(&sampler(), "--from 90 --to 110").stdout;
    let timeline = report.lines().skip_while(|line| !line.starts_with("Timeline"));
    assert_eq!(
        timeline.take(3).collect::<Vec<_>>(),
        [
            "Timeline  90 µs to 110 µs of 1 ms",
            "  adc                   ▁",
            "  filter      ──────────▇▇▇▇▇▇▇▇▇▇",
        ]
    );
}

#[test]
fn a_long_run_s_timeline_shows_its_opening_jobs_unless_more_is_asked_for() {
    let report = run(&endless(), "--duration 2s").stdout;
    // The filter's 25th job starts at 50 + 24 * 200 cycles.
    assert_has(&report, "Timeline the first 4.85 ms of 2 s");
    assert_has(&report, "adc hwi 255 0% 39,999");
    assert_has(&run(&endless(), "--duration 90ms --to 90ms").stdout, "Timeline the whole run");
}

#[test]
fn two_thousand_threads_fit_the_page_and_those_at_fault_are_shown() {
    let name = |number| format!("a_task_with_quite_a_long_name_{number}");
    let mut tasks: Map<_, _> =
        (0..2000).map(|number| (name(number), json!({ "body": ["compute(10)"] }))).collect();
    tasks[&name(1999)]["deadline"] = 5.into();
    let scenario = json!({ "target": { "timing": "ideal" }, "duration": "1ms", "tasks": tasks });
    let report = run(&scenario, "").stdout;
    assert!(report.lines().count() < 120, "{report}");
    assert!(report.lines().all(|line| line.chars().count() <= 80), "{report}");
    assert_has(&report, "_1999 task 1");
    assert_has(&report, "and 1,984 more threads");
}

#[test]
fn colour_goes_only_where_it_is_wanted() {
    let folder = Folder::with(&sampler());
    let is_coloured = |variables: &[&str]| {
        let variables = variables.iter().map(|name| (name, "1"));
        finish(folder.command("run app.json").envs(variables)).stdout.contains('\u{1b}')
    };
    assert!(!is_coloured(&[]));
    assert!(is_coloured(&["CLICOLOR_FORCE"]));
    assert!(!is_coloured(&["CLICOLOR_FORCE", "NO_COLOR"]));
}

#[test]
fn its_timeline_marks_each_release_and_deadline() {
    let report = run(&sampler_with("/tasks/filter/deadline", 25), "--from 90 --to 130").stdout;
    let below_filter = report.lines().skip_while(|line| !line.starts_with("  filter  ")).nth(1);
    let marks = &below_filter.unwrap()["  filter      ".len()..];
    assert_eq!((marks.find('['), marks.find(']')), (Some(10), Some(35)), "{report}");
}

#[test]
fn its_timeline_moves_to_an_error_that_comes_after_the_opening() {
    let mut scenario = endless();
    scenario["hwis"]["late"] = json!({ "trigger": { "at": ["900ms"] }, "body": ["assert(0)"] });
    let report = run(&scenario, "--duration 1s").stdout;
    assert_has(&report, "Timeline 895.15 ms to 900 ms of 900 ms, around the first error");
    assert_has(&report, "(findings) ✗");
}
