//! The answers to GDB's `monitor` command.

use sim_core::firmware::{Debugger, Run};
use sim_core::report::{Finding, Severity};

use crate::term::escape::printable;
use crate::view::moment;

const HELP: &str = "\
monitor           the cycle, and the findings so far
monitor cycle     the cycle
monitor findings  the findings so far
monitor reset     go back to reset; then run `maintenance flush register-cache`
";

pub fn answer(debugger: &mut Debugger, command: &str) -> String {
    match command.trim() {
        "" => cycle(debugger.run()) + &findings(debugger.run()),
        "cycle" => cycle(debugger.run()),
        "findings" => findings(debugger.run()),
        // Front ends for debug probes send `reset halt`.
        "reset" | "reset halt" => {
            debugger.restart();
            cycle(debugger.run())
        }
        _ => HELP.to_owned(),
    }
}

/// The errors so far, for the server's own terminal.
pub fn errors(run: &Run) -> String {
    let findings = run.report().findings;
    findings
        .iter()
        .filter(|it| it.severity == Severity::Error)
        .map(|it| describe(run, it))
        .collect()
}

fn cycle(run: &Run) -> String {
    format!("at {}\n", moment(&**run.model(), run.now()))
}

fn findings(run: &Run) -> String {
    let text: String = run.report().findings.iter().map(|it| describe(run, it)).collect();
    if text.is_empty() { "no findings so far\n".to_owned() } else { text }
}

fn describe(run: &Run, finding: &Finding) -> String {
    let place = finding.location.as_ref().map(|it| format!(", {it}")).unwrap_or_default();
    let when = moment(&**run.model(), finding.cycle);
    let line = format!("{} at {when}{place}: {}", finding.kind.name(), finding.message);
    format!("{}\n", printable(&line))
}
