//! What must hold for any input.

use sim_core::scenario::{Error, Scenario, Source};

/// Reads a source. A refusal must be short, plain text.
pub fn read(source: Result<Source, Error>) {
    if let Err(error) = source.and_then(|source| Scenario::read(&source)) {
        let message = error.to_string();
        assert!(message.starts_with("error: ") && message.len() < 16_384, "{message}");
        assert!(!message.contains(|it: char| it.is_control() && it != '\n'), "{message:?}");
    }
}
