//! Runs the commands and reads the scenarios that the README and the manual show.
//!
//! Each page gets a scratch copy of the repository's scenarios, snapshots and docs, and its blocks
//! are taken in order.
//!
//! - A block with `title="app.cfg"` after its language is saved under that name.
//! - A `json` block is a whole scenario. Its `firmware` is a path in the repository.
//! - In a `console` block each `$ sim-cli` line is run; `|` and `>` work. It must not exit with
//!   status 2, unless the page shows its error. The lines under it, if any, are its standard output
//!   and then its standard error, where `...` stands for any lines, or for any part of a line.
//!   `mkdir` and `echo $?` work too. Only `tui`, which needs a terminal, is skipped.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use sim_core::scenario::{Scenario, Source};
use tempfile::TempDir;

const ELISION: &str = "...";

#[test]
fn every_page_shows_what_really_happens() {
    let faults: Vec<_> = pages().iter().flat_map(|page| faults_of(page)).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n\n"));
}

#[test]
fn an_elision_stands_for_lines_or_for_part_of_one() {
    assert!(shows("a\n...\nd ... f\n", "a\nb\nc\nd e f\n"));
    assert!(shows("...\na\n...", "a"));
    assert!(!shows("a", "a\nb"));
    assert!(!shows("...\nb ... c", "b\nc"));
}

fn repository() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap()
}

fn entries(folder: &Path) -> impl Iterator<Item = PathBuf> + use<> {
    fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path())
}

fn pages() -> Vec<PathBuf> {
    let files = entries(repository()).chain(entries(&repository().join("docs")));
    files.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

fn faults_of(page: &Path) -> Vec<String> {
    let mut shell = Shell::new();
    let mut faults = Vec::new();
    for Block { line, info, text } in blocks(&fs::read_to_string(page).unwrap()) {
        if let Some((_, title)) = info.split_once("title=") {
            fs::write(shell.folder.path().join(title.trim_matches('"')), &text).unwrap();
        }
        let results = match info.split(' ').next() {
            Some("json") => vec![read_scenario(&text)],
            Some("console") => {
                commands(&text).map(|(line, shown)| shell.check(line, shown)).collect()
            }
            _ => continue,
        };
        let failed = results.into_iter().filter_map(Result::err);
        faults.extend(failed.map(|fault| format!("{}:{line}: {fault}", page.display())));
    }
    faults
}

fn read_scenario(text: &str) -> Result<(), String> {
    let mut source = Source::new("the block", text);
    if let Some(path) = source.firmware_path() {
        let elf = fs::read(repository().join(&path)).map_err(|error| format!("{path}: {error}"))?;
        source = source.with_firmware(elf).map_err(|error| error.to_string())?;
    }
    Scenario::read(&source).map(drop).map_err(|error| error.to_string())
}

struct Block {
    line: usize,
    /// What follows the opening fence.
    info: String,
    text: String,
}

fn blocks(page: &str) -> Vec<Block> {
    let mut lines = (1..).zip(page.lines());
    let mut blocks = Vec::new();
    while let Some((line, fence)) = lines.find(|(_, line)| line.trim_start().starts_with("```")) {
        let (indent, info) = fence.split_once("```").unwrap();
        let inside = lines.by_ref().map(|(_, line)| line.strip_prefix(indent).unwrap_or(line));
        let text = inside.take_while(|line| *line != "```").flat_map(|line| [line, "\n"]).collect();
        blocks.push(Block { line, info: info.to_owned(), text });
    }
    blocks
}

/// Each command of a transcript, with the output under it.
fn commands(transcript: &str) -> impl Iterator<Item = (&str, &str)> {
    transcript.strip_prefix("$ ").expect("a console block begins with a prompt").split("\n$ ").map(
        |entry| {
            let continued = |(end, _): &(usize, &str)| !entry[..*end].ends_with('\\');
            let end = entry.match_indices('\n').find(continued).map_or(entry.len(), |(end, _)| end);
            (&entry[..end], entry[end..].trim_start_matches('\n'))
        },
    )
}

struct Shell {
    folder: TempDir,
    last_status: i32,
}

impl Shell {
    fn new() -> Self {
        let folder = TempDir::new().unwrap();
        for name in ["scenarios", "snapshots", "docs", "firmware"] {
            copy(&repository().join(name), &folder.path().join(name));
        }
        Self { folder, last_status: 0 }
    }

    fn check(&mut self, line: &str, shown: &str) -> Result<(), String> {
        let words = shlex::split(line).ok_or(format!("cannot split `{line}` into words"))?;
        let printed = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
            ["sim-cli", "tui", ..] => return Ok(()),
            ["mkdir", name] => {
                return fs::create_dir(self.folder.path().join(name)).map_err(|it| it.to_string());
            }
            ["echo", "$?"] => self.last_status.to_string(),
            ref words => self.pipeline(words).map_err(|cause| format!("`{line}`: {cause}"))?,
        };
        let is_right = shown.trim().is_empty() || shows(shown, &printed);
        let is_refused = !matches!(self.last_status, 0 | 1) && words[0] != "echo";
        if !is_right || (is_refused && !shown.contains("error")) {
            return Err(format!("`{line}` exits with {} and prints:\n{printed}", self.last_status));
        }
        Ok(())
    }

    /// What a terminal would show.
    fn pipeline(&mut self, words: &[&str]) -> Result<String, String> {
        let (words, redirection) = match words {
            [words @ .., ">", file] => (words, Some(file)),
            _ => (words, None),
        };
        let (mut stdout, mut stderr) = (Vec::new(), Vec::new());
        for stage in words.split(|word| *word == "|") {
            let ["sim-cli", arguments @ ..] = stage else {
                return Err("only sim-cli can be run; other programs go in an `sh` block".into());
            };
            let output = self.sim_cli(arguments, &stdout);
            self.last_status = output.status.code().unwrap_or(-1);
            stdout = output.stdout;
            stderr.extend(output.stderr);
        }
        if let Some(file) = redirection {
            fs::write(self.folder.path().join(file), std::mem::take(&mut stdout)).unwrap();
        }
        // Windows writes paths its own way.
        let printed = String::from_utf8_lossy(&[stdout, stderr].concat()).into_owned();
        Ok(if cfg!(windows) { printed.replace('\\', "/") } else { printed })
    }

    fn sim_cli(&self, arguments: &[&str], input: &[u8]) -> Output {
        let stdin = self.folder.path().join(".stdin");
        fs::write(&stdin, input).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_sim-cli"));
        command.current_dir(&self.folder).env_remove("CLICOLOR_FORCE").env_remove("COLUMNS");
        command.args(self.expand(arguments)).stdin(File::open(stdin).unwrap()).output().unwrap()
    }

    /// Expands the one pattern that pages use: `FOLDER/*.json`.
    fn expand(&self, arguments: &[&str]) -> Vec<String> {
        let expand = |argument: &&str| {
            let Some(folder) = argument.strip_suffix("*.json") else {
                return vec![(*argument).to_owned()];
            };
            let names = entries(&self.folder.path().join(folder))
                .map(|path| format!("{folder}{}", path.file_name().unwrap().display()));
            let mut files: Vec<_> = names.filter(|name| name.ends_with(".json")).collect();
            files.sort();
            files
        };
        arguments.iter().flat_map(expand).collect()
    }
}

fn copy(from: &Path, to: &Path) {
    if from.is_file() {
        fs::copy(from, to).unwrap();
        return;
    }
    fs::create_dir(to).unwrap();
    entries(from).for_each(|entry| copy(&entry, &to.join(entry.file_name().unwrap())));
}

fn shows(shown: &str, printed: &str) -> bool {
    fn lines(text: &str) -> Vec<&str> {
        text.trim_end().lines().map(str::trim_end).collect()
    }
    lines_match(&lines(shown), &lines(printed))
}

fn lines_match(shown: &[&str], printed: &[&str]) -> bool {
    match (shown, printed) {
        ([first, rest @ ..], _) if first.trim() == ELISION => {
            (0..=printed.len()).any(|skipped| lines_match(rest, &printed[skipped..]))
        }
        ([first, rest @ ..], [line, later @ ..]) => {
            line_matches(first, line) && lines_match(rest, later)
        }
        _ => shown.is_empty() && printed.is_empty(),
    }
}

fn line_matches(shown: &str, line: &str) -> bool {
    let Some((start, rest)) = shown.split_once(ELISION) else { return shown == line };
    line.strip_prefix(start).is_some_and(|line| {
        (0..=line.len())
            .filter_map(|skipped| line.get(skipped..))
            .any(|end| line_matches(rest, end))
    })
}
