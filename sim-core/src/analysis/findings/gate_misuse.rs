//! `gate_misuse`: a gate was left with the wrong key, by the wrong thread, or not at all.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::{Diagnosis, Findings, Key};
use crate::analysis::Moment;
use crate::model::ids::{GateId, Id, StatementId, ThreadId};
use crate::model::report::FindingKind;
use crate::model::trace::EventKind;
use crate::scenario::{GateKind, Model};

#[derive(Debug, Default)]
pub(crate) struct Detector {
    /// Each thread's open enters of each gate, oldest first. A list is dropped when it is empty.
    open: BTreeMap<(ThreadId, GateId), Vec<Enters>>,
}

/// Enters in a row that gave the same key, so that a loop which never leaves takes no memory.
#[derive(Clone, Copy, Debug)]
struct Enters {
    key: u32,
    count: u64,
    statement: Option<StatementId>,
}

impl Detector {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn observe(&mut self, at: &Moment, kind: EventKind, findings: &mut Findings) {
        match kind {
            EventKind::GateEntered { gate, key } => self.enter(*at, gate, key),
            EventKind::GateLeft { gate, key } => self.leave(*at, gate, key, findings),
            EventKind::BodyEnded if !self.open.is_empty() => self.end_body(*at, findings),
            _ => {}
        }
    }

    fn enter(&mut self, at: Moment, gate: GateId, key: u32) {
        let open = self.open.entry((at.thread, gate)).or_default();
        match open.last_mut() {
            Some(latest) if latest.key == key => latest.count += 1,
            _ => open.push(Enters { key, count: 1, statement: at.statement }),
        }
    }

    fn leave(&mut self, at: Moment, gate: GateId, key: u32, findings: &mut Findings) {
        let Some(latest) = self.take_latest(at.thread, gate) else {
            let mend = "Only the thread that entered may leave, and only once. To signal, use a semaphore.";
            return raise(at, gate, ("left", ", which it did not hold,"), None, mend, findings);
        };
        if latest.key != key {
            let how = format!(" with key {key}, where its latest enter gave {},", latest.key);
            let mend =
                "Keep each enter's key in a variable of its own, and leave in reverse order.";
            raise(at, gate, ("left", &how), latest.statement, mend, findings);
        } else if key == 0
            && let Some((inner, entered)) = self.inner_gate(at.thread, gate, &findings.scenario)
        {
            let how = format!(
                " before gate `{}`, which that opens too,",
                findings.scenario.gates[inner].name
            );
            raise(at, gate, ("left", &how), entered, "Leave gates in reverse order.", findings);
        }
    }

    /// Another gate that the thread is inside, and that is the same lock of the kernel as this one.
    fn inner_gate(
        &self,
        thread: ThreadId,
        gate: GateId,
        model: &Model,
    ) -> Option<(GateId, Option<StatementId>)> {
        let kind = model.gates[gate].kind;
        let is_kernel_lock = matches!(kind, GateKind::Hwi | GateKind::Swi | GateKind::Task);
        self.open.range(gates_of(thread)).find_map(|(&(_, other), open)| {
            (is_kernel_lock && other != gate && model.gates[other].kind == kind && open[0].key != 0)
                .then(|| (other, open[0].statement))
        })
    }

    fn take_latest(&mut self, thread: ThreadId, gate: GateId) -> Option<Enters> {
        let open = self.open.get_mut(&(thread, gate))?;
        let latest = open.pop()?;
        if latest.count > 1 {
            open.push(Enters { count: latest.count - 1, ..latest });
        } else if open.is_empty() {
            self.open.remove(&(thread, gate));
        }
        Some(latest)
    }

    #[cold]
    fn end_body(&mut self, at: Moment, findings: &mut Findings) {
        for ((_, gate), open) in self.open.extract_if(gates_of(at.thread), |_, _| true) {
            let mend = "Leave the gate on every path out of the body.";
            raise(
                at,
                gate,
                ("still held", " when its body ended"),
                open[0].statement,
                mend,
                findings,
            );
        }
    }
}

fn gates_of(thread: ThreadId) -> RangeInclusive<(ThreadId, GateId)> {
    (thread, GateId::from_index(0))..=(thread, GateId::from_index(u16::MAX.into()))
}

/// `did` is the words before and after the gate's name.
fn raise(
    at: Moment,
    gate: GateId,
    did: (&str, &str),
    entered: Option<StatementId>,
    mend: &str,
    findings: &mut Findings,
) {
    findings.raise(Key::new(FindingKind::GateMisuse, at.thread, gate), at, |words| {
        let (thread, name) = (words.subject(at.thread), &words.0.gates[gate].name);
        Diagnosis {
            message: format!(
                "{thread} {} gate `{name}`{}{}.",
                did.0,
                did.1,
                words.within(at.statement)
            ),
            details: entered
                .iter()
                .map(|_| format!("it entered{}", words.within(entered)))
                .collect(),
            mend: mend.into(),
        }
    });
}
