//! The kinds of trace event that we write, under the format's own keys.

use serde::Serialize;
use sim_core::report::{Finding, FindingKind};
use sim_core::time::Cycles;

/// A trace event without its track and time.
#[derive(Serialize)]
#[serde(tag = "ph")]
pub enum Phase<'a> {
    #[serde(rename = "M")]
    Metadata { name: &'a str, args: Args<'a> },
    #[serde(rename = "B")]
    Begin { name: &'a str, args: Args<'a> },
    #[serde(rename = "E")]
    End,
    #[serde(rename = "C")]
    Counter { name: &'a str, args: Args<'a> },
    #[serde(rename = "i")]
    Instant { name: &'a str, args: Args<'a> },
    /// An instant with a scope, `s`, that is wider than its track.
    #[serde(rename = "i")]
    Marker { s: &'a str, cat: &'a str, name: FindingKind, args: &'a Finding },
    #[serde(rename = "s")]
    FlowStart(Flow),
    #[serde(rename = "f")]
    FlowEnd(Flow),
}

/// What the viewer shows of an event.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Args<'a> {
    Name { name: &'a str },
    Cycle { cycle: Cycles },
    Detail { cycle: Cycles, detail: &'a str },
    Depth { depth: u64 },
    Count { count: u16 },
    Value { value: f64 },
}

/// One end of an arrow.
#[derive(Serialize)]
pub struct Flow {
    cat: &'static str,
    name: &'static str,
    id: u64,
    /// The binding point: `e` is the slice around it.
    bp: &'static str,
}

impl Flow {
    pub fn new(id: u64) -> Self {
        Self { cat: "ipc", name: "post", id, bp: "e" }
    }
}
