//! `run` and `test`, through the binary.

mod formats;
mod pinned;
mod report;
mod run;
mod snapshots;
mod support;
