//! The bounds against pyRTA, against measurements on a board, and against the scenarios at hand.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Map, Value, json};
use sim_core::scenario::Source;
use sim_core::{Scenario, bounds};

use crate::support::{bound, print_ratios, read, runs, violations, waiter, worst_responses};

/// The cycles by which the timing model may fall short of a board's worst response.
const MODEL_ERROR: u64 = 600;
/// Longer cases are cut to so many cycles.
const MAX_DURATION: u64 = 2_400_000;

fn folder(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn scenarios(path: &str) -> Vec<(PathBuf, Source)> {
    let mut files: Vec<_> =
        fs::read_dir(folder(path)).unwrap().map(|it| it.unwrap().path()).collect();
    files.retain(|file| {
        let name = file.file_name().unwrap().to_str().unwrap();
        name.strip_suffix(".json").is_some_and(|stem| !stem.contains('.') && stem != "expected")
    });
    files.sort();
    let source = |file: &Path| Source::new("case.json", &fs::read_to_string(file).unwrap());
    files.into_iter().map(|file| (file.clone(), source(&file))).collect()
}

fn task_sets() -> Vec<Vec<Value>> {
    let text = fs::read_to_string(folder("tests/cases/bounds/sets.jsonl")).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// Tasks in order of urgency, each released by its own interrupt. A `section` disables tasks.
fn task_set(tasks: &[Value], timing: &str) -> Scenario {
    let (mut semaphores, mut hwis, mut bodies) = (Map::new(), Map::new(), Map::new());
    for (index, task) in (0..).zip(tasks) {
        let [work, section] = ["work", "section"].map(|key| task[key].as_u64().unwrap());
        let [inside, outside] = [section, work - section].map(|it| format!("compute({it})"));
        let job = ["key = Task_disable()", &inside, "Task_restore(key)", &outside];
        let pend = format!("Semaphore_pend(due{index}, BIOS_WAIT_FOREVER)");
        let trigger = json!({ "period": task["period"], "jitter": task["jitter"] });
        let body = [format!("Semaphore_post(due{index})")];
        semaphores.insert(format!("due{index}"), json!({}));
        hwis.insert(
            format!("irq{index}"),
            json!({ "priority": 64, "trigger": trigger, "body": body }),
        );
        bodies.insert(
            format!("task{index}"),
            waiter(15 - index, &pend, &job[if section > 0 { 0 } else { 3 }..]),
        );
    }
    read(&json!({
        "duration": "60ms",
        "target": { "timing": timing },
        "semaphores": semaphores,
        "hwis": hwis,
        "tasks": bodies,
    }))
}

#[test]
fn under_ideal_timing_the_bounds_equal_those_of_pyrta() {
    for (number, tasks) in task_sets().iter().enumerate() {
        let bounds = bounds::analyse(&task_set(tasks, "ideal")).unwrap();
        for (index, task) in tasks.iter().enumerate() {
            // pyRTA takes a section to have begun one cycle before the release; the second does not.
            assert_eq!(
                bound(&bounds, &format!("task{index}")),
                task["bound"][1],
                "set {number}, task {index}"
            );
        }
    }
}

#[test]
fn with_kernel_costs_no_exploration_of_a_task_set_exceeds_them() {
    for tasks in task_sets().iter().step_by(8) {
        let scenario = task_set(tasks, "ti");
        let bounds = bounds::analyse(&scenario).unwrap();
        assert!(bounds.threads["task0"].response_bound.is_some());
        assert_eq!(violations(&scenario, &bounds, 40), Vec::<String>::new());
    }
}

#[test]
fn the_bounds_cover_the_boards_worst_responses_within_a_fifth() {
    for (file, source) in scenarios("tests/cases/board") {
        let bounds = bounds::analyse(&Scenario::read(&source).unwrap()).unwrap();
        let measured = fs::read_to_string(file.with_extension("measured.json")).unwrap();
        let measured: Value = serde_json::from_str(&measured).unwrap();
        for (name, thread) in measured["threads"].as_object().unwrap() {
            let (board, bound) = (thread["max_response"].as_u64().unwrap(), bound(&bounds, name));
            println!(
                "{} {name}: board {board}, bound {bound}",
                file.file_name().unwrap().display()
            );
            assert!(
                (board - MODEL_ERROR..=board * 6 / 5).contains(&bound),
                "{name}: {bound} for {board}"
            );
        }
    }
}

#[test]
fn no_example_or_reference_case_exceeds_its_bounds() {
    for path in ["../scenarios", "tests/cases/explore", "tests/cases/faults"] {
        for (file, source) in scenarios(path) {
            let duration = Scenario::read(&source).unwrap().duration.0.min(MAX_DURATION);
            let scenario =
                Scenario::read(&source.with("duration", &duration.into()).unwrap()).unwrap();
            let Ok(bounds) = bounds::analyse(&scenario) else { continue };
            assert_eq!(
                violations(&scenario, &bounds, 1),
                Vec::<String>::new(),
                "{}",
                file.display()
            );
        }
    }
}

#[test]
#[ignore = "a measurement for docs/bounds.md"]
fn tightness_on_task_sets() {
    let mut ratios = Vec::new();
    for tasks in task_sets() {
        let scenario = task_set(&tasks, "ti");
        let bounds = bounds::analyse(&scenario).unwrap();
        let worst =
            worst_responses(&scenario, runs(200)).into_iter().filter(|it| it.0.starts_with("task"));
        ratios.extend(worst.filter_map(|(name, worst)| {
            Some(bounds.threads[&name].response_bound?.0 as f64 / worst as f64)
        }));
    }
    print_ratios("periodic task sets", ratios);
}
