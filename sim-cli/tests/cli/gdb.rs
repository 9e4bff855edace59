//! `sim-cli gdb`, with a real GDB.

use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};

use crate::support::{Folder, assert_has, finish, repository, sampler};

/// What GDB prints for its commands on an example.
fn debug(example: &str, commands: &[&str]) -> String {
    let elf = repository().join("firmware/examples").join(example);
    let mut server = Command::new(env!("CARGO_BIN_EXE_sim-cli"));
    server.arg("gdb").arg(&elf).args(["--duration", "100ms", "--port", "0"]);
    let mut server = server.stderr(Stdio::piped()).spawn().unwrap();
    let mut lines = BufReader::new(server.stderr.take().unwrap()).lines();
    let greeting = lines.next().unwrap().unwrap();
    let connect = greeting.strip_prefix("Waiting for GDB: ").unwrap();
    assert!(connect.starts_with("target remote 127.0.0.1:"), "{greeting}");

    let mut gdb = Command::new("gdb-multiarch");
    gdb.args(["-batch", "-nx"]).arg(&elf);
    gdb.args([connect].iter().chain(commands).flat_map(|command| ["-ex", command]));
    let finished = finish(&mut gdb);
    server.kill().unwrap();
    server.wait().unwrap();
    finished.stdout + &finished.stderr
}

#[test]
#[ignore = "needs gdb-multiarch"]
fn gdb_goes_forward_to_a_breakpoint_and_back_to_the_one_before() {
    let show = r#"printf "written %d\n", blocks_written"#;
    let commands =
        ["break write_block", "continue", "continue", show, "reverse-continue", show, "monitor"];
    let text = debug("logger.elf", &commands);
    let shown: Vec<_> = text.lines().filter(|line| line.starts_with("written")).collect();
    assert_eq!(shown, ["written 1", "written 0"], "{text}");
    assert_has(&text, "no findings so far");
}

#[test]
#[ignore = "needs gdb-multiarch"]
fn a_watchpoint_finds_the_store_in_both_directions() {
    let text =
        debug("logger.elf", &["watch blocks_written", "continue", "continue", "reverse-continue"]);
    let values = text.lines().filter_map(|line| line.strip_prefix("New value = "));
    assert_eq!(values.collect::<Vec<_>>(), ["1", "2", "1"], "{text}");
}

#[test]
#[ignore = "needs gdb-multiarch"]
fn a_blocked_task_is_a_thread_with_a_backtrace() {
    let text = debug(
        "logger.elf",
        &["break take_sample", "continue", "info threads", "thread apply all backtrace"],
    );
    assert_has(&text, "(writer)");
    assert_has(&text, "in write_samples ()");
}

#[test]
fn a_scenario_without_firmware_is_refused() {
    let finished = Folder::with(&sampler()).sim("gdb app.json");
    assert_eq!(finished.status, Some(2));
    assert_has(&finished.stderr, "no machine code");
}
