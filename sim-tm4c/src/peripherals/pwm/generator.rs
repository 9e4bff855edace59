//! The counter of a PWM generator, and the two signals that it makes.

use crate::bits::{field, flag, set_bits};

/// Events, by their bits in PWMnRIS. Each has two bits in PWMnGENA and PWMnGENB, in the same order.
pub(super) const ZERO: u32 = 1 << 0;
const LOAD: u32 = 1 << 1;
const COMPARE_A: u32 = 0b00_1100;
const COMPARE_B: u32 = 0b11_0000;
const ABSENT: u32 = u32::MAX;

/// The values that the generator works with. Writes reach them when the counter is zero.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Shape {
    pub up_down: bool,
    pub load: u32,
    pub compare: [u32; 2],
    pub actions: [u32; 2],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Generator {
    shape: Shape,
    /// Ticks since the counter was zero.
    phase: u32,
    ticks_to_event: u32,
    /// The phase of each event.
    phases: [u32; 6],
    pub signals: [bool; 2],
}

impl Default for Generator {
    fn default() -> Self {
        let shape = Shape::default();
        Self { shape, phase: 0, ticks_to_event: 1, phases: [0; 6], signals: [false; 2] }
    }
}

impl Generator {
    pub fn shape(&self) -> Shape {
        self.shape
    }

    pub fn set_shape(&mut self, shape: Shape) {
        self.shape = shape;
        let period = self.period();
        let up = |compare: u32| {
            if shape.up_down && compare <= shape.load { compare % period } else { ABSENT }
        };
        let down =
            |compare: u32| if compare <= shape.load { (period - compare) % period } else { ABSENT };
        let [a, b] = shape.compare;
        self.phases = [0, down(shape.load), up(a), down(a), up(b), down(b)];
        self.move_to(self.phase % period);
    }

    pub fn period(&self) -> u32 {
        if self.shape.up_down { (2 * self.shape.load).max(1) } else { self.shape.load + 1 }
    }

    pub fn count(&self) -> u32 {
        if self.shape.up_down && self.phase <= self.shape.load {
            self.phase
        } else {
            (self.period() - self.phase) % self.period()
        }
    }

    pub fn restart(&mut self) {
        self.move_to(0);
    }

    /// The ticks to the next of `events`, if any of them happens.
    pub fn ticks_to(&self, events: u32) -> Option<u32> {
        let period = self.period();
        let ticks = (0..).zip(self.phases).map(|(event, phase)| match phase {
            _ if events >> event & 1 == 0 => ABSENT,
            _ if phase > self.phase => phase - self.phase,
            _ => phase + period - self.phase,
        });
        ticks.min().filter(|&ticks| ticks <= period)
    }

    fn move_to(&mut self, phase: u32) {
        self.phase = phase;
        self.ticks_to_event = self.ticks_to(!0).unwrap_or(ABSENT);
    }

    /// The events at which a signal may change.
    pub fn edges(&self, signal: usize) -> u32 {
        (0..6)
            .map(|event| flag(field(self.shape.actions[signal], 2 * event, 2) != 0, 1 << event))
            .sum()
    }

    /// Counts `ticks`, and gives the events in them.
    pub fn run(&mut self, mut ticks: u64) -> u32 {
        // After one period the signals repeat every two, so whole pairs can be left out.
        let pair = 2 * u64::from(self.period());
        if ticks > 2 * pair {
            ticks = pair + ticks % pair;
        }
        let mut events = 0;
        while let Some(rest) = ticks.checked_sub(self.ticks_to_event.into()) {
            let phase = self.phase + self.ticks_to_event;
            self.move_to(phase - flag(phase >= self.period(), self.period()));
            (ticks, events) = (rest, events | self.act());
        }
        self.phase += ticks as u32;
        self.ticks_to_event -= ticks as u32;
        events
    }

    /// Applies the events of the current phase to the signals, and gives them.
    fn act(&mut self) -> u32 {
        let events = (0..6).map(|event| flag(self.phases[event] == self.phase, 1 << event)).sum();
        for (signal, own, other) in [(0, COMPARE_A, COMPARE_B), (1, COMPARE_B, COMPARE_A)] {
            // Of events that coincide, zero and load hide the compares, and a signal's own compare hides the other.
            let deciding = [ZERO | LOAD, own, other]
                .into_iter()
                .map(|group| group & events)
                .find(|&group| group != 0);
            let actions = set_bits(deciding.unwrap_or(0))
                .map(|event| field(self.shape.actions[signal], 2 * u32::from(event), 2));
            self.signals[signal] = match actions.max() {
                Some(1) => !self.signals[signal],
                Some(2) => false,
                Some(3) => true,
                _ => self.signals[signal],
            };
        }
        events
    }
}
