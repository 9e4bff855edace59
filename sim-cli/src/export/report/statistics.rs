//! The report's tables.

use std::cmp::Reverse;

use sim_core::report::{
    ChannelReport, Distribution, FloatValue, MaskedInterval, ThreadReport, VariableValue,
};
use sim_core::time::Cycles;

use super::Page;
use super::findings::left_out;
use crate::term::escape::printable;
use crate::term::style::{BAD, FAINT, STRONG, WARNING, paint, paragraph, short_name};
use crate::term::table::Table;
use crate::view::{Timebase, float, is_firmware, role, span, threads_and_kernel};

const MAX_VARIABLES: usize = 24;
const MAX_SEMAPHORES: usize = 12;
const MAX_ELEMENTS: usize = 8;

pub(super) fn number(count: impl Into<u64>) -> String {
    Cycles(count.into()).to_string()
}

pub(super) fn absent() -> String {
    paint(FAINT, "-")
}

impl Page<'_> {
    /// A time to four digits, so that a column of them lines up.
    pub(super) fn time(&self, cycles: Cycles) -> String {
        let (scale, unit) = match self.report.cpu_hz.nanoseconds(cycles) {
            0 => return "0".into(),
            1..999_950 => (1e6, "µs"),
            999_950..999_950_000 => (1e3, "ms"),
            _ => (1.0, "s"),
        };
        let value = cycles.0 as f64 * scale / f64::from(self.report.cpu_hz.hertz());
        let decimals = [9.9995, 99.995, 999.95].iter().filter(|&&limit| value < limit).count();
        format!("{value:.decimals$} {unit}")
    }

    /// A share of the run. Only none and all of it show as 0% and 100%.
    pub(super) fn share(&self, cycles: Cycles) -> String {
        match 100.0 * cycles.0 as f64 / self.report.cycles.0 as f64 {
            _ if cycles == Cycles::ZERO => "0%".into(),
            _ if cycles == self.report.cycles => "100%".into(),
            ..0.05 => "<0.1%".into(),
            99.95.. => ">99.9%".into(),
            share => format!("{share:.1}%"),
        }
    }

    /// Where the CPU's time went.
    pub(super) fn cpu(&self) -> String {
        let report = self.report;
        let (own, kernel) = threads_and_kernel(report);
        let mut table = Table::new(1);
        table.heading(["CPU", "share", "time", "cycles"]);
        for (name, cycles) in [("threads", own), ("kernel", kernel), ("idle", report.idle_cycles)] {
            table.row([
                self.label(name),
                self.share(cycles),
                self.time(cycles),
                cycles.to_string(),
            ]);
        }
        table.to_string()
    }

    /// The longest intervals with interrupts masked.
    pub(super) fn masking(&self) -> String {
        let report = self.report;
        let length = |interval: &MaskedInterval| span(report.cpu_hz, interval.cycles);
        let by_kernel = report.longest_masked.iter().filter(|longest| longest.by_kernel);
        let by_kernel =
            by_kernel.map(|longest| format!("{} by the kernel itself", length(longest)));
        let by_body = report.longest_masked_by_body.iter().map(|longest| {
            format!(
                "{} by {}, from {}",
                length(longest),
                printable(&longest.thread),
                self.scenario.time_at(longest.at)
            )
        });
        let intervals: Vec<_> =
            by_kernel.chain(by_body).map(|it| format!("at most {it}")).collect();
        let masked = if intervals.is_empty() { "never".into() } else { intervals.join("; ") };
        paint(STRONG, "Interrupts masked") + "\n" + &paragraph("  ", &masked, self.width)
    }

    fn thread_statistics(&self) -> impl Iterator<Item = (&str, &ThreadReport)> {
        let names = self.threads.iter().map(|&id| self.scenario.threads[id].name.as_str());
        names.map(|name| (name, &self.report.threads[name]))
    }

    fn channel_statistics(&self) -> impl Iterator<Item = (&str, &ChannelReport)> {
        let names = self.channels.iter().map(|&id| self.scenario.channels[id].name.as_str());
        names.map(|name| (name, &self.report.objects[name]))
    }

    pub(super) fn threads(&self) -> String {
        if self.threads.is_empty() {
            return String::new();
        }
        let has_deadlines = self.thread_statistics().any(|(_, thread)| thread.deadline.is_some());
        let heading = ["Threads", "", "CPU", "jobs", "deadline", "slack", "in cycles", "missed"];
        let mut table = Table::new(2);
        table.heading(&heading[..if has_deadlines { 8 } else { 4 }]);
        for (&id, (name, thread)) in self.threads.iter().zip(self.thread_statistics()) {
            let role = paint(FAINT, role(&self.scenario.threads[id]));
            let load = [
                if has_deadlines { self.label(name) } else { self.long_label(name) },
                role,
                self.share(thread.load_cycles),
                number(thread.activations),
            ];
            table.row(load.into_iter().chain(self.deadline_cells(thread).into_iter().flatten()));
        }
        table.to_string() + &left_out(self.report.threads.len() - self.threads.len(), "thread")
    }

    fn deadline_cells(&self, thread: &ThreadReport) -> Option<[String; 4]> {
        let alarming = |text| if thread.deadline_misses > 0 { paint(BAD, text) } else { text };
        let [time, cycles] = thread.slack.map_or([absent(), absent()], |slack| {
            let (sign, size) = (if slack < 0 { "-" } else { "" }, Cycles(slack.unsigned_abs()));
            [format!("{sign}{}", self.time(size)), format!("{sign}{size}")].map(alarming)
        });
        Some([self.time(thread.deadline?), time, cycles, alarming(number(thread.deadline_misses))])
    }

    /// Latencies, responses, and how long messages waited.
    pub(super) fn distributions(&self) -> String {
        // One job of `main` is the start-up, which has no latency and spans changes of the clock.
        let is_start_up = |&(name, thread): &(_, &ThreadReport)| {
            is_firmware(self.scenario) && name == "main" && thread.activations == 1
        };
        let threads = || self.thread_statistics().filter(|it| !is_start_up(it));
        let groups: [(_, Vec<_>); 3] = [
            ("Latency", threads().map(|(name, it)| (name, &it.latency)).collect()),
            ("Response", threads().map(|(name, it)| (name, &it.response)).collect()),
            (
                "Message wait",
                self.channel_statistics().map(|(name, it)| (name, &it.wait)).collect(),
            ),
        ];
        let mut table = Table::new(1);
        for (title, rows) in groups {
            if rows.iter().any(|(_, distribution)| distribution.is_some()) {
                table.heading([title, "min", "mean", "99%", "worst", "in cycles", "worst at"]);
            }
            for (name, distribution) in rows {
                if let Some(distribution) = distribution {
                    table
                        .row([self.label(name)].into_iter().chain(self.distribution(distribution)));
                }
            }
        }
        table.to_string()
    }

    fn distribution(&self, distribution: &Distribution) -> [String; 6] {
        let [min, mean, p99, worst] =
            [distribution.min, distribution.mean, distribution.p99, distribution.max]
                .map(|cycles| self.time(cycles));
        [
            min,
            mean,
            p99,
            worst,
            distribution.max.to_string(),
            self.scenario.time_at(distribution.max_at),
        ]
    }

    pub(super) fn channels(&self) -> String {
        if self.channels.is_empty() {
            return String::new();
        }
        let mut table = Table::new(2);
        table.heading(["Channels", "", "sent", "received", "failed", "peak depth", "peak bytes"]);
        for (&id, (name, statistics)) in self.channels.iter().zip(self.channel_statistics()) {
            let channel = &self.scenario.channels[id];
            let amount = |count| number(count) + if channel.is_stream() { " B" } else { "" };
            let failed = number(statistics.failed_posts);
            let depth = match channel.header_bytes() {
                0 => format!("{} of {}", number(statistics.max_depth), number(channel.capacity)),
                _ => number(statistics.max_depth),
            };
            table.row([
                self.label(name),
                paint(FAINT, statistics.kind),
                amount(statistics.sent),
                amount(statistics.received),
                if statistics.failed_posts > 0 { paint(WARNING, failed) } else { failed },
                depth,
                format!(
                    "{} of {}",
                    number(statistics.peak_bytes),
                    number(statistics.reserved_bytes)
                ),
            ]);
        }
        table.to_string() + &left_out(self.report.objects.len() - self.channels.len(), "channel")
    }

    /// The semaphores and events with the most merged posts and timeouts, and then the busiest.
    pub(super) fn semaphores(&self) -> String {
        let semaphores = self.report.semaphores.iter().map(|(name, it)| {
            (name, "semaphore", [it.posts, it.merged_posts, it.timeouts], Some(it.max_count))
        });
        let events = self.report.events.iter();
        let events = events
            .map(|(name, it)| (name, "event", [it.posts, it.merged_posts, it.timeouts], None));
        let mut rows: Vec<_> = semaphores.chain(events).collect();
        if rows.is_empty() {
            return String::new();
        }
        rows.sort_by_key(|&(_, _, [posts, merged, timeouts], _)| {
            Reverse((merged + timeouts, posts))
        });
        let mut table = Table::new(2);
        table.heading(["Signals", "", "posts", "merged", "timeouts", "peak count"]);
        for &(name, kind, counts, peak) in rows.iter().take(MAX_SEMAPHORES) {
            let cells = [self.long_label(name), paint(FAINT, kind)].into_iter();
            table.row(cells.chain(counts.map(number)).chain([peak.map_or_else(absent, number)]));
        }
        table.to_string() + &left_out(rows.len().saturating_sub(MAX_SEMAPHORES), "signal")
    }

    /// The last values of the globals.
    pub(super) fn variables(&self) -> String {
        let integers = self.report.variables.iter().map(|(name, value)| match value {
            VariableValue::Scalar(value) => (name, value.to_string()),
            VariableValue::Array(values) => (name, array(values, i64::to_string)),
        });
        let floats = self.report.float_variables.iter().map(|(name, value)| match value {
            FloatValue::Scalar(value) => (name, float(*value)),
            FloatValue::Array(values) => (name, array(values, |&value| float(value))),
            _ => (name, String::new()),
        });
        let count = integers.len() + floats.len();
        if count == 0 {
            return String::new();
        }
        let shown = integers.chain(floats).take(MAX_VARIABLES);
        let shown = shown.map(|(name, value)| format!("{}={value}", short_name(name, 32)));
        format!("{}\n", paint(STRONG, "Variables"))
            + &paragraph("  ", &shown.collect::<Vec<_>>().join("  "), self.width)
            + &left_out(count.saturating_sub(MAX_VARIABLES), "variable")
    }
}

fn array<T>(values: &[T], show: impl Fn(&T) -> String) -> String {
    let shown: Vec<_> = values.iter().take(MAX_ELEMENTS).map(show).collect();
    format!("[{}{}]", shown.join(","), if values.len() > MAX_ELEMENTS { ",…" } else { "" })
}
