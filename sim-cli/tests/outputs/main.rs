//! `run`, `test`, `explore` and `sweep`, through the binary.

mod explore;
mod formats;
mod pinned;
mod report;
mod run;
#[cfg(unix)]
mod signals;
mod snapshots;
mod support;
mod sweep;
