//! A folder to work in, and a scenario whose run can be worked out on paper.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use tempfile::TempDir;

/// Text that would do harm if it reached a terminal, an XML file or a JSON file as it is.
pub const AWKWARD: &str = "<b>&\"\u{1b}[2J\u{9b}\n]]> $end µ";

/// A cycle is 1 µs, and only `compute` takes time. Sample 1 is filtered from 100 to 300, sample 2
/// until 500 and sample 3 until 700. Sample 4 finds the mailbox full at 250.
pub fn sampler() -> Value {
    json!({
        "name": "Sampler",
        "target": { "timing": "ideal", "cpu_hz": 1_000_000, "tick": "none" },
        "duration": 1000,
        "variables": { "sample": 0 },
        "mailboxes": { "samples": { "slots": 2 } },
        "hwis": { "adc": {
            "trigger": { "at": [100, 150, 200, 250] },
            "body": ["sample++", "Mailbox_post(samples, &sample, BIOS_NO_WAIT)"]
        } },
        "tasks": { "filter": {
            "deadline": 600,
            "locals": { "msg": 0 },
            "body": [{ "while": "true", "do": [
                "Mailbox_pend(samples, &msg, BIOS_WAIT_FOREVER)",
                "compute(200)",
                { "log": "got {msg}" }
            ] }]
        } }
    })
}

/// The sampler with one value replaced, which a JSON pointer names.
pub fn sampler_with(pointer: &str, value: impl Into<Value>) -> Value {
    let mut scenario = sampler();
    *scenario.pointer_mut(pointer).expect("the sampler has that key") = value.into();
    scenario
}

/// The sampler with a request every 50 cycles for far longer than anyone would wait.
pub fn endless() -> Value {
    let mut scenario = sampler_with("/hwis/adc/trigger", json!({ "period": 50 }));
    scenario["duration"] = "10000s".into();
    scenario
}

pub fn repository() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/.."))
}

pub struct Finished {
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

pub fn finish(command: &mut Command) -> Finished {
    let output = command.output().unwrap();
    let [stdout, stderr] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    Finished { status: output.status.code(), stdout, stderr }
}

pub struct Folder(TempDir);

impl Folder {
    /// A new folder with a scenario in `app.json`.
    pub fn with(scenario: &Value) -> Self {
        let folder = Self(TempDir::new().unwrap());
        folder.write("app.json", scenario);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: impl ToString) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text.to_string()).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// `sim-cli` in this folder, with arguments that spaces separate.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sim-cli"));
        command.current_dir(self.0.path()).args(arguments.split_whitespace());
        command.env_remove("CLICOLOR_FORCE").env_remove("NO_COLOR");
        command
    }

    pub fn sim(&self, arguments: &str) -> Finished {
        finish(&mut self.command(arguments))
    }
}

/// `sim-cli run` on a scenario, with further arguments.
pub fn run(scenario: &Value, arguments: &str) -> Finished {
    Folder::with(scenario).sim(&format!("run app.json {arguments}"))
}

/// Asserts that a line of `text` has `words`, however they are spaced.
#[track_caller]
pub fn assert_has(text: &str, words: &str) {
    let squeezed = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(text.lines().any(|line| squeezed(line).contains(words)), "no \"{words}\" in:\n{text}");
}
