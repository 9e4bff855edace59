//! `run`: simulates a scenario once.

use std::io;
use std::ops::Range;
use std::path::PathBuf;

use sim_core::Simulation;
use sim_core::report::{Ending, Report};
use sim_core::scenario::Scenario;
use sim_core::time::Cycles;
use sim_core::trace::Sink;

use crate::export::report::{headline, tally};
use crate::export::{Exporter, Format};
use crate::input::deny::Deny;
use crate::input::{ScenarioArgs, print_warnings};
use crate::term::escape::printable;
use crate::term::failure::{Failure, Outcome, print_stderr, verdict};
use crate::term::output::{Output, unless_closed};
use crate::term::progress::Progress;
use crate::term::signals;
use crate::term::style::clipped;
use crate::view::moment;

const EXAMPLES: &str = "\
Examples:
  sim-cli run app.json                                  the report
  sim-cli run app.json --deny warnings                  fail on a warning too
  sim-cli run app.json --format trace --from 2ms --to 2.1ms
  sim-cli run app.json --format perfetto -o app.trace.json
  sim-cli run app.json --format svg --to 5ms -o app.svg

Exit status: 0 if the run passed, 1 if a finding failed it, 2 if the file or command is wrong.";

/// Simulate a scenario, and print its report or its trace
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    deny: Deny,
    /// What to write [default: report, unless -o ends in .json, .jsonl, .vcd or .svg]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// Write to this file, which is replaced only when the new one is complete
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Show events from this time on, such as 2.5ms or a number of cycles
    #[arg(long, value_name = "TIME")]
    from: Option<String>,
    /// Show events before this time. The verdict and statistics still cover the whole run
    #[arg(long, value_name = "TIME")]
    to: Option<String>,
}

pub fn run(args: &Args) -> Outcome {
    let scenario = print_warnings(args.scenario.load()?);
    let (format, span) = (args.format(), args.span(&scenario)?);
    signals::catch();
    let mut out = Output::open_apart_from(args.output.as_deref(), args.scenario.path())?;
    let progress = if format.writes_early() && out.is_terminal() {
        Progress::hidden()
    } else {
        Progress::new("Simulating", scenario.duration.0)
    };
    let mut exporter = Exporter::new(&scenario, format, span.clone(), &args.deny, &mut out);
    let report = simulate(&scenario, &mut exporter, progress)?;
    unless_closed(exporter.finish(&report))?;
    let report_is_in_sight = format == Format::Report && out.is_stdout();
    let end = moment(report.cpu_hz, report.cycles);
    if report.ending == Ending::Unfinished {
        let kept = out.finish_partial()?;
        let kept = kept.map(|path| format!("; the output so far is in {}", path.display()));
        if !report_is_in_sight {
            print_stderr(&printable(&format!("interrupted at {end}{}", kept.unwrap_or_default())));
        }
        return Ok(signals::status());
    }
    unless_closed(out.finish())?;
    if report.cycles < span.start {
        print_stderr(&format!("warning: the run ended at {end}, before --from"));
    }
    if !report_is_in_sight {
        explain_failure(&report, &args.deny);
    }
    Ok(verdict(args.deny.passes(&report)))
}

/// Runs to the end or to Ctrl-C, and traces only for as long as the format needs it.
fn simulate(
    scenario: &Scenario,
    exporter: &mut Exporter,
    progress: Progress,
) -> io::Result<Report> {
    let slice = signals::slice(scenario);
    let mut simulation = Simulation::new(scenario);
    let mut ended = false;
    while !ended && !signals::requested() {
        exporter.flush()?;
        let now = simulation.now();
        progress.set(now.0);
        let sink = exporter.wants_events(now).then_some(&mut *exporter as &mut dyn Sink);
        ended = simulation.advance(now + slice, sink);
    }
    Ok(simulation.report())
}

/// Says on standard error why the exit status is 1, if it is.
fn explain_failure(report: &Report, deny: &Deny) {
    if let Some(first) = report.findings.iter().find(|finding| deny.fails(finding)) {
        print_stderr(&format!(
            "{}: {}",
            headline(first, report.cpu_hz, deny),
            clipped(&first.message, 400)
        ));
        print_stderr(&format!("the run failed with {}", tally(report, deny)));
    }
}

impl Args {
    fn format(&self) -> Format {
        let implied = || Format::named_by(self.output.as_deref()?);
        self.format.or_else(implied).unwrap_or(Format::Report)
    }

    /// The time that `--from` and `--to` select.
    fn span(&self, scenario: &Scenario) -> Result<Range<Cycles>, Failure> {
        let parse = |option: &str, time: &Option<String>| {
            let time = time.as_deref().map(|time| scenario.parse_duration(time)).transpose();
            time.map_err(|error| {
                Failure::Message(format!("{error}\nnote: this is the time after {option}"))
            })
        };
        let (from, to) = (parse("--from", &self.from)?, parse("--to", &self.to)?);
        if self.format() == Format::Json && from.or(to).is_some() {
            let cause = "--format json covers the whole run, so it takes no --from or --to";
            return Err(Failure::new(format!("{cause}; use --duration, or --format jsonl")));
        }
        let (start, duration) = (from.unwrap_or_default(), scenario.duration);
        let at = |cycle| moment(scenario.target.frequency, cycle);
        match to {
            Some(to) if to <= start => {
                Err(Failure::new(format!("--to must be later than {}", at(start))))
            }
            _ if from.is_some() && start >= duration => Err(Failure::new(format!(
                "--from must be before the run's end at {}; --duration makes it longer",
                at(duration)
            ))),
            // The run's last event is at its duration.
            Some(to) if to == duration => Ok(start..to + Cycles(1)),
            _ => Ok(start..to.unwrap_or(Cycles::NEVER)),
        }
    }
}
