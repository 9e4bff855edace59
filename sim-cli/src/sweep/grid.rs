//! The runs of a sweep, by their numbers: the seed changes fastest, and the first axis slowest.

use sim_core::scenario::{Scenario, Source};
use sim_core::{Report, Simulation};

use super::axis::{Axis, shown};
use super::overrides::refuse_overrides;
use super::preview::Preview;
use crate::input::{Setting, read_with};
use crate::term::escape::printable;
use crate::term::failure::Failure;
use crate::term::signals;

pub struct Grid {
    source: Source,
    /// What the command line changes in every run.
    fixed: Vec<Setting>,
    pub axes: Vec<Axis>,
    /// How many runs each point has.
    pub seeds: u64,
    /// How many combinations of values there are.
    pub points: u64,
    /// Taken from the first point, and from each axis's endpoints.
    pub preview: Preview,
}

impl Grid {
    /// Also reads each axis's endpoints, so that most mistakes are reported before any run.
    pub fn new(
        source: Source,
        fixed: Vec<Setting>,
        axes: Vec<Axis>,
        seeds: u64,
    ) -> Result<Self, Failure> {
        let runs = axes.iter().try_fold(seeds, |runs, axis| runs.checked_mul(axis.count));
        let runs = runs.ok_or_else(|| {
            Failure::new("the sweep has too many runs to count; narrow its ranges")
        })?;
        let (points, preview) = (runs / seeds, Preview::default());
        let mut grid = Self { source, fixed, axes, seeds, points, preview };

        refuse_overrides(&grid.source, &grid.changes(0), grid.axes.len())?;
        for point in grid.endpoints() {
            grid.preview.add(&grid.scenario(point)?);
        }
        Ok(grid)
    }

    /// Runs the endpoints of firmware, whose threads and objects are known only after a run.
    pub fn discover_columns(&mut self) -> Result<(), Failure> {
        for point in self.endpoints() {
            if self.scenario(point)?.firmware().is_some()
                && let Some(run) = Worker::new(self).run(point * self.seeds)?
            {
                self.preview.add_firmware_run(&run.report);
            }
        }
        Ok(())
    }

    /// The first point, and those where one axis is at one of its endpoints.
    fn endpoints(&self) -> Vec<u64> {
        let (mut points, mut stride) = (vec![0], self.points);
        for axis in &self.axes {
            stride /= axis.count;
            points.extend(axis.endpoints().filter(|&index| index > 0).map(|index| index * stride));
        }
        points.dedup();
        points
    }

    pub fn runs(&self) -> u64 {
        self.points * self.seeds
    }

    /// Each axis, with the index of its value at a point.
    pub fn indices(&self, point: u64) -> impl Iterator<Item = (&Axis, u64)> {
        let mut stride = self.points;
        self.axes.iter().map(move |axis| {
            stride /= axis.count;
            (axis, point / stride % axis.count)
        })
    }

    /// Each axis's value at a point.
    pub fn settings(&self, point: u64) -> Vec<Setting> {
        self.indices(point).map(|(axis, index)| axis.setting(index)).collect()
    }

    /// `a.b=1 c.d=2`
    pub fn label(&self, point: u64) -> String {
        let typed = |it: &Setting| format!("{}={}", printable(&it.path), shown(&it.value));
        self.settings(point).iter().map(typed).collect::<Vec<_>>().join(" ")
    }

    /// Every setting at a point, in the order in which they are applied.
    fn changes(&self, point: u64) -> Vec<Setting> {
        [self.settings(point), self.fixed.clone()].concat()
    }

    pub fn scenario(&self, point: u64) -> Result<Scenario, Failure> {
        read_with(&self.source, &self.changes(point)).map_err(|failure| match failure {
            Failure::Message(text) if !self.axes.is_empty() => Failure::Message(format!(
                "{}\nnote: the setting is {}",
                text.trim_end(),
                self.label(point)
            )),
            other => other,
        })
    }
}

pub struct Run {
    pub point: u64,
    pub report: Report,
}

/// One thread's simulation, which it reuses for all the seeds of a point.
pub struct Worker<'a> {
    grid: &'a Grid,
    /// The point, its first seed and its simulation.
    loaded: Option<(u64, u64, Simulation)>,
}

impl<'a> Worker<'a> {
    pub fn new(grid: &'a Grid) -> Self {
        Self { grid, loaded: None }
    }

    /// A complete run, or `None` once Ctrl-C has been pressed.
    pub fn run(&mut self, number: u64) -> Result<Option<Run>, Failure> {
        if signals::requested() {
            return Ok(None);
        }
        let (point, nth_seed) = (number / self.grid.seeds, number % self.grid.seeds);
        let (_, first_seed, simulation) =
            match self.loaded.take().filter(|loaded| loaded.0 == point) {
                Some(loaded) => self.loaded.insert(loaded),
                None => {
                    let scenario = self.grid.scenario(point)?;
                    self.loaded.insert((point, scenario.seed, Simulation::new(&scenario)))
                }
            };
        simulation.restart(first_seed.wrapping_add(nth_seed));
        let slice = signals::slice(simulation.scenario());
        while !simulation.advance(simulation.now() + slice, None) {
            if signals::requested() {
                return Ok(None);
            }
        }
        Ok(Some(Run { point, report: simulation.report() }))
    }
}
