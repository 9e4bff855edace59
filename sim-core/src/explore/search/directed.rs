//! Race-directed search: makes an interrupt arrive right at an access that it conflicts with.
//!
//! The idea is that of Sen's "Race directed random testing of concurrent programs" (PLDI 2008).
//! That pauses threads at will, which could report a schedule that the hardware cannot produce.
//! Here only phases, jitter and variable computations move, each within its range.
//!
//! Targets are picked by tournament selection, with a penalty for each earlier attempt.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::alignment::{Alignment, Target};
use super::baseline::Baseline;
use crate::explore::rng::Rng;
use crate::explore::schedule::SourceId;
use crate::explore::trace::rare_visits::RareTarget;

const TOURNAMENT_SIZE: usize = 10;
/// A tournament is repeated if none of its targets can be reached.
const MAX_TOURNAMENTS: usize = 3;
/// One candidate in this many is next to a rare visit, if the run had any.
const RARE_ONE_IN: u64 = 6;
/// The factor on a score if the source leads another thread to the same resource.
const CONFLICT_BONUS: u32 = 8;
/// The factor on a score if the visit itself preempts an access to a shared resource.
const NESTING_BONUS: u32 = 2;

struct Candidate<'a> {
    target: Target<'a>,
    /// The key under which attempts at it are counted.
    key: u64,
    /// Its score before any attempt.
    score: u32,
}

#[derive(Default)]
pub struct DirectedSearch {
    attempts: FxHashMap<(SourceId, u64), u32>,
}

impl DirectedSearch {
    /// Aligns a request with a visit that is likely to matter and has seldom been tried.
    pub fn next(&mut self, baseline: Baseline<'_>, rng: &mut Rng) -> Option<Alignment> {
        let is_near_focus = !baseline.profile.near_focus.visits.is_empty() && rng.one_in(2);
        (0..MAX_TOURNAMENTS).find_map(|_| {
            let mut candidates: Vec<_> = (0..TOURNAMENT_SIZE)
                .filter_map(|_| random_candidate(baseline, is_near_focus, rng))
                .collect();
            candidates.sort_by_cached_key(|it| {
                let attempts = self.attempts.get(&(it.target.source, it.key)).copied().unwrap_or(0);
                Reverse((it.score << 16) / (1 + 2 * attempts))
            });
            candidates.into_iter().find_map(|Candidate { target, key, .. }| {
                let alignment = Alignment::new(baseline, &target, rng)?;
                *self.attempts.entry((target.source, key)).or_default() += 1;
                Some(alignment)
            })
        })
    }
}

fn random_candidate<'a>(
    Baseline { space, profile, .. }: Baseline<'a>,
    is_near_focus: bool,
    rng: &mut Rng,
) -> Option<Candidate<'a>> {
    if !is_near_focus
        && rng.one_in(RARE_ONE_IN)
        && let Some(&RareTarget { ref visit, source, request, key }) =
            rng.choose(&profile.rare_targets)
    {
        let score = visit.weight as u32 * CONFLICT_BONUS;
        return Some(Candidate { target: Target { source, visit, request }, key, score });
    }
    let mut source = *rng.choose(&space.active)?;
    let mut bonus = 1;
    let visit = match (rng.below(3), rng.choose(&profile.conflicts)) {
        _ if is_near_focus => rng.choose(&profile.near_focus.visits),
        (0, Some(&(site, conflicting))) => {
            (source, bonus) = (conflicting, CONFLICT_BONUS);
            profile.sites[site].choose(rng)
        }
        (1, _) => profile.contexts.get_index(rng.index(profile.contexts.len()))?.1.choose(rng),
        _ => profile.sites.get_index(rng.index(profile.sites.len()))?.1.choose(rng),
    }?;
    let score = visit.weight as u32 * bonus * if visit.is_nested { NESTING_BONUS } else { 1 };
    let target = Target { source, visit, request: None };
    Some(Candidate { target, key: visit.contextual_key, score })
}
