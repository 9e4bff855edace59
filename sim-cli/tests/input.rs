//! `check`, `schema`, and the overrides that every command with a scenario takes.

use std::fs;
use std::io::Write;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

const SCENARIO: &str = r#"{
  "duration": "1ms",
  "variables": { "n": { "type": "uint8", "value": 1 } },
  "hwis": { "h": { "trigger": { "period": "100us" } } },
  "tasks": { "t": { "body": ["n += 254"] } }
}"#;

struct Answer {
    status: Option<i32>,
    out: String,
    err: String,
}

fn sim(arguments: &[&str], input: &str) -> Answer {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sim-cli"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // A command that refuses early need not read it all.
    let _ = child.stdin.take().unwrap().write_all(input.as_bytes());
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Answer { status: output.status.code(), out: text(output.stdout), err: text(output.stderr) }
}

#[track_caller]
fn assert_refused(answer: &Answer, because: &str) {
    assert_eq!(answer.status, Some(2));
    assert!(answer.err.contains(because), "{}", answer.err);
}

#[test]
fn check_goes_on_after_a_wrong_file() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let [wrong, good, missing] = ["wrong.json", "café au lait.json", "missing.json"].map(path);
    fs::write(&wrong, "{}").unwrap();
    fs::write(&good, SCENARIO).unwrap();

    let answer = sim(&["check", &wrong, &good, &missing, &path("wrong")], "");
    assert_eq!(answer.out, format!("{good}: ok\n"));
    for because in ["wrong.json:1:1", "cannot read", "ends in .json"] {
        assert_refused(&answer, because);
    }
}

#[test]
fn check_takes_a_folder_and_skips_the_schema_in_it() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    let [all, app, schema] = ["", "app.json", "scenario.schema.json"].map(path);
    sim(&["schema", "-o", &schema], "");
    assert_refused(&sim(&["check", &all], ""), "no scenarios");
    assert_refused(&sim(&["run", &all], ""), "is a folder");

    fs::write(&app, SCENARIO).unwrap();
    let answer = sim(&["check", &all, &schema], "");
    assert_eq!(answer.out, format!("{app}: ok\n{schema}: skipped, as it is a schema\n"));
    assert_eq!(answer.status, Some(0));
}

#[test]
fn a_dash_is_standard_input() {
    let answer = sim(&["check", "-"], SCENARIO);
    assert_eq!((answer.status, answer.out.as_str()), (Some(0), "<stdin>: ok\n"));
    assert_refused(&sim(&["check", "-"], ""), "empty");
    assert_refused(&sim(&["check", "-"], &" ".repeat(17 << 20)), "16 MiB");
}

#[test]
fn a_warning_is_shown_and_fails_nothing() {
    for command in ["check", "run", "sweep"] {
        let answer = sim(&[command, "-"], &SCENARIO.replace("n += 254", "Task_sleep(2ms)"));
        assert_eq!(answer.status, Some(0));
        assert!(answer.err.starts_with("warning: `Task_sleep` takes ticks"), "{}", answer.err);
    }
}

#[test]
fn test_and_tui_show_a_warning_too() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name).to_str().unwrap().to_owned();
    fs::write(path("app.json"), SCENARIO.replace("n += 254", "Task_sleep(2ms)")).unwrap();
    let tested = sim(&["test", &path(""), "--snapshots", &path("snapshots"), "--update"], "");
    assert_eq!(tested.status, Some(0));
    for answer in [tested, sim(&["tui", &path("app.json")], "")] {
        assert!(answer.err.starts_with("warning: `Task_sleep` takes ticks"), "{}", answer.err);
    }
}

#[test]
fn overrides_reach_the_run() {
    let overrides = "--duration 2.5ms --set target.timing=ideal --set target.cpu_hz=1e6 \
        --set variables.n=3 --set hwis.h.trigger.period=0.5ms --set hwis.h.enabled=true";
    let arguments = format!("run - --format json {overrides}");
    let answer = sim(&arguments.split_whitespace().collect::<Vec<_>>(), SCENARIO);
    let report: Value = serde_json::from_str(&answer.out).expect(&answer.err);
    let statistics =
        ["/cycles", "/variables/n", "/threads/h/activations"].map(|at| report.pointer(at));
    assert_eq!(json!(statistics), json!([2_500, 1, 4]));
}

#[test]
fn a_wrong_override_is_blamed_on_the_command_line() {
    let run = |flag, value| sim(&["run", "-", flag, value], SCENARIO);
    assert_refused(&run("--set", "tasks.t.prority=2"), "did you mean `tasks.t.priority`?");
    assert_refused(&run("--set", "tasks.t.priority"), "PATH=VALUE");
    assert_refused(
        &run("--set", "tasks.t.priority=16"),
        "with tasks.t.priority=16 from the command line",
    );
    assert_refused(&run("--set", "tasks.t.priority=1..3"), "sweep");
    assert_refused(&run("--duration", "2,5ms"), "ambiguous");
}

#[test]
fn several_values_point_to_sweep_unless_they_are_good_as_one() {
    let run =
        |setting| sim(&["run", "-", "--set", setting, "--set", "name=Up, and away..."], SCENARIO);
    for setting in [
        "tasks.t.priority=1,2",
        "tasks.t.priority=-1..2",
        "duration=1ms,2ms",
        "target.timing=ideal,gcc",
        "tasks.t.body.0=compute(1),compute(2)",
    ] {
        assert_refused(&run(setting), "needs `sim-cli sweep`");
    }
    assert_eq!(run("tasks.t.body.0=compute(1, 2)").status, Some(0));
    assert!(!run("tasks.t.priority=16").err.contains("sweep"));
    assert!(!sim(&["run", "-", "--duration", "2,5ms"], SCENARIO).err.contains("sweep"));
}

#[test]
fn a_fault_of_the_file_is_shown_as_the_file_has_it() {
    let text = r#"{ "duration": 1, "sede": 2 }"#;
    assert_eq!(sim(&["run", "-", "--duration", "20ms"], text).err, sim(&["check", "-"], text).err);
}

#[test]
fn the_schema_passes_every_example_and_catches_slips() {
    let (mut compiler, mut schemas) = (boon::Compiler::new(), boon::Schemas::new());
    let schema = serde_json::from_str(&sim(&["schema"], "").out).unwrap();
    compiler.add_resource("urn:scenario", schema).unwrap();
    let schema = compiler.compile("urn:scenario", &mut schemas).unwrap();

    let folder = fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../scenarios")).unwrap();
    let mut files: Vec<_> = folder.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "json"));
    assert!(!files.is_empty());
    for file in files {
        let scenario = serde_json::from_slice(&fs::read(&file).unwrap()).unwrap();
        schemas.validate(&scenario, schema).unwrap_or_else(|why| panic!("{file:?}: {why:#}"));
    }
    let slips = [
        json!({}),
        json!({ "duration": "2,5ms" }),
        json!({ "duration": 1, "mailboxes": { "m": { "slot": 1 } } }),
        json!({ "duration": 1, "semaphores": { "s": { "mode": "binray" } } }),
        json!({ "duration": 1, "tasks": { "t": { "priority": 0 } } }),
        json!({ "duration": 1, "tasks": { "t": { "body": [{ "if": "1", "do": [] }] } } }),
    ];
    for slip in slips {
        assert!(schemas.validate(&slip, schema).is_err(), "{slip}");
    }
}
