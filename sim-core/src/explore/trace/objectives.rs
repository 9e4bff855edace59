//! The quantities that the search tries to maximise: times, depths, counts and values.

use crate::explore::search_space::Program;
use crate::model::ids::{ChannelId, Id, SemaphoreId, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Objective {
    Latency(ThreadId),
    Response(ThreadId),
    Depth(ChannelId),
    Count(SemaphoreId),
    Value(VariableId, Extreme),
}

/// Which of a variable's values counts. A lost update shows only in the final value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extreme {
    Max,
    Min,
    MaxFinal,
    MinFinal,
}

/// An objective's best value in a run. A value to minimise is negated.
#[derive(Clone, Copy, Debug)]
pub struct Measurement {
    pub value: i64,
    /// The interval that produced it.
    pub during: (Cycles, Cycles),
}

impl Measurement {
    pub const NONE: Self = Self { value: i64::MIN, during: (Cycles::ZERO, Cycles::ZERO) };
}

/// Measures every objective during a run.
pub struct Objectives<'a> {
    program: &'a Program,
    measurements: Vec<Measurement>,
    /// The bytes in each channel.
    depths: Vec<i64>,
}

impl<'a> Objectives<'a> {
    pub fn new(program: &'a Program) -> Self {
        let Program { threads, channels, is_lock, variables, .. } = program;
        let count = 2 * threads.len() + channels + is_lock.len() + 4 * variables.len();
        Self { program, measurements: vec![Measurement::NONE; count], depths: vec![0; *channels] }
    }

    pub fn begin_run(&mut self) {
        self.measurements.fill(Measurement::NONE);
        self.depths.fill(0);
    }

    /// For a run that stopped early, whose last values are not final.
    pub fn discard_final_values(&mut self) {
        for variable in self.program.variables.ids() {
            self.set(Objective::Value(variable, Extreme::MaxFinal), Measurement::NONE);
            self.set(Objective::Value(variable, Extreme::MinFinal), Measurement::NONE);
        }
    }

    pub fn measurements(&self) -> &[Measurement] {
        &self.measurements
    }

    /// An objective's index in [`Objectives::measurements`].
    #[inline]
    pub fn index(&self, objective: Objective) -> usize {
        let depths = 2 * self.program.threads.len();
        let counts = depths + self.program.channels;
        let values = counts + self.program.is_lock.len();
        match objective {
            Objective::Latency(thread) => 2 * thread.index(),
            Objective::Response(thread) => 2 * thread.index() + 1,
            Objective::Depth(channel) => depths + channel.index(),
            Objective::Count(semaphore) => counts + semaphore.index(),
            Objective::Value(variable, extreme) => values + 4 * variable.index() + extreme as usize,
        }
    }

    #[inline]
    fn raise(&mut self, objective: Objective, measurement: Measurement) {
        if measurement.value > self.measurements[self.index(objective)].value {
            self.set(objective, measurement);
        }
    }

    #[inline]
    fn set(&mut self, objective: Objective, measurement: Measurement) {
        let index = self.index(objective);
        self.measurements[index] = measurement;
    }

    #[inline]
    pub fn observe(&mut self, event: &Event) {
        let (thread, now) = (event.thread, event.cycle);
        let instant = |value| Measurement { value, during: (now, now) };
        let since = |start| Measurement { value: (now - start).0 as i64, during: (start, now) };
        match event.kind {
            EventKind::JobStarted { released } => {
                self.raise(Objective::Latency(thread), since(released));
            }
            EventKind::JobEnded { released } => {
                self.raise(Objective::Response(thread), since(released));
            }
            EventKind::Sent { channel, bytes, .. } => {
                self.depths[channel.index()] += i64::from(bytes);
                self.raise(Objective::Depth(channel), instant(self.depths[channel.index()]));
            }
            EventKind::Received { channel, bytes, .. } => {
                self.depths[channel.index()] -= i64::from(bytes);
            }
            EventKind::SemaphorePosted { semaphore, count, .. } => {
                self.raise(Objective::Count(semaphore), instant(count.into()));
            }
            EventKind::Stored(access) => {
                let objective = |extreme| Objective::Value(access.variable, extreme);
                let value = self.program.variables[access.variable].element.interpret(access.word);
                self.raise(objective(Extreme::Max), instant(value));
                self.raise(objective(Extreme::Min), instant(-value));
                self.set(objective(Extreme::MaxFinal), instant(value));
                self.set(objective(Extreme::MinFinal), instant(-value));
            }
            _ => {}
        }
    }
}
