//! `run`: simulates a scenario once.

use std::io;
use std::path::PathBuf;

use sim_core::Simulation;
use sim_core::report::Ending;
use sim_core::scenario::{Model, Scenario};
use sim_core::time::Cycles;
use sim_core::trace::Sink;

use crate::export::report::failure;
use crate::export::{Exporter, Format, Needs, Options};
use crate::input::deny::Deny;
use crate::input::sources::SourceFiles;
use crate::input::time::TimePoint;
use crate::input::{ScenarioArgs, print_warnings};
use crate::term::escape::printable;
use crate::term::failure::{Failure, Outcome, print_stderr, verdict, warn};
use crate::term::output::{Output, unless_closed};
use crate::term::progress::Progress;
use crate::term::signals;
use crate::view::{Hidden, moment};

const EXAMPLES: &str = "\
Examples:
  sim-cli run app.json                                  the report
  sim-cli run Debug/app.out                             the same for compiled firmware
  sim-cli run app.json --deny warnings                  fail on a warning too
  sim-cli run app.json --format trace --from 2ms --to 2.1ms
  sim-cli run app.json --format perfetto --hide adc -o app.trace.json
  sim-cli run app.json --format svg --to 5ms -o app.svg

Exit status: 0 if the run passed, 1 if a finding failed it, 2 if the file or command is wrong.";

/// Simulate a scenario or an ELF file, and print its report or its trace
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    scenario: ScenarioArgs,
    #[command(flatten)]
    deny: Deny,
    /// What to write [default: report, unless -o ends in .json, .jsonl, .vcd, .svg, .png or .folded]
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
    /// Leave a thread out of the trace or timeline, such as a fast interrupt. May be repeated
    #[arg(long, value_name = "THREAD", value_delimiter = ',')]
    hide: Vec<String>,
}

pub fn run(args: &Args) -> Outcome {
    let scenario = print_warnings(args.scenario.load()?);
    let options = args.options(&scenario)?;
    signals::catch();
    let mut out = Output::open(args.output.as_deref())?;
    if options.format == Format::Png && out.is_terminal() {
        return Err(Failure::new("a terminal cannot show a PNG file; save it with -o screen.png"));
    }
    args.warn_of_extension();
    let is_quiet = options.format.writes_early() && out.is_terminal();
    let mut exporter = Exporter::new(&options, &mut out);
    let simulation = simulate(&scenario, &mut exporter, is_quiet)?;
    let (mut report, model) = (simulation.report(), &**simulation.model());
    SourceFiles::new(&scenario).annotate(&mut report);
    unless_closed(exporter.finish(&simulation, &report))?;
    let shows_report = options.format == Format::Report && out.is_stdout();
    let end = moment(model, report.cycles);
    if report.ending == Ending::Unfinished {
        let kept = out.finish_partial()?;
        let kept = kept.map(|path| format!("; the output so far is in {}", path.display()));
        if !shows_report {
            print_stderr(&printable(&format!("interrupted at {end}{}", kept.unwrap_or_default())));
        }
        return Ok(signals::status());
    }
    unless_closed(out.finish())?;
    if options.from.is_some_and(|from| report.cycles < from.cycle(model)) {
        warn(&format!("the run ended at {end}, before --from"));
    }
    if let Some(message) = options.hidden.unknown_name(model) {
        warn(&message);
    }
    if let Some(failure) = failure(&report, model, &args.deny).filter(|_| !shows_report) {
        print_stderr(&failure);
    }
    Ok(verdict(args.deny.passes(&report)))
}

/// Runs to the end or to Ctrl-C, and traces only for as long as the format needs it.
fn simulate(
    scenario: &Scenario,
    exporter: &mut Exporter,
    is_quiet: bool,
) -> io::Result<Simulation> {
    const STEPS: u64 = 1000;
    let progress = if is_quiet { Progress::hidden() } else { Progress::new("Simulating", STEPS) };
    let slice = signals::slice(scenario);
    let mut simulation = Simulation::new(scenario);
    let mut ended = false;
    while !ended && !signals::requested() {
        exporter.flush()?;
        let now = simulation.now();
        // Firmware changes the number of cycles when it sets its clock.
        progress.set((now.0 as f64 / simulation.model().duration.0 as f64 * STEPS as f64) as u64);
        let until = exporter.inspect(&mut simulation).min(now + slice);
        let sink =
            (exporter.needs(now) != Needs::Nothing).then_some(&mut *exporter as &mut dyn Sink);
        ended = simulation.advance(until, sink);
    }
    Ok(simulation)
}

impl Args {
    fn options<'a>(&'a self, scenario: &'a Scenario) -> Result<Options<'a>, Failure> {
        let implied = || Format::named_by(self.output.as_deref()?);
        let format = self.format.or_else(implied).unwrap_or(Format::Report);
        let parse = |option: &str, time: &Option<String>| {
            let time = time.as_deref().map(|time| TimePoint::parse(scenario, time)).transpose();
            time.map_err(|error| {
                Failure::Message(format!("{error:#}\nnote: this is the time after {option}"))
            })
        };
        let (from, to) = (parse("--from", &self.from)?, parse("--to", &self.to)?);
        if format == Format::Json && (from.or(to).is_some() || !self.hide.is_empty()) {
            let cause = "--format json covers the whole run, so it takes no --from, --to or --hide";
            return Err(Failure::new(format!("{cause}; use --duration, or --format jsonl")));
        }
        check_span(scenario, from, to)?;
        if format == Format::Folded && (from.or(to).is_some() || scenario.firmware().is_none()) {
            let cause = "--format folded gives the call stacks of a whole firmware run";
            return Err(Failure::new(format!(
                "{cause}, so it needs an ELF file and takes no --from or --to"
            )));
        }
        if format == Format::Png {
            check_screen(scenario, from.is_some() || !self.hide.is_empty())?;
        }
        let hidden = Hidden::checked(&self.hide, scenario)?;
        Ok(Options { scenario, format, from, to, deny: &self.deny, hidden })
    }

    /// Warns if the output file's extension does not match its format.
    fn warn_of_extension(&self) {
        let Some(file) = self.output.as_deref() else { return };
        let Some(extension) = file.extension().map(|it| it.to_string_lossy()) else { return };
        let problem = match (self.format, Format::named_by(file)) {
            (None, None) if !extension.eq_ignore_ascii_case("txt") => {
                format!(
                    "no format ends in .{extension}, so {} gets the report as text; choose another with --format",
                    file.display()
                )
            }
            (Some(Format::Perfetto), Some(Format::Json)) => return,
            (Some(chosen), Some(named)) if chosen != named => {
                format!("--format is not the one that .{extension} stands for")
            }
            _ => return,
        };
        warn(&problem);
    }
}

fn check_screen(scenario: &Scenario, selects_events: bool) -> Result<(), Failure> {
    let problem = match scenario.firmware() {
        None => "needs an ELF file; --format svg draws a scenario's timeline",
        Some(firmware) if !firmware.has_screen() => "needs one attached; add --set screen=true",
        Some(_) if selects_events => "takes no --from or --hide; --to chooses the moment",
        Some(_) => return Ok(()),
    };
    Err(Failure::new(format!(
        "--format png shows the display that firmware draws on, so it {problem}"
    )))
}

fn check_span(
    scenario: &Model,
    from: Option<TimePoint>,
    to: Option<TimePoint>,
) -> Result<(), Failure> {
    let start = from.map_or(Cycles::ZERO, |from| from.cycle(scenario));
    if to.is_some_and(|to| to.cycle(scenario) <= start) {
        return Err(Failure::new(format!("--to must be later than {}", moment(scenario, start))));
    }
    if from.is_some() && start >= scenario.duration {
        return Err(Failure::new(format!(
            "--from must be before the run's end at {}; --duration makes it longer",
            moment(scenario, scenario.duration)
        )));
    }
    Ok(())
}
