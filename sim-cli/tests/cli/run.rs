//! Exit statuses, output files, and runs that are cut short.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::json;

use crate::support::{Folder, assert_has, endless, finish, run, sampler, sampler_with};

const FORMATS: [&str; 8] = ["report", "log", "json", "trace", "jsonl", "perfetto", "vcd", "svg"];

#[test]
fn a_warning_fails_the_run_only_if_it_is_denied() {
    let status = |deny| run(&sampler(), deny).status;
    assert_eq!(["", "--deny data_race"].map(status), [Some(0); 2]);
    let denied = ["--deny warnings", "--deny Warnings", "--deny data_race,lost_message"];
    assert_eq!(denied.map(status), [Some(1); 3]);
}

#[test]
fn a_misspelt_kind_gets_a_suggestion() {
    let refused = run(&sampler(), "--deny lost-messages");
    assert_eq!(refused.status, Some(2));
    assert_has(&refused.stderr, "'lost_message'");
}

#[test]
fn an_error_gives_status_1_and_whole_output_in_every_format() {
    let late = sampler_with("/tasks/filter/deadline", 300);
    for format in FORMATS {
        let failed = run(&late, &format!("--format {format}"));
        assert_eq!(failed.status, Some(1), "{format}");
        let text = if format == "report" { &failed.stdout } else { &failed.stderr };
        assert_has(text, "error[deadline_miss]");
    }
    assert_eq!(run(&late, "--format log").stdout, "got 1\ngot 2\ngot 3\n");
}

#[test]
fn a_span_takes_in_its_start_and_leaves_out_its_end() {
    assert_eq!(run(&sampler(), "--format log --from 0.5ms --to 700").stdout, "got 2\n");
}

#[test]
fn a_fault_after_the_span_still_fails_the_run() {
    let late = sampler_with("/tasks/filter/deadline", 300);
    assert_eq!(run(&late, "--format trace --to 50").status, Some(1));
}

#[test]
fn a_span_that_cannot_be_shown_is_refused() {
    for (arguments, cause) in [
        ("--from 5 --to 5", "--to must be later"),
        ("--from 1ms", "--from must be before the run's end"),
        ("--to soon", "--to"),
        ("--format json --to 5", "--format json covers the whole run"),
    ] {
        let refused = run(&sampler(), arguments);
        assert_eq!((refused.status, &*refused.stdout), (Some(2), ""), "{arguments}");
        assert_has(&refused.stderr, cause);
    }
}

#[test]
fn every_format_copes_with_a_run_that_ends_at_once() {
    let scenario = sampler_with("/tasks/filter/body", json!(["BIOS_exit(0)"]));
    for format in FORMATS {
        assert_eq!(run(&scenario, &format!("--format {format}")).status, Some(0), "{format}");
    }
    for format in FORMATS.into_iter().filter(|&format| format != "json") {
        let early = run(&scenario, &format!("--format {format} --from 500"));
        assert_eq!(early.status, Some(0), "{format}");
        assert_has(&early.stderr, "before --from");
    }
}

#[test]
fn a_file_gets_the_same_bytes_as_standard_output() {
    let folder = Folder::with(&sampler());
    for format in FORMATS {
        assert_eq!(folder.sim(&format!("run app.json --format {format} -o out")).stdout, "");
        assert_eq!(
            folder.read("out"),
            folder.sim(&format!("run app.json --format {format}")).stdout
        );
    }
}

#[test]
fn a_file_gets_the_format_of_its_extension_unless_one_is_asked_for() {
    let folder = Folder::with(&sampler());
    for (arguments, file, format) in [
        ("", "out.SVG", "svg"),
        ("", "out.json", "json"),
        ("", "out.log", "report"),
        ("--format perfetto", "out.json", "perfetto"),
    ] {
        folder.sim(&format!("run app.json {arguments} -o {file}"));
        let expected = folder.sim(&format!("run app.json --format {format}")).stdout;
        assert_eq!(folder.read(file), expected, "{file}");
    }
}

#[test]
fn no_output_replaces_an_input_under_any_name() {
    let folder = Folder::with(&sampler());
    fs::hard_link(folder.path("app.json"), folder.path("link.txt")).unwrap();
    folder.sim("test . --update");
    let snapshot = folder.read("snapshots/app.snap");
    for arguments in [
        "run app.json --format json -o ./app.json",
        "run app.json -o link.txt",
        "run - -o app.json",
        "test . --junit app.json",
        "test . --junit snapshots/app.snap",
        "explore - --out app.json",
        "sweep - --set seed=1,2 -o app.json",
    ] {
        let stdin = File::open(folder.path("app.json")).unwrap();
        let refused = finish(folder.command(arguments).stdin(stdin));
        assert_eq!(refused.status, Some(2), "{arguments}");
        assert_has(&refused.stderr, "is an input of this command");
    }
    let appending = File::options().append(true).open(folder.path("app.json")).unwrap();
    assert_eq!(finish(folder.command("run app.json").stdout(appending)).status, Some(2));
    assert_eq!(folder.read("app.json"), sampler().to_string());
    assert_eq!(folder.read("snapshots/app.snap"), snapshot);
}

#[test]
fn an_extension_that_does_not_fit_the_format_gets_a_warning() {
    let warns = |arguments| run(&sampler(), arguments).stderr.contains("warning:");
    assert_eq!(["-o a.pdf", "-o a.perfetto", "--format vcd -o a.svg"].map(warns), [true; 3]);
    let fitting = ["-o a.txt", "-o a.vcd", "--format perfetto -o a.json", "--format log -o a.log"];
    assert_eq!(fitting.map(warns), [false; 4]);
}

#[test]
fn a_configuration_script_points_to_import() {
    let folder = Folder::with(&sampler());
    folder.write("app.cfg", "var Task = xdc.useModule('ti.sysbios.knl.Task');");
    let refused = folder.sim("run app.cfg --duration 1s");
    assert_eq!(refused.status, Some(2));
    assert_has(&refused.stderr, "sim-cli import");
}

#[test]
fn a_closed_pipe_ends_an_endless_run_quietly() {
    let folder = Folder::with(&endless());
    let mut command = folder.command("run app.json --format trace");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let ended = child.wait_with_output().unwrap();
    assert_eq!((ended.status.code(), ended.stderr), (Some(0), Vec::new()));
}

#[test]
fn a_closed_pipe_does_not_hide_a_verdict_that_is_known() {
    let folder = Folder::with(&sampler());
    for arguments in ["run app.json --deny warnings", "test ."] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        assert_eq!(folder.command(arguments).stdout(writer).status().unwrap().code(), Some(1));
    }
}
