//! A schedule: the values that tell one run of a system from another.

use std::collections::BTreeMap;

use crate::model::ids::{Id, StatementId, ThreadId};
use crate::model::time::Cycles;

/// A source of interrupt requests: a Hwi's trigger, or for firmware an input or a peripheral.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct SourceId(u16);

impl Id for SourceId {
    fn index(self) -> usize {
        self.0.into()
    }

    fn from_index(index: usize) -> Self {
        Self(index as u16)
    }
}

/// A sequence of random choices, numbered from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stream {
    /// A body's `compute(a, b)` and `random`.
    Body(ThreadId),
    /// The delays of a source's requests, in cycles.
    Jitter(SourceId),
}

/// One number that a schedule can set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Parameter {
    /// The cycle at which a periodic source's first request is due.
    Phase(SourceId),
    /// A random choice, by its number in its stream.
    Choice(Stream, u32),
}

impl Parameter {
    pub fn is_phase(self) -> bool {
        matches!(self, Self::Phase(_))
    }
}

/// A parameter with its value in some run, and its legal range.
#[derive(Clone, Copy, Debug)]
pub struct Setting {
    pub parameter: Parameter,
    pub value: i64,
    pub min: i64,
    pub max: i64,
}

impl Setting {
    pub fn allows(&self, value: i64) -> bool {
        (self.min..=self.max).contains(&value)
    }

    pub fn clamp(&self, value: i64) -> i64 {
        value.clamp(self.min, self.max)
    }

    /// Brings a value into the range by wrapping around, as suits a phase.
    pub fn wrap(&self, value: i64) -> i64 {
        self.min + (value - self.min).rem_euclid(self.max - self.min + 1)
    }
}

/// A random choice that a run made.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub stream: Stream,
    pub number: u32,
    pub value: i64,
    pub min: i64,
    pub max: i64,
    /// When and at which statement a body made it. Jitter has no origin.
    pub origin: Option<(Cycles, StatementId)>,
}

impl Choice {
    pub fn parameter(&self) -> Parameter {
        Parameter::Choice(self.stream, self.number)
    }

    pub fn setting(&self) -> Setting {
        Setting { parameter: self.parameter(), value: self.value, min: self.min, max: self.max }
    }

    pub fn is_made_before(&self, time: Cycles) -> bool {
        self.origin.is_some_and(|(at, _)| at < time)
    }
}

/// A parameter and the value that a schedule gives it.
pub type Assignment = (Parameter, i64);

/// A seed, and the parameters that are set to something other than the file and the seed give.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schedule {
    pub seed: u64,
    values: BTreeMap<Parameter, i64>,
}

impl Schedule {
    pub fn new(seed: u64, assignments: &[Assignment]) -> Self {
        Self { seed, values: assignments.iter().copied().collect() }
    }

    pub fn get(&self, parameter: Parameter) -> Option<i64> {
        self.values.get(&parameter).copied()
    }

    pub fn set(&mut self, parameter: Parameter, value: i64) {
        self.values.insert(parameter, value);
    }

    pub fn unset(&mut self, parameter: Parameter) -> Option<i64> {
        self.values.remove(&parameter)
    }

    /// A copy with one parameter set.
    pub fn with(&self, parameter: Parameter, value: i64) -> Self {
        let mut copy = self.clone();
        copy.set(parameter, value);
        copy
    }

    /// Everything that it sets, the phases first.
    pub fn assignments(&self) -> impl ExactSizeIterator<Item = Assignment> + '_ {
        self.values.iter().map(|(&parameter, &value)| (parameter, value))
    }

    pub fn phases(&self) -> impl Iterator<Item = Assignment> + '_ {
        self.assignments().take_while(|(parameter, _)| parameter.is_phase())
    }

    /// How many random choices it fixes.
    pub fn fixed_choices(&self) -> usize {
        self.values.len() - self.phases().count()
    }
}
