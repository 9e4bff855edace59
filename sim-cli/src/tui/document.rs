//! The open scenario: its file as last saved, and the what-ifs on top of it.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use serde_json::{Value, json};
use sim_core::scenario::{Error, Scenario, Source, ThreadKind};
use sim_core::time::Cycles;

use crate::input::sources::SourceFiles;
use crate::input::{self, firmware};
use crate::term::failure::Failure;

type Loader = Box<dyn Fn() -> Result<Scenario, Failure>>;

pub struct Document {
    path: PathBuf,
    load: Loader,
    stamp: Option<Stamp>,
    firmware_stamp: Option<Stamp>,
    pub sources: SourceFiles,
    /// The last good version of the file.
    saved: Scenario,
    what_ifs: Vec<WhatIf>,
    /// `saved` with the what-ifs.
    scenario: Scenario,
}

/// One more request of a Hwi, or with a `value` one more change of a firmware's input.
#[derive(Clone)]
pub struct WhatIf {
    pub name: String,
    pub value: Option<Value>,
    pub at: Cycles,
}

/// What changes when a file is saved.
type Stamp = (SystemTime, u64);

/// A pipe or a device has no stamp, and so is never read twice.
fn stamp(path: &Path) -> Option<Stamp> {
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((metadata.modified().ok()?, metadata.len()))
}

impl Document {
    /// Opens the scenario that `load` reads from `path`.
    pub fn open(
        path: PathBuf,
        load: impl Fn() -> Result<Scenario, Failure> + 'static,
    ) -> Result<Self, Failure> {
        let stamp = stamp(&path);
        let saved = load()?;
        let scenario = saved.clone();
        let (firmware_stamp, sources) = (firmware_stamp(&saved), SourceFiles::new(&saved));
        Ok(Self {
            path,
            load: Box::new(load),
            stamp,
            firmware_stamp,
            sources,
            saved,
            what_ifs: Vec::new(),
            scenario,
        })
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    pub fn has_firmware(&self) -> bool {
        self.scenario.firmware().is_some()
    }

    pub fn what_ifs(&self) -> &[WhatIf] {
        &self.what_ifs
    }

    /// Reads the file again if it has changed, and keeps the what-ifs that still apply.
    /// If it is now wrong, nothing changes.
    pub fn reload(&mut self) -> Option<Result<(), String>> {
        let stamps = (stamp(&self.path), firmware_stamp(&self.saved));
        let is_unchanged = stamps == (self.stamp, self.firmware_stamp);
        // Standard input cannot be read again.
        if is_unchanged || self.path == Path::new("-") {
            return None;
        }
        (self.stamp, self.firmware_stamp) = stamps;
        let saved = match (self.load)() {
            Ok(saved) => saved,
            Err(Failure::Message(text)) => {
                return Some(Err(anstream::adapter::strip_str(&text).to_string()));
            }
            Err(Failure::ClosedPipe) => return None,
        };
        self.sources = SourceFiles::new(&saved);
        (self.scenario, self.saved) = (saved.clone(), saved);
        self.what_ifs.retain(|what_if| {
            with_what_if(&self.scenario, what_if).map(|next| self.scenario = next).is_ok()
        });
        Some(Ok(()))
    }

    pub fn add(&mut self, what_if: WhatIf) -> Result<(), String> {
        self.scenario = with_what_if(&self.scenario, &what_if)?;
        self.what_ifs.push(what_if);
        Ok(())
    }

    /// Undoes the latest what-if.
    pub fn undo(&mut self) -> Result<WhatIf, String> {
        let undone = self.what_ifs.pop().ok_or("There is no what-if to undo")?;
        let mut rest = self.what_ifs.iter();
        self.scenario =
            rest.try_fold(self.saved.clone(), |so_far, next| with_what_if(&so_far, next))?;
        Ok(undone)
    }

    /// A file to save to that does not exist yet, beside the scenario's own.
    pub fn free_name(&self) -> String {
        let own = if self.stamp.is_some() { &self.path } else { Path::new("scenario") };
        let mut path = own.with_extension("what-if.json");
        for number in 2.. {
            if !path.exists() {
                break;
            }
            path = own.with_extension(format!("what-if-{number}.json"));
        }
        path.display().to_string()
    }

    /// Writes the scenario with its what-ifs to a new file, whole or not at all.
    pub fn save_as(&self, path: &Path) -> io::Result<()> {
        let path = std::path::absolute(path)?;
        let folder = path.parent().unwrap_or(&path);
        let mut temporary = tempfile::Builder::new()
            .make_in(folder, |temporary| fs::File::create_new(temporary))?;
        let source = firmware::relocated(&self.scenario, &path)
            .map_err(|failure| io::Error::other(failure.into_text()))?;
        temporary.write_all(source.text().as_bytes())?;
        temporary.persist_noclobber(&path).map(drop).map_err(|failed| failed.error)
    }
}

/// The stamp of the ELF file, so that a rebuild runs the scenario again.
fn firmware_stamp(scenario: &Scenario) -> Option<Stamp> {
    stamp(&firmware::path(scenario.source())?)
}

fn with_what_if(scenario: &Scenario, what_if: &WhatIf) -> Result<Scenario, String> {
    let WhatIf { name, value, at } = what_if;
    let source = match value {
        Some(value) => with_input(scenario.source(), name, *at, value),
        None => {
            let Some(ThreadKind::Hwi(hwi)) =
                scenario.thread_named(name).map(|id| &scenario.threads[id].kind)
            else {
                return Err(format!("{name} is not a Hwi"));
            };
            let mut times: Vec<_> = hwi.trigger.at.iter().chain([at]).map(|at| at.0).collect();
            times.sort_unstable();
            scenario.source().with(&format!("hwis.{name}.trigger.at"), &times.into())
        }
    };
    source.and_then(|source| Scenario::read(&source)).map_err(|error| {
        error.diagnostics().first().map_or_else(|| error.to_string(), |first| first.message.clone())
    })
}

fn with_input(source: &Source, name: &str, at: Cycles, value: &Value) -> Result<Source, Error> {
    let path = format!("inputs.{name}");
    // A constant becomes the first of a list of changes.
    let source = match source.constant_input(name) {
        Some(constant) => source.with(&path, &json!({ "at": { "0": input::value(&constant) } }))?,
        None => source.clone(),
    };
    source.with(&format!("{path}.at.{}", at.0), value)
}
