//! Which threads and channels to show when there is no room for all.

use std::cmp::Reverse;
use std::collections::HashSet;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::Report;
use sim_core::scenario::{Model, SwiPriority, ThreadKind};

/// Every thread, the most urgent first by the priority that it starts with, and idle last.
pub fn by_urgency(scenario: &Model) -> Vec<ThreadId> {
    let mut threads: Vec<_> = scenario.threads.ids().collect();
    threads.sort_by_key(|&id| {
        let thread = &scenario.threads[id];
        match &thread.kind {
            ThreadKind::Hwi(hwi) => (0, i32::from(hwi.priority.level()), hwi.vector),
            ThreadKind::Swi(swi) => (1, -i32::from(swi.priority.0), 0),
            ThreadKind::Clock(_) => (1, -i32::from(SwiPriority::CLOCK.0), 1),
            ThreadKind::Task(task) => {
                (2 + u8::from(thread.built_in), -i32::from(task.priority.0), 0)
            }
        }
    });
    threads
}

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
        let statistics = &report.objects[&scenario.channels[id].name];
        (statistics.failed_posts, statistics.sent)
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
