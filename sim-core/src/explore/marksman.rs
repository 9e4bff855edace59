//! Chooses which Hwi to aim at which spot.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::aim::Aim;
use super::chart::Spot;
use super::dice::Dice;
use super::ground::Ground;
use crate::ids::ThreadId;

/// An aim is the most promising of so many targets that is possible. If none is, there are more rounds.
const CONTESTANTS: usize = 10;
const ROUNDS: usize = 3;
/// How much more a spot promises if the Hwi leads to the same data, or if it is inside a window.
const CONFLICT_BONUS: u32 = 8;
const NESTING_BONUS: u32 = 2;

/// A Hwi, a spot, and how much it promises to bring them together for the first time.
type Target<'a> = (ThreadId, &'a Spot, u32);

#[derive(Default)]
pub(super) struct Marksman {
    /// How often each Hwi has been aimed at each place.
    shots: FxHashMap<(ThreadId, u64), u32>,
}

impl Marksman {
    /// A Hwi and a spot that can meet, that matter, and that have seldom been brought together.
    pub fn aim(&mut self, ground: Ground<'_>, dice: &mut Dice) -> Option<Aim> {
        let is_nearby = !ground.chart.nearby.spots.is_empty() && dice.one_in(2);
        (0..ROUNDS).find_map(|_| {
            let mut targets: Vec<_> =
                (0..CONTESTANTS).filter_map(|_| target(ground, is_nearby, dice)).collect();
            for (hwi, spot, promise) in &mut targets {
                let shots = self.shots.get(&(*hwi, spot.place)).copied().unwrap_or(0);
                *promise = (*promise << 16) / (1 + 2 * shots);
            }
            targets.sort_by_key(|&(.., promise)| Reverse(promise));
            targets.into_iter().find_map(|(hwi, spot, _)| {
                let aim = Aim::new(ground, hwi, spot, dice)?;
                *self.shots.entry((hwi, spot.place)).or_default() += 1;
                Some(aim)
            })
        })
    }
}

fn target<'a>(ground: Ground<'a>, is_nearby: bool, dice: &mut Dice) -> Option<Target<'a>> {
    let chart = ground.chart;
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
    Some((hwi, spot, spot.weight as u32 * bonus * if spot.is_nested { NESTING_BONUS } else { 1 }))
}
