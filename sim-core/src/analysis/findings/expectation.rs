//! `expectation`: an `expect` line did not hold at the end.

use super::words::quoted;
use super::{Diagnosis, Findings, Key};
use crate::model::report::FindingKind;
use crate::model::time::Cycles;

pub(crate) fn raise(end: Cycles, index: usize, evidence: Option<String>, findings: &mut Findings) {
    let key = Key { kind: FindingKind::Expectation, thread: None, subject: index };
    let line = findings.scenario.expectations[index].line;
    let expectation = quoted(&findings.scenario.expectations[index].text);
    findings.raise_at_line(key, end, Some(line), |_| {
        let evidence = evidence.map_or_else(String::new, |evidence| format!(": {evidence}"));
        Diagnosis {
            message: format!("{expectation} does not hold at the end of the run{evidence}."),
            mend: "Look for the cause in the other findings, or step back from the end in the TUI."
                .into(),
            ..Diagnosis::default()
        }
    });
}
