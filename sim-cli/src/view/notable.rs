//! Which threads and channels to show when there is no room for all.

use std::cmp::Reverse;
use std::collections::HashSet;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::Report;
use sim_core::scenario::Model;

use crate::view::by_urgency;

/// At most `most` of the scenario's own threads, the most urgent first. Those with findings are
/// chosen first, up to half of the places, and then the busiest.
pub fn notable_threads(scenario: &Model, report: &Report, most: usize) -> Vec<ThreadId> {
    let name = |id: ThreadId| scenario.threads[id].name.as_str();
    let mut at_fault = HashSet::new();
    for thread in report.findings.iter().filter_map(|finding| finding.thread.as_deref()) {
        if at_fault.len() < most / 2 {
            at_fault.insert(thread);
        }
    }
    let own = by_urgency(scenario).into_iter().filter(|&id| !scenario.threads[id].built_in);
    best(own, most, |id| (at_fault.contains(name(id)), report.threads[name(id)].cpu_cycles))
}

/// At most `most` channels in order of creation: those that lost most, and then the busiest.
pub fn notable_channels(scenario: &Model, report: &Report, most: usize) -> Vec<ChannelId> {
    best(scenario.channels.ids(), most, |id| {
        let figures = &report.objects[&scenario.channels[id].name];
        (figures.failed_posts, figures.sent)
    })
}

/// The items with the highest scores, in the order in which they came.
fn best<T: Copy, S: Ord>(
    all: impl Iterator<Item = T>,
    most: usize,
    score: impl Fn(T) -> S,
) -> Vec<T> {
    let mut ranked: Vec<_> = all.enumerate().collect();
    ranked.sort_by_cached_key(|&(_, item)| Reverse(score(item)));
    ranked.truncate(most);
    ranked.sort_by_key(|&(place, _)| place);
    ranked.into_iter().map(|(_, item)| item).collect()
}
