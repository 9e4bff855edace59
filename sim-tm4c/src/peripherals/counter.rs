//! The arithmetic of a counter that runs between 0 and a load value, without ticking it.

/// A counter whose period is its load value plus one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counter {
    pub value: u64,
    pub load: u64,
    /// The counter's bits. One that counts up from above its load value wraps here first.
    pub mask: u64,
    pub up: bool,
}

impl Counter {
    /// The value after a time-out.
    pub fn start(&self) -> u64 {
        if self.up { 0 } else { self.load }
    }

    pub fn period(&self) -> u64 {
        self.load.saturating_add(1)
    }

    /// The ticks up to and including the one that restarts the counter.
    pub fn ticks_to_timeout(&self) -> u64 {
        let to_end =
            if self.up { self.load.wrapping_sub(self.value) & self.mask } else { self.value };
        to_end.saturating_add(1)
    }

    /// The ticks until the counter next takes the value `target`, or `u64::MAX`.
    pub fn ticks_to(&self, target: u64) -> u64 {
        let direct =
            if self.up { target.wrapping_sub(self.value) } else { self.value.wrapping_sub(target) }
                & self.mask;
        let to_timeout = self.ticks_to_timeout();
        if (1..to_timeout).contains(&direct) {
            direct
        } else if target <= self.load {
            to_timeout.saturating_add(target.abs_diff(self.start()))
        } else {
            u64::MAX
        }
    }

    /// Counts `ticks`, and gives the number of time-outs in them.
    pub fn count(&mut self, ticks: u64) -> u64 {
        let Some(since_timeout) = ticks.checked_sub(self.ticks_to_timeout()) else {
            self.value = if self.up {
                self.value.wrapping_add(ticks) & self.mask
            } else {
                self.value - ticks
            };
            return 0;
        };
        let period = self.period();
        let (periods, rest) = if since_timeout < period {
            (0, since_timeout)
        } else {
            (since_timeout / period, since_timeout % period)
        };
        self.value = if self.up { rest } else { self.load - rest };
        periods + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tick(counter: &mut Counter) -> bool {
        let timed_out = counter.value == if counter.up { counter.load } else { 0 };
        counter.value = match (timed_out, counter.up) {
            (true, _) => counter.start(),
            (false, true) => (counter.value + 1) & counter.mask,
            (false, false) => counter.value - 1,
        };
        timed_out
    }

    fn every_three_bit_counter() -> impl Iterator<Item = Counter> {
        (0..128).map(|bits| Counter {
            value: bits & 7,
            load: bits >> 3 & 7,
            mask: 7,
            up: bits >= 64,
        })
    }

    #[test]
    fn counting_at_once_equals_ticking() {
        for start in every_three_bit_counter() {
            let (mut ticked, mut timeouts) = (start, 0);
            for ticks in 1..30 {
                timeouts += u64::from(tick(&mut ticked));
                let mut counted = start;
                assert_eq!(
                    (counted.count(ticks), counted.value),
                    (timeouts, ticked.value),
                    "{start:?} after {ticks}"
                );
            }
        }
    }

    #[test]
    fn the_ticks_to_a_value_are_those_found_by_ticking() {
        for start in every_three_bit_counter() {
            for target in 0..8 {
                let mut ticked = start;
                let found = (1..30).find(|_| (tick(&mut ticked), ticked.value).1 == target);
                assert_eq!(
                    start.ticks_to(target),
                    found.unwrap_or(u64::MAX),
                    "{start:?} to {target}"
                );
            }
        }
    }
}
