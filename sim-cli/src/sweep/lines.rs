//! The formats that have a line for each run.

use std::io;

use serde::Serialize;
use serde_json::{Map, Value};
use sim_core::report::{Report, Severity};

use super::axis::shown;
use super::grid::{Grid, Run};
use super::preview::{Subject, scalar};
use crate::export::write_json;

/// The columns of every thread, and of every mailbox, queue and pipe.
const THREAD_COLUMNS: [&str; 3] = ["max_latency", "max_response", "deadline_misses"];
const OBJECT_COLUMNS: [&str; 2] = ["max_depth", "failed_posts"];

pub fn json_line(grid: &Grid, run: &Run) -> io::Result<String> {
    #[derive(Serialize)]
    struct Line<'a> {
        set: Map<String, Value>,
        seed: u64,
        report: &'a Report,
    }
    let set = grid
        .indices(run.point)
        .map(|(axis, at)| (axis.path.clone(), axis.json_value(at)))
        .collect();
    let json = serde_json::to_string(&Line { set, seed: run.report.seed, report: &run.report })?;
    let mut line = Vec::with_capacity(json.len() + 1);
    write_json(&mut line, &json)?;
    line.push(b'\n');
    String::from_utf8(line).map_err(io::Error::other)
}

pub fn csv_header(grid: &Grid) -> String {
    let paths = grid.axes.iter().map(|axis| axis.path.clone());
    let common = ["seed", "errors", "warnings", "findings", "cpu_load"].map(str::to_owned);
    let statistics = grid.preview.subjects.iter().flat_map(|subject| match subject {
        Subject::Thread(name) => THREAD_COLUMNS.map(|it| format!("threads.{name}.{it}")).to_vec(),
        Subject::Object(name) => OBJECT_COLUMNS.map(|it| format!("objects.{name}.{it}")).to_vec(),
        Subject::Variable(name) => vec![format!("variables.{name}")],
    });
    line(paths.chain(common).chain(statistics).map(Value::from))
}

pub fn csv_row(grid: &Grid, run: &Run) -> String {
    let report = &run.report;
    let count = |severity| report.findings.iter().filter(|it| it.severity == severity).count();
    let kinds: Vec<_> = super::table::kinds(report).map(|kind| kind.name()).collect();
    let common: [Value; 5] = [
        report.seed.into(),
        count(Severity::Error).into(),
        count(Severity::Warning).into(),
        kinds.join(" ").into(),
        report.cpu_load.into(),
    ];
    let statistics = grid.preview.subjects.iter().flat_map(|subject| match subject {
        Subject::Thread(name) => {
            let thread = report.threads.get(name);
            cells(thread.map(|it| [it.max_latency.0, it.max_response.0, it.deadline_misses]))
        }
        Subject::Object(name) => {
            cells(report.objects.get(name).map(|it| [it.max_depth.into(), it.failed_posts]))
        }
        Subject::Variable(name) => vec![scalar(report, name).unwrap_or_else(|| "".into())],
    });
    let values = grid.settings(run.point).into_iter().map(|setting| setting.value);
    line(values.chain(common).chain(statistics))
}

/// The cells are empty for a thread or object that this setting lacks.
fn cells<const N: usize>(statistics: Option<[u64; N]>) -> Vec<Value> {
    statistics.map_or_else(|| vec!["".into(); N], |statistics| statistics.map(Value::from).into())
}

fn line(values: impl Iterator<Item = Value>) -> String {
    values.map(|value| cell(&value)).collect::<Vec<_>>().join(",") + "\n"
}

/// A cell that a spreadsheet takes as a number or as text, and never as a formula.
fn cell(value: &Value) -> String {
    let text = shown(value);
    if value.is_number() {
        return text;
    }
    let is_formula = text.trim_start().starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let text = if is_formula { format!("'{text}") } else { text };
    // Some locales split at a semicolon, which would start a new cell with the rest.
    if text.contains([',', ';', '"']) { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn text_never_becomes_a_formula_and_numbers_stay_numbers() {
        let values = [
            json!("=1+1"),
            json!(" @x"),
            json!("-2+3"),
            json!(-1),
            json!("a,\"b\"\n"),
            json!("1;=2"),
        ];
        let cells = ["'=1+1", "' @x", "'-2+3", "-1", r#""a,""b""\n""#, "\"1;=2\""];
        assert_eq!(values.each_ref().map(cell), cells);
    }
}
