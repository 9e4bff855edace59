//! The worst response that was seen beside the bound, for each thread with a deadline.

use sim_core::bounds::deadline_responses;
use sim_core::explore::Summary;
use sim_core::ids::ThreadId;
use sim_core::report::Report;
use sim_core::scenario::Scenario;
use sim_core::time::Cycles;

use super::findings::left_out;
use crate::term::style::{ACCENT, FAINT, WARNING, paint, paragraph, short_name};
use crate::term::table::Table;
use crate::view::{by_urgency, counted};

const MAX_ROWS: usize = 16;
const MAX_NAMED: usize = 3;
const MAX_NAME_LENGTH: usize = 20;

struct Row<'a> {
    name: &'a str,
    deadline: Cycles,
    seen: Option<Cycles>,
    bound: Option<Cycles>,
}

impl Row<'_> {
    fn is_proved(&self) -> bool {
        self.bound.is_some_and(|bound| bound <= self.deadline)
    }

    fn held_without_proof(&self) -> bool {
        !self.is_proved() && self.seen.is_none_or(|seen| seen <= self.deadline)
    }
}

pub fn after_run(scenario: &Scenario, report: &Report, width: usize) -> String {
    let seen = |id| {
        let thread = report.threads.get(&scenario.threads[id].name)?;
        thread.response.as_ref().map(|_| thread.max_response)
    };
    section(scenario, seen, "`sim-cli explore` searches for a schedule that misses", width)
}

pub fn after_exploring(scenario: &Scenario, summary: &Summary, width: usize) -> String {
    section(scenario, |id| summary.worst[id].response, "More --runs may find one", width)
}

/// A table and its note, or nothing if the scenario has no deadline or runs firmware.
fn section(
    scenario: &Scenario,
    seen: impl Fn(ThreadId) -> Option<Cycles>,
    next_step: &str,
    width: usize,
) -> String {
    let Ok(bounds) = deadline_responses(scenario) else { return String::new() };
    let rows = by_urgency(scenario).into_iter().filter_map(|id| {
        let thread = &scenario.threads[id];
        Some(Row {
            name: &thread.name,
            deadline: thread.deadline?,
            seen: seen(id),
            bound: bounds[id],
        })
    });
    let mut rows: Vec<_> = rows.collect();
    if rows.is_empty() {
        return String::new();
    }
    if rows.len() > MAX_ROWS {
        rows.sort_by_key(Row::is_proved);
    }
    table(scenario, &rows) + &note(&rows, next_step, width)
}

fn table(scenario: &Scenario, rows: &[Row<'_>]) -> String {
    let time = |cycles| scenario.target.frequency.format(cycles);
    let mut table = Table::new(1);
    table.heading(["Deadlines", "deadline", "worst seen", "bound", "in cycles", "proved"]);
    for row in rows.iter().take(MAX_ROWS) {
        table.row([
            format!("  {}", short_name(row.name, MAX_NAME_LENGTH)),
            time(row.deadline),
            row.seen.map_or(paint(FAINT, "-"), time),
            row.bound.map_or("none".into(), time),
            row.bound.map_or(paint(FAINT, "-"), |bound| bound.to_string()),
            if row.is_proved() { "yes".into() } else { paint(WARNING, "no") },
        ]);
    }
    table.to_string() + &left_out(rows.len().saturating_sub(MAX_ROWS), "thread")
}

fn note(rows: &[Row<'_>], next_step: &str, width: usize) -> String {
    let unproved: Vec<_> = rows.iter().filter(|row| row.held_without_proof()).collect();
    let named = unproved.iter().take(MAX_NAMED).map(|row| short_name(row.name, MAX_NAME_LENGTH));
    let more = unproved.len().checked_sub(MAX_NAMED).filter(|&more| more > 0);
    let names: Vec<_> = named.chain(more.map(|more| counted(more as u64, "more thread"))).collect();
    if names.is_empty() {
        return String::new();
    }
    let text = format!(
        "no miss was seen for {}, but the analysis cannot rule one out. {next_step}, and \
         `sim-cli bounds` shows why.",
        names.join(", ")
    );
    paragraph(&paint(ACCENT, "  note: "), &text, width)
}
