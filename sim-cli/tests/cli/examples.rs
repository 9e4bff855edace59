use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use serde_json::json;
use sim_core::Simulation;
use sim_core::report::Report;
use sim_core::scenario::{Scenario, Source};

use crate::support::{Folder, assert_has, repository};

fn text(name: &str) -> &'static str {
    sim_examples::ALL.iter().find(|example| example.name == name).unwrap().text
}

fn report(name: &str) -> Report {
    Simulation::new(&Scenario::read(&Source::new(name, text(name))).unwrap()).run()
}

fn log(name: &str) -> Vec<String> {
    let folder = Folder::with(&serde_json::from_str(text(name)).unwrap());
    folder.sim("run app.json --format log").stdout.lines().map(str::to_owned).collect()
}

/// The last word of each line of an example's log.
fn endings(name: &str) -> String {
    let lines = log(name);
    lines.iter().filter_map(|line| line.rsplit(' ').next()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_built_in_examples_are_the_files_in_scenarios() {
    let paths = fs::read_dir(repository().join("scenarios")).unwrap().map(|it| it.unwrap().path());
    let files: BTreeMap<_, _> = paths
        .filter(|path| path.extension().is_some_and(|extension| extension == "json"))
        .map(|path| {
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            (name, fs::read_to_string(path).unwrap())
        })
        .collect();
    let built_in = sim_examples::ALL.iter().map(|it| (it.name.to_owned(), it.text.to_owned()));
    assert_eq!(built_in.collect::<BTreeMap<_, _>>(), files);
}

/// No row lists `expectation`, so this also checks each example's `expect` lines.
#[test]
fn each_example_has_exactly_the_findings_that_the_manual_lists() {
    let page = fs::read_to_string(repository().join("docs/examples.md")).unwrap();
    let rows: Vec<_> = page.lines().filter(|line| line.starts_with("| `")).collect();
    assert_eq!(rows.len(), sim_examples::ALL.len());
    for (row, example) in rows.iter().zip(sim_examples::ALL) {
        let cells: Vec<_> = row.split('|').map(str::trim).collect();
        assert_eq!(cells[1].trim_matches('`'), example.name);
        let listed: BTreeSet<_> = cells[3].split('`').skip(1).step_by(2).collect();
        let findings = report(example.name).findings;
        let found: BTreeSet<_> = findings.iter().map(|finding| finding.kind.name()).collect();
        assert_eq!(found, listed, "{}: {findings:#?}", example.name);
    }
}

#[test]
fn the_fifo_by_hand_and_the_queue_give_the_same_log() {
    assert_eq!(endings("fifo_by_hand"), "1 101 2 102 3 103");
    assert_eq!(log("fifo_queue"), log("fifo_by_hand"));
}

#[test]
fn the_buggy_examples_lose_what_they_say() {
    assert_eq!(endings("fifo_without_mutex"), "101 0 0 0 101 102");
    assert_eq!(endings("stale_pointer"), "2 2 3 4 5");
    assert_eq!(endings("interrupt_overflow"), "1 2 3 4 5 6 7 9 12");
}

#[test]
fn one_wake_up_serves_both_mailboxes() {
    assert_has(&log("event_two_mailboxes").join(" "), "woke with bits 3 key 2 packet 102");
}

#[test]
fn a_pointer_saves_the_copies_and_the_storage() {
    let [copy, pointer] = ["frame_by_copy", "frame_by_pointer"].map(report);
    let reserved = [&copy, &pointer].map(|report| report.objects["frames"].reserved_bytes);
    assert_eq!(reserved, [3 * (1024 + 8), 3 * 16]);
    assert!(copy.kernel_cycles.0 >= pointer.kernel_cycles.0 + 5 * 2 * 1020);
}

#[test]
fn the_message_pipe_takes_under_a_quarter_of_the_mailbox() {
    let objects = report("message_pipe").objects;
    assert_eq!(["padded", "packed"].map(|name| objects[name].reserved_bytes), [8 * (64 + 8), 128]);
}

#[test]
fn examples_lists_them_all_and_prints_one() {
    let folder = Folder::with(&json!({}));
    let list = folder.sim("examples").stdout;
    assert_has(&list, "deadlock Two locks in opposite orders");
    assert_eq!(list.lines().take_while(|line| !line.is_empty()).count(), sim_examples::ALL.len());
    assert_eq!(folder.sim("examples deadlock").stdout, text("deadlock"));
}

#[test]
fn new_copies_an_example_and_never_replaces_a_file() {
    let folder = Folder::with(&json!({}));
    assert_eq!(folder.sim("new motor.v2").status, Some(0));
    assert_eq!(folder.read("motor.v2.json"), text("interrupt_to_task"));
    assert_eq!(folder.sim("new bus.json --from DEADLOCK").status, Some(0));
    assert_eq!(folder.read("bus.json"), text("deadlock"));

    let refused = folder.sim("new app");
    assert_eq!((refused.status, folder.read("app.json").as_str()), (Some(2), "{}"));
    assert_has(&refused.stderr, "app.json exists");
}

#[test]
fn a_misspelt_example_gets_a_suggestion() {
    let refused = Folder::with(&json!({})).sim("new mine --from dedlock");
    assert_eq!(refused.status, Some(2));
    assert_has(&refused.stderr, "'deadlock'");
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    let folder = Folder::with(&json!({}));
    for shell in ["bash", "zsh", "fish", "powershell", "elvish"] {
        let script = folder.sim(&format!("completions {shell}")).stdout;
        assert!(script.contains("import") && script.contains("force"), "{shell}");
    }
}
