//! The scenario that a command works on: its file, and what the command line changes in it.

pub mod cost_model;
pub mod deny;
pub mod firmware;
pub mod folder;
pub mod parallelism;
pub mod sources;
pub mod time;

use std::fmt;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use serde_json::Value;
use sim_core::scenario::{Error, Scenario, Source};

use crate::term::failure::{Failure, print_stderr};
use crate::term::protect::protect;

/// A scenario file with its overrides.
#[derive(clap::Args, Clone, Debug)]
pub struct ScenarioArgs {
    /// The scenario or ELF file, or `-` for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,

    /// How long to simulate, in place of the file's: 20ms, 1.5s, or a number of cycles
    #[arg(long, value_name = "TIME")]
    duration: Option<String>,

    /// The seed of everything random, in place of the file's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,

    /// The chip, in place of the file's or of the one inferred from the ELF file: tm4c123 or tm4c1294
    #[arg(long, value_name = "CHIP")]
    chip: Option<String>,

    /// Change a setting, as in mailboxes.samples.slots=8 (may be repeated)
    #[arg(long = "set", value_name = "PATH=VALUE", value_parser = Setting::parse)]
    settings: Vec<Setting>,
}

impl ScenarioArgs {
    /// The file, or `-`.
    pub fn path(&self) -> &Path {
        &self.file
    }

    /// Reads the file afresh and applies the overrides.
    pub fn load(&self) -> Result<Scenario, Failure> {
        let source = source(&self.file)?;
        let duration = self.duration.as_deref().map(|time| Setting::new("duration", time.into()));
        let seed = self.seed.map(|seed| Setting::new("seed", seed.into()));
        let chip = self.chip.as_deref().map(|chip| Setting::new("target.chip", chip.into()));
        let mut settings: Vec<_> =
            self.settings.iter().cloned().chain(duration).chain(seed).chain(chip).collect();
        read_with(&source, &settings).map_err(|failure| {
            // Suggest `sweep` only if the scenario is valid without the values that look like lists.
            settings.retain(|it| !(it.has_several_values() && self.settings.contains(it)));
            match read_with(&source, &settings) {
                Ok(_) => Failure::Message(format!(
                    "{}\nhelp: a list or a range of values needs `sim-cli sweep`",
                    failure.into_text().trim_end()
                )),
                Err(_) => failure,
            }
        })
    }
}

/// A new value for one setting of a scenario.
#[derive(Clone, Debug, PartialEq)]
pub struct Setting {
    pub path: String,
    pub value: Value,
}

impl Setting {
    pub fn new(path: &str, value: Value) -> Self {
        Self { path: path.to_owned(), value }
    }

    /// Whether a sweep would take its value for a list or a range.
    fn has_several_values(&self) -> bool {
        self.value.as_str().is_some_and(|text| split(text).len() > 1 || looks_like_range(text))
    }

    fn parse(argument: &str) -> Result<Self, String> {
        match argument.split_once('=') {
            Some((_, text)) if is_range(text) => Err("a range needs `sim-cli sweep`".to_owned()),
            Some((path, text)) => Ok(Self::new(path.trim(), value(text))),
            None => Err("write PATH=VALUE, as in mailboxes.samples.slots=8".to_owned()),
        }
    }
}

impl fmt::Display for Setting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.value {
            Value::String(text) => write!(f, "{}={text}", self.path),
            other => write!(f, "{}={other}", self.path),
        }
    }
}

fn is_range(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit()) && text.contains("..")
}

/// Splits at the commas that are outside brackets and quotes, so `compute(1, 2)` stays whole.
pub fn split(text: &str) -> Vec<&str> {
    let (mut depth, mut is_quoted, mut is_escaped) = (0_u32, false, false);
    let is_separator = |c| {
        match c {
            _ if is_escaped => is_escaped = false,
            '\\' => is_escaped = is_quoted,
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            ',' => return depth == 0,
            _ => {}
        }
        false
    };
    text.split(is_separator).collect()
}

/// Whether a sweep takes a value for a range.
pub fn looks_like_range(text: &str) -> bool {
    text.split_once("..").is_some_and(|(first, _)| {
        let digits = first.trim_start_matches(['+', '−', '.']);
        first.is_empty()
            || first.starts_with('-')
            || digits.starts_with(|c: char| c.is_ascii_digit())
    })
}

/// A value as it is typed: JSON such as `4`, `true` or `[1, 2]`, or else text such as `2.5ms`.
pub fn value(text: &str) -> Value {
    match serde_json::from_str::<Value>(text) {
        // A float would round a number that has too many digits.
        Ok(value) if !value.is_f64() => value,
        _ => text.trim().into(),
    }
}

/// Reads the scenario in a file, or on standard input for `-`.
pub fn load(path: &Path) -> Result<Scenario, Failure> {
    read_with(&source(path)?, &[])
}

/// Shows a scenario's warnings, if it has any, and passes it on.
pub fn print_warnings(scenario: Scenario) -> Scenario {
    const MAX_SHOWN: usize = 8;
    let warnings = scenario.diagnostics();
    warnings.iter().take(MAX_SHOWN).for_each(|warning| print_stderr(&format!("{warning:#}")));
    if warnings.len() > MAX_SHOWN {
        print_stderr(&format!("... and {} more", warnings.len() - MAX_SHOWN));
    }
    scenario
}

/// Reads a source after changing it.
pub fn read_with(source: &Source, settings: &[Setting]) -> Result<Scenario, Failure> {
    let apply = |source: Source, setting: &Setting| source.with(&setting.path, &setting.value);
    let mut changed = settings.iter().try_fold(source.clone(), apply)?;
    let is_same_firmware =
        source.has_firmware() && changed.firmware_path() == source.firmware_path();
    if !is_same_firmware {
        changed = firmware::attach(&changed)?;
    }
    Scenario::read(&changed).map_err(|error| match Scenario::read(source) {
        // Errors in the unchanged file come first, because the user can find them there.
        Err(own) if is_same_firmware || source.firmware_path().is_none() => own.into(),
        _ => {
            let settings: Vec<_> = settings.iter().map(Setting::to_string).collect();
            let note =
                format!("this is the file with {} from the command line", settings.join(", "));
            Failure::Message(format!("{error:#}\n\nnote: {}", plain(&note)))
        }
    })
}

/// Text from the command line, made safe and short enough for a message.
pub fn plain(text: &str) -> String {
    const MAX_LENGTH: usize = 300;
    let kept = &text[..text.floor_char_boundary(MAX_LENGTH)];
    kept.replace(char::is_control, "\u{fffd}") + if kept == text { "" } else { "…" }
}

/// The text in a file, or on standard input for `-`. An ELF file gives the scenario that runs it.
pub fn source(path: &Path) -> Result<Source, Failure> {
    protect(path);
    let (name, bytes) = if path == Path::new("-") {
        ("<stdin>".into(), read_bounded(io::stdin(), path))
    } else {
        (path.to_string_lossy(), File::open(path).and_then(|file| read_bounded(file, path)))
    };
    let bytes = bytes.map_err(|error| unreadable(path, &error))?;
    if Source::is_firmware(&bytes) {
        let file_name = path.file_name().unwrap_or_default().to_string_lossy();
        return Ok(Source::for_firmware(&name, &file_name, bytes)?);
    }
    let source = cost_model::upgrade_if_replay(Source::decode(&name, &bytes)?);
    // Attached here so that a sweep parses it once. An error waits, as `--set` may change the path.
    Ok(firmware::attach(&source).unwrap_or(source))
}

/// Stops just past the limit, so that an endless stream is refused like any large file.
fn read_bounded(mut input: impl Read, path: &Path) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    input.by_ref().take(Source::MAX_BYTES as u64 + 1).read_to_end(&mut bytes)?;
    if bytes.len() > Source::MAX_BYTES && Source::is_firmware(&bytes) {
        firmware::check_size(path)?;
        firmware::read_rest(input, &mut bytes)?;
    }
    Ok(bytes)
}

fn unreadable(path: &Path, error: &io::Error) -> Failure {
    let name = plain(&path.to_string_lossy());
    let with_extension = path.with_extension("json");
    Failure::new(if path.is_dir() {
        format!("{name} is a folder; name a scenario file in it")
    } else if error.kind() == io::ErrorKind::NotFound && with_extension.is_file() {
        format!(
            "cannot read {name}: there is no such file; did you mean the one that ends in .json?"
        )
    } else {
        format!("cannot read {name}: {error}")
    })
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Message(format!("{error:#}"))
    }
}
