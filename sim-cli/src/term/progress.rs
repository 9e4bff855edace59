//! A progress bar on standard error, for work that turns out to be long.

use std::io::{self, IsTerminal};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// Work that is over sooner than this shows no bar.
const DELAY: Duration = Duration::from_millis(400);

/// Shows only on a terminal, and goes when it is dropped. Threads may share one.
pub struct Progress(Option<ProgressBar>);

impl Progress {
    /// A bar from 0 to `total`, after a word such as `Simulating`.
    pub fn new(doing: &'static str, total: u64) -> Self {
        let style = ProgressStyle::with_template("{prefix} [{bar:30}] {percent:>3}%, {eta} left")
            .expect("the template is well formed")
            .progress_chars("=> ");
        let bar = || ProgressBar::new(total).with_style(style).with_prefix(doing);
        Self(io::stderr().is_terminal().then(bar))
    }

    /// One that never shows.
    pub fn hidden() -> Self {
        Self(None)
    }

    /// Sets the total amount done.
    pub fn set(&self, done: u64) {
        if let Some(bar) = self.0.as_ref().filter(|bar| bar.elapsed() > DELAY) {
            bar.set_position(done);
        }
    }

    /// Takes the bar away while something else writes to the terminal.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        match self.0.as_ref().filter(|bar| bar.elapsed() > DELAY) {
            Some(bar) => bar.suspend(write),
            None => write(),
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some(bar) = self.0.as_ref().filter(|bar| bar.elapsed() > DELAY) {
            bar.finish_and_clear();
        }
    }
}
