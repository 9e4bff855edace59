//! Pairs the scenarios in a folder with their snapshots.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::{VERSION, read};
use crate::input::folder;
use crate::term::failure::Failure;

/// One scenario. `drivers/uart.json` has its snapshot in `drivers/uart.snap`.
#[derive(Debug)]
pub struct Case {
    /// Its path inside the folder, with `/` on every platform and no extension.
    pub name: String,
    pub scenario: PathBuf,
    pub snapshot: PathBuf,
}

#[derive(Debug)]
pub struct Suite {
    /// In order of name.
    pub cases: Vec<Case>,
    /// Where to look for stale snapshots, unless a single file is tested.
    snapshots: Option<PathBuf>,
}

impl Suite {
    pub fn find(scenarios: &Path, snapshots: &Path) -> Result<Self, Failure> {
        if !scenarios.exists() {
            let fix = "name the folder that holds the scenarios";
            return Err(Failure::new(format!("{} does not exist; {fix}", scenarios.display())));
        }
        let (root, files) = match scenarios.parent().filter(|_| scenarios.is_file()) {
            Some(folder) => (folder, vec![scenarios.to_owned()]),
            None => (scenarios, folder::scenarios(scenarios)?),
        };
        let case = |scenario: PathBuf| {
            let inside = scenario.strip_prefix(root).unwrap_or(&scenario);
            let stem = inside.with_extension("");
            let parts: Vec<_> = stem.iter().map(|part| part.to_string_lossy()).collect();
            let snapshot = snapshots.join(inside.with_extension("snap"));
            Case { name: parts.join("/"), snapshot, scenario }
        };
        let suite = Self {
            cases: files.into_iter().map(case).collect(),
            snapshots: scenarios.is_dir().then(|| snapshots.into()),
        };
        suite.refuse_clashes()?;
        Ok(suite)
    }

    /// Names that differ only in case clash too, as their snapshots would on Windows and macOS.
    fn refuse_clashes(&self) -> Result<(), Failure> {
        let mut seen = HashMap::new();
        for case in &self.cases {
            if let Some(other) = seen.insert(case.name.to_lowercase(), &case.scenario) {
                let (first, second) = (other.display(), case.scenario.display());
                let cause = format!("{first} and {second} would share a snapshot");
                return Err(Failure::new(format!("{cause}; rename one of them")));
            }
        }
        Ok(())
    }

    /// The `sim-cli` snapshots that belong to no scenario.
    pub fn stale(&self) -> Vec<PathBuf> {
        let used: HashSet<_> = self.cases.iter().map(|case| case.snapshot.as_path()).collect();
        let is_ours =
            |path: &Path| matches!(read(path), Ok(Some(text)) if text.starts_with(VERSION));
        let mut stale = self
            .snapshots
            .as_ref()
            .and_then(|it| folder::files(it, &["snap"]).ok())
            .unwrap_or_default();
        stale.retain(|path| !used.contains(path.as_path()) && is_ours(path));
        stale
    }
}
