//! Undirected strategies: random schedules, and stacked mutations that favour boundary values.

use super::baseline::Baseline;
use crate::explore::rng::Rng;
use crate::explore::schedule::{Choice, Schedule, Setting};
use crate::explore::search_space::SearchSpace;

/// The most mutations that are applied to one schedule.
const MAX_MUTATIONS: u64 = 4;
/// The most choices of one series that a mutation sets.
const MAX_SLICE: usize = 2048;

/// A schedule with a new seed and uniformly random phases.
pub fn random_schedule(space: &SearchSpace, rng: &mut Rng) -> Schedule {
    let mut schedule = Schedule::new(rng.below(1 << 32), &[]);
    for &source in &space.movable {
        if let Some(phase) = space.phase(source, &schedule) {
            schedule.set(phase.parameter, rng.between(phase.min, phase.max));
        }
    }
    schedule
}

/// The baseline's schedule with a few mutations.
pub fn mutate(baseline: Baseline<'_>, rng: &mut Rng) -> Schedule {
    let count = rng.log_uniform(MAX_MUTATIONS);
    let mut mutator = Mutator { baseline, rng, schedule: baseline.schedule.clone() };
    for _ in 0..count {
        mutator.mutate();
    }
    mutator.schedule
}

struct Mutator<'a> {
    baseline: Baseline<'a>,
    rng: &'a mut Rng,
    schedule: Schedule,
}

impl Mutator<'_> {
    fn mutate(&mut self) {
        let Baseline { space, profile, .. } = self.baseline;
        let series = self.rng.choose(&profile.series);
        let Some(series) = series.filter(|_| space.movable.is_empty() || !self.rng.one_in(4))
        else {
            return self.move_phase();
        };
        match self.rng.below(9) {
            0..3 => self.change_one(series),
            3 => self.change_each(series),
            4 => self.fill(series),
            5 => self.jump_between_extremes(series),
            6 => profile.series.iter().for_each(|series| self.fill(series)),
            7 => profile.series.iter().for_each(|series| self.change_each(series)),
            _ => self.maximise_computations(),
        }
    }

    fn move_phase(&mut self) {
        let space = self.baseline.space;
        let source = self.rng.choose(&space.movable);
        if let Some(phase) = source.and_then(|&source| space.phase(source, &self.schedule)) {
            let value = self.interesting_value(phase);
            self.schedule.set(phase.parameter, value);
        }
    }

    fn change_one(&mut self, series: &[Choice]) {
        let setting = series[self.rng.index(series.len())].setting();
        let value = self.interesting_value(setting);
        self.schedule.set(setting.parameter, value);
    }

    fn change_each(&mut self, series: &[Choice]) {
        for choice in self.random_slice(series) {
            self.change_one(std::slice::from_ref(choice));
        }
    }

    /// Gives consecutive choices one value, usually an extreme.
    fn fill(&mut self, series: &[Choice]) {
        let slice = self.random_slice(series);
        let value = match self.rng.below(5) {
            0..2 => i64::MIN,
            2..4 => i64::MAX,
            _ => self.interesting_value(slice[0].setting()),
        };
        self.set_all(slice, value);
    }

    /// One extreme and then the other. For jitter this gives the shortest or the longest gap.
    fn jump_between_extremes(&mut self, series: &[Choice]) {
        let slice = self.random_slice(series);
        let (before, after) = slice.split_at(self.rng.index(slice.len()).max(1));
        let (first, second) =
            if self.rng.one_in(3) { (i64::MIN, i64::MAX) } else { (i64::MAX, i64::MIN) };
        self.set_all(before, first);
        self.set_all(after, second);
    }

    fn maximise_computations(&mut self) {
        let choices = &self.baseline.profile.compute_choices;
        self.set_all(&choices[..choices.len().min(MAX_SLICE)], i64::MAX);
    }

    fn set_all(&mut self, choices: &[Choice], value: i64) {
        for setting in choices.iter().map(Choice::setting) {
            self.schedule.set(setting.parameter, setting.clamp(value));
        }
    }

    /// Consecutive choices: at least one, and half of the time all.
    fn random_slice<'c>(&mut self, series: &'c [Choice]) -> &'c [Choice] {
        let longest = series.len().min(MAX_SLICE);
        let length = match self.rng.one_in(2) {
            true => longest,
            false => self.rng.log_uniform(longest as u64) as usize,
        };
        &series[self.rng.index(series.len() - length + 1)..][..length]
    }

    /// An extreme, a neighbour of the current value, a constant from the code, or any value.
    fn interesting_value(&mut self, setting: Setting) -> i64 {
        let Setting { value, min, max, .. } = setting;
        let constants = &self.baseline.space.constants;
        let constants = &constants[constants.partition_point(|&constant| constant < min)..];
        let constants = &constants[..constants.partition_point(|&constant| constant <= max)];
        let step = self.rng.log_uniform(max.abs_diff(min)) as i64;
        setting.clamp(match (self.rng.below(10), self.rng.choose(constants)) {
            (0, _) => min,
            (1, _) => max,
            (2, _) => value - step,
            (3, _) => value.saturating_add(step),
            (4..6, Some(&constant)) => constant,
            (6, Some(&constant)) => constant + self.rng.between(-1, 1),
            _ => self.rng.between(min, max),
        })
    }
}
