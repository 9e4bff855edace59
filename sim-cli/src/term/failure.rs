//! Why a command could not do its job, and the exit statuses.

use std::io::{self, Write};
use std::process::ExitCode;

use crate::term::escape::printable;
use crate::term::style::{BAD, WARNING, paint};

/// The exit status for a wrong file or command line.
pub const WRONG_INPUT: u8 = 2;

/// What every command returns.
pub type Outcome = Result<ExitCode, Failure>;

/// Exit status 0 if the modelled system passed, and 1 if it is at fault.
pub fn verdict(passed: bool) -> ExitCode {
    if passed { ExitCode::SUCCESS } else { ExitCode::from(1) }
}

/// Writes a line to standard error. If that is closed, the exit status still reports the result.
pub fn print_stderr(text: &str) {
    let _ = writeln!(anstream::stderr(), "{}", text.trim_end());
}

/// Writes a warning, which may quote the user's text, to standard error.
pub fn warn(text: &str) {
    print_stderr(&format!("{}: {}", paint(WARNING, "warning"), printable(text)));
}

/// A wrong file or command line, or output that could not be written.
#[derive(Debug)]
pub enum Failure {
    /// The whole text for standard error, which may have colours.
    Message(String),
    /// The reader of standard output has gone, which is no error.
    ClosedPipe,
}

impl Failure {
    /// A failure with one cause, which should name the likely fix.
    pub fn new(cause: impl std::fmt::Display) -> Self {
        // A cause often quotes a path or a scenario's text.
        let cause = cause.to_string();
        let lines: Vec<_> = cause.lines().map(printable).collect();
        Self::Message(format!("{}: {}", paint(BAD, "error"), lines.join("\n")))
    }

    /// The whole text, for a caller that gathers several failures.
    pub fn into_text(self) -> String {
        match self {
            Self::Message(text) => text,
            Self::ClosedPipe => "error: the pipe is closed".to_owned(),
        }
    }

    /// Prints the failure, and returns the exit status.
    pub fn report(self) -> ExitCode {
        match self {
            Self::ClosedPipe => ExitCode::SUCCESS,
            Self::Message(text) => {
                print_stderr(&text);
                ExitCode::from(WRONG_INPUT)
            }
        }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::ClosedPipe,
            _ => Self::new(error),
        }
    }
}
