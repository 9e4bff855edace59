//! Why a command could not do its job, and the exit statuses.

use std::io::{self, Write};
use std::process::ExitCode;

/// What every command returns.
pub type Outcome = Result<ExitCode, Failure>;

/// Exit status 0 if the modelled system passed, and 1 if it is at fault.
pub fn verdict(passed: bool) -> ExitCode {
    if passed { ExitCode::SUCCESS } else { ExitCode::from(1) }
}

/// A wrong file or command line, or output that could not be written.
#[derive(Debug)]
pub enum Failure {
    /// The whole text for standard error.
    Message(String),
    /// The reader of standard output has gone, which is no error.
    ClosedPipe,
}

impl Failure {
    /// A failure with one cause, which should name the likely mend.
    pub fn new(cause: impl std::fmt::Display) -> Self {
        Self::Message(format!("error: {cause}"))
    }

    /// Tells the user, and gives the exit status.
    pub fn report(self) -> ExitCode {
        match self {
            Self::ClosedPipe => ExitCode::SUCCESS,
            Self::Message(text) => {
                // If standard error is gone too, the exit status still tells.
                let _ = writeln!(anstream::stderr(), "{}", text.trim_end());
                ExitCode::from(2)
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
