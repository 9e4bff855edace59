//! Where each of the hardware's requests finds the scenario's threads.

use rustc_hash::FxHashMap;

use super::runner::Watcher;
use crate::ids::{StatementId, Table, ThreadId};
use crate::scenario::Model;
use crate::time::Cycles;
use crate::trace::{Event, EventKind};

/// Later requests are not recorded, which bounds the memory.
const MOST_LANDINGS: usize = 1 << 18;

#[derive(Clone, Copy, Debug)]
pub(super) struct Landing {
    pub hwi: ThreadId,
    /// How many requests of that Hwi came before.
    pub number: u64,
    pub at: Cycles,
    /// The most urgent of the scenario's threads that was under way.
    pub victim: Option<Victim>,
}

/// How far a thread had come.
#[derive(Clone, Copy, Debug)]
pub(super) struct Victim {
    pub thread: ThreadId,
    /// How many things it had done in the run.
    deeds: u64,
    pub last: Option<Event>,
    pub next: Option<Event>,
    /// The statement that it was at.
    pub statement: Option<StatementId>,
}

impl Landing {
    /// Whether both find the same thread between the same two deeds.
    pub fn is_like(&self, other: &Self) -> bool {
        let point = |landing: &Self| landing.victim.map(|it| (it.thread, it.deeds));
        point(self) == point(other)
    }
}

pub(super) struct Landings<'a> {
    model: &'a Model,
    pub all: Vec<Landing>,
    requests: Table<ThreadId, u64>,
    progress: Table<ThreadId, Victim>,
    under_way: Vec<ThreadId>,
    /// For each thread, the landings that wait to hear of its next deed.
    waiting: FxHashMap<ThreadId, Vec<usize>>,
}

impl<'a> Landings<'a> {
    pub fn new(model: &'a Model) -> Self {
        let start =
            |thread, _: &_| Victim { thread, deeds: 0, last: None, next: None, statement: None };
        Self {
            model,
            all: Vec::new(),
            requests: model.threads.map(|_, _| 0),
            progress: model.threads.map(start),
            under_way: Vec::new(),
            waiting: FxHashMap::default(),
        }
    }

    /// The landings by their Hwi and number.
    pub fn by_request(&self) -> FxHashMap<(ThreadId, u64), &Landing> {
        self.all.iter().map(|landing| ((landing.hwi, landing.number), landing)).collect()
    }

    fn land(&mut self, hwi: ThreadId, at: Cycles) {
        let victim = self.under_way.last().map(|&thread| self.progress[thread]);
        if let Some(victim) = victim {
            self.waiting.entry(victim.thread).or_default().push(self.all.len());
        }
        self.all.push(Landing { hwi, number: self.requests[hwi], at, victim });
        self.requests[hwi] += 1;
    }

    fn note_deed(&mut self, event: &Event) {
        let progress = &mut self.progress[event.thread];
        (progress.deeds, progress.last) = (progress.deeds + 1, Some(*event));
        for index in self.waiting.remove(&event.thread).unwrap_or_default() {
            self.all[index].victim.iter_mut().for_each(|victim| victim.next = Some(*event));
        }
    }
}

impl Watcher for Landings<'_> {
    fn watch(&mut self, event: &Event) {
        let thread = event.thread;
        self.progress[thread].statement = event.statement;
        match event.kind {
            EventKind::Requested { hwi, posted: false, .. } if self.all.len() < MOST_LANDINGS => {
                self.land(hwi, event.cycle);
            }
            _ if self.model.threads[thread].built_in => {}
            EventKind::Switched { .. } => {
                self.under_way.retain(|&other| other != thread);
                self.under_way.push(thread);
            }
            EventKind::Blocked { .. } | EventKind::BodyEnded => {
                self.note_deed(event);
                self.under_way.retain(|&other| other != thread);
            }
            EventKind::Resumed | EventKind::Found { .. } | EventKind::Ended => {}
            _ => self.note_deed(event),
        }
    }
}
