//! Ctrl-C, SIGTERM and SIGHUP as requests to stop and write the output so far.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex};

use signal_hook::consts::SIGTERM;
use sim_core::scenario::Model;
use sim_core::time::Cycles;

/// What shells report for a command that Ctrl-C ended.
const STATUS: u8 = 130;

/// Whether the command looks at [`requested`].
static CAUGHT: AtomicBool = AtomicBool::new(false);
static PRESSED: AtomicBool = AtomicBool::new(false);
/// The signal that [`guard`] has deferred, or 0.
static DEFERRED: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);
static TEMPORARY: Mutex<Option<PathBuf>> = Mutex::new(None);

/// From now on the first Ctrl-C only sets [`requested`]. A second one ends the process.
pub fn catch() {
    CAUGHT.store(true, Ordering::Relaxed);
    // Without a handler Ctrl-C still stops the command, only with nothing to show.
    let _ = ctrlc::set_handler(|| {
        if PRESSED.swap(true, Ordering::Relaxed) {
            if let Ok(Some(temporary)) = TEMPORARY.lock().as_deref() {
                let _ = fs::remove_file(temporary);
            }
            std::process::exit(STATUS.into());
        }
    });
}

/// After [`catch`], keeps a temporary file from being left behind: SIGTERM and SIGHUP now set [`requested`].
///
/// Without such a file they end the process at once, even while it waits on a full pipe. A second one
/// changes nothing, since `timeout` and a closing terminal send theirs twice.
pub fn guard(temporary: &Path) {
    if !CAUGHT.load(Ordering::Relaxed) {
        return;
    }
    if let Ok(mut guarded) = TEMPORARY.lock() {
        *guarded = Some(temporary.to_owned());
    }
    for signal in [SIGTERM].into_iter().chain(hangup()) {
        let _ = signal_hook::flag::register_usize(signal, Arc::clone(&DEFERRED), signal as usize);
    }
}

/// SIGHUP, if it is known not to be ignored: a handler would undo `nohup`.
fn hangup() -> Option<i32> {
    const SIGHUP: i32 = 1;
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    (u128::from_str_radix(ignored.trim(), 16).ok()? & (1 << (SIGHUP - 1)) == 0).then_some(SIGHUP)
}

/// Lets a signal that was deferred end the process, so that its parent sees the usual status.
pub fn pass_on() {
    if let signal @ 1.. = DEFERRED.load(Ordering::Relaxed) {
        let _ = signal_hook::low_level::emulate_default_handler(signal as i32);
    }
}

/// Whether the command has been asked to stop.
pub fn requested() -> bool {
    PRESSED.load(Ordering::Relaxed) || DEFERRED.load(Ordering::Relaxed) != 0
}

/// How far to simulate between two checks of [`requested`].
pub fn slice(scenario: &Model) -> Cycles {
    // Short enough to answer Ctrl-C at once, and long enough to cost nothing in a long idle run.
    Cycles((scenario.duration.0 >> 16).max(1 << 22))
}

/// The exit status of a command that stopped for it.
pub fn status() -> ExitCode {
    ExitCode::from(STATUS)
}
