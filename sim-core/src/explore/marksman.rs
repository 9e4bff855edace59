//! Chooses which Hwi to aim at which spot.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::aim::{Aim, Target};
use super::dice::Dice;
use super::ground::Ground;
use super::leads::Lead;
use crate::model::ids::ThreadId;

/// An aim is the most promising of so many targets that is possible. If none is, there are more rounds.
const CONTESTANTS: usize = 10;
const ROUNDS: usize = 3;
/// One target in so many is a lead, if there is any.
const LEADS_ONE_IN: u64 = 6;
/// How much more a spot promises if the Hwi leads to the same data, or if it is inside a window.
const CONFLICT_BONUS: u32 = 8;
const NESTING_BONUS: u32 = 2;

struct Contestant<'a> {
    target: Target<'a>,
    /// What its shots are counted under: the spot's place, or a lead's key.
    key: u64,
    /// How much the first shot promises.
    promise: u32,
}

#[derive(Default)]
pub(super) struct Marksman {
    /// How often each Hwi has been aimed at each key.
    shots: FxHashMap<(ThreadId, u64), u32>,
}

impl Marksman {
    /// A Hwi and a spot that can meet, that matter, and that have seldom been brought together.
    pub fn aim(&mut self, ground: Ground<'_>, dice: &mut Dice) -> Option<Aim> {
        let is_nearby = !ground.chart.nearby.spots.is_empty() && dice.one_in(2);
        (0..ROUNDS).find_map(|_| {
            let mut contestants: Vec<_> =
                (0..CONTESTANTS).filter_map(|_| contestant(ground, is_nearby, dice)).collect();
            contestants.sort_by_cached_key(|it| {
                let shots = self.shots.get(&(it.target.hwi, it.key)).copied().unwrap_or(0);
                Reverse((it.promise << 16) / (1 + 2 * shots))
            });
            contestants.into_iter().find_map(|Contestant { target, key, .. }| {
                let aim = Aim::new(ground, &target, dice)?;
                *self.shots.entry((target.hwi, key)).or_default() += 1;
                Some(aim)
            })
        })
    }
}

fn contestant<'a>(ground: Ground<'a>, is_nearby: bool, dice: &mut Dice) -> Option<Contestant<'a>> {
    let chart = ground.chart;
    if !is_nearby
        && dice.one_in(LEADS_ONE_IN)
        && let Some(&Lead { ref spot, hwi, request, key }) = dice.pick(&chart.leads)
    {
        let promise = spot.weight as u32 * CONFLICT_BONUS;
        return Some(Contestant { target: Target { hwi, spot, request }, key, promise });
    }
    let mut hwi = *dice.pick(&ground.freedom.triggered)?;
    let mut bonus = 1;
    let spot = match (dice.below(3), dice.pick(&chart.conflicts)) {
        _ if is_nearby => dice.pick(&chart.nearby.spots),
        (0, Some(&(site, rival))) => {
            (hwi, bonus) = (rival, CONFLICT_BONUS);
            chart.sites[site].pick(dice)
        }
        (1, _) => chart.places.get_index(dice.index(chart.places.len()))?.1.pick(dice),
        _ => chart.sites.get_index(dice.index(chart.sites.len()))?.1.pick(dice),
    }?;
    let promise = spot.weight as u32 * bonus * if spot.is_nested { NESTING_BONUS } else { 1 };
    Some(Contestant { target: Target { hwi, spot, request: None }, key: spot.place, promise })
}
