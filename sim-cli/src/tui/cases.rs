//! The report's findings and worst cases, as lists to choose from.

use sim_core::report::{Distribution, Finding, Report};
use sim_core::time::Cycles;

/// The findings in order of time.
pub fn findings(report: &Report) -> Vec<&Finding> {
    let mut findings: Vec<_> = report.findings.iter().collect();
    findings.sort_by_key(|finding| finding.cycle);
    findings
}

/// Something that was measured, and when it was at its worst.
pub struct WorstCase<'a> {
    /// The thread or channel.
    pub name: &'a str,
    pub what: &'static str,
    pub worst: Cycles,
    /// When the worst began.
    pub at: Cycles,
    pub distribution: Option<&'a Distribution>,
    pub deadline: Option<Cycles>,
}

/// Each thread's response and latency, each channel's wait, and the longest masked interval.
pub fn worst_cases(report: &Report) -> Vec<WorstCase<'_>> {
    let threads = report.threads.iter().flat_map(|(name, thread)| {
        [
            (name, "response", &thread.response, thread.deadline),
            (name, "latency", &thread.latency, None),
        ]
    });
    let channels = report.objects.iter().map(|(name, object)| (name, "wait", &object.wait, None));
    let distributions =
        threads.chain(channels).filter_map(|(name, what, distribution, deadline)| {
            let distribution = distribution.as_ref()?;
            let (worst, at) = (distribution.max, distribution.max_at);
            Some(WorstCase { name, what, worst, at, distribution: Some(distribution), deadline })
        });
    let masked = report.longest_masked.iter().map(|interval| WorstCase {
        name: &interval.thread,
        what: "masked",
        worst: interval.cycles,
        at: interval.at,
        distribution: None,
        deadline: None,
    });
    distributions.chain(masked).collect()
}
