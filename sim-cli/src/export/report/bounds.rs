//! The results of response-time analysis, for people.

use sim_core::bounds::{Bounds, Breakdown, ThreadBound};
use sim_core::scenario::{Model, Thread};
use sim_core::time::Cycles;

use super::findings::left_out;
use crate::term::style::{
    ACCENT, BAD, FAINT, GOOD, STRONG, WARNING, clipped, paint, paragraph, short_name,
};
use crate::term::table::Table;
use crate::view::{by_urgency, counted, role, target, title};

const MAX_THREADS: usize = 40;
const MAX_EXPLANATIONS: usize = 16;
const MAX_NAME_LENGTH: usize = 20;
const MAX_REASON_LENGTH: usize = 600;

pub struct BoundsPage<'a> {
    scenario: &'a Model,
    bounds: &'a Bounds,
    width: usize,
    /// The threads that have room, most urgent first.
    threads: Vec<(&'a Thread, &'a ThreadBound)>,
}

impl<'a> BoundsPage<'a> {
    pub fn new(scenario: &'a Model, bounds: &'a Bounds, width: usize) -> Self {
        let threads = by_urgency(scenario).into_iter().map(|id| &scenario.threads[id]);
        let threads = threads.filter_map(|it| Some((it, bounds.threads.get(&it.name)?)));
        Self { scenario, bounds, width, threads: most_pressing(threads.collect(), MAX_THREADS) }
    }

    pub fn text(&self) -> String {
        let mut sections = vec![self.verdict(), self.table(), self.reasons(), self.order()];
        sections.extend([self.depths(), self.breakdowns()]);
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    fn time(&self, cycles: Cycles) -> String {
        self.scenario.target.frequency.format(cycles)
    }

    fn verdict(&self) -> String {
        let threads = || self.bounds.threads.values();
        let deadlines = threads().filter(|it| it.deadline.is_some()).count() as u64;
        let late = threads().filter(|it| it.may_miss()).count();
        let all = counted(deadlines, "deadline");
        let outcome = match (deadlines, late) {
            (0, _) => format!(
                "{}: give a thread a `deadline` to prove it",
                paint(WARNING, "NO DEADLINES")
            ),
            (_, 0) => format!(
                "{}: no schedule misses a deadline ({deadlines} checked)",
                paint(GOOD, "PROVED")
            ),
            _ => format!("{}: {late} of {all} may be missed", paint(BAD, "NOT PROVED")),
        };
        let load = match self.bounds.utilisation {
            Some(share) => format!("utilisation {}", percent(share)),
            None => "utilisation unbounded".into(),
        };
        paragraph("", &outcome, self.width)
            + &format!("{}\n", paint(STRONG, clipped(title(self.scenario), self.width)))
            + &format!("{}\n", paint(FAINT, format_args!("{}, {load}", target(self.scenario))))
    }

    fn table(&self) -> String {
        if self.threads.is_empty() {
            return String::new();
        }
        let has_deadlines = self.threads.iter().any(|(_, it)| it.deadline.is_some());
        let has_margins = has_deadlines && self.bounds.schedulable;
        let columns = 5 + 2 * usize::from(has_deadlines) + usize::from(has_margins);
        let mut table = Table::new(2);
        table.heading(
            &["Threads", "", "CPU", "bound", "in cycles", "deadline", "slack", "margin"][..columns],
        );
        for &(thread, bound) in &self.threads {
            let or_absent = |cell: Option<String>| cell.unwrap_or_else(|| paint(FAINT, "-"));
            let alarming = |text| if bound.may_miss() { paint(BAD, text) } else { text };
            let slack = bound.slack.map(|slack| {
                format!(
                    "{}{}",
                    if slack < 0 { "-" } else { "" },
                    self.time(Cycles(slack.unsigned_abs()))
                )
            });
            let cells = [
                label(&thread.name),
                paint(FAINT, role(thread)),
                or_absent(bound.utilisation.map(percent)),
                alarming(bound.response_bound.map_or("none".into(), |it| self.time(it))),
                or_absent(bound.response_bound.map(|it| it.to_string())),
                or_absent(bound.deadline.map(|it| self.time(it))),
                or_absent(slack.map(alarming)),
                bound.margin.map_or("any".into(), |it| self.time(it)),
            ];
            table.row(cells.into_iter().take(columns));
        }
        let legend = "The margin is how much longer one thread's jobs can get with every deadline still met.";
        let legend = has_margins
            .then(|| paint(FAINT, paragraph("  ", legend, self.width).trim_end()) + "\n");
        table.to_string()
            + &left_out(self.bounds.threads.len() - self.threads.len(), "thread")
            + &legend.unwrap_or_default()
    }

    fn reasons(&self) -> String {
        let threads = self.threads.iter().map(|(thread, it)| (&thread.name, &it.reason));
        let objects =
            self.bounds.objects.iter().take(MAX_THREADS).map(|(name, it)| (name, &it.reason));
        let lines = threads.chain(objects).filter_map(|(name, reason)| {
            let lead = paint(ACCENT, format_args!("{}: ", label(name)));
            Some(paragraph(&lead, &clipped(reason.as_ref()?, MAX_REASON_LENGTH), self.width))
        });
        section("No bound", lines.collect())
    }

    fn order(&self) -> String {
        let Some(order) = &self.bounds.priority_order else { return String::new() };
        let mut table = Table::new(2);
        table.heading(["Priorities that meet every deadline", "now", "new"]);
        for (name, priority) in order.iter().take(MAX_THREADS) {
            let thread = self.scenario.thread_named(name).map(|id| &self.scenario.threads[id]);
            table.row([
                label(name),
                paint(FAINT, thread.map(role).unwrap_or_default()),
                priority.to_string(),
            ]);
        }
        table.to_string() + &left_out(order.len().saturating_sub(MAX_THREADS), "thread")
    }

    fn depths(&self) -> String {
        let objects = &self.bounds.objects;
        if objects.is_empty() {
            return String::new();
        }
        let mut table = Table::new(1);
        table.heading(["Mailboxes", "slots", "enough"]);
        for (name, object) in objects.iter().take(MAX_THREADS) {
            let enough = match object.depth_bound {
                Some(depth) if depth <= object.slots.into() => depth.to_string(),
                depth => paint(WARNING, depth.map_or("no bound".into(), |it| it.to_string())),
            };
            table.row([label(name), object.slots.to_string(), enough]);
        }
        table.to_string() + &left_out(objects.len().saturating_sub(MAX_THREADS), "channel")
    }

    fn breakdowns(&self) -> String {
        let mut table = Table::new(1);
        for (thread, bound) in most_pressing(self.threads.clone(), MAX_EXPLANATIONS) {
            let (Some(total), Some(parts)) = (bound.response_bound, &bound.breakdown) else {
                continue;
            };
            let heading = format!("Bound of {}", short_name(&thread.name, MAX_NAME_LENGTH));
            table.heading([heading, self.time(total), total.to_string()]);
            let rows = rows(parts).map(|(text, cycles)| (text, "", cycles));
            let earlier = ("less the time before its release".into(), "-", parts.before_release);
            for (text, sign, cycles) in rows.chain([earlier]).filter(|row| row.2 > Cycles::ZERO) {
                table.row([
                    format!("  {text}"),
                    format!("{sign}{}", self.time(cycles)),
                    format!("{sign}{cycles}"),
                ]);
            }
        }
        table.to_string()
    }
}

/// The parts of a bound in words.
fn rows(parts: &Breakdown) -> impl Iterator<Item = (String, Cycles)> {
    let name = |name| short_name(name, MAX_NAME_LENGTH);
    let own = match parts.jobs {
        1 => "own work".into(),
        jobs => format!("own work, {} in a row", counted(jobs, "job")),
    };
    let preemptions = parts.preemptions.iter();
    let preemptions = preemptions
        .map(move |it| (format!("{}, {}", name(&it.thread), counted(it.count, "job")), it.cycles));
    let blocking = parts.blocking.iter().map(move |it| {
        let place = it.line.map(|line| format!(", line {line}")).unwrap_or_default();
        (format!("blocking by {}{place}", name(&it.thread)), it.cycles)
    });
    let rest = [
        ("blocking by other threads", parts.other_blocking),
        ("start-up and exit of tasks", parts.startup),
        ("kernel", parts.kernel),
        ("until a handler has posted it", parts.release_delay),
    ];
    [(own, parts.own_work), ("own sleeps and timeouts".into(), parts.own_waits)]
        .into_iter()
        .chain(preemptions)
        .chain([("other threads".into(), parts.other_preemptions)])
        .chain(blocking)
        .chain(rest.map(|(text, cycles)| (text.into(), cycles)))
}

/// Keeps at most so many in their order, preferring deadlines that may be missed, then the least slack.
fn most_pressing<'a>(
    threads: Vec<(&'a Thread, &'a ThreadBound)>,
    count: usize,
) -> Vec<(&'a Thread, &'a ThreadBound)> {
    let mut numbered: Vec<_> = threads.into_iter().enumerate().collect();
    numbered.sort_by_key(|(_, (_, bound))| (!bound.may_miss(), bound.slack.unwrap_or(i64::MAX)));
    numbered.truncate(count);
    numbered.sort_by_key(|&(place, _)| place);
    numbered.into_iter().map(|(_, thread)| thread).collect()
}

fn label(name: &str) -> String {
    format!("  {}", short_name(name, MAX_NAME_LENGTH))
}

fn percent(share: f64) -> String {
    format!("{:.1}%", 100.0 * share)
}

fn section(heading: &str, lines: String) -> String {
    if lines.is_empty() { lines } else { format!("{}\n{lines}", paint(STRONG, heading)) }
}
