//! All that a search learns from a run while it goes.

use super::chart::{Charter, Visit};
use super::coverage::Coverage;
use super::freedom::Freedom;
use super::gauges::Gauges;
use super::runner::Detector;
use super::steps::Follower;
use crate::model::time::Cycles;
use crate::model::trace::Event;

/// A run goes on for at least this much work past the moment that it was made for.
const PATIENCE: u64 = 4096;

pub(super) struct Lookout<'a> {
    freedom: &'a Freedom,
    follower: Follower<'a>,
    pub coverage: Coverage,
    pub gauges: Gauges<'a>,
    pub charter: Option<Charter<'a>>,
    /// The visit that is aimed at, whose number counts down to it.
    pub awaited: Option<Visit>,
    pub visited_at: Option<Cycles>,
    /// The run may be given up soon after this cycle, unless it has turned suspicious.
    needed_until: Cycles,
    /// The work that it had taken by then.
    needed_work: Option<u64>,
    /// After so much work it is given up anyhow, unless it has shown a new warning.
    most_work: u64,
}

impl<'a> Lookout<'a> {
    pub fn new(freedom: &'a Freedom, most_work: u64) -> Self {
        Self {
            freedom,
            follower: Follower::new(freedom),
            coverage: Coverage::new(),
            gauges: Gauges::new(&freedom.scenario),
            charter: None,
            awaited: None,
            visited_at: None,
            needed_until: Cycles::NEVER,
            needed_work: None,
            most_work,
        }
    }

    pub fn begin_run(&mut self, needed_until: Cycles) {
        self.follower = Follower::new(self.freedom);
        self.coverage.begin_run();
        self.gauges.begin_run();
        (self.visited_at, self.needed_until, self.needed_work) = (None, needed_until, None);
    }
}

impl Detector for Lookout<'_> {
    #[inline]
    fn watch(&mut self, event: &Event) {
        let step = self.follower.follow(event);
        self.coverage.observe(event, step.as_ref());
        self.gauges.watch(event);
        if let Some(charter) = &mut self.charter {
            charter.observe(event, step.as_ref());
        }
        if let (Some(step), Some(awaited)) = (step, &mut self.awaited)
            && step.site.key == awaited.site
        {
            match awaited.number.checked_sub(1) {
                Some(left) => awaited.number = left,
                None => (self.awaited, self.visited_at) = (None, Some(event.cycle)),
            }
        }
    }

    fn has_seen_enough(&mut self, now: Cycles, work: u64) -> bool {
        let novelty = self.coverage.novelty;
        let has_served =
            now > self.needed_until && work >= *self.needed_work.get_or_insert(work) + PATIENCE;
        (has_served && !novelty.is_suspicious()) || (work > self.most_work && !novelty.is_warning())
    }
}
