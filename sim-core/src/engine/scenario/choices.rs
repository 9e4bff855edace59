//! The source of all random values in a run.

use std::collections::BTreeMap;

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;

use crate::engine::random::generator;
use crate::model::ids::{StatementId, Table, ThreadId};
use crate::model::time::Cycles;
use crate::scenario::{Model, ThreadKind};

/// The log is bounded, so that its size does not depend on the run's length.
const MAX_LOGGED: usize = 1 << 18;

/// A sequence of random values. Each has its own generator, so that one thread's timing does not
/// affect another's values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Stream {
    /// A body's `compute(a, b)` and `random`.
    Body(ThreadId),
    /// The delays of a Hwi's periodic requests.
    Jitter(ThreadId),
}

/// Everything that distinguishes one run of a scenario from another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schedule {
    pub seed: u64,
    /// Replaces the `offset` of periodic triggers.
    pub offsets: BTreeMap<ThreadId, Cycles>,
    /// Fixes random values by their number, in addition to those that the scenario fixes.
    pub fixed: BTreeMap<(Stream, u32), i64>,
    /// Whether to keep a log of the choices. It changes nothing in the run.
    pub is_logged: bool,
}

/// One random value, with the range that it was chosen from.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice {
    pub stream: Stream,
    pub number: u32,
    pub min: i64,
    pub max: i64,
    pub value: i64,
    /// When and at which statement a body asked for it.
    pub origin: Option<(Cycles, StatementId)>,
}

#[derive(Debug)]
pub(crate) struct Choices {
    /// The choices so far, if they are wanted.
    pub log: Option<Vec<Choice>>,
    /// The body's generator, then the jitter's.
    generators: Table<ThreadId, [Generator; 2]>,
    fixed: BTreeMap<(Stream, u32), i64>,
}

#[derive(Debug)]
struct Generator {
    random: Pcg32,
    count: u32,
}

impl Choices {
    pub fn new(model: &Model, schedule: &Schedule) -> Self {
        let mut fixed = BTreeMap::new();
        let generators = model.threads.map(|id, thread| {
            fixed.extend(thread.choices.iter().map(|(&n, &value)| ((Stream::Body(id), n), value)));
            if let ThreadKind::Hwi(hwi) = &thread.kind {
                let delays = hwi.trigger.periodic.iter().flat_map(|periodic| &periodic.delays);
                fixed.extend(delays.map(|(&n, &value)| ((Stream::Jitter(id), n), value)));
            }
            [0, 1].map(|stream| Generator {
                random: generator(schedule.seed, &thread.name, stream),
                count: 0,
            })
        });
        fixed.extend(&schedule.fixed);
        Self { log: schedule.is_logged.then(Vec::new), generators, fixed }
    }

    /// A body's next random value, from `min` to `max`.
    pub fn for_body(
        &mut self,
        thread: ThreadId,
        origin: Option<(Cycles, StatementId)>,
        min: i64,
        max: i64,
    ) -> i64 {
        self.choose(Stream::Body(thread), origin, min, max)
    }

    /// The delay of a Hwi's next periodic request.
    pub fn jitter(&mut self, hwi: ThreadId, max: Cycles) -> Cycles {
        Cycles(self.choose(Stream::Jitter(hwi), None, 0, max.0 as i64) as u64)
    }

    fn choose(
        &mut self,
        stream: Stream,
        origin: Option<(Cycles, StatementId)>,
        min: i64,
        max: i64,
    ) -> i64 {
        let generator = match stream {
            Stream::Body(thread) => &mut self.generators[thread][0],
            Stream::Jitter(hwi) => &mut self.generators[hwi][1],
        };
        let number = generator.count;
        generator.count = number.saturating_add(1);
        // The generator advances even for a fixed value, so that the later values stay the same.
        let span = (max - min) as u128 + 1;
        let random = min + ((u128::from(generator.random.next_u64()) * span) >> 64) as i64;
        let value = self.fixed.get(&(stream, number)).map_or(random, |&it| it.clamp(min, max));
        if let Some(log) = self.log.as_mut().filter(|log| log.len() < MAX_LOGGED) {
            log.push(Choice { stream, number, min, max, value, origin });
        }
        value
    }
}
