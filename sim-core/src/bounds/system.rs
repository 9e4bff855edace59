//! The task set: all that the analysis reads from a scenario before any priority matters.

use std::collections::BTreeSet;

use super::body::{Context, Path, Profile, Ranges, Resource, Scheduler, Signal};
use super::curve::{Source, Term};
use super::inputs::{self, Inputs};
use super::locks::Locks;
use super::priority::{Priority, Rank};
use super::settings::Settings;
use crate::model::ids::{ChannelId, Table, ThreadId};
use crate::scenario::costs::Costs;
use crate::scenario::static_analysis::StaticAnalysis;
use crate::scenario::{Release, Scenario, ThreadKind};

pub(super) struct System<'a> {
    pub scenario: &'a Scenario,
    pub costs: Costs,
    /// Every thread that can ever run, but not the idle task.
    pub threads: Vec<ThreadId>,
    pub profiles: Table<ThreadId, Profile>,
    pub priorities: Table<ThreadId, Priority>,
    pub releases: Table<ThreadId, Option<Release>>,
    pub inputs: Table<ThreadId, Inputs<'a>>,
    pub locks: Locks,
    /// The threads that read each channel.
    pub readers: Table<ChannelId, Vec<ThreadId>>,
    pub tick: Option<ThreadId>,
    pub clock_swi: Option<ThreadId>,
    /// The channels whose writers would wait for a slot, and are taken never to have to.
    pub assumed_not_full: BTreeSet<ChannelId>,
}

impl<'a> System<'a> {
    /// A write to a channel that is not in `may_fill` is taken to find a free slot.
    pub fn of(scenario: &'a Scenario, may_fill: &BTreeSet<ChannelId>) -> Self {
        let statics = StaticAnalysis::of(scenario, scenario.threads.map(|_, _| false));
        let (ranges, costs) = (Ranges::of(scenario), Costs::of(&scenario.target));
        let context =
            Context { scenario, statics: &statics, ranges: &ranges, costs: &costs, may_fill };
        let settings = Settings::of(scenario, &ranges);
        let built_in = |kind: &str| {
            let mut threads = scenario.threads.iter();
            threads.find(|(_, it)| it.built_in && it.kind.name() == kind).map(|(id, _)| id)
        };
        let can_run = |&id: &ThreadId| Rank::TASKS.start() <= &settings.priorities[id].highest.0;
        let profiles = scenario.threads.map(|id, _| Profile::of(&context, id));
        let waiting_writes = profiles.values().flat_map(|it| &it.facts.waiting_writes);
        let mut system = Self {
            scenario,
            costs,
            threads: scenario.threads.ids().filter(can_run).collect(),
            assumed_not_full: waiting_writes.filter(|it| !may_fill.contains(it)).copied().collect(),
            profiles,
            priorities: settings.priorities.clone(),
            releases: statics.release_calls.map(|_, call| call.map(|call| call.waits_for)),
            inputs: Table::default(),
            locks: Locks::default(),
            readers: scenario.channels.map(|_, _| Vec::new()),
            tick: built_in("hwi"),
            clock_swi: built_in("swi"),
        };
        for &thread in &system.threads {
            let reads = system.profiles[thread].facts.reads.keys();
            reads.for_each(|&channel| system.readers[channel].push(thread));
        }
        system.add_clock_service();
        system.locks = Locks::of(&system);
        system.inputs = inputs::of(&system, &settings);
        system
    }

    /// Gives the tick and the Clock Swi their work, with every timer always in the list.
    fn add_clock_service(&mut self) {
        let (Some(tick), Some(clock_swi)) = (self.tick, self.clock_swi) else { return };
        let is_timer = |&&id: &&ThreadId| {
            matches!(self.kind(id), ThreadKind::Clock(_))
                || self.profiles[id].facts.min_timeout.is_some()
        };
        let (costs, timers) = (self.costs, self.threads.iter().filter(is_timer).count() as u32);
        let mut counting = Path::kernel(costs.tick.cycles);
        if timers > 0 {
            let post = Path::kernel(costs.swi_post.cycles + costs.swi_enqueue);
            counting = counting.then(&post.posting(Signal::Thread(clock_swi), 1));
        }
        let visit = costs.timer_running.max(costs.timer_stopped);
        for (thread, path) in
            [(tick, counting), (clock_swi, Path::kernel(costs.clock_walk + timers * visit))]
        {
            let each = &mut self.profiles[thread].jobs.each;
            *each = path.then(each);
        }
    }

    /// The Clock Swi, with its work in waking each task whose time is up.
    pub fn timeouts(&self) -> impl Iterator<Item = (ThreadId, Term<'a>)> {
        let weight = u64::from(self.costs.timer_due + self.costs.task_wake.cycles);
        self.threads.iter().filter_map(move |&task| {
            let period = self.ticks(self.profiles[task].facts.min_timeout?.into())?;
            Some((self.clock_swi?, Term { source: Source::endless(period), jitter: 0, weight }))
        })
    }

    pub fn kind(&self, thread: ThreadId) -> &'a ThreadKind {
        &self.scenario.threads[thread].kind
    }

    pub fn is_task(&self, thread: ThreadId) -> bool {
        matches!(self.kind(thread), ThreadKind::Task(_))
    }

    /// Whether no body can disable the tick's interrupt.
    pub fn is_tick_steady(&self) -> bool {
        self.tick.is_none_or(|tick| !self.locks.is_taken(Resource::Interrupt(tick)))
    }

    /// So many ticks in cycles, if there is a tick.
    pub fn ticks(&self, count: u64) -> Option<u64> {
        self.scenario.target.tick.map(|tick| tick.0.saturating_mul(count))
    }

    /// The waits that can keep a released job from running: those in the job, and those in the
    /// task's start-up. A sleep releases no job before the start-up is over.
    pub fn waits(&self, thread: ThreadId) -> [Option<&Path>; 2] {
        let jobs = &self.profiles[thread].jobs;
        let startup = (self.releases[thread] != Some(Release::Sleep)).then_some(&jobs.startup);
        [Some(&jobs.each), startup].map(|path| path.filter(|path| path.waits()))
    }

    pub fn suspends(&self, thread: ThreadId) -> bool {
        self.waits(thread).iter().any(Option::is_some)
    }

    /// The longest that the kernel or the core, working for a less urgent thread, can hold back a
    /// thread of this rank.
    pub fn kernel_blocking(&self, rank: Rank) -> u64 {
        let costs = &self.costs;
        let stacking = costs.core.exception_entry.max(costs.core.exception_return);
        let cycles = match rank.scheduler() {
            None => stacking,
            Some(Scheduler::Hwi | Scheduler::Swi) => stacking + self.longest_masking(),
            Some(Scheduler::Task) => {
                let list_work = costs.task_block.cycles.max(costs.task_wake.cycles);
                let locked = (first_masked(costs) + list_work + costs.task_set_priority.cycles)
                    .max(costs.task_exit.cycles)
                    .max(costs.task_yield.cycles)
                    .max(costs.task_sleep.masked);
                stacking + locked.max(self.longest_masking()) + costs.task_switch
            }
        };
        cycles.into()
    }

    /// The kernel's longest critical section.
    fn longest_masking(&self) -> u32 {
        let costs = &self.costs;
        let kinds = || self.threads.iter().map(|&id| self.kind(id));
        let call = (costs.swi_post.masked + costs.swi_enqueue)
            .max(costs.swi_restore.masked.max(costs.clock_start.masked))
            .max(costs.ipc_critical.masked.max(first_masked(costs) + costs.event_sync));
        let whole_epilog =
            costs.dispatcher_epilog + costs.epilog_to_scheduler + costs.epilog_to_thread;
        let dispatcher = [
            costs.dispatcher_prolog,
            costs.dispatcher_epilog.max(costs.swi_return.masked) + costs.epilog_to_scheduler,
            costs.epilog_to_thread,
            // A handler's last call runs straight into the epilog.
            call + if costs.completes_epilog { whole_epilog } else { 0 },
        ];
        let scheduler = [
            first_masked(costs) + costs.task_block.masked.max(costs.task_wake.masked),
            costs.task_switch + costs.event_sync,
            costs.task_sleep.masked.max(costs.task_exit.masked).max(costs.task_yield.masked),
        ];
        let uses_kernel =
            kinds().any(|kind| !matches!(kind, ThreadKind::Hwi(it) if !it.dispatched));
        let has_tasks = kinds().any(|kind| matches!(kind, ThreadKind::Task(_)));
        let dispatcher = dispatcher.into_iter().filter(|_| uses_kernel);
        dispatcher.chain(scheduler.into_iter().filter(|_| has_tasks)).max().unwrap_or(0)
    }
}

/// The longest critical section that can go on to block or wake a task.
fn first_masked(costs: &Costs) -> u32 {
    let steps = [
        costs.semaphore_pend,
        costs.semaphore_post,
        costs.event_pend,
        costs.event_post,
        costs.task_set_priority,
    ];
    steps.iter().map(|step| step.masked).fold(costs.timer_due, u32::max)
}
