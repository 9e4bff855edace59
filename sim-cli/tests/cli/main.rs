//! The commands, tested through the binary.

mod bounds;
mod examples;
mod explore;
mod formats;
mod import;
mod pinned;
mod report;
mod run;
#[cfg(unix)]
mod signals;
mod snapshots;
mod support;
mod sweep;
