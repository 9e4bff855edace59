//! The result of an exploration, as text.

mod json;

use std::path::Path;

use sim_core::explore::{Change, Exploration, Fault, Summary, Verdict};
use sim_core::report::{Finding, FindingKind};
use sim_core::scenario::{Model, Scenario};
use sim_core::time::Cycles;

use super::{comparison, findings};
use crate::input::deny::Deny;
use crate::input::parallelism::Shard;
use crate::term::escape::printable;
use crate::term::style::{
    ACCENT, BAD, FAINT, GOOD, STRONG, WARNING, clipped, page_width, paint, paragraph, short_name,
};
use crate::term::table::Table;
use crate::view::by_urgency;
use crate::view::{counted, is_firmware, role, span, target, title};

const MAX_CHANGES: usize = 12;
const MAX_WARNINGS: usize = 12;
const MAX_NAME_LENGTH: usize = 24;
const MAX_SENTENCE_LENGTH: usize = 1000;

pub struct ExplorationPage<'a> {
    pub scenario: &'a Scenario,
    pub exploration: &'a Exploration,
    pub deny: &'a Deny,
    pub shard: Shard,
    /// Where a replay goes, if anywhere.
    pub replay: Option<&'a Path>,
    pub was_interrupted: bool,
    pub varied_timers: bool,
}

impl ExplorationPage<'_> {
    pub fn text(&self) -> String {
        let mut sections = match &self.exploration.verdict {
            Verdict::Passed(summary) => self.passed(summary),
            Verdict::Failed(fault) => self.failed(fault),
        };
        sections.retain(|section| !section.is_empty());
        sections.join("\n")
    }

    fn model(&self) -> &Model {
        self.exploration.model()
    }

    fn heading(&self, outcome: &str) -> String {
        let title = paint(STRONG, clipped(title(self.model()), page_width()));
        let setting = format!("{}, seed {}", target(self.model()), self.model().seed);
        format!("{}{title}\n{}\n", sentence("", outcome), paint(FAINT, setting))
    }

    fn failed(&self, fault: &Fault) -> Vec<String> {
        let when = match fault.changes.len() {
            0 => "under the file's own schedule, as `run` shows".to_owned(),
            _ => format!("after {}{}", counted(self.exploration.runs, "run"), self.shard.suffix()),
        };
        let tally = findings::finding_counts(&fault.report, self.deny);
        let mut sections =
            vec![self.heading(&format!("{} with {tally} {when}", paint(BAD, "FAILED")))];
        sections.extend(findings::all(&fault.report, self.model(), self.deny, page_width()));
        sections.extend([
            coincidences(&fault.changes),
            changes(&fault.changes),
            self.next_step(fault),
        ]);
        sections
    }

    fn next_step(&self, fault: &Fault) -> String {
        match self.replay {
            Some(path) if path == Path::new("-") => String::new(),
            Some(path) => {
                let path = printable(&path.to_string_lossy()).into_owned();
                let needs_deny = !fault.report.has_errors();
                let deny = if needs_deny { " With the same --deny it fails." } else { "" };
                format!(
                    "Wrote {path}, which `sim-cli run` and `sim-cli tui` repeat exactly.{deny}\n"
                )
            }
            None if fault.changes.is_empty() => String::new(),
            None => "Add --out FILE to get a scenario that repeats this run.\n".to_owned(),
        }
    }

    fn passed(&self, summary: &Summary) -> Vec<String> {
        let (verdict, style) = match summary.warnings.len() {
            _ if self.was_interrupted => ("INTERRUPTED", WARNING),
            0 => ("PASSED", GOOD),
            _ => ("PASSED", WARNING),
        };
        let found = match summary.warnings.len() {
            0 => "no findings".to_owned(),
            count => counted(count as u64, "warning"),
        };
        let runs = counted(self.exploration.runs, "run");
        let outcome =
            format!("{} with {found} in {runs}{}", paint(style, verdict), self.shard.suffix());
        let mut sections = vec![self.heading(&outcome)];
        sections.extend(self.warnings(summary));
        // A gap in the chip's model may be why nothing failed.
        let gaps = summary.notes.iter().filter(|it| it.kind == FindingKind::NotModelled);
        sections.extend(gaps.take(MAX_WARNINGS).map(|it| self.finding(it)));
        let deadlines = comparison::after_exploring(self.scenario, summary, page_width());
        sections.extend([self.worst(summary), deadlines, sentence("", &self.coverage(summary))]);
        sections
    }

    fn finding(&self, finding: &Finding) -> String {
        findings::finding(finding, self.model(), self.deny, page_width())
    }

    fn warnings(&self, summary: &Summary) -> Vec<String> {
        let warnings = summary.warnings.iter().take(MAX_WARNINGS).map(|warning| {
            let (kind, runs) = (warning.finding.kind.name(), counted(warning.runs, "run"));
            self.finding(&warning.finding)
                + &sentence(
                    &paint(ACCENT, "  seen: "),
                    &format!("in {runs}; --deny {kind} shrinks one to a replay"),
                )
        });
        warnings.chain([more(summary.warnings.len(), MAX_WARNINGS, "warning")]).collect()
    }

    fn worst(&self, summary: &Summary) -> String {
        let (model, frequency) = (self.model(), self.model().target.frequency);
        let threads =
            by_urgency(model).into_iter().map(|id| (&model.threads[id], summary.worst[id]));
        let threads: Vec<_> = threads.filter(|(thread, _)| !thread.built_in).collect();
        if threads.is_empty() || self.exploration.runs == 0 {
            return String::new();
        }
        let has_deadlines = threads.iter().any(|(thread, _)| thread.deadline.is_some());
        let mut table = Table::new(2);
        let headings = ["Worst seen", "", "latency", "cycles", "response", "cycles"];
        table.heading(headings.into_iter().chain(has_deadlines.then_some("slack")));
        for (thread, worst) in threads {
            let both = |time: Option<Cycles>| {
                time.map_or(["-".into(), "-".into()], |it| [frequency.format(it), it.to_string()])
            };
            let slack = thread.deadline.zip(worst.response);
            let slack = slack
                .map(|(deadline, response)| frequency.format(deadline - response.min(deadline)));
            let label = [format!("  {}", short_name(&thread.name, MAX_NAME_LENGTH)), role(thread)];
            table.row(
                [label, both(worst.latency), both(worst.response)]
                    .concat()
                    .into_iter()
                    .chain(slack),
            );
        }
        table.to_string()
    }

    /// How much was tried, and what a pass does not prove.
    fn coverage(&self, summary: &Summary) -> String {
        if !summary.is_open && is_firmware(self.model()) {
            let timers = match self.varied_timers {
                true => "The firmware runs no periodic timer that interrupts.",
                false => "--vary timers moves the phases of the firmware's timers.",
            };
            return format!(
                "The file leaves nothing to vary: it has no pulses that may move, and no input with \
                 a jitter. {timers}"
            );
        } else if !summary.is_open {
            return "The file leaves nothing to vary: it has no periodic trigger that may move, and its \
                    run uses no jitter, compute(a, b) or random."
                .to_owned();
        }
        let duration = span(self.model().target.frequency, self.model().duration);
        let length = match self.exploration.runs - summary.whole_runs {
            _ if self.exploration.runs == 0 => {
                return "The other shards have all of the work.".to_owned();
            }
            0 => format!("Each run lasted {duration}."),
            early => format!(
                "The scenario is long, so {} of the runs stopped before its {duration} were over.",
                Cycles(early)
            ),
        };
        let timers =
            " The timers' phases were varied too, so a board may not reach the worst cases.";
        let timers = if self.varied_timers { timers } else { "" };
        format!(
            "{length}{timers} This is no proof: other timings may fail, or be slower. --runs tries more."
        )
    }
}

fn coincidences(changes: &[Change]) -> String {
    let items = changes.iter().filter_map(|change| change.coincidence.as_ref());
    section("What had to coincide", items.map(|text| bullet(text)).collect())
}

fn changes(changes: &[Change]) -> String {
    let items = changes.iter().take(MAX_CHANGES).map(|Change { what, window, .. }| {
        bullet(&window.as_ref().map_or(what.clone(), |window| format!("{what} {window}")))
    });
    let heading =
        format!("It takes {} to the file's schedule", counted(changes.len() as u64, "change"));
    section(&heading, items.chain([more(changes.len(), MAX_CHANGES, "change")]).collect())
}

/// Lines under a heading, or nothing if there are none.
fn section(heading: &str, lines: String) -> String {
    if lines.is_empty() { lines } else { format!("{}\n{lines}", paint(STRONG, heading)) }
}

fn sentence(lead: &str, text: &str) -> String {
    paragraph(lead, text, page_width())
}

/// An item of a list. Its text may quote the scenario.
fn bullet(text: &str) -> String {
    sentence(&paint(ACCENT, "  - "), &clipped(text, MAX_SENTENCE_LENGTH))
}

fn more(count: usize, shown: usize, noun: &str) -> String {
    match count.saturating_sub(shown) {
        0 => String::new(),
        left => {
            paint(FAINT, format_args!("  and {}", counted(left as u64, &format!("more {noun}"))))
                + "\n"
        }
    }
}
