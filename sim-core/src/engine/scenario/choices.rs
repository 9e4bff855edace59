//! The one source of everything that a scenario leaves open.

use std::collections::BTreeMap;

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;

use crate::engine::random::generator;
use crate::model::ids::{StatementId, Table, ThreadId};
use crate::model::time::Cycles;
use crate::scenario::{Model, ThreadKind};

/// A log holds only so many draws, so that its size does not depend on the run's length.
const MOST_LOGGED: usize = 1 << 18;

/// A sequence of draws. Each has its own generator, so moving one thread changes no other's draws.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Stream {
    /// A body's `compute(a, b)` and `random`.
    Body(ThreadId),
    /// The delays of a Hwi's periodic requests.
    Jitter(ThreadId),
}

/// All that tells one run of a scenario from another.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Schedule {
    pub seed: u64,
    /// Replaces the `offset` of periodic triggers.
    pub offsets: BTreeMap<ThreadId, Cycles>,
    /// Fixes draws by their number, over and above those that the scenario fixes.
    pub fixed: BTreeMap<(Stream, u32), i64>,
    /// Whether to keep a log of the draws. It changes nothing in the run.
    pub is_logged: bool,
}

/// One draw, as it fell.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Draw {
    pub stream: Stream,
    pub number: u32,
    pub least: i64,
    pub most: i64,
    pub value: i64,
    /// When and at which statement a body drew it.
    pub origin: Option<(Cycles, StatementId)>,
}

#[derive(Debug)]
pub(crate) struct Choices {
    /// The draws so far, if they are wanted.
    pub log: Option<Vec<Draw>>,
    /// The body's generator, then the jitter's.
    generators: Table<ThreadId, [Generator; 2]>,
    fixed: BTreeMap<(Stream, u32), i64>,
}

#[derive(Debug)]
struct Generator {
    random: Pcg32,
    drawn: u32,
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
                drawn: 0,
            })
        });
        fixed.extend(&schedule.fixed);
        Self { log: schedule.is_logged.then(Vec::new), generators, fixed }
    }

    /// The next draw of a body, from `least` to `most`.
    pub fn for_body(
        &mut self,
        thread: ThreadId,
        origin: Option<(Cycles, StatementId)>,
        least: i64,
        most: i64,
    ) -> i64 {
        self.draw(Stream::Body(thread), origin, least, most)
    }

    /// The delay of a Hwi's next periodic request.
    pub fn jitter(&mut self, hwi: ThreadId, most: Cycles) -> Cycles {
        Cycles(self.draw(Stream::Jitter(hwi), None, 0, most.0 as i64) as u64)
    }

    fn draw(
        &mut self,
        stream: Stream,
        origin: Option<(Cycles, StatementId)>,
        least: i64,
        most: i64,
    ) -> i64 {
        let generator = match stream {
            Stream::Body(thread) => &mut self.generators[thread][0],
            Stream::Jitter(hwi) => &mut self.generators[hwi][1],
        };
        let number = generator.drawn;
        generator.drawn = number.saturating_add(1);
        // Drawn even if it is fixed, so that fixing one draw leaves the later ones as they were.
        let span = (most - least) as u128 + 1;
        let random = least + ((u128::from(generator.random.next_u64()) * span) >> 64) as i64;
        let value = self.fixed.get(&(stream, number)).map_or(random, |&it| it.clamp(least, most));
        if let Some(log) = self.log.as_mut().filter(|log| log.len() < MOST_LOGGED) {
            log.push(Draw { stream, number, least, most, value, origin });
        }
        value
    }
}
