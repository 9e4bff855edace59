//! Keeps a replay on the kernel costs that it was found with.
//!
//! A replay places requests to the cycle, so with other costs it would miss its fault and pass.

use std::path::Path;

use sim_core::scenario::{Scenario, Source, Timing};

use super::firmware;
use crate::term::failure::Failure;

const COST_MODEL: &str = "target.cost_model";
/// The costs of the first release, whose replays do not state theirs.
const FIRST_COST_MODEL: u8 = 1;

/// The source of a replay, for writing to `file`.
pub fn for_writing(replay: &Scenario, file: &Path) -> Result<Source, Failure> {
    let source = firmware::relocated(replay, file)?;
    if source.has_firmware() || replay.target.timing == Timing::Ideal {
        return Ok(source);
    }
    Ok(source.with(COST_MODEL, &replay.target.cost_model.into())?)
}

/// The source with the first release's costs, if it is a replay that states none.
pub(super) fn with_original_costs(source: Source) -> Source {
    let is_from_first_release = is_named_as_replay(Path::new(source.file()))
        && source.firmware_path().is_none()
        && !source.has_setting(COST_MODEL);
    if !is_from_first_release {
        return source;
    }
    // Text that cannot be edited gets its error when it is read.
    source.with(COST_MODEL, &FIRST_COST_MODEL.into()).unwrap_or(source)
}

/// The first release marked a replay in no other way than by the name that its manual gave it.
fn is_named_as_replay(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    name.split(|c: char| !c.is_alphabetic()).any(|word| word.eq_ignore_ascii_case("replay"))
}
