//! `sweep`: runs a scenario under every combination of some settings.

use std::io::{self, Write};
use std::num::NonZeroU64;
use std::ops::Range;
use std::path::PathBuf;

use crate::input::deny::Deny;
use crate::input::parallelism::Parallelism;
use crate::input::{self, Setting};
use crate::sweep::{Axis, Grid, Row, Run, Table, Worker, csv_header, csv_row, in_order, json_line};
use crate::term::escape::printable;
use crate::term::failure::{Failure, Outcome, print_stderr, verdict};
use crate::term::output::{Output, unless_closed};
use crate::term::progress::Progress;
use crate::term::signals;

const EXAMPLES: &str = "\
Examples:
  sim-cli sweep app.json --set mailboxes.samples.slots=1..16 --seeds 20
  sim-cli sweep app.json --set tasks.filter.priority=1,2,3 --set tasks.log.priority=1..3
  sim-cli sweep app.json --set hwis.adc.trigger.period=50us..200us:25us --format csv -o rates.csv
  sim-cli sweep lab2.json --set inputs.PJ0.period=20us..200us:20us
  sim-cli sweep app.json --seeds 1000 --check --shard 2/8

Exit status: 0 once every run is made, whatever it found; with --check or --deny, 1 if a run failed;
2 if the file, a setting or the command is wrong.";

/// Run a scenario under every combination of settings, and say which are free of findings
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The scenario, or `-` for standard input
    #[arg(value_hint = clap::ValueHint::FilePath)]
    file: PathBuf,
    /// A setting and its values: 1,2,4 or 1..16 or 1ms..5ms:500us. Ranges include both ends (may be repeated)
    #[arg(long = "set", value_name = "PATH=VALUES", value_parser = Axis::parse)]
    axes: Vec<Axis>,
    /// Run each setting with N seeds, counting up from the file's
    #[arg(long, value_name = "N", default_value = "1")]
    seeds: NonZeroU64,
    /// The first seed, in place of the file's
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How long to simulate, in place of the file's: 20ms, 1.5s, or a number of cycles
    #[arg(long, value_name = "TIME")]
    duration: Option<String>,
    /// The chip, in place of the file's or of the one inferred from the ELF file: tm4c123 or tm4c1294
    #[arg(long, value_name = "CHIP")]
    chip: Option<String>,
    /// What to write [default: table, whatever -o ends in]
    #[arg(long, value_enum, ignore_case = true)]
    format: Option<Format>,
    /// Write to this file, which is replaced only when the new one is complete
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Exit 1 if any run has an error. --deny implies it
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    deny: Deny,
    #[command(flatten)]
    parallelism: Parallelism,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// A row for each setting, for people
    Table,
    /// A row of statistics for each run
    Csv,
    /// A line for each run, with its whole report
    Jsonl,
}

impl Args {
    /// Whether a failing run makes the exit status 1.
    fn is_checked(&self) -> bool {
        self.check || !self.deny.kinds().is_empty()
    }

    /// A warning if the default table goes to a file whose extension suggests another format.
    fn extension_warning(&self) -> Option<String> {
        let file = self.output.as_deref().filter(|_| self.format.is_none())?;
        let meant = match file.extension()?.to_ascii_lowercase().to_str()? {
            "csv" => "csv",
            "jsonl" | "json" => "jsonl",
            _ => return None,
        };
        let file = input::plain(&file.to_string_lossy());
        Some(format!("warning: {file} gets a text table; did you mean to add --format {meant}?"))
    }
}

pub fn run(args: &Args) -> Outcome {
    let duration = args.duration.as_deref().map(|time| Setting::new("duration", time.into()));
    let seed = args.seed.map(|seed| Setting::new("seed", seed.into()));
    let chip = args.chip.as_deref().map(|chip| Setting::new("target.chip", chip.into()));
    let fixed = duration.into_iter().chain(seed).chain(chip);
    let mut grid = Grid::new(
        input::source(&args.file)?,
        fixed.collect(),
        args.axes.clone(),
        args.seeds.get(),
    )?;
    grid.preview.warnings.iter().for_each(|text| print_stderr(text));
    signals::catch();
    let out = Output::open(args.output.as_deref())?;
    args.extension_warning().iter().for_each(|text| print_stderr(text));
    let format = args.format.unwrap_or(Format::Table);
    if matches!(format, Format::Csv) {
        grid.discover_columns()?;
    }
    let is_interactive = matches!(format, Format::Table) || out.is_terminal();
    let mut sweep = Sweep {
        args,
        grid: &grid,
        out,
        is_interactive,
        progress: Progress::hidden(),
        have_all_passed: true,
    };
    let is_complete = match format {
        Format::Table => sweep.table(),
        Format::Csv => sweep.csv(),
        Format::Jsonl => sweep.lines(|run| json_line(&grid, run)),
    }?;
    if is_complete {
        unless_closed(sweep.out.finish())?;
        return Ok(verdict(sweep.have_all_passed || !args.is_checked()));
    }
    let kept = sweep.out.finish_partial()?;
    let kept = kept.map(|path| format!("; the output so far is in {}", path.display()));
    print_stderr(&printable(&format!("interrupted{}", kept.unwrap_or_default())));
    Ok(signals::status())
}

/// A sweep in progress. The method for each format returns whether every run was made.
struct Sweep<'a> {
    args: &'a Args,
    grid: &'a Grid,
    out: Output,
    /// Whether each line should show at once.
    is_interactive: bool,
    progress: Progress,
    have_all_passed: bool,
}

impl Sweep<'_> {
    /// A shard of a table has whole settings, since a row sums up all of a setting's seeds.
    fn table(&mut self) -> Result<bool, Failure> {
        let (shard, seeds) = (self.args.parallelism.shard, self.grid.seeds);
        let points = shard.range(self.grid.points);
        let mut table = Table::new(self.grid);
        self.write(&table.heading())?;
        let runs = points.start * seeds..points.end * seeds;
        let is_complete = self.each(runs, |run| Ok(Row::of(run)), |run| table.add(run))?;
        self.write(&table.footer(shard))?;
        Ok(is_complete)
    }

    /// Only the first shard has the header, so that the shards can be concatenated.
    fn csv(&mut self) -> Result<bool, Failure> {
        let grid = self.grid;
        if self.args.parallelism.shard.index == 0 {
            self.write(&csv_header(grid))?;
        }
        self.lines(|run| Ok(csv_row(grid, run)))
    }

    fn lines(&mut self, line: impl Fn(&Run) -> io::Result<String> + Sync) -> Result<bool, Failure> {
        self.each(self.args.parallelism.shard.range(self.grid.runs()), line, Some)
    }

    /// Makes and summarises the runs in parallel, and writes their text in order on this thread.
    fn each<T: Send>(
        &mut self,
        runs: Range<u64>,
        summarise: impl Fn(&Run) -> io::Result<T> + Sync,
        mut text: impl FnMut(T) -> Option<String>,
    ) -> Result<bool, Failure> {
        let (args, grid, summarise) = (self.args, self.grid, &summarise);
        let new_worker = || {
            let mut worker = Worker::new(grid);
            move |number| {
                let Some(run) = worker.run(number)? else { return Ok(None) };
                Ok(Some((summarise(&run)?, args.deny.passes(&run.report))))
            }
        };
        self.progress = Progress::new("Sweeping", runs.end - runs.start);
        let mut done = 0;
        let is_complete =
            in_order(runs, args.parallelism.jobs(), new_worker, |(summary, has_passed)| {
                self.have_all_passed &= has_passed;
                done += 1;
                self.progress.set(done);
                Ok(text(summary).map_or(Ok(()), |text| self.write(&text))?)
            });
        self.progress = Progress::hidden();
        is_complete
    }

    /// A closed pipe ends the sweep, unless the exit status depends on every run.
    fn write(&mut self, text: &str) -> io::Result<()> {
        let written = if self.is_interactive {
            self.progress.suspend(|| self.out.write_styled(text))
        } else {
            self.out.write_all(text.as_bytes())
        };
        if self.args.is_checked() { unless_closed(written) } else { written }
    }
}
