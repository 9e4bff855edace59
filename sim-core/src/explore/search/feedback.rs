//! Collects everything that the search learns from a run, and stops the run when it has enough.

use crate::explore::causes::Cause;
use crate::explore::runner::Observer;
use crate::explore::search_space::Program;
use crate::explore::trace::coverage::Coverage;
use crate::explore::trace::objectives::Objectives;
use crate::explore::trace::profile::Profiler;
use crate::explore::trace::steps::StepTracker;
use crate::explore::trace::visit::VisitId;
use crate::model::time::Cycles;
use crate::model::trace::Event;

/// The work for which a run continues after the cycle of interest, so that effects can show.
const WORK_AFTER_FOCUS: u64 = 4096;

pub struct Feedback<'a> {
    program: &'a Program,
    steps: StepTracker<'a>,
    pub coverage: Coverage,
    pub objectives: Objectives<'a>,
    pub profiler: Option<Profiler<'a>>,
    /// The visit to time. Its number counts down as the site is visited.
    pub awaited: Option<VisitId>,
    /// When the awaited visit began.
    pub visited_at: Option<Cycles>,
    /// The run may stop soon after this cycle, unless it has done something suspicious.
    focus_end: Cycles,
    work_at_focus_end: Option<u64>,
    /// The run stops after this much work, unless it has shown a new warning.
    max_work: u64,
}

impl<'a> Feedback<'a> {
    pub fn new(program: &'a Program, max_work: u64) -> Self {
        Self {
            program,
            steps: StepTracker::new(program),
            coverage: Coverage::new(),
            objectives: Objectives::new(program),
            profiler: None,
            awaited: None,
            visited_at: None,
            focus_end: Cycles::NEVER,
            work_at_focus_end: None,
            max_work,
        }
    }

    pub fn begin_run(&mut self, focus_end: Cycles) {
        self.steps = StepTracker::new(self.program);
        self.coverage.begin_run();
        self.objectives.begin_run();
        (self.visited_at, self.focus_end, self.work_at_focus_end) = (None, focus_end, None);
    }
}

impl Observer for Feedback<'_> {
    fn observe(&mut self, event: &Event, cause: Cause) {
        let step = self.steps.follow(event);
        self.coverage.observe(event, step.as_ref());
        self.objectives.observe(event);
        if let Some(profiler) = &mut self.profiler {
            profiler.observe(event, cause, step.as_ref());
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

    fn is_done(&mut self, now: Cycles, work: u64) -> bool {
        let novelty = self.coverage.novelty;
        let is_past_focus = now > self.focus_end
            && work >= *self.work_at_focus_end.get_or_insert(work) + WORK_AFTER_FOCUS;
        (is_past_focus && !novelty.is_suspicious())
            || (work > self.max_work && !novelty.is_warning())
    }
}
