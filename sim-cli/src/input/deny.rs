//! Which findings fail a run.

use clap::builder::PossibleValuesParser;
use sim_core::report::{Finding, FindingKind, Report, Severity};

const ALL_WARNINGS: &str = "warnings";

/// The `--deny` option.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct Deny {
    /// Fail on this kind of warning, or with `warnings` on any. May be repeated
    #[arg(
        long,
        value_name = "KIND",
        value_delimiter = ',',
        ignore_case = true,
        value_parser = kinds()
    )]
    deny: Vec<String>,
}

fn kinds() -> PossibleValuesParser {
    let kinds = FindingKind::ALL.iter().map(|kind| kind.name());
    PossibleValuesParser::new([ALL_WARNINGS].into_iter().chain(kinds))
}

impl Deny {
    /// Whether a finding is an error or a denied warning.
    pub fn fails(&self, finding: &Finding) -> bool {
        match finding.severity {
            Severity::Error => true,
            Severity::Warning => self.names(finding.kind),
            _ => false,
        }
    }

    /// Whether the option was given.
    pub fn is_given(&self) -> bool {
        !self.deny.is_empty()
    }

    /// The kinds that are denied.
    pub fn kinds(&self) -> Vec<FindingKind> {
        FindingKind::ALL.iter().copied().filter(|&kind| self.names(kind)).collect()
    }

    fn names(&self, kind: FindingKind) -> bool {
        let is_denied = |word| self.deny.iter().any(|name| name.eq_ignore_ascii_case(word));
        is_denied(ALL_WARNINGS) || is_denied(kind.name())
    }

    /// Whether no finding fails the run.
    pub fn passes(&self, report: &Report) -> bool {
        !report.findings.iter().any(|finding| self.fails(finding))
    }
}
