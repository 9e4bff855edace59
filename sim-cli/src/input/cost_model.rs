//! Keeps replays and snapshots on the kernel costs that they were made with.
//!
//! A replay places requests to the cycle, so with other costs it would miss its fault and pass.

use std::path::Path;

use sim_core::scenario::{Scenario, Source, Timing};

use super::firmware;
use crate::term::failure::Failure;

const COST_MODEL: &str = "target.cost_model";
/// The costs of the first release, whose files do not state theirs.
const FIRST_COST_MODEL: u8 = 1;

/// The source of a replay, for writing to `file`.
pub fn replay_source(replay: &Scenario, file: &Path) -> Result<Source, Failure> {
    let source = firmware::relocated(replay, file)?;
    if source.has_firmware() || replay.target.timing == Timing::Ideal {
        return Ok(source);
    }
    Ok(source.with(COST_MODEL, &replay.target.cost_model.into())?)
}

/// The source with the first release's costs, unless it has firmware or states its own.
pub fn with_first_costs(source: &Source) -> Option<Source> {
    let is_open = source.firmware_path().is_none() && !source.has_setting(COST_MODEL);
    // Text that cannot be edited gets its error when it is read.
    is_open.then(|| source.with(COST_MODEL, &FIRST_COST_MODEL.into()).ok())?
}

/// The first release did not mark a replay, so one is known by its name or by what `explore` wrote.
pub(super) fn upgrade_if_replay(source: Source) -> Source {
    let name = Path::new(source.file()).file_name().unwrap_or_default().to_string_lossy();
    let mut words = name.split(|c: char| !c.is_alphabetic());
    let is_replay = words.any(|word| word.eq_ignore_ascii_case("replay")) || source.has_schedule();
    is_replay.then(|| with_first_costs(&source)).flatten().unwrap_or(source)
}
