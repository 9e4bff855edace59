//! Reduces a failing schedule to the fewest assignments that still reproduce its finding.

mod delta_debugging;
mod prober;
mod rewrites;

pub use prober::{FindingFilter, Prober};

use super::schedule::{Assignment, Schedule};

/// Up to this many assignments can be tried in pairs, and explain more than a new seed would.
const FEW: usize = 12;

pub fn shrink(prober: &mut Prober<'_, '_>, schedule: &Schedule) -> Schedule {
    let default_seed = prober.runner.space().seed;
    let mut used = assignments_of_run(prober, schedule);
    used.retain(|&(parameter, _)| schedule.get(parameter).is_some());
    if prober.fails(&Schedule::new(schedule.seed, &used)) != Some(true) {
        // The run makes more choices than its log holds.
        used = schedule.assignments().collect();
    }
    let shrunk = minimise(prober, schedule.seed, used);
    if shrunk.seed == default_seed {
        return shrunk;
    }
    // Another seed changes every choice, but perhaps only a few of them matter.
    let all = assignments_of_run(prober, &shrunk);
    if prober.fails(&Schedule::new(default_seed, &all)) != Some(true) {
        return shrunk;
    }
    let with_default_seed = minimise(prober, default_seed, all);
    if with_default_seed.assignments().len() <= FEW { with_default_seed } else { shrunk }
}

/// A schedule's phases, and every choice that its run makes.
fn assignments_of_run(prober: &mut Prober<'_, '_>, schedule: &Schedule) -> Vec<Assignment> {
    let choices = prober.choices(schedule).into_iter().map(|it| (it.parameter(), it.value));
    schedule.phases().chain(choices).collect()
}

fn minimise(prober: &mut Prober<'_, '_>, seed: u64, mut assignments: Vec<Assignment>) -> Schedule {
    loop {
        delta_debugging::minimise(&mut assignments, |it| prober.fails(&Schedule::new(seed, it)));
        let mut smaller = rewrites::concentrate_sum(prober, seed, &assignments);
        if assignments.len() <= FEW {
            smaller = smaller
                .or_else(|| rewrites::compensate(prober, seed, &assignments))
                .or_else(|| rewrites::renumber(prober, seed, &assignments));
        }
        match smaller {
            Some(smaller) => assignments = smaller,
            None => return Schedule::new(seed, &assignments),
        }
    }
}
