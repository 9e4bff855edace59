//! The commands, tested through the binary.

mod bounds;
mod devices;
mod examples;
mod explore;
mod firmware;
mod formats;
mod gdb;
mod import;
mod pinned;
mod report;
mod run;
mod screen;
#[cfg(unix)]
mod signals;
mod snapshots;
mod support;
mod sweep;
