//! `sweep`.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{Finished, Folder, assert_has, sampler, sampler_with};

const SLOTS: &str = "--set mailboxes.samples.slots=1..4";

fn sweep(scenario: &Value, arguments: &str) -> Finished {
    Folder::with(scenario).sim(&format!("sweep app.json {arguments}"))
}

fn lines(finished: &Finished) -> Vec<Value> {
    finished.stdout.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// The sampler, whose filter now takes a time that depends on the seed.
fn uneven() -> Value {
    sampler_with("/tasks/filter/body/0/do/1", "compute(20, 180)")
}

#[test]
fn the_table_says_which_settings_are_free_of_findings() {
    let swept = sweep(&sampler(), SLOTS);
    assert_eq!((swept.status, swept.stderr.as_str()), (Some(0), ""));
    for words in ["2 60.0% 100 µs lost_message", "3 80.0% -50 µs deadline_miss", "0 of 4 settings"]
    {
        assert_has(&swept.stdout, words);
    }
    let relaxed = sweep(&sampler(), &format!("{SLOTS} --set tasks.filter.deadline=700 --seeds 3"));
    assert_has(&relaxed.stdout, "lost_message in every run");
    assert_has(&relaxed.stdout, "Free of findings: 2 of 4 settings, with 3 runs each");
    assert_has(&relaxed.stdout, "mailboxes.samples.slots=3 tasks.filter.deadline=700");
}

#[test]
fn a_json_line_is_one_run_with_the_report_that_run_gives() {
    let folder = Folder::with(&uneven());
    let sets = "--set mailboxes.samples.slots=1,3 --set duration=1ms..2ms";
    let lines =
        lines(&folder.sim(&format!("sweep app.json {sets} --seed 5 --seeds 2 --format jsonl")));
    assert_eq!(lines.len(), 8);
    let set = json!({ "mailboxes.samples.slots": 3, "duration": "1ms" });
    assert_eq!((&lines[5]["set"], &lines[5]["seed"]), (&set, &json!(6)));

    let run = folder
        .sim("run app.json --set mailboxes.samples.slots=3 --duration 1ms --seed 6 --format json");
    assert_eq!(lines[5]["report"], serde_json::from_str::<Value>(&run.stdout).unwrap());
    assert_ne!(lines[4]["report"]["threads"], lines[5]["report"]["threads"]);
}

#[test]
fn without_seeds_each_setting_runs_once_with_the_seed_of_the_file() {
    let mut scenario = sampler();
    scenario["seed"] = 9.into();
    let lines = lines(&sweep(&scenario, &format!("{SLOTS} --format jsonl")));
    assert_eq!(lines.iter().map(|line| &line["seed"]).collect::<Vec<_>>(), [9; 4]);
}

#[test]
fn shards_end_to_end_are_the_whole_on_any_number_of_threads() {
    for format in ["jsonl", "csv"] {
        let arguments = format!("{SLOTS} --seeds 5 --format {format}");
        let shards = (1..=3)
            .map(|part| sweep(&uneven(), &format!("{arguments} --jobs 3 --shard {part}/3")).stdout);
        assert_eq!(
            shards.collect::<String>(),
            sweep(&uneven(), &format!("{arguments} --jobs 1")).stdout
        );
    }
}

#[test]
fn csv_has_a_row_of_figures_for_each_run_and_no_formula() {
    let swept = sweep(&sampler(), "--set name==1+1 --set tasks.filter.priority=-1,1 --format csv");
    let rows: Vec<_> = swept.stdout.lines().collect();
    assert!(
        rows[0].starts_with("name,tasks.filter.priority,seed,errors,warnings,findings,cpu_load,")
    );
    assert!(rows[0].ends_with(
        "filter.deadline_misses,objects.samples.max_depth,objects.samples.failed_posts"
    ));
    assert!(rows[1].starts_with("'=1+1,-1,0,"));
    assert_eq!(rows[2], "'=1+1,1,0,0,1,lost_message,0.6,0,0,0,300,500,0,2,1");
}

#[test]
fn findings_fail_a_sweep_only_when_it_is_asked_to_judge() {
    let status =
        |arguments| sweep(&sampler(), &format!("--set mailboxes.samples.slots={arguments}")).status;
    assert_eq!(
        ["2,3", "2,3 --check", "2 --check", "2 --deny warnings"].map(status),
        [0, 1, 0, 1].map(Some)
    );
}

#[test]
fn a_wrong_setting_is_refused_before_anything_runs() {
    let refusals = [
        ("--set mailboxes.sample.slots=1..2", "did you mean"),
        ("--set tasks.filter.priority=1..16", "the setting is tasks.filter.priority=16"),
        ("--set seed=1 --set seed=2", "set twice"),
        ("--set seed=4..1", "smaller one first"),
        ("--set seed=1..9999999999 --seeds 9999999999", "too many runs"),
        ("--seeds 0", "--seeds"),
        ("-o app.json", "is an input of this command"),
    ];
    for (arguments, cause) in refusals {
        let refused = sweep(&sampler(), arguments);
        assert_eq!((refused.status, refused.stdout.as_str()), (Some(2), ""), "{arguments}");
        assert_has(&refused.stderr, cause);
    }
}

#[test]
fn a_wrong_setting_on_the_way_stops_the_sweep_and_leaves_an_old_file_alone() {
    let folder = Folder::with(&sampler());
    folder.write("old.csv", "old");
    let stopped =
        folder.sim("sweep app.json --set tasks.filter.priority=-1..1 --format csv -o old.csv");
    assert_eq!((stopped.status, folder.read("old.csv").as_str()), (Some(2), "old"));
    assert_has(&stopped.stderr, "the setting is tasks.filter.priority=0");
}

#[test]
fn a_vast_sweep_streams_and_ends_quietly_when_its_reader_leaves() {
    let folder = Folder::with(&sampler());
    let mut command = folder.command("sweep app.json --set seed=0..999999999999 --format jsonl");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    let line = BufReader::new(child.stdout.take().unwrap()).lines().nth(2).unwrap().unwrap();
    assert!(line.starts_with(r#"{"set":{"seed":2},"seed":2,"report":{"#), "{line}");
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

#[test]
fn a_setting_that_a_later_one_undoes_is_refused_however_they_are_spelt() {
    for arguments in [
        "--set mailboxes.samples.slots=1,2 --set mailboxes.samples.Slots=8,9",
        "--set Duration=1ms,2ms --duration 3ms",
        "--set SEED=1,2 --seed 3",
        "--set target.cpuHz=1e6,2e6 --set seed=1 --set target.cpu_hz=3e6",
        "--set hwis.adc.trigger.at.0=1,2 --set hwis.adc.trigger.at.00=3",
        "--set variables.sample=1,2 --set variables.sample.value=3",
        "--set variables.sample.value=1,2 --set variables.sample=3",
        r#"--set mailboxes.samples.slots=1,2 --set mailboxes.samples={"slots":8}"#,
        r#"--set hwis.adc.trigger={"at":1},{"at":2} --set hwis.adc.Trigger={"at":3}"#,
    ] {
        let refused = sweep(&sampler(), arguments);
        assert_eq!((refused.status, refused.stdout.as_str()), (Some(2), ""), "{arguments}");
        assert_has(&refused.stderr, "is set twice, again by");
    }
}

#[test]
fn a_later_setting_may_add_to_an_earlier_one() {
    let mut scenario = sampler();
    scenario["variables"]["Sample"] = 0.into();
    for arguments in [
        "--set variables.sample=1,2 --set variables.Sample=3",
        "--set variables.sample=1,2 --set variables.sample.type=int32",
        r#"--set variables.sample={"type":"int32"} --set variables.sample.value=1,2"#,
        r#"--set hwis.adc.trigger={"period":100},{"period":200} --set hwis.adc.trigger.jitter=5"#,
    ] {
        let swept = sweep(&scenario, arguments);
        assert_eq!((swept.status, swept.stderr.as_str()), (Some(0), ""), "{arguments}");
    }
}

#[test]
fn the_columns_serve_every_setting_and_not_only_the_first() {
    let table = sweep(&sampler(), "--set tasks.filter.deadline=null,1ms").stdout;
    for words in ["min slack", "null 60.0% - lost_message", "1ms 60.0% 500 µs lost_message"] {
        assert_has(&table, words);
    }
    let csv = sweep(&sampler(), r#"--set swis={},{"late":{}} --format csv"#).stdout;
    let rows: Vec<_> = csv.lines().collect();
    assert!(rows[0].ends_with("threads.late.deadline_misses"), "{csv}");
    assert!(rows[1].ends_with(",2,1,,,") && rows[2].ends_with(",2,1,0,0,0"), "{csv}");
}

#[test]
fn a_warning_is_shown_once_even_if_only_a_later_value_brings_it() {
    let sleep = "--set target.tick=1ms --set tasks.filter.body.0.do.1";
    for values in ["Task_sleep(2ms)", "compute(1),Task_sleep(2ms)"] {
        let swept =
            sweep(&sampler(), &format!("{sleep}={values} --set tasks.filter.deadline=9,1000"));
        assert_eq!(swept.status, Some(0));
        assert_eq!(swept.stderr.matches("warning: `Task_sleep` takes ticks").count(), 1);
    }
}

#[test]
fn a_table_in_a_file_named_for_data_gets_a_warning_unless_it_was_asked_for() {
    let folder = Folder::with(&sampler());
    let table = folder.sim("sweep app.json").stdout;
    for (file, meant) in [("out.CSV", "csv"), ("out.jsonl", "jsonl"), ("out.json", "jsonl")] {
        let swept = folder.sim(&format!("sweep app.json -o {file}"));
        assert_eq!((swept.status, &folder.read(file)), (Some(0), &table));
        assert_has(&swept.stderr, &format!("--format {meant}?"));
    }
    for arguments in ["-o out.txt", "-o out.csv --format table", "-o out.csv --format csv"] {
        assert_eq!(folder.sim(&format!("sweep app.json {arguments}")).stderr, "");
    }
}

#[test]
fn a_json_line_has_numbers_as_numbers_however_they_are_spelt() {
    let set = |path: &str, values: &str| -> Value {
        let lines = lines(&sweep(&sampler(), &format!("--set {path}={values} --format jsonl")));
        lines.iter().map(|line| line["set"][path].clone()).collect()
    };
    assert_eq!(set("target.cpu_hz", "80e6,1_000_000"), json!([80_000_000, 1_000_000]));
    assert_eq!(set("seed", "4.0,0x40,18446744073709551615.0"), json!([4, 64, u64::MAX]));
    assert_eq!(set("name", r#"2.5,"4.0",4ms,4cycles"#), json!([2.5, "4.0", "4ms", "4cycles"]));
}

#[test]
fn firmware_is_swept_over_inputs_stubs_and_deadlines() {
    let folder = crate::explore::compiled_race("two_interrupts");
    let csv = folder.sim("sweep app.json --set inputs.PJ0.count=1..3 --format csv").stdout;
    let rows: Vec<Vec<_>> = csv.lines().map(|line| line.split(',').collect()).collect();
    let column = |name| rows[0].iter().position(|&it| it == name).expect(name);
    let pulses: Vec<_> = rows[1..].iter().map(|row| row[column("variables.pulses")]).collect();
    assert_eq!(pulses, ["1", "2", "3"]);
    assert_ne!(rows[1][column("threads.on_pulse.max_response")], "");

    let table = folder.sim(
        "sweep app.json --set stubs.on_pulse.returns=0 --set stubs.on_pulse.takes=1us,3us \
         --set threads.on_pulse.deadline=2us --set inputs.PJ0.count=0,1 --duration 3010us --format jsonl",
    );
    let reports = table.stdout.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
    let is_late =
        |line: Value| line["report"]["threads"]["on_pulse"]["deadline_misses"].as_u64() > Some(0);
    assert_eq!(reports.map(is_late).collect::<Vec<_>>(), [false, false, false, true]);

    let table = folder.sim("sweep app.json --set threads.on_timer.deadline=1us,1ms").stdout;
    assert_has(&table, "min slack");
    assert_has(&table, "Free of findings: 1 of 2 settings");
}
