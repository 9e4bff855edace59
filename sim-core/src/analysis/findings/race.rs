//! `data_race`: a lost update, or a write that a gate did not keep out.
//!
//! Accesses to shared variables are numbered as they happen, and an element remembers its latest
//! writes. Each check is then a comparison of two numbers, however many threads there are.

use std::collections::hash_map::Entry;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::model::ids::{GateId, Id, Table, ThreadId, VariableId};
use crate::model::report::FindingKind;
use crate::model::trace::{Access, EventKind, Lock};
use crate::scenario::static_analysis::StaticAnalysis;
use crate::scenario::{Model, ThreadKind};

/// A variable and the offset of one element in it.
type Element = (VariableId, u32);

#[derive(Debug)]
pub(crate) struct Detector {
    /// By variable, up to the last one that is shared. Globals come first.
    is_shared: Vec<bool>,
    /// The number of the latest access. It stays 0 as long as nothing shared is touched.
    serial: u64,
    threads: Table<ThreadId, Thread>,
    open_sections: usize,
    writes: FxHashMap<Element, Writes>,
    /// Each thread's latest load of each element.
    loads: FxHashMap<(ThreadId, Element), Numbered>,
}

#[derive(Clone, Copy, Debug)]
struct Numbered {
    serial: u64,
    at: Moment,
}

#[derive(Clone, Copy, Debug)]
struct Writes {
    latest: Numbered,
    /// The latest by any other thread than that one's.
    latest_other: Option<Numbered>,
}

#[derive(Debug, Default)]
struct Thread {
    /// What it loaded up to this number, it has since had reason to forget.
    forgets_until: u64,
    /// The innermost last.
    sections: Vec<Section>,
}

/// From a thread's first enter or disable of one guard until it has left it. An access belongs to
/// the innermost section, since that is the guard which was taken for it.
#[derive(Debug)]
struct Section {
    guard: Guard,
    depth: u64,
    began: Numbered,
    accessed: IndexMap<Element, Moment, FxBuildHasher>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Guard {
    Gate(GateId),
    Lock(Lock),
}

impl Detector {
    pub fn new(model: &Model, survey: &StaticAnalysis) -> Self {
        let threads = model.threads.map(|_, _| Thread::default());
        let (writes, loads) = Default::default();
        let watched =
            survey.variables.values().rposition(|it| it.is_shared).map_or(0, |last| last + 1);
        let is_shared = survey.variables.values().take(watched).map(|it| it.is_shared).collect();
        Self { is_shared, serial: 0, threads, open_sections: 0, writes, loads }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind, findings: &mut Findings) {
        match kind {
            EventKind::Loaded(access) | EventKind::Stored(access)
                if self.is_shared.get(access.variable.index()) == Some(&true) =>
            {
                self.access(*at, access, matches!(kind, EventKind::Stored(_)), findings);
            }
            // A pend that need not block is a wait all the same: it is how data changes hands.
            EventKind::SemaphoreTaken { semaphore, .. } if self.serial > 0 => {
                std::hint::cold_path();
                if findings.scenario.semaphores[semaphore].inside.is_none() {
                    self.forget_loads(at.thread);
                }
            }
            EventKind::Blocked { .. }
            | EventKind::Received { .. }
            | EventKind::JobEnded { .. }
            | EventKind::InterruptEnabled { enabled: false, .. } => self.forget_loads(at.thread),
            EventKind::EventMatched { by, .. } => self.forget_loads(by),
            EventKind::GateEntered { gate, .. } => self.enter(*at, Guard::Gate(gate)),
            EventKind::Disabled { lock, .. } => self.enter(*at, Guard::Lock(lock)),
            EventKind::GateLeft { gate, key } => {
                self.leave(at.thread, Guard::Gate(gate), key, findings)
            }
            EventKind::Restored { lock, key } => {
                self.leave(at.thread, Guard::Lock(lock), key, findings)
            }
            EventKind::BodyEnded if self.open_sections > 0 => {
                self.close_sections(at.thread, findings)
            }
            _ => {}
        }
    }

    pub fn conclude(&mut self, findings: &mut Findings) {
        self.threads.ids().for_each(|thread| self.close_sections(thread, findings));
    }

    #[inline]
    fn forget_loads(&mut self, thread: ThreadId) {
        if self.serial > 0 {
            std::hint::cold_path();
            self.threads[thread].forgets_until = self.serial;
        }
    }

    #[cold]
    fn access(&mut self, at: Moment, access: Access, is_store: bool, findings: &mut Findings) {
        self.serial += 1;
        let now = Numbered { serial: self.serial, at };
        let size = findings.scenario.variables[access.variable].element.size();
        let offsets = access.offset & !(size - 1)..access.offset + u32::from(access.bytes);
        for element in offsets.step_by(size as usize).map(|offset| (access.variable, offset)) {
            let thread = &mut self.threads[at.thread];
            if let Some(section) = thread.sections.last_mut() {
                section.accessed.entry(element).or_insert(at);
            }
            if !is_store {
                self.loads.insert((at.thread, element), now);
                continue;
            }
            let writes =
                self.writes.entry(element).or_insert(Writes { latest: now, latest_other: None });
            let rival = writes.by_another_than(at.thread);
            *writes = Writes { latest: now, latest_other: rival };
            if let Some(rival) = rival
                && let Entry::Occupied(load) = self.loads.entry((at.thread, element))
                && (thread.forgets_until + 1..rival.serial).contains(&load.get().serial)
            {
                lost_update(element, [load.remove().at, rival.at, at], findings);
            }
        }
    }

    fn enter(&mut self, at: Moment, guard: Guard) {
        self.forget_loads(at.thread);
        let sections = &mut self.threads[at.thread].sections;
        if let Some(section) = sections.iter_mut().find(|section| section.guard == guard) {
            return section.depth += 1;
        }
        let began = Numbered { serial: self.serial, at };
        sections.push(Section { guard, depth: 1, began, accessed: IndexMap::default() });
        self.open_sections += 1;
    }

    fn leave(&mut self, thread: ThreadId, guard: Guard, key: u32, findings: &mut Findings) {
        let sections = &mut self.threads[thread].sections;
        let Some(index) = sections.iter().position(|section| section.guard == guard) else {
            return;
        };
        sections[index].depth -= 1;
        // The outermost key opens a guard however deeply it is nested.
        if sections[index].depth == 0 || key == 0 {
            let section = sections.remove(index);
            self.judge(&section, findings);
        }
    }

    #[cold]
    fn close_sections(&mut self, thread: ThreadId, findings: &mut Findings) {
        while let Some(section) = self.threads[thread].sections.pop() {
            self.judge(&section, findings);
        }
    }

    /// Looks for writes that a section, now closed, did not keep out.
    fn judge(&mut self, section: &Section, findings: &mut Findings) {
        self.open_sections -= 1;
        for (&element, &access) in &section.accessed {
            let rival = self.writes.get(&element).and_then(|it| it.by_another_than(access.thread));
            if let Some(rival) = rival.filter(|rival| rival.serial > section.began.serial) {
                broken_gate(element, section, access, rival.at, findings);
            }
        }
    }
}

impl Writes {
    fn by_another_than(&self, thread: ThreadId) -> Option<Numbered> {
        if self.latest.at.thread == thread { self.latest_other } else { Some(self.latest) }
    }
}

fn lost_update((variable, offset): Element, steps: [Moment; 3], findings: &mut Findings) {
    let [_, rival, store] = steps;
    findings.raise(Key::new(FindingKind::DataRace, store.thread, variable), store, |words| {
        let element = words.element(variable, offset.into());
        let details = steps.iter().zip(["loaded", "wrote", "stored over"]).map(|(at, verb)| {
            format!("cycle {}: `{}` {verb} it{}", at.cycle, words.name(at.thread), words.within(at.statement))
        });
        Diagnosis {
            message: format!(
                "An update of {element} was lost: {} wrote it between the load and the store of {}.",
                words.thread(rival.thread),
                words.thread(store.thread),
            ),
            details: details.collect(),
            mend: guard_against(words.0, rival.thread),
        }
    });
}

fn broken_gate(
    element: Element,
    section: &Section,
    access: Moment,
    rival: Moment,
    findings: &mut Findings,
) {
    let (variable, offset) = element;
    findings.raise(Key::new(FindingKind::DataRace, access.thread, variable), rival, |words| {
        let guard = match section.guard {
            Guard::Gate(gate) => format!("gate `{}`", words.0.gates[gate].name),
            Guard::Lock(lock) => format!("{lock:?}_disable"),
        };
        let mut steps = [(section.began.at, "entered"), (access, "accessed it"), (rival, "wrote it")];
        steps.sort_by_key(|(at, _)| at.cycle);
        let details = steps.map(|(at, did)| {
            format!("cycle {}: `{}` {did}{}", at.cycle, words.name(at.thread), words.within(at.statement))
        });
        Diagnosis {
            message: format!(
                "{} wrote {} while {} was using it under {guard}, which did not keep the writer out.",
                words.subject(rival.thread),
                words.element(variable, offset.into()),
                words.thread(access.thread),
            ),
            details: details.into(),
            mend: guard_against(words.0, rival.thread),
        }
    });
}

fn guard_against(model: &Model, writer: ThreadId) -> String {
    match &model.threads[writer].kind {
        ThreadKind::Hwi(hwi) if hwi.priority.is_zero_latency() => {
            "No gate holds back a zero-latency Hwi. Give it a priority of 32 or more, or use \
             Hwi_disableInterrupt."
        }
        ThreadKind::Hwi(_) => {
            "Guard every use with Hwi_disable or a GateHwi, and wake no task inside it."
        }
        ThreadKind::Swi(_) | ThreadKind::Clock(_) => {
            "Guard every use with Swi_disable or a GateSwi."
        }
        ThreadKind::Task(_) => "Guard every use, in every task, with the same GateMutexPri.",
    }
    .into()
}
