//! Ctrl-C as a request to stop and show what there is so far.

use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, Ordering};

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

/// The exit status of a command that stopped for it.
pub fn status() -> ExitCode {
    ExitCode::from(STATUS)
}
