//! The scenario on show: its file as last saved, and the what-ifs on top of it.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use sim_core::scenario::{Scenario, ThreadKind};
use sim_core::time::Cycles;

use crate::term::failure::Failure;

type Loader = Box<dyn Fn() -> Result<Scenario, Failure>>;

pub struct Document {
    path: PathBuf,
    load: Loader,
    stamp: Option<Stamp>,
    /// The last good version of the file.
    saved: Scenario,
    what_ifs: Vec<WhatIf>,
    /// `saved` with the what-ifs.
    scenario: Scenario,
}

/// One more request of a Hwi.
#[derive(Clone)]
pub struct WhatIf {
    pub hwi: String,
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
        Ok(Self { path, load: Box::new(load), stamp, saved, what_ifs: Vec::new(), scenario })
    }

    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    pub fn what_ifs(&self) -> &[WhatIf] {
        &self.what_ifs
    }

    /// Reads the file again if it has changed, and keeps the what-ifs whose Hwis are still there.
    /// If it is now wrong, nothing changes.
    pub fn reload(&mut self) -> Option<Result<(), String>> {
        let stamp = stamp(&self.path);
        if stamp == self.stamp {
            return None;
        }
        self.stamp = stamp;
        let saved = match (self.load)() {
            Ok(saved) => saved,
            Err(Failure::Message(text)) => return Some(Err(text)),
            Err(Failure::ClosedPipe) => return None,
        };
        (self.scenario, self.saved) = (saved.clone(), saved);
        self.what_ifs.retain(|what_if| {
            with_request(&self.scenario, what_if).map(|next| self.scenario = next).is_ok()
        });
        Some(Ok(()))
    }

    pub fn add(&mut self, what_if: WhatIf) -> Result<(), String> {
        self.scenario = with_request(&self.scenario, &what_if)?;
        self.what_ifs.push(what_if);
        Ok(())
    }

    /// Takes back the latest what-if.
    pub fn undo(&mut self) -> Result<WhatIf, String> {
        let undone = self.what_ifs.pop().ok_or("There is no what-if to undo")?;
        let mut rest = self.what_ifs.iter();
        self.scenario =
            rest.try_fold(self.saved.clone(), |so_far, next| with_request(&so_far, next))?;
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
        temporary.write_all(self.scenario.source().text().as_bytes())?;
        temporary.persist_noclobber(&path).map(drop).map_err(|failed| failed.error)
    }
}

fn with_request(scenario: &Scenario, what_if: &WhatIf) -> Result<Scenario, String> {
    let name = &what_if.hwi;
    let Some(ThreadKind::Hwi(hwi)) =
        scenario.thread_named(name).map(|id| &scenario.threads[id].kind)
    else {
        return Err(format!("{name} is no Hwi"));
    };
    let mut times: Vec<_> = hwi.trigger.at.iter().chain([&what_if.at]).map(|at| at.0).collect();
    times.sort_unstable();
    let source = scenario.source().with(&format!("hwis.{name}.trigger.at"), &times.into());
    source.and_then(|source| Scenario::read(&source)).map_err(|error| error.to_string())
}
