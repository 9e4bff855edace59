//! The history of the system clock, which relates core cycles to real time.

/// Real time is counted in picoseconds since reset.
pub const PICOS_PER_SECOND: u64 = 1_000_000_000_000;

/// The precision internal oscillator, on which both chips start.
pub(crate) const PIOSC_HZ: u32 = 16_000_000;

/// The history is thinned out at this length, so that firmware which keeps changing its clock cannot grow it.
const MAX_INTERVALS: usize = 1024;

/// From `cycle`, which is at the time `picos`, the clock runs at `hz`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Interval {
    cycle: u64,
    picos: u64,
    hz: u32,
    /// The cycles and the picoseconds of the shortest time that is a whole number of both. With these in place
    /// of a second, a conversion seldom needs more than 64 bits.
    ratio: (u64, u64),
}

impl Interval {
    fn new(cycle: u64, picos: u64, hz: u32) -> Self {
        let divisor = greatest_common_divisor(PICOS_PER_SECOND, hz.into());
        Self { cycle, picos, hz, ratio: (u64::from(hz) / divisor, PICOS_PER_SECOND / divisor) }
    }

    fn picos_at(&self, cycle: u64) -> u64 {
        self.picos.saturating_add(scale_down(cycle - self.cycle, self.ratio.1, self.ratio.0))
    }

    #[inline]
    fn cycle_at(&self, picos: u64) -> u64 {
        self.cycle.saturating_add(scale_up(picos - self.picos, self.ratio.0, self.ratio.1))
    }
}

/// Every rate that the system clock has had. A time after the last change is converted at the current rate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Clock {
    past: Vec<Interval>,
    current: Interval,
}

impl Default for Clock {
    /// The clock at reset.
    fn default() -> Self {
        Clock { past: Vec::new(), current: Interval::new(0, 0, PIOSC_HZ) }
    }
}

impl Clock {
    /// The current rate.
    pub fn hz(&self) -> u32 {
        self.current.hz
    }

    /// Each rate with the cycle from which it held, oldest first.
    pub fn changes(&self) -> impl Iterator<Item = (u64, u32)> + '_ {
        self.past.iter().chain([&self.current]).map(|interval| (interval.cycle, interval.hz))
    }

    /// The real time at which `cycle` starts, rounded down.
    pub fn picos_at(&self, cycle: u64) -> u64 {
        if cycle >= self.current.cycle {
            return self.current.picos_at(cycle);
        }
        let next = self.past.partition_point(|interval| interval.cycle <= cycle);
        self.past[next - 1].picos_at(cycle).min(self.past.get(next).unwrap_or(&self.current).picos)
    }

    /// The first cycle that starts at or after a real time.
    #[inline]
    pub fn cycle_at(&self, picos: u64) -> u64 {
        if picos >= self.current.picos {
            self.current.cycle_at(picos)
        } else {
            self.past_cycle_at(picos)
        }
    }

    #[cold]
    fn past_cycle_at(&self, picos: u64) -> u64 {
        let next = self.past.partition_point(|interval| interval.picos <= picos);
        self.past[next - 1].cycle_at(picos).min(self.past.get(next).unwrap_or(&self.current).cycle)
    }

    /// Changes the rate from `cycle` on.
    pub(crate) fn set_hz(&mut self, cycle: u64, hz: u32) {
        if cycle > self.current.cycle {
            self.past.push(self.current);
            (self.current.cycle, self.current.picos) = (cycle, self.current.picos_at(cycle));
        }
        self.current = Interval::new(self.current.cycle, self.current.picos, hz);
        if self.past.len() >= MAX_INTERVALS {
            self.thin_out();
        }
    }

    /// Merges the older half of the history in pairs, each at its mean rate.
    fn thin_out(&mut self) {
        let half = self.past.len() / 4 * 2;
        let merge = |first: usize| {
            let (start, end) = (self.past[first], self.past[first + 2]);
            let mean = scale_down(
                end.cycle - start.cycle,
                PICOS_PER_SECOND,
                (end.picos - start.picos).max(1),
            );
            Interval::new(start.cycle, start.picos, u32::try_from(mean).unwrap_or(u32::MAX).max(1))
        };
        let merged: Vec<_> = (0..half).step_by(2).map(merge).collect();
        self.past.splice(..half, merged);
    }

    /// The cycles that `ticks` of `source` take at the current rate.
    pub(crate) fn cycles_in(&self, source: Source, ticks: u64) -> u64 {
        match source {
            Source::System => ticks,
            Source::Divided(shift) => ticks.saturating_mul(1 << shift),
            Source::Fixed(hz) => scale_up(ticks, self.hz().into(), hz.into()),
        }
    }

    /// The cycles in a time at the current rate, if they are a whole number and at least one.
    pub(crate) fn whole_cycles(&self, picos: u64) -> Option<u64> {
        let (cycles, their_picos) = self.current.ratio;
        (picos > 0 && picos.is_multiple_of(their_picos)).then(|| picos / their_picos * cycles)
    }

    /// The ticks of `source` in `cycles` at the current rate.
    pub(crate) fn ticks_in(&self, source: Source, cycles: u64) -> u64 {
        match source {
            Source::Fixed(hz) => scale_down(cycles, hz.into(), self.hz().into()),
            _ => self.ticks_at(source, cycles),
        }
    }

    /// The cycle that is `micros` microseconds after `now`.
    pub(crate) fn after_micros(&self, now: u64, micros: u64) -> u64 {
        now.saturating_add(self.cycles_in(Source::Fixed(1_000_000), micros))
    }

    /// How often `source` has ticked by `cycle`.
    pub(crate) fn ticks_at(&self, source: Source, cycle: u64) -> u64 {
        match source {
            Source::System => cycle,
            Source::Divided(shift) => cycle >> shift,
            // A cycle's start is rounded down, so the next picosecond stands for a tick that coincides with it.
            Source::Fixed(hz) => {
                scale_down(self.picos_at(cycle).saturating_add(1), hz.into(), PICOS_PER_SECOND)
            }
        }
    }

    /// The first cycle by which `source` has ticked `ticks` times.
    pub(crate) fn cycle_of_tick(&self, source: Source, ticks: u64) -> u64 {
        match source {
            Source::Fixed(hz) if ticks != super::NEVER => {
                match scale_up(ticks, PICOS_PER_SECOND, hz.into()) {
                    u64::MAX => super::NEVER,
                    picos => self.cycle_at(picos.saturating_sub(1)),
                }
            }
            Source::Divided(shift) => ticks.saturating_mul(1 << shift),
            _ => ticks,
        }
    }
}

/// The clock that a peripheral counts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Source {
    #[default]
    System,
    /// The system clock divided by this power of two.
    Divided(u8),
    /// An oscillator of this rate, which a change of the system clock does not affect.
    Fixed(u32),
}

/// Counts the ticks of a clock between the moments at which a counter is brought up to date.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stopwatch {
    source: Source,
    tick: u64,
}

impl Stopwatch {
    /// The ticks since the last call.
    pub fn lap(&mut self, clock: &Clock, now: u64) -> u64 {
        let tick = clock.ticks_at(self.source, now);
        tick.saturating_sub(std::mem::replace(&mut self.tick, tick))
    }

    /// Counts `source` from now on.
    pub fn select(&mut self, source: Source, clock: &Clock, now: u64) {
        if source != self.source {
            *self = Stopwatch { source, tick: clock.ticks_at(source, now) };
        }
    }

    /// The cycle that is `ticks` after the last lap.
    pub fn cycle_after(&self, ticks: u64, clock: &Clock) -> u64 {
        clock.cycle_of_tick(self.source, self.tick.saturating_add(ticks))
    }

    pub fn source(&self) -> Source {
        self.source
    }
}

/// `value * multiplier / divisor`, rounded down and saturating.
pub(crate) fn scale_down(value: u64, multiplier: u64, divisor: u64) -> u64 {
    divide(u128::from(value) * u128::from(multiplier), divisor)
}

/// `value * multiplier / divisor`, rounded up and saturating.
#[inline]
pub(crate) fn scale_up(value: u64, multiplier: u64, divisor: u64) -> u64 {
    divide(u128::from(value) * u128::from(multiplier) + u128::from(divisor - 1), divisor)
}

/// The host divides 128 bits in software.
#[inline]
fn divide(dividend: u128, divisor: u64) -> u64 {
    match u64::try_from(dividend) {
        Ok(dividend) => dividend / divisor,
        Err(_) => u64::try_from(dividend / u128::from(divisor)).unwrap_or(u64::MAX),
    }
}

fn greatest_common_divisor(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}
