//! A map of one run: the moments that are worth aiming at, and what could move them.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::dice::Dice;
use super::steps::{Step, Weight};
use crate::engine::{Draw, Stream};
use crate::ids::{Table, ThreadId};
use crate::scenario::{Model, ThreadKind};
use crate::time::Cycles;
use crate::trace::{Event, EventKind};

/// A sample keeps the first few spots, and a fair choice of the others up to its size.
const FIRST_KEPT: usize = 4;
const VISITS_KEPT: usize = 32;
const NEARBY_KEPT: usize = 128;
/// So many spots after the focus still count as near it.
const AFTERMATH: usize = 24;
/// Bounds on the memory that a chart takes.
const MOST_PLACES: usize = 1 << 14;
const MOST_LENGTHS: usize = 1 << 18;

/// One visit to a site, which can be found again in a like run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Visit {
    pub site: u64,
    /// How many came before it.
    pub number: u64,
}

/// A stretch of the run from one step to the next.
#[derive(Clone, Copy, Debug)]
pub(super) struct Spot {
    pub visit: Visit,
    pub place: u64,
    pub weight: Weight,
    pub thread: ThreadId,
    pub at: Cycles,
    pub length: Cycles,
    pub cause: Cause,
}

/// The hardware request that set a thread going, through any chain of posts.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Cause {
    /// `None` for the start of the run.
    pub hwi: Option<ThreadId>,
    pub at: Cycles,
}

#[derive(Default)]
pub(super) struct Sample {
    pub spots: Vec<Spot>,
    offered: u64,
}

impl Sample {
    fn offer(&mut self, spot: Spot, size: usize, dice: &mut Dice) {
        self.offered += 1;
        if self.spots.len() < size {
            return self.spots.push(spot);
        }
        let lot = dice.below(self.offered);
        if (FIRST_KEPT as u64..size as u64).contains(&lot) {
            self.spots[lot as usize] = spot;
        }
    }
}

#[derive(Default)]
pub(super) struct Chart {
    /// The visits to each place. A place that the run came to once is as easy to pick as any.
    pub places: IndexMap<u64, Sample, FxBuildHasher>,
    /// The spots in and just after the stretch that made the run interesting.
    pub nearby: Sample,
    /// The draws, in order, by the statement or the jitter that made them.
    pub series: Vec<Vec<Draw>>,
    /// The draws that became the length of some work, in order of time.
    pub work: Vec<Draw>,
    delays: FxHashMap<(Stream, u32), Draw>,
}

impl Chart {
    /// The jitter of a periodic request.
    pub fn delay(&self, hwi: ThreadId, number: u64) -> Option<&Draw> {
        self.delays.get(&(Stream::Jitter(hwi), u32::try_from(number).ok()?))
    }
}

/// Draws a chart as the run goes.
pub(super) struct Charter<'a> {
    model: &'a Model,
    chart: Chart,
    dice: Dice,
    focus: (Cycles, Cycles),
    aftermath: usize,
    visits: FxHashMap<u64, u64>,
    causes: Table<ThreadId, Cause>,
    last_tick: Cause,
    /// How long each thread has been seen to compute.
    lengths: FxHashSet<(Stream, i64)>,
    /// The latest spot, whose length is not known yet.
    open: Option<Spot>,
}

impl<'a> Charter<'a> {
    pub fn new(model: &'a Model, focus: (Cycles, Cycles), dice: Dice) -> Self {
        Self {
            model,
            chart: Chart::default(),
            dice,
            focus,
            aftermath: AFTERMATH,
            visits: FxHashMap::default(),
            causes: model.threads.map(|_, _| Cause::default()),
            last_tick: Cause::default(),
            lengths: FxHashSet::default(),
            open: None,
        }
    }

    pub fn observe(&mut self, event: &Event, step: Option<&Step>) {
        self.follow_causes(event);
        let Some(step) = step else { return };
        let mut weight = step.site.weight;
        match self.open.take() {
            // No interrupt can part two steps in one cycle, so the later stands for both.
            Some(spot) if (spot.at, spot.thread) == (event.cycle, step.thread) => {
                weight = weight.max(spot.weight);
            }
            Some(spot) => self.file(spot, event.cycle),
            None => {}
        }
        let visits = self.visits.entry(step.site.key).or_default();
        let visit = Visit { site: step.site.key, number: std::mem::replace(visits, *visits + 1) };
        let (place, thread, at, length) = (step.place(), step.thread, event.cycle, Cycles::ZERO);
        self.open =
            Some(Spot { visit, place, weight, thread, at, length, cause: self.causes[thread] });
    }

    fn follow_causes(&mut self, event: &Event) {
        match event.kind {
            EventKind::Requested { hwi, posted: false, .. } => {
                self.causes[hwi] = Cause { hwi: Some(hwi), at: event.cycle };
            }
            EventKind::Requested { hwi: thread, .. }
            | EventKind::Woken { task: thread, .. }
            | EventKind::SwiPosted { swi: thread, .. } => {
                self.causes[thread] = self.causes[event.thread]
            }
            EventKind::Ticked { .. } => self.last_tick = self.causes[event.thread],
            EventKind::Dispatched => {
                if let ThreadKind::Clock(_) = self.model.threads[event.thread].kind {
                    self.causes[event.thread] = self.last_tick;
                }
            }
            EventKind::Computing { cycles } if self.lengths.len() < MOST_LENGTHS => {
                self.lengths.insert((Stream::Body(event.thread), cycles.into()));
            }
            _ => {}
        }
    }

    fn file(&mut self, mut spot: Spot, end: Cycles) {
        spot.length = end - spot.at;
        let Chart { places, nearby, .. } = &mut self.chart;
        if places.len() < MOST_PLACES {
            places.entry(spot.place).or_default().offer(spot, VISITS_KEPT, &mut self.dice);
        }
        if end >= self.focus.0 && self.aftermath > 0 {
            self.aftermath -= usize::from(spot.at > self.focus.1);
            nearby.offer(spot, NEARBY_KEPT, &mut self.dice);
        }
    }

    pub fn finish(mut self, draws: &[Draw]) -> Chart {
        if let Some(spot) = self.open.take() {
            self.file(spot, spot.at);
        }
        let mut series: IndexMap<_, Vec<Draw>, FxBuildHasher> = IndexMap::default();
        for draw in draws {
            if let Stream::Jitter(_) = draw.stream {
                self.chart.delays.insert((draw.stream, draw.number), *draw);
            }
            if draw.least == draw.most {
                continue;
            }
            let statement = draw.origin.map(|(_, statement)| statement);
            series.entry((draw.stream, statement)).or_default().push(*draw);
            // Going by the value also catches a `random` that is handed to `compute`.
            if self.lengths.contains(&(draw.stream, draw.value)) {
                self.chart.work.push(*draw);
            }
        }
        Chart { series: series.into_values().collect(), ..self.chart }
    }
}
