//! Shrinking steps that remove an assignment by changing others.
//!
//! Each returns a shorter list that still fails, or `None` if it finds none within the budget.

use std::cmp::Reverse;

use indexmap::IndexMap;
use rustc_hash::FxHashMap;

use super::prober::Prober;
use crate::explore::schedule::{Assignment, Choice, Parameter, Schedule, Setting};

/// Makes the same sum of a thread's choices with fewer assignments, in case only the sum matters.
pub fn concentrate_sum(
    prober: &mut Prober<'_, '_>,
    seed: u64,
    assignments: &[Assignment],
) -> Option<Vec<Assignment>> {
    let schedule = Schedule::new(seed, assignments);
    for group in &choice_groups(prober, &schedule)? {
        let is_set = |choice: &Choice| schedule.get(choice.parameter()).is_some();
        let Some(first) = group.iter().position(is_set) else { continue };
        let last = group.iter().rposition(is_set).unwrap_or(first);
        // Choices outside the assigned ones offer more range, but may not count towards the sum.
        for choices in [group, &group[..=last], &group[first..=last]] {
            let candidate = with_same_sum(&schedule, choices);
            if candidate.fixed_choices() < schedule.fixed_choices()
                && prober.fails(&candidate) == Some(true)
            {
                return Some(candidate.assignments().collect());
            }
        }
    }
    None
}

/// The bodies' choices up to the finding, with the values that the seed alone gives them. They are
/// grouped by thread, and again by thread and statement.
fn choice_groups(prober: &mut Prober<'_, '_>, schedule: &Schedule) -> Option<Vec<Vec<Choice>>> {
    let found_at = prober.fails_at(schedule)??;
    let only_phases = Schedule::new(schedule.seed, &schedule.phases().collect::<Vec<_>>());
    let defaults = prober.runner.log_choices(&only_phases, &mut ());
    let defaults: FxHashMap<_, _> = defaults.iter().map(|it| (it.parameter(), it.value)).collect();

    let mut groups: IndexMap<_, Vec<Choice>> = IndexMap::new();
    for choice in prober.choices(schedule) {
        let Some((_, statement)) = choice.origin.filter(|&(at, _)| at <= found_at) else {
            continue;
        };
        let Some(&value) = defaults.get(&choice.parameter()) else { continue };
        let default = Choice { value: choice.setting().clamp(value), ..choice };
        for statement in [None, Some(statement)] {
            groups.entry((choice.stream, statement)).or_default().push(default);
        }
    }
    Some(groups.into_values().collect())
}

/// Keeps the sum of some choices, which are given with their default values, by moving those with
/// the widest range to their extreme.
fn with_same_sum(schedule: &Schedule, choices: &[Choice]) -> Schedule {
    let mut result = schedule.clone();
    let reset = |it: &Choice| Some(result.unset(it.parameter())? - it.value);
    let mut excess: i64 = choices.iter().filter_map(reset).sum();
    let absorbed = |it: &Choice, excess: i64| excess.clamp(it.min - it.value, it.max - it.value);
    let mut choices = choices.to_vec();
    choices.sort_by_key(|choice| Reverse(absorbed(choice, excess).abs()));
    for choice in &choices {
        let step = absorbed(choice, excess);
        if step != 0 {
            result.set(choice.parameter(), choice.value + step);
            excess -= step;
        }
    }
    result
}

/// Removes an assignment and shifts another by the same amount. Often only the sum or the
/// difference of two matters, as when both a request and the access that it interrupts were moved.
pub fn compensate(
    prober: &mut Prober<'_, '_>,
    seed: u64,
    assignments: &[Assignment],
) -> Option<Vec<Assignment>> {
    for removed in 0..assignments.len() {
        let mut rest = assignments.to_vec();
        let (parameter, value) = rest.remove(removed);
        let without = Schedule::new(seed, &rest);
        let Some(default) = prober.setting(&without, parameter) else { continue };
        for kept in 0..rest.len() {
            let Some(setting) = prober.setting(&without, rest[kept].0) else { continue };
            for value in shifted_both_ways(setting, value - default.value) {
                let mut candidate = rest.clone();
                candidate[kept].1 = value;
                if prober.fails(&Schedule::new(seed, &candidate))? {
                    return Some(candidate);
                }
            }
        }
    }
    None
}

fn shifted_both_ways(setting: Setting, shift: i64) -> [i64; 2] {
    [setting.value - shift, setting.value + shift].map(|value| match setting.parameter {
        Parameter::Phase(_) => setting.wrap(value),
        Parameter::Choice(..) => setting.clamp(value),
    })
}

/// Removes an assignment that only changes how many choices precede the others, as one that loses
/// a request does. Each body's assignments are renumbered so that its first keeps its time.
pub fn renumber(
    prober: &mut Prober<'_, '_>,
    seed: u64,
    assignments: &[Assignment],
) -> Option<Vec<Assignment>> {
    let schedule = Schedule::new(seed, assignments);
    let mut firsts = FxHashMap::default();
    for choice in prober.choices(&schedule) {
        if schedule.get(choice.parameter()).is_some() {
            firsts.entry(choice.stream).or_insert(choice);
        }
    }
    for removed in 0..assignments.len() {
        let mut rest = assignments.to_vec();
        rest.remove(removed);
        let choices = prober.choices(&Schedule::new(seed, &rest));
        for (parameter, _) in &mut rest {
            if let Parameter::Choice(stream, number) = parameter
                && let Some(first) = firsts.get(stream)
                && let Some(new_first) = nearest_in_time(&choices, first)
            {
                *number = new_first.number.saturating_add(number.saturating_sub(first.number));
            }
        }
        if prober.fails(&Schedule::new(seed, &rest))? {
            return Some(rest);
        }
    }
    None
}

/// The choice of the same statement that is nearest in time to a choice from another run.
fn nearest_in_time<'a>(choices: &'a [Choice], other: &Choice) -> Option<&'a Choice> {
    let (time, statement) = other.origin?;
    let distances = choices.iter().filter_map(|choice| {
        let is_alike = |it: &(_, _)| (choice.stream, it.1) == (other.stream, statement);
        let (at, _) = choice.origin.filter(is_alike)?;
        Some((at.0.abs_diff(time.0), choice))
    });
    distances.min_by_key(|&(distance, _)| distance).map(|(_, choice)| choice)
}
