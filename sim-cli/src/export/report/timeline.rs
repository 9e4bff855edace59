//! The report's small timeline.

use std::ops::Range;

use anstyle::Style;
use sim_core::time::Cycles;

use super::Page;
use crate::term::style::{ACCENT, BAD, FAINT, STRONG, WARNING, paint};
use crate::view::axis;
use crate::view::{Cell, Summary};
use sim_core::state::Activity;

const BARS: [char; 8] = ['▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'];
const WANTS_CPU: char = '░';
const BLOCKED: char = '·';
const FINDING: char = '▲';

type Glyph = (char, Style);
const BLANK: Glyph = (' ', Style::new());

impl Page<'_> {
    pub(super) fn timeline(&self, summary: &Summary) -> String {
        let span = summary.span();
        if span.is_empty() || self.threads.is_empty() {
            return String::new();
        }
        let label_width = self.name_width + 2;
        let columns = summary.columns(self.width - label_width - 2);
        let lane = |name: &str, glyph: &dyn Fn(&Range<Cycles>) -> Glyph| {
            let glyphs: Vec<_> = columns.iter().map(glyph).collect();
            let line = format!("{:label_width$}  {}", self.label(name), painted(&glyphs));
            format!("{}\n", line.trim_end())
        };
        let mut text = self.timeline_heading(&span);
        for &id in &self.threads {
            let name = &self.scenario.threads[id].name;
            text += &lane(name, &|column| glyph(summary.thread(id, column.clone()), column));
        }
        if self.report.kernel_cycles > Cycles::ZERO {
            text += &lane("(kernel)", &|column| glyph(summary.system(column.clone()), column));
        }
        if columns.iter().any(|column| self.finding_in(column) != BLANK) {
            text += &lane("(findings)", &|column| self.finding_in(column));
        }
        let legend =
            format!("▁▄█ share of the CPU   {WANTS_CPU} ready or preempted   {BLOCKED} blocked");
        for line in [self.ruler(&span, columns.len()), legend] {
            text += &format!("{:label_width$}  {}\n", "", paint(FAINT, line));
        }
        text
    }

    fn timeline_heading(&self, span: &Range<Cycles>) -> String {
        let [from, to, all] =
            [span.start, span.end, self.report.cycles].map(|it| self.report.cpu_hz.format(it));
        let part = match (span.start == Cycles::ZERO, span.end == self.report.cycles) {
            (true, true) => "the whole run; --from and --to zoom in".into(),
            (true, false) => format!("the first {to} of {all}; --from and --to show another part"),
            (false, _) => format!("{from} to {to} of {all}"),
        };
        format!("{}  {}\n", paint(STRONG, "Timeline"), paint(FAINT, part))
    }

    fn finding_in(&self, column: &Range<Cycles>) -> Glyph {
        // What is found as the run ends belongs to its last cycle.
        let last = Cycles(self.report.cycles.0.saturating_sub(1));
        let here = self.report.findings.iter().filter(|it| column.contains(&it.cycle.min(last)));
        let fails = here.map(|finding| self.deny.fails(finding)).max();
        fails.map_or(BLANK, |fails| (FINDING, if fails { BAD } else { WARNING }))
    }

    /// Round times, each after a mark in the column where it falls.
    fn ruler(&self, span: &Range<Cycles>, columns: usize) -> String {
        let mut line = String::new();
        for (place, label) in axis(self.report.cpu_hz, span, (columns / 9).max(1)) {
            let (column, used) = ((place * columns as f64) as usize, line.chars().count());
            if column >= used && column + label.chars().count() < columns {
                line += &format!("{}└{label} ", " ".repeat(column - used));
            }
        }
        line.trim_end().into()
    }
}

fn glyph(cell: Cell, column: &Range<Cycles>) -> Glyph {
    match cell.activity() {
        Some(Activity::Running | Activity::Kernel) => {
            (BARS[cell.level(column, BARS.len() as u32) as usize - 1], ACCENT)
        }
        Some(Activity::Preempted | Activity::Ready) => (WANTS_CPU, WARNING),
        Some(Activity::Blocked) => (BLOCKED, FAINT),
        _ => BLANK,
    }
}

fn painted(glyphs: &[Glyph]) -> String {
    let runs = glyphs.chunk_by(|left, right| left.1 == right.1);
    runs.map(|run| paint(run[0].1, run.iter().map(|glyph| glyph.0).collect::<String>())).collect()
}
