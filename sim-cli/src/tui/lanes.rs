//! The lanes of the timeline, and the rows that they take.

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::scenario::{Model, Timing};

use super::layout::scroll_to;
use crate::view::{Hidden, by_urgency};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lane {
    /// One of the scenario's threads.
    Thread(ThreadId),
    Idle,
    /// All the kernel's time, in whichever thread, the tick and the Clock Swi among them.
    Kernel,
    Depth(ChannelId),
}

impl Lane {
    pub fn name(self, scenario: &Model) -> &str {
        match self {
            Self::Thread(id) => &scenario.threads[id].name,
            Self::Idle => "(idle)",
            Self::Kernel => "(kernel)",
            Self::Depth(id) => &scenario.channels[id].name,
        }
    }
}

/// A row of the timeline.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Row {
    Lane(Lane),
    /// The requests, posts and pends of one thread, or of all.
    Signals(Option<ThreadId>),
}

/// A scenario's lanes, from the top.
#[derive(Default)]
pub struct Lanes {
    pub all: Vec<Lane>,
    /// The scenario's own threads, the most urgent first.
    pub threads: Vec<ThreadId>,
    longest_name: u16,
}

impl Lanes {
    pub fn new(scenario: &Model, hidden: &Hidden) -> Self {
        let mut threads = by_urgency(scenario);
        threads.retain(|&id| !scenario.threads[id].built_in && !hidden.contains(id));
        let all: Vec<_> = (threads.iter().copied().map(Lane::Thread))
            .chain([Lane::Idle])
            .chain((scenario.target.timing != Timing::Ideal).then_some(Lane::Kernel))
            .chain(scenario.channels.ids().map(Lane::Depth))
            .collect();
        let longest = all.iter().map(|lane| lane.name(scenario).len()).max().unwrap_or(0);
        Self { all, threads, longest_name: longest.min(u8::MAX.into()) as u16 }
    }

    pub fn longest_name(&self) -> u16 {
        self.longest_name
    }

    /// The rows that all lanes need. If it is `expanded`, each thread has its own row of signals.
    pub fn height(&self, expanded: bool) -> u16 {
        let signals = if expanded { self.threads.len().max(1) } else { 1 };
        (self.all.len() + signals).min(1 << 15) as u16
    }

    /// The rows that fit in `height`, scrolled so that the `selected` lane is among them.
    pub fn rows(&self, height: u16, selected: Option<Lane>) -> Vec<Row> {
        if height >= self.height(true) {
            let signals = |lane| match lane {
                Lane::Thread(id) => Some(Row::Signals(Some(id))),
                _ => None,
            };
            let rows = self.all.iter().flat_map(|&lane| [Some(Row::Lane(lane)), signals(lane)]);
            return rows.flatten().collect();
        }
        let selected = self.all.iter().position(|&lane| Some(lane) == selected).unwrap_or(0);
        let first = scroll_to(selected, self.all.len(), height.saturating_sub(1));
        let lanes = self.all[first..].iter().copied().map(Row::Lane);
        [Row::Signals(None)].into_iter().chain(lanes).take(height.into()).collect()
    }
}
