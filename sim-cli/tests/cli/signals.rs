//! Commands that a signal cuts short.

use std::io::{BufRead, BufReader};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;
use std::{fs, thread};

use crate::support::{Folder, assert_has, endless};

fn files(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path("")).unwrap();
    let mut names: Vec<_> =
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Starts a command and waits for its temporary file, which appears once signals are caught.
fn drafting(folder: &Folder, mut command: Command) -> Child {
    let before = files(folder);
    let mut child = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    while files(folder) == before {
        assert_eq!(child.try_wait().unwrap(), None);
        thread::sleep(Duration::from_millis(5));
    }
    child
}

fn send(signal: &str, child: &Child) {
    Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
}

#[test]
fn ctrl_c_keeps_the_old_file_and_saves_the_report_so_far() {
    let folder = Folder::with(&endless());
    folder.write("out.txt", "good");
    let mut child = drafting(&folder, folder.command("run app.json -o out.txt"));
    send("INT", &child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
    assert_eq!(folder.read("out.txt"), "good");
    assert!(folder.read("out.partial.txt").starts_with("INTERRUPTED"));
}

#[test]
fn ctrl_c_stops_a_sweep_inside_a_run_and_counts_only_the_whole_ones() {
    let folder = Folder::with(&endless());
    let mut command = folder.command("sweep app.json --set duration=1ms,2ms,100000s --jobs 2");
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    assert_has(&lines.nth(2).unwrap(), "2ms");
    send("INT", &child);
    assert_has(&lines.collect::<String>(), "of 2 settings");
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn termination_saves_the_output_so_far_and_still_ends_the_process_by_its_signal() {
    let hangup = (cfg!(target_os = "linux") && !is_hangup_ignored()).then_some(("HUP", 1));
    for (signal, number) in [("TERM", 15)].into_iter().chain(hangup) {
        for command in ["run", "sweep"] {
            let folder = Folder::with(&endless());
            let command = folder.command(&format!("{command} app.json -o out.txt"));
            let mut child = drafting(&folder, command);
            send(signal, &child);
            assert_eq!(child.wait().unwrap().signal(), Some(number));
            assert_eq!(files(&folder), ["app.json", "out.partial.txt"]);
        }
    }
}

/// Whether the tests themselves run under `nohup`, which their children inherit.
fn is_hangup_ignored() -> bool {
    Command::new("sh").args(["-c", "kill -HUP $$"]).status().unwrap().success()
}

#[test]
fn a_hangup_that_is_ignored_stays_ignored() {
    let folder = Folder::with(&endless());
    let mut command = Command::new("nohup");
    command.args([env!("CARGO_BIN_EXE_sim-cli"), "run", "app.json", "-o", "out.txt"]);
    command.current_dir(folder.path(""));
    let mut child = drafting(&folder, command);
    send("HUP", &child);
    send("INT", &child);
    assert_eq!(child.wait().unwrap().code(), Some(130));
}

#[test]
fn termination_does_not_wait_for_a_reader() {
    let folder = Folder::with(&endless());
    let mut command = folder.command("run app.json --format trace");
    let mut child = command.stdout(Stdio::piped()).spawn().unwrap();
    BufReader::new(child.stdout.as_mut().unwrap()).read_line(&mut String::new()).unwrap();
    send("TERM", &child);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}
