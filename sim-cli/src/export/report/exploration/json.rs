//! The result of an exploration, as JSON. Times are in cycles.

use std::io::{self, Write};

use serde_json::{Map, Value, json};
use sim_core::explore::{Fault, Summary, Verdict, Warning};
use sim_core::scenario::Model;
use sim_core::time::Cycles;

use super::ExplorationPage;
use crate::export::write_json;

impl ExplorationPage<'_> {
    pub fn write_json(&self, out: &mut impl Write) -> io::Result<()> {
        let (verdict, details) = match &self.exploration.verdict {
            Verdict::Passed(summary) if self.was_interrupted => {
                ("interrupted", passed(summary, self.model()))
            }
            Verdict::Passed(summary) => ("passed", passed(summary, self.model())),
            Verdict::Failed(fault) => ("failed", failed(fault)),
        };
        let head =
            json!({ "verdict": verdict, "seed": self.model().seed, "runs": self.exploration.runs });
        write_json(out, &serde_json::to_string_pretty(&merged(head, details))?)?;
        writeln!(out)
    }
}

fn passed(summary: &Summary, model: &Model) -> Value {
    let threads = model.threads.iter().filter(|(_, it)| !it.built_in).map(|(id, thread)| {
        let worst = summary.worst[id];
        (thread.name.clone(), worst_case(worst.latency, worst.response, thread.deadline))
    });
    let finding = |it: &Warning| merged(json!(it.finding), json!({ "runs": it.runs }));
    let notes = summary.notes.iter().map(|note| json!(note));
    json!({
        "cpu_hz": model.target.frequency,
        "findings": summary.warnings.iter().map(finding).chain(notes).collect::<Value>(),
        "threads": threads.collect::<Map<_, _>>(),
        "changes": [],
        "complete_runs": summary.whole_runs,
    })
}

/// The findings and the times are those of the failing run.
fn failed(Fault { report, changes, .. }: &Fault) -> Value {
    let threads = report.threads.iter().map(|(name, thread)| {
        let latency = thread.latency.as_ref().map(|_| thread.max_latency);
        let response = (thread.response.is_some() || thread.max_response > Cycles::ZERO)
            .then_some(thread.max_response);
        (name.clone(), worst_case(latency, response, thread.deadline))
    });
    let changes = changes
        .iter()
        .map(|it| json!({ "what": it.what, "window": it.window, "coincidence": it.coincidence }));
    json!({
        "cpu_hz": report.cpu_hz,
        "findings": report.findings,
        "threads": threads.collect::<Map<_, _>>(),
        "changes": changes.collect::<Value>(),
        "report": report,
    })
}

fn worst_case(
    latency: Option<Cycles>,
    response: Option<Cycles>,
    deadline: Option<Cycles>,
) -> Value {
    let slack = deadline.zip(response).map(|(deadline, took)| deadline.0 as i64 - took.0 as i64);
    json!({ "max_latency": latency, "max_response": response, "deadline": deadline, "slack": slack })
}

/// The members of two objects, in order.
fn merged(first: Value, second: Value) -> Value {
    let objects = [first, second].into_iter().filter_map(|value| match value {
        Value::Object(members) => Some(members),
        _ => None,
    });
    Value::Object(objects.flatten().collect())
}
