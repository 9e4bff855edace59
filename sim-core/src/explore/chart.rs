//! A map of one run: the moments that are worth aiming at, and what could move them.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::causes::{Cause, Causes};
use super::dice::Dice;
use super::leads::{Lead, Scout};
use super::steps::{Step, Weight};
use crate::engine::scenario::{Draw, Stream};
use crate::model::ids::{Table, ThreadId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::Model;

/// A sample keeps the first few spots, and a fair choice of the others up to its size.
const FIRST_KEPT: usize = 4;
const VISITS_KEPT: usize = 32;
const NEARBY_KEPT: usize = 128;
/// So many spots after the focus still count as near it.
const AFTERMATH: usize = 24;
/// Bounds on the memory that a chart takes.
const MOST_PLACES: usize = 1 << 14;
const MOST_USERS: usize = 32;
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
    /// Whether it preempts a thread at a delicate site.
    pub is_nested: bool,
    pub touches: Option<u64>,
    pub thread: ThreadId,
    pub at: Cycles,
    pub length: Cycles,
    pub cause: Cause,
}

/// One job of a thread.
#[derive(Clone, Copy, Debug)]
pub(super) struct Job {
    pub thread: ThreadId,
    pub released: Cycles,
    pub ended: Cycles,
    pub cause: Cause,
}

#[derive(Default)]
pub(super) struct Sample {
    pub spots: Vec<Spot>,
    offered: u64,
}

impl Sample {
    /// The first visits are favoured: they are the cheapest to reach, and leave most of the run for
    /// the harm to show.
    pub fn pick(&self, dice: &mut Dice) -> Option<&Spot> {
        let count = if dice.one_in(2) { FIRST_KEPT } else { usize::MAX };
        dice.pick(&self.spots[..count.min(self.spots.len())])
    }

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
    /// The visits to each site. A site that the run came to once is as easy to pick as any.
    pub sites: IndexMap<u64, Sample, FxBuildHasher>,
    /// The same by place, which tells apart what the visit preempts.
    pub places: IndexMap<u64, Sample, FxBuildHasher>,
    /// A delicate site, by its index, and a Hwi that sets going another user of what it touches.
    pub conflicts: Vec<(usize, ThreadId)>,
    /// The targets around rare visits.
    pub leads: Vec<Lead>,
    /// Each thread's longest job.
    pub longest_jobs: Vec<Job>,
    /// The spots in and just after the stretch that made the run interesting.
    pub nearby: Sample,
    /// The draws, in order, by the statement or the jitter that made them.
    pub series: Vec<Vec<Draw>>,
    /// The draws that became the length of some work, in order of time.
    pub work: Vec<Draw>,
    /// The bodies' other draws, in order of time.
    pub numbers: Vec<Draw>,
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
    focus: Option<(Cycles, Cycles)>,
    aftermath: usize,
    visits: FxHashMap<u64, u64>,
    causes: Causes<'a>,
    scout: Scout,
    /// What set each thread's latest job going.
    job_causes: Table<ThreadId, Cause>,
    longest_jobs: Table<ThreadId, Option<Job>>,
    /// For each shared thing, the threads that touched it and the Hwis that set them going.
    users: FxHashMap<u64, Vec<(ThreadId, ThreadId)>>,
    /// How long each thread has been seen to compute.
    lengths: FxHashSet<(Stream, i64)>,
    /// The latest spot, whose length is not known yet.
    open: Option<Spot>,
}

impl<'a> Charter<'a> {
    pub fn new(model: &'a Model, focus: Option<(Cycles, Cycles)>, dice: Dice) -> Self {
        Self {
            model,
            chart: Chart::default(),
            dice,
            focus,
            aftermath: AFTERMATH,
            visits: FxHashMap::default(),
            causes: Causes::new(model),
            scout: Scout::new(model),
            job_causes: model.threads.map(|_, _| Cause::default()),
            longest_jobs: model.threads.map(|_, _| None),
            users: FxHashMap::default(),
            lengths: FxHashSet::default(),
            open: None,
        }
    }

    pub fn observe(&mut self, event: &Event, step: Option<&Step>) {
        let cause = self.causes.follow(event);
        self.note_work(event, cause);
        let Some(step) = step else { return };
        let visits = self.visits.entry(step.site.key).or_default();
        let mut spot = Spot {
            visit: Visit { site: step.site.key, number: std::mem::replace(visits, *visits + 1) },
            place: step.place(),
            weight: step.site.weight,
            is_nested: step.context.weight == Weight::Delicate,
            touches: step.touches,
            thread: step.thread,
            at: event.cycle,
            length: Cycles::ZERO,
            cause,
        };
        self.note_user(&spot);
        match self.open.take() {
            // No interrupt can part two steps in one cycle, so the weightier stands for both.
            Some(earlier) if (earlier.at, earlier.thread) == (spot.at, spot.thread) => {
                spot = std::cmp::max_by_key(earlier, spot, |it| it.weight);
            }
            Some(earlier) => self.file(earlier, spot.at),
            None => {}
        }
        self.open = Some(spot);
    }

    fn note_user(&mut self, spot: &Spot) {
        if let (Some(thing), Some(hwi)) = (spot.touches, spot.cause.hwi) {
            let users = self.users.entry(thing).or_default();
            if users.len() < MOST_USERS && !users.contains(&(spot.thread, hwi)) {
                users.push((spot.thread, hwi));
            }
        }
    }

    fn note_work(&mut self, event: &Event, cause: Cause) {
        let thread = event.thread;
        match event.kind {
            EventKind::JobStarted { .. } => self.job_causes[thread] = cause,
            EventKind::JobEnded { released } if !self.model.threads[thread].built_in => {
                let longest = &mut self.longest_jobs[thread];
                if longest.is_none_or(|it| it.ended - it.released < event.cycle - released) {
                    let cause = self.job_causes[thread];
                    *longest = Some(Job { thread, released, ended: event.cycle, cause });
                }
            }
            EventKind::Computing { cycles } if self.lengths.len() < MOST_LENGTHS => {
                self.lengths.insert((Stream::Body(thread), cycles.into()));
            }
            _ => {}
        }
    }

    fn file(&mut self, mut spot: Spot, end: Cycles) {
        spot.length = end - spot.at;
        self.scout.visit(spot);
        let Chart { sites, places, nearby, .. } = &mut self.chart;
        sites.entry(spot.visit.site).or_default().offer(spot, VISITS_KEPT, &mut self.dice);
        if places.len() < MOST_PLACES {
            places.entry(spot.place).or_default().offer(spot, 2 * FIRST_KEPT, &mut self.dice);
        }
        if let Some((from, to)) = self.focus
            && end >= from
            && self.aftermath > 0
        {
            self.aftermath -= usize::from(spot.at > to);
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
            } else if statement.is_some() {
                self.chart.numbers.push(*draw);
            }
        }
        let rivals = |spot: Spot| {
            let users = spot.touches.and_then(|thing| self.users.get(&thing)).into_iter().flatten();
            users.filter(move |(user, _)| *user != spot.thread).map(|&(_, hwi)| hwi)
        };
        let spots = self.chart.sites.values().map(|visits| visits.spots[0]).enumerate();
        let delicate = spots.filter(|(_, spot)| spot.weight == Weight::Delicate);
        let conflicts = delicate.flat_map(|(site, spot)| rivals(spot).map(move |hwi| (site, hwi)));
        Chart {
            series: series.into_values().collect(),
            conflicts: conflicts.collect(),
            leads: self.scout.finish(rivals),
            longest_jobs: self.longest_jobs.values().flatten().copied().collect(),
            ..self.chart
        }
    }
}
