//! Ctrl-C as a request to stop and show what there is so far.

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

use sim_core::scenario::Model;
use sim_core::time::Cycles;

/// What shells report for a command that Ctrl-C ended.
const STATUS: u8 = 130;

static REQUESTED: AtomicBool = AtomicBool::new(false);

/// From now on the first Ctrl-C only sets [`requested`]. A second one ends the process.
pub fn catch() {
    // Without a handler Ctrl-C still stops the command, only with nothing to show.
    let _ = ctrlc::set_handler(|| {
        if REQUESTED.swap(true, Ordering::Relaxed) {
            std::process::exit(STATUS.into());
        }
    });
}

/// Whether the user has pressed Ctrl-C.
pub fn requested() -> bool {
    REQUESTED.load(Ordering::Relaxed)
}

/// How far to simulate between two looks at [`requested`].
pub fn slice(scenario: &Model) -> Cycles {
    // Short enough to answer Ctrl-C at once, and few enough to cost nothing in a long idle run.
    Cycles((scenario.duration.0 >> 16).max(1 << 22))
}

/// The exit status of a command that stopped for it.
pub fn status() -> ExitCode {
    ExitCode::from(STATUS)
}
