//! Results that came from outside the project. `cases/README.md` says from where.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::Value;
use sim_core::Simulation;
use sim_core::report::Ending;

use crate::support::{TIMINGS, Trace, kinds, log, read, run, trace, with_timing};

fn case(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases").join(path)
}

fn json(path: &Path) -> Value {
    serde_json::from_str(&fs::read_to_string(path).unwrap()).unwrap()
}

fn scenarios(folder: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(case(folder)).unwrap().map(|entry| entry.unwrap().path());
    let is_scenario = |path: &PathBuf| {
        path.extension().unwrap() == "json"
            && !path.file_stem().unwrap().to_str().unwrap().contains('.')
    };
    let scenarios: Vec<_> = paths.filter(is_scenario).collect();
    assert!(!scenarios.is_empty());
    scenarios
}

fn assert_logs_are_the_real_kernels(folder: &str, ends_in_assert: bool) {
    for path in scenarios(folder) {
        let expected = fs::read_to_string(path.with_extension("log")).unwrap();
        for timing in TIMINGS {
            let (report, trace) = trace(&with_timing(&json(&path), timing));
            assert_eq!(
                trace.lines,
                expected.lines().collect::<Vec<_>>(),
                "{path:?} under {timing}"
            );
            assert_eq!(report.ending == Ending::Fault, ends_in_assert, "{path:?} under {timing}");
        }
    }
}

#[test]
fn each_kernel_rule_gives_the_real_kernels_log() {
    assert_logs_are_the_real_kernels("kernel/named", false);
}

#[test]
fn generated_mixes_give_the_real_kernels_log() {
    assert_logs_are_the_real_kernels("kernel/random", false);
}

#[test]
fn misuse_ends_the_run_where_the_real_kernel_asserts() {
    assert_logs_are_the_real_kernels("kernel/misuse", true);
}

/// The engine takes short cuts while no sink is attached.
#[test]
fn a_sink_changes_no_figure_and_sees_the_same_whenever_it_is_attached() {
    let paths = ["kernel/named", "kernel/random", "faults"].into_iter().flat_map(scenarios);
    for path in paths.filter(|path| !path.ends_with("expected.json")) {
        let scenario = json(&path);
        let (report, whole) = trace(&scenario);
        assert_eq!(run(&scenario), report, "{path:?}");

        let from = whole.events[whole.events.len() / 2].cycle;
        let (mut simulation, mut rest) = (Simulation::new(&read(&scenario)), Trace::default());
        simulation.advance(from, None);
        assert_eq!(simulation.run_with(&mut rest), report, "{path:?}");
        let later = |trace: Trace| trace.events.into_iter().filter(|event| event.cycle > from);
        assert!(later(rest).eq(later(whole)), "{path:?}");
    }
}

#[test]
fn kernel_paths_are_within_2_percent_or_3_cycles_of_the_published_table() {
    let benchmark = json(&case("timing/kernel_benchmark.json"));
    let published = json(&case("timing/kernel_benchmark.published.json"));
    for compiler in &TIMINGS[1..] {
        let lines = log(&with_timing(&benchmark, compiler));
        assert_eq!(lines.len(), published.as_object().unwrap().len());
        for line in lines {
            let (row, cycles) = line.split_once(' ').unwrap();
            let (got, want) =
                (cycles.parse::<f64>().unwrap(), published[row][compiler].as_f64().unwrap());
            println!("{compiler} {row}: {got}, published {want}");
            assert!(
                (got - want).abs() <= (0.02 * want).max(3.0),
                "{compiler} {row}: {got}, not {want}"
            );
        }
    }
}

#[test]
fn worst_cases_are_close_to_those_measured_on_a_board() {
    for path in scenarios("board") {
        let report = serde_json::to_value(run(&json(&path))).unwrap();
        let measured = json(&path.with_extension("measured.json"));
        for (name, figures) in measured["threads"].as_object().unwrap() {
            let thread = &report["threads"][name];
            assert_eq!(thread["deadline_misses"] != 0, figures["misses"], "{path:?} {name}");
            for key in ["max_latency", "max_response"] {
                let (got, want) = (thread[key].as_f64().unwrap(), figures[key].as_f64().unwrap());
                println!("{:?} {name} {key}: {got}, measured {want}", path.file_stem().unwrap());
                let tolerance = (0.25 * want).clamp(35.0, 600.0).max(0.005 * want);
                assert!(
                    (got - want).abs() <= tolerance,
                    "{path:?} {name} {key}: {got}, not {want}"
                );
            }
        }
        if let Some(load) = measured["cpu_load"].as_f64() {
            assert!((report["cpu_load"].as_f64().unwrap() - load).abs() <= 0.002, "{path:?}");
        }
    }
}

#[test]
fn each_known_bug_gets_its_findings_and_no_others() {
    for (name, expected) in json(&case("faults/expected.json")).as_object().unwrap() {
        let report = run(&json(&case(&format!("faults/{name}.json"))));
        assert_eq!(&Value::from(kinds(&report)), expected, "{name}");
    }
}

#[test]
fn each_reported_bug_is_named_and_each_correct_design_is_left_alone() {
    for (name, expected) in json(&case("reports/expected.json")).as_object().unwrap() {
        let mut report = run(&json(&case(&format!("reports/{name}.json"))));
        report.findings.retain(|finding| finding.severity != sim_core::report::Severity::Note);
        let (found, expected) = (kinds(&report), expected.as_array().unwrap());
        assert_eq!(found.is_empty(), expected.is_empty(), "{name}: {found:?}");
        assert!(expected.iter().all(|kind| found.iter().any(|it| it == kind)), "{name}: {found:?}");
    }
}
