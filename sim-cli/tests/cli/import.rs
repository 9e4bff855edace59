use std::fs::{self, File};

use serde_json::{Value, json};

use crate::support::{Folder, assert_has, finish, repository};

const EVENT: &str = "Program.global.ready = xdc.useModule('ti.sysbios.knl.Event').create();";

fn sample(name: &str) -> Vec<u8> {
    fs::read(repository().join("sim-cli/tests/cli/cfg").join(name)).unwrap()
}

/// A folder with a script in `app.cfg`, and something else in `app.json`.
fn folder_with(script: impl AsRef<[u8]>) -> Folder {
    let folder = Folder::with(&json!("precious"));
    fs::write(folder.path("app.cfg"), script).unwrap();
    folder
}

fn import(script: impl AsRef<[u8]>) -> Value {
    let finished = folder_with(script).sim("import app.cfg");
    assert_eq!(finished.status, Some(0), "{}", finished.stderr);
    serde_json::from_str(&finished.stdout).unwrap()
}

/// A collection's members as `expected.json` lists them.
fn members(scenario: &Value, collection: &str) -> Vec<Value> {
    let named = |(name, member): (&String, &Value)| {
        let mut member = member.clone();
        member["name"] = name.as_str().into();
        member
    };
    scenario[collection].as_object().into_iter().flatten().map(named).collect()
}

#[track_caller]
fn assert_match(found: &[Value], expected: &Value) {
    let expected = expected.as_array().unwrap();
    assert_eq!(found.len(), expected.len(), "{found:?}");
    for (found, expected) in found.iter().zip(expected) {
        for (key, value) in expected.as_object().unwrap() {
            assert!(found[key] == *value || value.is_null(), "{key}: {found} is not {expected}");
            assert!(!found[key].is_null(), "{found} has no {key}");
        }
    }
}

fn microseconds(duration: &str) -> u64 {
    let (number, unit) = duration.split_at(duration.len() - 2);
    number.parse::<u64>().unwrap() * if unit == "ms" { 1000 } else { 1 }
}

/// The Hwi with its period, if it was a Timer. One without a trigger has it in its description.
fn as_timer(hwi: &Value) -> Option<Value> {
    let text = hwi["trigger"]["period"].as_str().or(hwi["description"].as_str())?;
    let period = text.split(' ').find(|word| word.starts_with(char::is_numeric))?;
    Some(json!({ "name": hwi["name"], "period_us": microseconds(period) }))
}

#[test]
fn the_samples_give_their_labelled_objects() {
    for expected in serde_json::from_slice::<Vec<Value>>(&sample("expected.json")).unwrap() {
        let scenario = import(sample(expected["path"].as_str().unwrap()));
        let target = &scenario["target"];
        assert_eq!(expected["tick_us"], microseconds(target["tick"].as_str().unwrap()));
        assert_eq!(expected["cpu_hz"], target["cpu_hz"]);
        for collection in ["tasks", "semaphores", "mailboxes", "clocks", "swis", "gates"] {
            assert_match(&members(&scenario, collection), &expected[collection]);
        }
        let events = members(&scenario, "events").into_iter().map(|event| event["name"].clone());
        assert_eq!(events.collect::<Value>(), expected["events"]);
        let mut hwis = members(&scenario, "hwis");
        assert_match(&hwis.iter().filter_map(as_timer).collect::<Vec<_>>(), &expected["timers"]);
        hwis.retain(|hwi| as_timer(hwi).is_none());
        assert_match(&hwis, &expected["hwis"]);
    }
}

#[test]
fn an_imported_sample_runs_cleanly_and_names_its_functions() {
    for (name, function) in [("plain.cfg", "dimLamps()"), ("irregular.cfg", "sortLoop()")] {
        let folder = folder_with(sample(name));
        assert_eq!(folder.sim("import app.cfg -o new.json").stdout, "");
        let run = folder.sim("run new.json --format log --deny warnings");
        assert_eq!(run.status, Some(0));
        assert_has(&run.stdout, function);
    }
}

#[test]
fn warnings_give_the_file_and_line() {
    let stderr = folder_with(sample("irregular.cfg")).sim("import app.cfg").stderr;
    assert_has(&stderr, "app.cfg:142: warning: clock8: the timeout is undefined; using 1");
    assert_has(&stderr, "note: modules not modelled: ti.sysbios.knl.Idle, ti.sysbios.knl.Queue");
}

#[test]
fn the_encoding_and_the_line_ends_change_nothing() {
    let plain = String::from_utf8(sample("plain.cfg")).unwrap();
    let marked = format!("\u{feff}{plain}");
    let utf16: Vec<_> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    for variant in [marked.into_bytes(), utf16, plain.replace('\n', "\r").into_bytes()] {
        assert_eq!(import(variant), import(&plain));
    }
}

#[test]
fn a_dash_is_standard_input() {
    let folder = folder_with(EVENT);
    let input = File::open(folder.path("app.cfg")).unwrap();
    assert_has(&finish(folder.command("import -").stdin(input)).stdout, r#""ready": {}"#);
}

#[test]
fn a_file_is_replaced_only_by_force() {
    let folder = folder_with(EVENT);
    let refused = folder.sim("import app.cfg -o app.json");
    assert_eq!((refused.status, folder.read("app.json").as_str()), (Some(2), "\"precious\""));
    assert_has(&refused.stderr, "app.json exists; add --force");
    assert_eq!(folder.sim("import app.cfg -o app.json --force").status, Some(0));
    assert_has(&folder.read("app.json"), "ready");
}

#[test]
fn the_script_itself_is_never_replaced() {
    let folder = folder_with(EVENT);
    assert_eq!(folder.sim("import app.cfg -o ./app.cfg --force").status, Some(2));
    assert_eq!(folder.read("app.cfg"), EVENT);
}

#[test]
fn an_error_shows_its_line_and_writes_nothing() {
    let folder = folder_with("// one\r\n\tTsak.create('&main');\r\n");
    let failed = folder.sim("import app.cfg -o new.json");
    assert_eq!(failed.status, Some(2));
    assert_has(&failed.stderr, "error: Tsak is not defined");
    assert_has(&failed.stderr, "--> app.cfg:2");
    assert_has(&failed.stderr, "2 | Tsak.create('&main');");
    assert!(!folder.path("new.json").exists());
}

#[test]
fn what_a_script_says_stays_short_and_plain_text() {
    let script = format!("throw '\u{1b}[2J{}';", "x".repeat(10_000));
    let stderr = folder_with(script).sim("import app.cfg").stderr;
    assert!(stderr.len() < 4096 && stderr.contains(r"\u{1b}[2J"), "{stderr}");
}

#[test]
fn an_empty_file_is_called_empty() {
    let failed = folder_with(" \n").sim("import app.cfg");
    assert_eq!((failed.status, failed.stderr.as_str()), (Some(2), "error: app.cfg is empty\n"));
}

#[test]
fn each_edge_case_gives_what_ti_rtos_would_build() {
    let cases = [
        ("asserts_with_default_lib", "/target/checks", Value::Null),
        ("boot_divider", "/target/cpu_hz", json!(40_000_000)),
        ("boot_frequency", "/target/cpu_hz", json!(60_000_000)),
        ("clock_timer_id", "/target/tick_timer", json!(3)),
        ("timer_altclk", "/hwis/t/trigger/period", json!("120000 cycles")),
        ("timer_without_function", "/hwis", Value::Null),
    ];
    for (name, pointer, expected) in cases {
        let chip = if name == "boot_divider" { "tm4c123" } else { "tm4c1294" };
        let folder = folder_with(sample(&format!("edges/{name}.cfg")));
        let finished = folder.sim(&format!("import app.cfg --chip {chip}"));
        let scenario: Value = serde_json::from_str(&finished.stdout).unwrap();
        assert_eq!(scenario.pointer(pointer).unwrap_or(&Value::Null), &expected, "{name}");
    }
}

/// A folder with these files below `project`, and a script outside it.
fn project_with(files: &[(&str, &str)]) -> Folder {
    let folder = folder_with(EVENT);
    fs::create_dir_all(folder.path("project/common")).unwrap();
    for (name, text) in files {
        fs::write(folder.path(&format!("project/{name}")), text).unwrap();
    }
    folder
}

#[test]
fn included_scripts_are_read_from_the_projects_folder() {
    let folder = project_with(&[
        ("main.cfg", "utils.importFile('common/a.cfg'); xdc.loadCapsule('lib.xs').add(Task, TOP);"),
        (
            "common/a.cfg",
            "var Task = xdc.useModule('ti.sysbios.knl.Task'); xdc.includeFile('b.cfg');",
        ),
        ("common/b.cfg", "var TOP = 7;\r\nTask.create('&unnamed');"),
        ("lib.xs", "function add(T, p) { Program.global.top = T.create('&f', { priority: p }); }"),
    ]);
    let finished = folder.sim("import project/main.cfg");
    let scenario: Value = serde_json::from_str(&finished.stdout).expect(&finished.stderr);
    assert_eq!(scenario["tasks"]["top"]["priority"], 7);
    assert!(finished.stderr.contains("b.cfg:2: warning: unnamed"), "{}", finished.stderr);
    let replacing = folder.sim("import project/main.cfg --force -o project/lib.xs");
    assert_eq!(replacing.status, Some(2));
}

#[test]
fn a_script_outside_the_projects_folder_is_not_read() {
    let folder = project_with(&[("main.cfg", "load('../app.cfg'); load('link.cfg');")]);
    #[cfg(unix)]
    std::os::unix::fs::symlink(folder.path("app.cfg"), folder.path("project/link.cfg")).unwrap();
    let finished = folder.sim("import project/main.cfg");
    assert!(
        finished.status == Some(0) && !finished.stdout.contains("ready"),
        "{}",
        finished.stdout
    );
    assert_eq!(finished.stderr.matches("not in the project's folder").count(), 2);
}

#[test]
fn an_error_in_an_included_script_names_that_script() {
    for (included, cause) in
        [("\nmissing();", "b.cfg:2\n2 | missing();"), ("load('b.cfg');", "recursion")]
    {
        let folder = project_with(&[("main.cfg", "load('b.cfg');"), ("b.cfg", included)]);
        let finished = folder.sim("import project/main.cfg");
        assert!(
            finished.status == Some(2) && finished.stderr.contains(cause),
            "{}",
            finished.stderr
        );
    }
}
