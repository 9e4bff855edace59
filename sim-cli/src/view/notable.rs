//! Which threads and channels to show when not all fit.

use std::cmp::Reverse;
use std::collections::HashSet;

use sim_core::ids::{ChannelId, ThreadId};
use sim_core::report::Report;
use sim_core::scenario::{Model, SwiPriority, Thread, ThreadKind};

/// Every thread, the most urgent first by its initial priority, and idle last.
pub fn by_urgency(scenario: &Model) -> Vec<ThreadId> {
    let mut threads: Vec<_> = scenario.threads.ids().collect();
    threads.sort_by_key(|&id| urgency(&scenario.threads[id]));
    threads
}

/// A thread's level, from 0 for the most urgent, and its rank within that level.
pub fn urgency(thread: &Thread) -> (u16, u16) {
    /// The lowest Swi and task. SYS/BIOS allows 32 priorities of each, and -1 for a task.
    const SWIS: u16 = 40;
    const TASKS: u16 = 80;
    match &thread.kind {
        ThreadKind::Hwi(hwi) => (hwi.priority.level().into(), hwi.vector),
        ThreadKind::Swi(swi) => (SWIS.saturating_sub(swi.priority.0.into()), 0),
        ThreadKind::Clock(_) => (SWIS - u16::from(SwiPriority::CLOCK.0), 1),
        ThreadKind::Task(_) if thread.built_in => (TASKS + 2, 0),
        ThreadKind::Task(task) => (TASKS.saturating_add_signed(-i16::from(task.priority.0)), 0),
    }
}

/// At most `max` of the scenario's own threads, the most urgent first. Those with findings are
/// chosen first, up to half of the places, and then the busiest.
pub fn notable_threads(scenario: &Model, report: &Report, max: usize) -> Vec<ThreadId> {
    let name = |id: ThreadId| scenario.threads[id].name.as_str();
    let mut with_findings = HashSet::new();
    for thread in report.findings.iter().filter_map(|finding| finding.thread.as_deref()) {
        if with_findings.len() < max / 2 {
            with_findings.insert(thread);
        }
    }
    let own = by_urgency(scenario).into_iter().filter(|&id| report.threads.contains_key(name(id)));
    best(own, max, |id| (with_findings.contains(name(id)), report.threads[name(id)].cpu_cycles))
}

/// At most `max` channels in order of creation: those that lost most, and then the busiest.
pub fn notable_channels(scenario: &Model, report: &Report, max: usize) -> Vec<ChannelId> {
    let known = scenario.channels.iter().filter(|(_, it)| report.objects.contains_key(&it.name));
    best(known.map(|(id, _)| id), max, |id| {
        let statistics = &report.objects[&scenario.channels[id].name];
        (statistics.failed_posts, statistics.sent)
    })
}

/// The items with the highest scores, in the order in which they came.
fn best<T: Copy, S: Ord>(
    all: impl Iterator<Item = T>,
    max: usize,
    score: impl Fn(T) -> S,
) -> Vec<T> {
    let mut ranked: Vec<_> = all.enumerate().collect();
    ranked.sort_by_cached_key(|&(_, item)| Reverse(score(item)));
    ranked.truncate(max);
    ranked.sort_by_key(|&(place, _)| place);
    ranked.into_iter().map(|(_, item)| item).collect()
}
