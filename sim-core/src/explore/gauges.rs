//! The figures that a search tries to push further: times, depths, counts and values.

use super::runner::Detector;
use crate::model::ids::{ChannelId, Id, SemaphoreId, Table, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::Model;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Gauge {
    Latency(ThreadId),
    Response(ThreadId),
    Depth(ChannelId),
    Count(SemaphoreId),
    Value(VariableId, Extreme),
}

/// Which of a variable's values counts. A lost update shows only in the last one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Extreme {
    Highest,
    Lowest,
    HighestLast,
    LowestLast,
}

/// The furthest that a figure went in a run. More is always further.
#[derive(Clone, Copy, Debug)]
pub(super) struct Reading {
    pub value: i64,
    /// The stretch of the run that made it so.
    pub during: (Cycles, Cycles),
}

impl Reading {
    pub const NONE: Self = Self { value: i64::MIN, during: (Cycles::ZERO, Cycles::ZERO) };
}

/// A reading of every gauge, for one run.
pub(super) struct Gauges<'a> {
    model: &'a Model,
    readings: Vec<Reading>,
    depths: Table<ChannelId, i64>,
}

impl<'a> Gauges<'a> {
    pub fn new(model: &'a Model) -> Self {
        let (threads, variables) = (model.threads.len(), model.variables.len());
        let count = 2 * threads + model.channels.len() + model.semaphores.len() + 4 * variables;
        Self { model, readings: vec![Reading::NONE; count], depths: model.channels.map(|_, _| 0) }
    }

    pub fn begin_run(&mut self) {
        self.readings.fill(Reading::NONE);
        self.model.channels.ids().for_each(|channel| self.depths[channel] = 0);
    }

    /// Drops what means nothing in a run that was given up.
    pub fn forget_last_values(&mut self) {
        for variable in self.model.variables.ids() {
            self.set(Gauge::Value(variable, Extreme::HighestLast), Reading::NONE);
            self.set(Gauge::Value(variable, Extreme::LowestLast), Reading::NONE);
        }
    }

    pub fn readings(&self) -> &[Reading] {
        &self.readings
    }

    /// The reading of a gauge of time, if the run gave one.
    pub fn time(&self, gauge: Gauge) -> Option<Cycles> {
        u64::try_from(self.readings[self.position(gauge)].value).ok().map(Cycles)
    }

    /// Where a gauge is among the readings.
    #[inline]
    pub fn position(&self, gauge: Gauge) -> usize {
        let depths = 2 * self.model.threads.len();
        let counts = depths + self.model.channels.len();
        let values = counts + self.model.semaphores.len();
        match gauge {
            Gauge::Latency(thread) => 2 * thread.index(),
            Gauge::Response(thread) => 2 * thread.index() + 1,
            Gauge::Depth(channel) => depths + channel.index(),
            Gauge::Count(semaphore) => counts + semaphore.index(),
            Gauge::Value(variable, extreme) => values + 4 * variable.index() + extreme as usize,
        }
    }

    #[inline]
    fn raise(&mut self, gauge: Gauge, reading: Reading) {
        if reading.value > self.readings[self.position(gauge)].value {
            self.set(gauge, reading);
        }
    }

    #[inline]
    fn set(&mut self, gauge: Gauge, reading: Reading) {
        let position = self.position(gauge);
        self.readings[position] = reading;
    }
}

impl Detector for Gauges<'_> {
    #[inline]
    fn watch(&mut self, event: &Event) {
        let (thread, now) = (event.thread, event.cycle);
        let instant = |value| Reading { value, during: (now, now) };
        let since = |start: Cycles| Reading { value: (now - start).0 as i64, during: (start, now) };
        match event.kind {
            EventKind::JobStarted { released } => {
                self.raise(Gauge::Latency(thread), since(released))
            }
            EventKind::JobEnded { released } => {
                self.raise(Gauge::Response(thread), since(released))
            }
            EventKind::Sent { channel, bytes, .. } => {
                self.depths[channel] += i64::from(bytes);
                self.raise(Gauge::Depth(channel), instant(self.depths[channel]));
            }
            EventKind::Received { channel, bytes, .. } => self.depths[channel] -= i64::from(bytes),
            EventKind::SemaphorePosted { semaphore, count, .. } => {
                self.raise(Gauge::Count(semaphore), instant(count.into()));
            }
            EventKind::Stored(access) => {
                let gauge = |extreme| Gauge::Value(access.variable, extreme);
                let value = self.model.variables[access.variable].element.interpret(access.word);
                self.raise(gauge(Extreme::Highest), instant(value));
                self.raise(gauge(Extreme::Lowest), instant(-value));
                self.set(gauge(Extreme::HighestLast), instant(value));
                self.set(gauge(Extreme::LowestLast), instant(-value));
            }
            _ => {}
        }
    }
}
