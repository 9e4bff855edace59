//! `run`, `test`, `explore` and `sweep`, through the binary.

mod explore;
mod formats;
mod pinned;
mod report;
mod run;
mod snapshots;
mod support;
mod sweep;
