//! `expectation`: an `expect` line did not hold at the end.

use super::{Key, Reporter};
use crate::analysis::describer::quoted;
use crate::model::report::{Finding, FindingKind};
use crate::model::time::Cycles;

pub(super) fn raise(
    end: Cycles,
    (index, line): (u32, u32),
    text: &str,
    evidence: Option<&str>,
    reporter: &mut Reporter<'_>,
) {
    let model = &*reporter.system.model;
    let key = Key { variant: index, ..Key::new(FindingKind::Expectation, None) };
    reporter.findings.add(model, key, &[], (end, None), |_| {
        let evidence = evidence.map_or_else(String::new, |evidence| format!(": {evidence}"));
        let message = format!("{} does not hold at the end of the run{evidence}.", quoted(text));
        let fix = "Look for the cause in the other findings, or step back from the end in the TUI.";
        let location = Some(format!("{}:{line}", model.file));
        Finding { location, ..Finding::new(key.kind, end, message, fix.into()) }
    });
}
