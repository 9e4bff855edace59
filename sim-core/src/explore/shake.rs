//! Changes to a schedule that aim at nothing in particular, but favour the extremes.

use super::dice::Dice;
use super::freedom::{Freedom, Setting};
use super::ground::Ground;
use crate::engine::scenario::{Draw, Schedule};

/// The most draws of one series that a change fixes.
const LONGEST_STRETCH: usize = 2048;

/// A schedule that owes nothing to any other.
pub(super) fn blind(freedom: &Freedom, dice: &mut Dice) -> Schedule {
    let mut schedule = Schedule { seed: dice.below(1 << 32), ..Schedule::default() };
    for &hwi in &freedom.movable {
        if let Some(phase) = freedom.phase(hwi, &schedule) {
            phase.knob.set(&mut schedule, dice.between(phase.least, phase.most));
        }
    }
    schedule
}

/// The ground's schedule with a few changes.
pub(super) fn shaken(ground: Ground<'_>, dice: &mut Dice) -> Schedule {
    let changes = dice.magnitude(4);
    let mut shaker = Shaker { ground, dice, schedule: ground.schedule.clone() };
    for _ in 0..changes {
        shaker.change();
    }
    shaker.schedule
}

struct Shaker<'a> {
    ground: Ground<'a>,
    dice: &'a mut Dice,
    schedule: Schedule,
}

impl Shaker<'_> {
    fn change(&mut self) {
        let Ground { freedom, chart, .. } = self.ground;
        let series = self.dice.pick(&chart.series);
        let Some(series) = series.filter(|_| freedom.movable.is_empty() || !self.dice.one_in(4))
        else {
            return self.move_phase();
        };
        match self.dice.below(9) {
            0..3 => self.change_one(series),
            3 => self.change_each(series),
            4 => self.level(series),
            5 => self.squeeze(series),
            6 => chart.series.iter().for_each(|series| self.level(series)),
            7 => chart.series.iter().for_each(|series| self.change_each(series)),
            _ => self.lengthen_all_work(),
        }
    }

    fn move_phase(&mut self) {
        let freedom = self.ground.freedom;
        let hwi = self.dice.pick(&freedom.movable);
        if let Some(phase) = hwi.and_then(|&hwi| freedom.phase(hwi, &self.schedule)) {
            let value = self.telling_value(phase);
            phase.knob.set(&mut self.schedule, value);
        }
    }

    fn change_one(&mut self, series: &[Draw]) {
        let draw = Setting::from(&series[self.dice.index(series.len())]);
        let value = self.telling_value(draw);
        draw.knob.set(&mut self.schedule, value);
    }

    fn change_each(&mut self, series: &[Draw]) {
        for draw in self.stretch(series) {
            self.change_one(std::slice::from_ref(draw));
        }
    }

    /// Gives a stretch of draws one value, most often an extreme.
    fn level(&mut self, series: &[Draw]) {
        let stretch = self.stretch(series);
        let value = match self.dice.below(5) {
            0..2 => i64::MIN,
            2..4 => i64::MAX,
            _ => self.telling_value(Setting::from(&stretch[0])),
        };
        self.fix(stretch, value);
    }

    /// One extreme and then the other. For jitter that is the closest burst, or the longest lull.
    fn squeeze(&mut self, series: &[Draw]) {
        let stretch = self.stretch(series);
        let (before, after) = stretch.split_at(self.dice.index(stretch.len()).max(1));
        let first = if self.dice.one_in(3) { i64::MIN } else { i64::MAX };
        self.fix(before, first);
        self.fix(after, !first);
    }

    fn lengthen_all_work(&mut self) {
        let work = &self.ground.chart.work;
        self.fix(&work[..work.len().min(LONGEST_STRETCH)], i64::MAX);
    }

    fn fix(&mut self, draws: &[Draw], value: i64) {
        for draw in draws.iter().map(Setting::from) {
            draw.knob.set(&mut self.schedule, value.clamp(draw.least, draw.most));
        }
    }

    /// Some draws that follow each other, at least one and half the time all.
    fn stretch<'d>(&mut self, series: &'d [Draw]) -> &'d [Draw] {
        let longest = series.len().min(LONGEST_STRETCH);
        let length = match self.dice.one_in(2) {
            true => longest,
            false => self.dice.magnitude(longest as u64) as usize,
        };
        &series[self.dice.index(series.len() - length + 1)..][..length]
    }

    /// An extreme, a neighbour of the present value, a number from the code, or any value.
    fn telling_value(&mut self, setting: Setting) -> i64 {
        let Setting { value, least, most, .. } = setting;
        let constants = &self.ground.freedom.constants;
        let constants = &constants[constants.partition_point(|&constant| constant < least)..];
        let constants = &constants[..constants.partition_point(|&constant| constant <= most)];
        let step = self.dice.magnitude(most.abs_diff(least)) as i64;
        let chosen = match (self.dice.below(10), self.dice.pick(constants)) {
            (0, _) => least,
            (1, _) => most,
            (2, _) => value - step,
            (3, _) => value.saturating_add(step),
            (4..6, Some(&constant)) => constant,
            (6, Some(&constant)) => constant + self.dice.between(-1, 1),
            _ => self.dice.between(least, most),
        };
        chosen.clamp(least, most)
    }
}
