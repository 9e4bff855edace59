//! `explore`.

use serde_json::{Value, json};

use crate::support::{AWKWARD, Folder, assert_has, repository, sampler, sampler_with};

/// An interrupt can land between the task's load and its store.
fn race() -> Value {
    json!({
        "name": AWKWARD,
        "duration": "5ms",
        "variables": { "n": 0 },
        "hwis": { "edge": { "trigger": { "period": "2ms", "count": 1 }, "body": ["n++"] } },
        "tasks": { "work": { "deadline": "1ms", "body": ["compute(300us)", "n++ /* \u{1b}[2J */"] } },
        "expect": ["n == 2"]
    })
}

#[test]
fn a_fault_is_explained_and_its_replay_fails_with_the_overrides_in_it() {
    let folder = Folder::with(&race());
    assert_eq!(folder.sim("run app.json").status, Some(0));
    let explored =
        folder.sim("explore app.json --duration 4ms --set variables.n=0 --out replay.json");
    assert_eq!((explored.status, explored.stderr.as_str()), (Some(1), ""));
    assert_has(&explored.stdout, "What had to coincide");
    assert_has(&explored.stdout, "It takes 1 change to the file's schedule");
    assert_has(&explored.stdout, "Wrote replay.json");
    assert!(!explored.stdout.contains(['\u{1b}', '\u{9b}']));

    let replayed = folder.sim("run replay.json --format json");
    let report: Value = serde_json::from_str(&replayed.stdout).unwrap();
    assert_eq!((replayed.status, &report["variables"]["n"]), (Some(1), &json!(1)));
    assert_eq!(report["cycles"], 480_000);
}

#[test]
fn a_replay_is_optional_and_can_go_to_standard_output() {
    let folder = Folder::with(&race());
    let explored = folder.sim("explore app.json");
    assert_eq!(explored.status, Some(1));
    assert_has(&explored.stdout, "Add --out FILE");

    let piped = folder.sim("explore app.json --out -");
    assert_has(&piped.stderr, "FAILED");
    folder.write("replay.json", piped.stdout);
    assert_eq!(folder.sim("run replay.json").status, Some(1));
}

#[test]
fn a_replay_keeps_the_cost_model_that_it_was_found_with() {
    let folder = Folder::with(&race());
    for (model, timing) in [(1, "ti timing (cost model 1),"), (2, "ti timing,")] {
        let setting = format!("--set target.timing=ti --set target.cost_model={model}");
        folder.sim(&format!("explore app.json {setting} --out replay.json"));
        let replayed = folder.sim("run replay.json");
        assert_eq!(replayed.status, Some(1));
        assert_has(&replayed.stdout, timing);
    }
    folder.sim("explore app.json --set target.timing=ti --out replay.json");
    assert_has(&folder.sim("run replay.json").stdout, "ti timing,");
}

#[test]
fn a_replay_of_the_first_release_runs_with_its_costs() {
    let folder = Folder::with(&race());
    let text = r#"{ "duration": "1ms", "tasks": { "t": { "body": [] } } }"#;
    for (file, timing) in [
        ("replay.json", "ti timing (cost model 1),"),
        ("app.replay.json", "ti timing (cost model 1),"),
        ("replay-2.json", "ti timing (cost model 1),"),
        ("replayer.json", "ti timing,"),
    ] {
        folder.write(file, text);
        assert_has(&folder.sim(&format!("run {file}")).stdout, timing);
    }
    assert_has(&folder.sim("run replay.json --set target.cost_model=2").stdout, "ti timing,");
}

#[test]
fn such_a_replay_is_known_by_its_schedule_under_any_name() {
    let is_replay = |hwi| {
        let scenario = json!({ "duration": "1ms", "hwis": { "edge": hwi } });
        Folder::with(&scenario).sim("run app.json").stdout.contains("(cost model 1)")
    };
    let with = |trigger| json!({ "trigger": trigger, "body": [] });
    assert!(is_replay(with(json!({ "period": "700us", "offset": 67542 }))));
    assert!(is_replay(with(json!({ "period": 900, "jitter": 50, "delays": { "2": 7 } }))));
    assert!(is_replay(json!({ "body": ["compute(1, 9)"], "choices": { "0": 9 } })));
    assert!(!is_replay(with(json!({ "period": "700us", "offset": "50us" }))));
    assert!(!is_replay(with(json!({ "period": "700us", "offset": 0 }))));
    assert!(!is_replay(with(json!({ "period": 900, "offset": 50 }))));
}

#[test]
fn a_pass_gives_the_worst_times_and_the_warnings_and_writes_nothing() {
    let folder = Folder::with(&race());
    let command = "explore app.json --set expect=[] --runs 200 --out replay.json";
    let explored = folder.sim(command);
    assert_eq!(explored.status, Some(0));
    for words in
        ["PASSED with 1 warning in 200 runs", "warning[data_race]", "work task 1", "no proof"]
    {
        assert_has(&explored.stdout, words);
    }
    assert!(!folder.path("replay.json").exists());
    assert_eq!(folder.sim(&format!("{command} --jobs 3")).stdout, explored.stdout);
    assert_has(&folder.sim(&format!("{command} --shard 2/2")).stdout, "99 runs in shard 2/2");

    assert_eq!(folder.sim(&format!("{command} --deny data_race")).status, Some(1));
    assert_eq!(folder.sim("run replay.json --deny data_race").status, Some(1));
}

#[test]
fn it_says_when_the_file_already_fails_or_has_nothing_to_vary() {
    let late = Folder::with(&sampler_with("/tasks/filter/deadline", 100)).sim("explore app.json");
    assert_eq!(late.status, Some(1));
    assert_has(&late.stdout, "under the file's own schedule");

    let fixed = Folder::with(&sampler()).sim("explore app.json");
    assert_eq!(fixed.status, Some(0));
    assert_has(&fixed.stdout, "The file leaves nothing to vary");
    assert_has(&fixed.stdout, "filter task 1 300 µs 300 500 µs 500 100 µs");
}

#[test]
fn json_gives_the_runs_the_findings_and_each_threads_worst_case() {
    let folder = Folder::with(&race());
    let explore = |arguments: &str| {
        let explored = folder.sim(&format!("explore app.json --format json {arguments}"));
        (explored.status, serde_json::from_str::<Value>(&explored.stdout).unwrap())
    };
    let (status, passed) = explore("--set expect=[] --runs 200");
    assert_eq!(
        (status, &passed["verdict"], &passed["runs"]),
        (Some(0), &json!("passed"), &json!(200))
    );
    assert_eq!(passed["findings"][0]["kind"], "data_race");
    let work = &passed["threads"]["work"];
    let response = work["max_response"].as_i64().unwrap();
    assert!(response > 36_000 && work["slack"] == 120_000 - response, "{work}");

    let (status, failed) = explore("");
    assert_eq!((status, &failed["verdict"]), (Some(1), &json!("failed")));
    assert_eq!(failed["findings"][0]["kind"], "expectation");
    assert_eq!(failed["report"]["variables"]["n"], 1);
    assert_has(failed["changes"][0]["coincidence"].as_str().unwrap(), "after it reads `n`");
}

/// A folder with one of the compiled races as `app.json`.
pub fn compiled_race(name: &str) -> Folder {
    let races = repository().join("firmware/tests/races");
    let text = std::fs::read_to_string(races.join(format!("{name}.json"))).unwrap();
    let folder = Folder::with(&serde_json::from_str(&text).unwrap());
    let elf = format!("{name}.elf");
    std::fs::copy(races.join(&elf), folder.path(&elf)).unwrap();
    folder
}

#[test]
fn a_replay_of_firmware_finds_its_elf_from_another_folder() {
    let folder = compiled_race("lost_update");
    std::fs::create_dir(folder.path("replays")).unwrap();
    let explored = folder.sim("explore app.json --jobs 1 --out replays/first.json");
    assert_eq!(explored.status, Some(1));
    assert_has(&explored.stdout, "tm4c1294 at 120 MHz");
    assert_has(&explored.stdout, "lost_update.c:22: after it reads `balance`");
    assert_has(&folder.read("replays/first.json"), "../lost_update.elf");
    assert_eq!(folder.sim("run replays/first.json").status, Some(1));
}

#[test]
fn timers_vary_only_on_request_and_with_a_caveat() {
    let folder = compiled_race("two_timers");
    let fixed = folder.sim("explore app.json");
    assert_eq!(fixed.status, Some(0));
    assert_has(&fixed.stdout, "--vary timers moves");
    let varied = folder.sim("explore app.json --jobs 1 --vary timers");
    assert_eq!(varied.status, Some(1));
    assert_has(&varied.stdout.replace('\n', " "), "A board may never reach this phase");
}

#[test]
fn the_readers_warnings_are_shown_as_by_run() {
    let folder = Folder::with(&json!({
        "duration": "5ms",
        "tasks": { "work": { "body": ["Task_sleep(1ms)"] } }
    }));
    let warnings = folder.sim("run app.json").stderr;
    assert_has(&warnings, "warning");
    assert_eq!(folder.sim("explore app.json --runs 2").stderr, warnings);
}

#[test]
fn a_wrong_command_is_refused_and_the_scenario_is_kept() {
    let folder = Folder::with(&race());
    let refusals = [
        ("--out app.json", "is an input of this command"),
        ("--out nowhere/replay.json", "cannot write"),
        ("--out - --format json", "give --out a file"),
        ("--vary timers", "is for firmware"),
        ("--runs 0", "--runs"),
        ("--jobs 0", "--jobs"),
        ("--shard 3/2", "from 1 to 2"),
        ("--set tasks.wrok.priority=2", "did you mean"),
    ];
    for (arguments, cause) in refusals {
        let refused = folder.sim(&format!("explore app.json {arguments}"));
        assert_eq!((refused.status, refused.stdout.as_str()), (Some(2), ""), "{arguments}");
        assert_has(&refused.stderr, cause);
    }
    assert_eq!(folder.read("app.json"), race().to_string());
}
