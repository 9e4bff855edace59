//! The firmware's sources of interrupts, and how a schedule turns into the scenario's inputs.
//!
//! The first sources are the timed inputs, in order. One for each of the chip's vectors follows,
//! for the requests that no input explains.

use std::collections::BTreeMap;
use std::sync::Arc;

use sim_tm4c::{Chip, Clock};

use super::survey::{Listener, Survey};
use super::timeline::Timeline;
use crate::explore::schedule::{Parameter, Schedule, SourceId, Stream};
use crate::explore::search_space::{Periodic, Source};
use crate::model::ids::{Id, Table};
use crate::model::threads::ThreadKind;
use crate::scenario::Firmware;
use crate::scenario::firmware::{Change, Input, Inputs, Pulses, Time, Timing};

pub struct Sources {
    /// As the scenario gives them.
    pub inputs: Inputs,
    /// The vector that each timed input requests, if any.
    pub vectors: Vec<Option<u16>>,
    pub timeline: Timeline,
    /// The timers whose phase may move.
    pub timers: BTreeMap<SourceId, Timer>,
}

/// A timer's phase is moved by holding its count once, soon after it has started.
pub struct Timer {
    pub name: String,
    pub vector: u16,
    pub hold_at: u64,
    /// The first timeout after that, if it is not held.
    pub timeout: i64,
    period: i64,
}

impl Sources {
    pub fn new(firmware: &Firmware, survey: &Survey, varies_timers: bool) -> Self {
        let inputs = firmware.inputs.clone();
        let is_pinned = |name: &str| {
            inputs.timed.iter().any(|it| it.name.eq_ignore_ascii_case(name) && it.pinned)
        };
        let timers = survey.timers.iter().filter(|(_, it)| varies_timers && !is_pinned(it.name));
        let timers = timers.map(|(seen_at, timer)| {
            let id = SourceId::from_index(inputs.timed.len() + usize::from(timer.vector));
            let (timeout, period) = (timer.next_timeout as i64, timer.period.max(1) as i64);
            let name = timer.name.to_string();
            (id, Timer { name, vector: timer.vector, hold_at: seen_at + 1, timeout, period })
        });
        Self {
            timers: timers.collect(),
            vectors: survey.listeners.iter().map(|listener| listener.vector).collect(),
            timeline: Timeline::new(&survey.clock),
            inputs,
        }
    }

    pub fn of_vector(&self, vector: u16) -> SourceId {
        SourceId::from_index(self.inputs.timed.len() + usize::from(vector))
    }

    pub fn input(&self, source: SourceId) -> Option<&Input> {
        self.inputs.timed.get(source.index())
    }

    /// The sources as the search sees them.
    pub fn table(&self, survey: &Survey, chip: Chip) -> Table<SourceId, Source> {
        let mut table = Table::<SourceId, _>::default();
        for (input, listener) in self.inputs.timed.iter().zip(&survey.listeners) {
            table.push(self.input_source(input, listener, &survey.clock));
        }
        for _ in 0..chip.vectors() {
            table.push(Source::default());
        }
        for thread in survey.model.threads.values() {
            if let ThreadKind::Hwi(hwi) = &thread.kind {
                // Where an input explains every request, this source would only waste attempts.
                let has_input = self.vectors.contains(&Some(hwi.vector));
                table[self.of_vector(hwi.vector)].is_indirect = !has_input;
            }
        }
        for (&id, &Timer { timeout: offset, period, .. }) in &self.timers {
            let phase_range = Some((offset, offset + period - 1));
            table[id].is_timer = true;
            table[id].periodic =
                Some(Periodic { period, offset, jitter: 0, count: None, phase_range });
        }
        table
    }

    fn input_source(&self, input: &Input, listener: &Listener, clock: &Clock) -> Source {
        let mut source = Source { is_indirect: listener.vector.is_some(), ..Source::default() };
        match &input.timing {
            Timing::Pulses(pulses) => {
                source.periodic = Some(self.periodic(input, pulses, listener, clock))
            }
            Timing::At(_) if input.jitter == Time::ZERO => {}
            Timing::At(changes) => {
                source.times = changes.iter().map(|&(at, _)| self.timeline.cycle(at)).collect();
            }
        }
        source
    }

    /// As in any scenario, a phase ranges from reset to the end of the period that its offset lies
    /// in or ends. But pulses that the scenario starts after the firmware is ready for them are
    /// never moved before that: they would be lost, through no fault of the firmware.
    fn periodic(
        &self,
        input: &Input,
        pulses: &Pulses,
        listener: &Listener,
        clock: &Clock,
    ) -> Periodic {
        let timeline = self.timeline;
        let period = (pulses.period.span(timeline.hz).0 as i64).max(1);
        // A period in cycles keeps its phase in the core's cycles, whatever their rate.
        let phase_at = |time: Time| match pulses.period.picos {
            0 => time.cycle(clock) as i64,
            _ => timeline.cycle(Time::from_picos(time.picos + clock.picos_at(time.cycles))),
        };
        let (reset, offset) = (phase_at(Time::ZERO), phase_at(pulses.offset));
        let after = |cycle: u64| phase_at(cycles(cycle as i64)) + 1;
        let end = reset + ((offset - reset).max(1) as u64).next_multiple_of(period as u64) as i64;
        // When firmware begins to poll a pin is unknown, so those pulses stay within a period.
        let polled_at = listener.visible_at.map(|at| after(at).max(end - period));
        let ready_at = listener.interrupts_at.map(after).or(polled_at);
        let min = ready_at.filter(|&at| at <= offset).unwrap_or(reset);
        let can_move = !input.pinned && pulses.count != Some(0);
        let phase_range = can_move.then(|| (min, end.max(min + period) - 1));
        let jitter = timeline.whole_cycles(input.jitter);
        Periodic { period, offset, jitter, count: pulses.count, phase_range }
    }

    /// The last cycle up to which the firmware behaves the same under every schedule.
    pub fn common_prefix(&self, table: &Table<SourceId, Source>, survey: &Survey) -> u64 {
        let inputs = table.values().zip(&survey.listeners).filter_map(|(source, listener)| {
            let earliest_change = match source.periodic {
                Some(Periodic { phase_range: Some((min, _)), .. }) => min,
                Some(Periodic { jitter: 1.., offset, .. }) => offset,
                _ => *source.times.first()?,
            };
            // The timeline and the core's cycles differ before the last change of the clock rate.
            let in_real_time = self.timeline.time(earliest_change).cycle(&survey.clock);
            let earliest = in_real_time.min(earliest_change.max(0) as u64);
            Some(earliest.saturating_sub(1).max(listener.deaf_until))
        });
        let timers = self.timers.values().map(|timer| timer.hold_at - 1);
        inputs.chain(timers).min().unwrap_or(0)
    }

    /// The `offset` that gives pulses this phase, in the same kind of unit as their period.
    pub fn offset(&self, pulses: &Pulses, phase: i64) -> Time {
        if pulses.period.picos == 0 { cycles(phase) } else { self.timeline.time(phase) }
    }

    /// The scenario's inputs under a schedule.
    pub fn apply(&self, schedule: &Schedule) -> Inputs {
        let mut inputs = self.inputs.clone();
        for (parameter, value) in schedule.assignments() {
            match parameter {
                Parameter::Phase(source) => match self.timers.get(&source) {
                    Some(timer) => inputs.timed.push(timer.input(value)),
                    None => {
                        if let Timing::Pulses(pulses) = &mut inputs.timed[source.index()].timing {
                            pulses.offset = self.offset(pulses, value);
                        }
                    }
                },
                Parameter::Choice(Stream::Jitter(source), number) => {
                    inputs.timed[source.index()].delays.insert(number, cycles(value));
                }
                Parameter::Choice(Stream::Body(_), _) => {}
            }
        }
        inputs
    }
}

impl Timer {
    /// About how many timeouts lie between the hold and a cycle, or `None` before the hold.
    pub fn timeout_number(&self, cycle: u64) -> Option<u32> {
        u32::try_from(cycle.checked_sub(self.hold_at)? / self.period as u64).ok()
    }

    /// The input that moves its next timeout to `phase`.
    fn input(&self, phase: i64) -> Input {
        let hold = Change::HoldTimer { vector: self.vector, time: cycles(phase - self.timeout) };
        Input::new(self.name.clone(), Timing::At(Arc::new([(cycles(self.hold_at as i64), hold)])))
    }
}

fn cycles(count: i64) -> Time {
    Time { picos: 0, cycles: count.max(0) as u64 }
}
