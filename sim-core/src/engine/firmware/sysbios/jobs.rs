//! Finds each task's release call, at which one job ends and the next begins.
//!
//! It is the first pend or sleep in the task's main loop. Until that call is made, the task is in
//! one job, which is discarded as start-up when the call is found.

use std::hash::{Hash, Hasher};

use rustc_hash::FxHasher;

use super::calls::{Call, NO_WAIT};
use super::loops::outermost_loops;
use super::{Context, Sysbios};
use crate::analysis::Observation;
use crate::elf::Elf;
use crate::engine::firmware::locations::call_sites;
use crate::model::api::Api;
use crate::model::threads::Release;

/// A loop no longer than this holds no call. It is a trap such as `while (1);`.
const MAX_TRAP_BYTES: usize = 4;
/// How many of a task's calls are examined, which bounds the work for one that has no main loop.
const MAX_EXAMINED: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct ReleaseCall {
    /// The best call so far, by a hash of its backtrace.
    chosen: Option<(u64, Evidence)>,
    examined: Vec<u64>,
}

/// Why a call seems to be in the main loop. A lower value is stronger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Evidence {
    /// The scenario's `released_by` names what it waits for.
    Named,
    InEndlessLoop,
    /// It is in the last loop of the function at this depth of the call stack.
    InLastLoop {
        depth: usize,
    },
}

impl Sysbios {
    /// Ends the running task's job if this is its release call, and returns whether it is.
    pub(super) fn end_job_if_released_by(&mut self, cx: &mut Context<'_>, call: &Call) -> bool {
        let task = cx.thread();
        let Some(waits_for) = release_of(call) else { return false };
        if task != cx.state.threads.task()
            || task == cx.state.threads.main
            || task == cx.model().idle()
        {
            return false;
        }
        let release = &mut self.thread_mut(task).release;
        let previous = release.chosen;
        let is_release = match cx.settings_of(task).and_then(|it| it.released_by.as_deref()) {
            Some(name) => name == name_of(cx, waits_for) && release.choose(0, Evidence::Named),
            None => call.timeout() != NO_WAIT && release.examine(cx),
        };
        if release.chosen != previous {
            cx.state.analysis.set_release(task, waits_for);
            cx.emit(Observation::JobDiscarded);
        }
        if is_release {
            cx.emit(Observation::JobEnd);
        }
        is_release
    }
}

impl ReleaseCall {
    /// Returns whether the call that is being entered is the release call.
    fn examine(&mut self, cx: &Context<'_>) -> bool {
        let mut hasher = FxHasher::default();
        call_sites(cx.machine).for_each(|address| address.hash(&mut hasher));
        let site = hasher.finish();
        if self.chosen.is_some_and(|(chosen, _)| chosen == site) {
            return true;
        }
        if self.examined.len() == MAX_EXAMINED || self.examined.contains(&site) {
            return false;
        }
        self.examined.push(site);
        let mut callers: Vec<_> = call_sites(cx.machine).collect();
        callers.reverse();
        main_loop_evidence(cx.elf, &callers).is_some_and(|evidence| self.choose(site, evidence))
    }

    /// Takes a call as the release call unless an earlier one is as likely. Returns whether it is that.
    fn choose(&mut self, site: u64, evidence: Evidence) -> bool {
        if self.chosen.is_none_or(|(_, best)| evidence < best) {
            self.chosen = Some((site, evidence));
        }
        self.chosen == Some((site, evidence))
    }
}

fn release_of(call: &Call) -> Option<Release> {
    match call.api()? {
        Api::TaskSleep => Some(Release::Sleep),
        Api::SemaphorePend | Api::MailboxPend | Api::EventPend => call.object.map(Release::Object),
        _ => None,
    }
}

/// As `released_by` names it.
fn name_of<'a>(cx: &'a Context<'_>, release: Release) -> &'a str {
    match release {
        Release::Sleep => "sleep",
        Release::Object(object) => cx.model().name_of(object),
    }
}

/// Judges a call by the call sites that lead to it, outermost first. The main loop may be in a function that
/// the task's own calls, so the first function with an endless loop decides.
fn main_loop_evidence(elf: &Elf, callers: &[u32]) -> Option<Evidence> {
    let mut evidence = None;
    for (depth, &site) in callers.iter().enumerate() {
        let Some(function) = elf.function_at(site) else { continue };
        if function.name.starts_with("ti_sysbios_") {
            continue;
        }
        let mut loops = outermost_loops(function.start, elf.code_of(function));
        loops.retain(|it| it.addresses.len() > MAX_TRAP_BYTES);
        if loops.iter().any(|it| it.is_endless) {
            let is_inside = loops.iter().any(|it| it.is_endless && it.addresses.contains(&site));
            return is_inside.then_some(Evidence::InEndlessLoop);
        }
        if loops.last().is_some_and(|last| last.addresses.contains(&site)) {
            evidence.get_or_insert(Evidence::InLastLoop { depth });
        }
    }
    evidence
}
