//! `deadline_miss`, with an account of where the job's time went.

use std::cmp::Reverse;
use std::collections::VecDeque;
use std::ops::Add;

use indexmap::IndexMap;

use super::words::{Words, counted};
use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::analysis::metrics::{Jobs, LateJob, Slice};
use crate::model::ids::ThreadId;
use crate::model::report::FindingKind;
use crate::model::time::Cycles;
use crate::model::trace::{EventKind, Wait};
use crate::scenario::Model;

/// How far back the account can reach, which bounds its memory to 4 MB.
const HISTORY_ENTRIES: usize = 1 << 17;
/// Further threads that ran instead are given as one share.
const THREADS_NAMED: usize = 5;

#[derive(Debug)]
pub(crate) struct Detector {
    /// The recent past. It is kept only if some thread has a deadline.
    history: Option<VecDeque<Entry>>,
}

#[derive(Clone, Copy, Debug)]
enum Entry {
    Ran(Slice),
    Blocked { at: Cycles, task: ThreadId, on: Wait },
    Woken { at: Cycles, task: ThreadId },
    JobEnded { at: Cycles, thread: ThreadId },
}

/// What a stretch of a job's response went to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum Share {
    OwnWork,
    EarlierWork,
    Other(ThreadId),
    MoreThreads(usize),
    Blocked(Wait),
    Kernel,
    Forgotten,
}

impl Detector {
    pub fn new(model: &Model) -> Self {
        let has_deadlines = model.threads.values().any(|thread| thread.deadline.is_some());
        Self { history: has_deadlines.then(VecDeque::new) }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, now: &Moment, kind: EventKind, jobs: &Jobs) {
        let at = now.cycle;
        match kind {
            // From its release on, a job that has yet to start is held up by whatever runs.
            EventKind::Blocked { on, .. }
                if self.history.is_some() && jobs.open_release(now.thread).is_some() =>
            {
                self.remember(|| Entry::Blocked { at, task: now.thread, on })
            }
            EventKind::Woken { task, .. } => self.remember(|| Entry::Woken { at, task }),
            EventKind::JobEnded { .. } => {
                self.remember(|| Entry::JobEnded { at, thread: now.thread })
            }
            _ => {}
        }
    }

    #[inline]
    pub fn note_slice(&mut self, slice: Slice) {
        self.remember(|| Entry::Ran(slice));
    }

    #[inline]
    fn remember(&mut self, entry: impl FnOnce() -> Entry) {
        if let Some(history) = &mut self.history {
            push_bounded(history, entry());
        }
    }

    /// `unclosed` is the slice that is still going on.
    #[cold]
    pub fn note_miss(&self, job: LateJob, unclosed: Option<Slice>, findings: &mut Findings) {
        let LateJob { released, deadline, at, has_ended } = job;
        let key = Key::of_thread(FindingKind::DeadlineMiss, at.thread);
        findings.raise(key, Moment { cycle: released + deadline, ..at }, |words| {
            let response = at.cycle - released;
            let shares = self.account(job, unclosed);
            let line = |&(share, cycles): &(Share, Cycles)| {
                let percent = (u128::from(cycles.0) * 200 / u128::from(response.0)).div_ceil(2);
                format!("{}: {}, {percent}%", share.describe(words), words.span(cycles))
            };
            Diagnosis {
                message: format!(
                    "{} missed its deadline of {}: the job released at {} {} {}, {} too long.",
                    words.subject(at.thread),
                    words.time(deadline),
                    words.time(released),
                    if has_ended { "took" } else { "was still open at the end, after" },
                    words.span(response),
                    words.time(response - deadline),
                ),
                details: shares.iter().map(line).collect(),
                mend: mend(words, &shares, deadline),
            }
        });
    }

    /// Divides a job's response among its causes, the largest first.
    fn account(&self, job: LateJob, unclosed: Option<Slice>) -> Vec<(Share, Cycles)> {
        let Some(history) = &self.history else { return Vec::new() };
        let thread = job.at.thread;
        let previous_end = history.iter().rev().find_map(|entry| match *entry {
            Entry::JobEnded { at, thread: ended } if ended == thread => Some(at),
            _ => None,
        });
        let mut ledger = Ledger { shares: IndexMap::new(), cursor: job.released };
        if history.len() == HISTORY_ENTRIES {
            ledger.charge(Share::Forgotten, history[0].start());
        }
        let mut blocked = None;
        // A job's end is out of order: it comes before the slice that contains it.
        let entries = history.iter().copied().filter(|it| !matches!(it, Entry::JobEnded { .. }));
        for entry in entries.chain(unclosed.map(Entry::Ran)) {
            ledger.charge(blocked.unwrap_or(Share::Kernel), entry.start());
            match entry {
                Entry::Blocked { task, on, .. } if task == thread => {
                    blocked = Some(Share::Blocked(on))
                }
                Entry::Woken { task, .. } if task == thread => blocked = None,
                Entry::Ran(slice) if slice.thread == thread => {
                    ledger
                        .charge(Share::EarlierWork, previous_end.unwrap_or_default().min(slice.to));
                    ledger.charge(Share::OwnWork, slice.to);
                }
                Entry::Ran(slice) => ledger.charge(
                    Share::Other(slice.thread),
                    match blocked {
                        None => slice.to,
                        Some(_) => slice.from,
                    },
                ),
                _ => {}
            }
        }
        ledger.charge(blocked.unwrap_or(Share::Kernel), job.at.cycle);
        ledger.into_largest_first()
    }
}

#[cold]
fn push_bounded(history: &mut VecDeque<Entry>, entry: Entry) {
    if history.len() == HISTORY_ENTRIES {
        history.pop_front();
    }
    history.push_back(entry);
}

struct Ledger {
    shares: IndexMap<Share, Cycles>,
    /// All time before this is accounted for.
    cursor: Cycles,
}

impl Ledger {
    fn into_largest_first(self) -> Vec<(Share, Cycles)> {
        let mut shares: Vec<_> = self.shares.into_iter().collect();
        shares.sort_by_key(|&(_, cycles)| Reverse(cycles));
        let mut threads = 0;
        let is_unnamed = |(share, _): &mut (Share, Cycles)| {
            let is_thread = matches!(share, Share::Other(_));
            threads += usize::from(is_thread);
            is_thread && threads > THREADS_NAMED
        };
        let unnamed = shares.extract_if(.., is_unnamed).map(|(_, cycles)| cycles).reduce(Add::add);
        shares.extend(unnamed.map(|cycles| (Share::MoreThreads(threads - THREADS_NAMED), cycles)));
        shares.sort_by_key(|&(_, cycles)| Reverse(cycles));
        shares
    }

    fn charge(&mut self, share: Share, until: Cycles) {
        if until > self.cursor {
            *self.shares.entry(share).or_default() += until - self.cursor;
            self.cursor = until;
        }
    }
}

impl Entry {
    fn start(self) -> Cycles {
        match self {
            Self::Ran(slice) => slice.from,
            Self::Blocked { at, .. } | Self::Woken { at, .. } | Self::JobEnded { at, .. } => at,
        }
    }
}

impl Share {
    fn describe(self, words: Words<'_>) -> String {
        match self {
            Self::OwnWork => "its own work".into(),
            Self::EarlierWork => "its earlier jobs".into(),
            Self::Other(thread) if thread == words.0.idle() => {
                "switched off, with the CPU idle".into()
            }
            Self::Other(thread) => format!("preempted or held up by {}", words.thread(thread)),
            Self::MoreThreads(count) => {
                format!("preempted or held up by {}", counted(count as u64, "more thread"))
            }
            Self::Blocked(on) => format!("blocked, waiting for {}", words.wait(on)),
            Self::Kernel => "the kernel".into(),
            Self::Forgotten => "too long ago to tell".into(),
        }
    }
}

fn mend(words: Words<'_>, shares: &[(Share, Cycles)], deadline: Cycles) -> String {
    let is_to_blame =
        |&&(share, cycles): &&(Share, Cycles)| share != Share::OwnWork || cycles > deadline;
    match shares.iter().find(is_to_blame).map(|&(share, _)| share) {
        Some(Share::Other(thread)) if thread != words.0.idle() => {
            format!(
                "Shorten the work of `{}`, or make this thread more urgent than it.",
                words.name(thread)
            )
        }
        Some(Share::MoreThreads(_)) => {
            "Too much runs ahead of it. Make it more urgent, or lower the load.".into()
        }
        Some(Share::Blocked(on)) => format!("Shorten the wait for {}.", words.wait(on)),
        Some(Share::Kernel) => {
            "Make fewer kernel calls a job, do the work in a Swi or Hwi, or turn the checks off."
                .into()
        }
        Some(Share::EarlierWork) => {
            "Jobs come faster than they finish. Shorten them or lower their rate.".into()
        }
        _ => "Shorten the job, or relax the deadline.".into(),
    }
}
