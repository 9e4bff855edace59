//! Assembles the report.

use indexmap::IndexMap;

use super::{Analysis, Moment};
use crate::model::ids::ThreadId;
use crate::model::report::{Ending, Report, ThreadReport};
use crate::model::threads::ThreadKind;
use crate::model::time::Cycles;

impl Analysis {
    /// The report so far. The engine adds what only it knows: variables, stacks and functions.
    pub fn report(&self, now: &Moment, seed: u64, ending: Ending) -> Report {
        let (system, model) = (&self.system, &*self.system.model);
        let own_cycles = |thread| system.usage_until(now, thread).own;
        let idle_cycles = own_cycles(model.idle());
        let threads = model.threads.iter().filter(|(_, thread)| !thread.built_in);
        let threads = threads.map(|(id, it)| (it.name.clone(), self.thread_report(now, id)));
        let semaphores = model.semaphores.iter().filter(|(_, it)| it.inside.is_none());
        let semaphores =
            semaphores.map(|(id, it)| (it.name.clone(), system.semaphores[id].statistics));
        let events =
            model.events.iter().map(|(id, it)| (it.name.clone(), system.events[id].statistics));
        let channels =
            model.channels.iter().map(|(id, it)| (it.name.clone(), system.channels[id].report(it)));
        let [longest_masked, longest_masked_by_body] = system.masking.report(model, now.cycle);
        let mut findings = self.findings.clone();
        self.detectors.inversions.add_durations(model, &mut findings);
        Report {
            seed,
            chip: model.target.chip.name(),
            chip_reason: None,
            cpu_hz: model.target.frequency,
            ending,
            cycles: now.cycle,
            kernel_cycles: model.threads.ids().fold(now.cycle, |left, id| left - own_cycles(id)),
            idle_cycles,
            cpu_load: (now.cycle - idle_cycles).0 as f64 / now.cycle.0.max(1) as f64,
            longest_masked,
            longest_masked_by_body,
            variables: IndexMap::new(),
            float_variables: IndexMap::new(),
            threads: threads.collect(),
            objects: channels.collect(),
            semaphores: semaphores.collect(),
            events: events.collect(),
            system_stack: None,
            functions: IndexMap::new(),
            findings: findings.into_sorted(),
        }
    }

    /// A thread's longest latency and response, without the cost of a report.
    pub fn worst_times(&self, thread: ThreadId, now: Cycles) -> (Option<Cycles>, Option<Cycles>) {
        self.system.threads[thread].jobs.worst_times(now)
    }

    fn thread_report(&self, now: &Moment, id: ThreadId) -> ThreadReport {
        let (thread, state) = (&self.system.model.threads[id], &self.system.threads[id]);
        let usage = self.system.usage_until(now, id);
        let (latency, response) = state.jobs.distributions();
        let (max_latency, max_response) = self.worst_times(id, now.cycle);
        let slack = |(deadline, worst): (Cycles, Cycles)| deadline.0 as i64 - worst.0 as i64;
        ThreadReport {
            kind: thread.kind.name(),
            function: None,
            priority: thread.kind.priority(),
            vector: if let ThreadKind::Hwi(hwi) = &thread.kind { Some(hwi.vector) } else { None },
            stack: None,
            cpu_cycles: usage.own,
            load_cycles: if state.is_task { usage.own } else { usage.total },
            activations: state.jobs.activations(),
            max_latency: max_latency.unwrap_or_default(),
            max_response: max_response.unwrap_or_default(),
            deadline_misses: state.jobs.misses,
            deadline: thread.deadline,
            slack: thread.deadline.zip(max_response).map(slack),
            lost_requests: state.lost_requests,
            latency,
            response,
        }
    }
}
