//! The longest way through each call.
//!
//! A post always pays for waking a task. A wait always pays for blocking and for two context
//! switches, one away and one back, so every switch is charged to the task that causes it.

use super::ReleaseWait;
use super::lower::Lowering;
use super::path::{Ending, Path, Signal};
use super::ranges::Range;
use super::tree::{Change, Key, Resource, Step};
use crate::bounds::reason::Cause;
use crate::model::ids::{EventId, SemaphoreId, ThreadId, VariableId};
use crate::scenario::body::{Call, Expr};
use crate::scenario::{Api, Object, ThreadKind};

/// The values that a timeout argument can have.
#[derive(Clone, Copy, Debug)]
pub(in crate::bounds) struct Timeout {
    /// Whether it can be `BIOS_NO_WAIT`.
    pub may_poll: bool,
    /// The fewest ticks after which it can expire, if it can.
    pub min_ticks: Option<u32>,
    /// `None` if it can be `BIOS_WAIT_FOREVER`.
    max_ticks: Option<u32>,
}

impl Timeout {
    pub(super) const FOREVER: Self = Self { may_poll: false, min_ticks: None, max_ticks: None };

    fn of(range: Range) -> Self {
        let forever = i64::from(u32::MAX);
        let Range { min, max } = match range.single() {
            Some(ticks) => Range::exactly((ticks as u32).into()),
            None if range.min < 0 => Range { min: 0, max: forever },
            None => range,
        };
        Self {
            may_poll: min == 0,
            min_ticks: (max > 0 && min < forever).then_some(min.max(1) as u32),
            max_ticks: (max < forever).then_some(max as u32),
        }
    }

    pub(super) fn may_wait(self) -> bool {
        self.max_ticks != Some(0)
    }
}

impl Lowering<'_> {
    /// Lowers a call whose result goes straight into the variable `result`, if any.
    pub fn call(&mut self, call: &Call, result: Option<VariableId>) {
        let statement = self.statement;
        let releases = self.release_call.take_if(|it| it.is(statement, call)).is_some();
        call.arguments.iter().for_each(|argument| self.expression(argument));
        let costs = self.context.costs;
        let switch = costs.task_switch;
        match (call.api, call.object) {
            (Api::Compute, _) => self.compute(call),
            (Api::Random | Api::Assert, _) => {}
            (Api::TaskExit | Api::BiosExit, _) => {
                self.kernel(0);
                self.end();
            }
            (api, _) if api.only_reads() => self.kernel(costs.accessor),
            (_, Some(Object::Channel(channel))) => self.transfer(call, channel, releases),
            (_, Some(Object::Semaphore(id))) => self.semaphore_call(call, id, releases),
            (_, Some(Object::Event(event))) => self.event_call(call, event, releases),
            (Api::TaskSleep, _) => self.sleep(call, releases),
            (Api::TaskYield, _) => {
                let path = Path::kernel(costs.task_yield.cycles + switch);
                self.charge(Path { may_yield: true, ..path });
            }
            (Api::TaskSetPri, _) => self.kernel(costs.task_set_priority.cycles + 2 * switch),
            (Api::ClockStart, _) => self.kernel(costs.clock_start.cycles),
            (Api::ClockStop, _) => self.kernel(costs.clock_stop),
            (Api::ClockSetTimeout | Api::ClockSetPeriod, _) => self.kernel(costs.accessor),
            (Api::HwiPost | Api::HwiEnableInterrupt | Api::HwiDisableInterrupt, _) => {
                self.interrupt_call(call);
            }
            (_, Some(Object::Thread(swi))) => {
                let path = Path::kernel(costs.swi_post.cycles + costs.swi_enqueue);
                self.charge(path.posting(Signal::Thread(swi), 1));
            }
            _ => self.enter_or_leave(call, result),
        }
    }

    pub fn kernel(&mut self, cycles: u32) {
        self.charge(Path::kernel(cycles));
    }

    pub fn argument(&self, call: &Call, index: usize) -> Range {
        self.context.ranges.range(&call.arguments[index])
    }

    /// The timeout of a call that has one, which is its last argument.
    pub fn timeout(&self, call: &Call) -> Timeout {
        Timeout::of(self.argument(call, call.arguments.len() - 1))
    }

    fn compute(&mut self, call: &Call) {
        let range = self.context.ranges.span(&call.arguments);
        let cycles = range.known_max().unwrap_or(0);
        self.charge(Path {
            cycles,
            work: cycles,
            min_work: range.min.max(0) as u64,
            unbounded_work: range.known_max().is_none().then(|| self.reason(Cause::UnknownWork)),
            ending: if cycles > 0 { Ending::Work } else { Ending::Preemptible },
            ..Path::default()
        });
    }

    fn sleep(&mut self, call: &Call, releases: bool) {
        let (costs, timeout) = (self.context.costs, self.timeout(call));
        let cycles = match timeout.may_wait() {
            true => costs.task_sleep.cycles + 2 * costs.task_switch,
            false => costs.accessor,
        };
        let path = self.suspending(cycles, timeout, Cause::UnboundedWait);
        let sleep = timeout.min_ticks.filter(|_| !timeout.may_poll);
        let step = Step { sleep, ..Step::new(self.statement, path) };
        self.push_wait(step, releases.then(|| self.release_wait(timeout)));
    }

    fn semaphore_call(&mut self, call: &Call, id: SemaphoreId, releases: bool) {
        let lock = self.lock(id);
        match call.api {
            Api::SemaphorePend => {
                let timeout = self.timeout(call);
                let mut step =
                    Step::new(self.statement, self.pend(id, timeout, Cause::UnboundedWait));
                if let Some(lock) = lock {
                    step.path = self.lock_wait(lock, step.path.cycles, timeout);
                    step.change = Some(Change::Take(lock, None));
                }
                self.push_wait(step, releases.then(|| self.release_wait(timeout)));
            }
            Api::SemaphorePost => match lock {
                Some(lock) => self.change(self.post(id), Change::Give(lock, Key::Outermost)),
                None => self.charge(self.post(id)),
            },
            _ => {
                let reset = Path::kernel(self.context.costs.accessor + self.sync_cycles(id));
                match lock.filter(|_| self.argument(call, 0).truth() != Some(true)) {
                    // A count of 0 closes a lock as a pend does.
                    Some(lock) => self.change(reset, Change::Take(lock, None)),
                    None => self.charge(reset),
                }
            }
        }
    }

    fn event_call(&mut self, call: &Call, event: EventId, releases: bool) {
        let costs = self.context.costs;
        let bits = |index| self.argument(call, index).single().map(|mask| mask as u32);
        if call.api == Api::EventPost {
            let signal = Signal::Event(event, bits(0).unwrap_or(u32::MAX));
            let cycles = costs.event_post.cycles + self.wake_cycles();
            return self.charge(Path::kernel(cycles).posting(signal, 1));
        }
        let (timeout, event_mask) = (self.timeout(call), bits(0).zip(bits(1)).map(|(a, b)| a | b));
        let cycles = costs.event_pend.cycles + self.blocking_cycles(timeout);
        let step =
            Step::new(self.statement, self.suspending(cycles, timeout, Cause::UnboundedWait));
        let release = releases.then(|| ReleaseWait { event_mask, ..self.release_wait(timeout) });
        self.push_wait(step, release);
    }

    fn interrupt_call(&mut self, call: &Call) {
        self.kernel(self.context.costs.hwi_control);
        let hwis = self.hwis_named(call.object, call.arguments.first());
        for &hwi in &hwis {
            let (path, interrupt) = (Path::kernel(0), Resource::Interrupt(hwi));
            match call.api {
                Api::HwiPost => self.charge(path.posting(Signal::Thread(hwi), 1)),
                Api::HwiDisableInterrupt => self.change(path, Change::Take(interrupt, None)),
                _ if hwis.len() == 1 => {
                    // The write to the NVIC takes its time before the interrupt is enabled.
                    self.change(path, Change::Give(interrupt, Key::Outermost));
                }
                _ => {}
            }
        }
    }

    /// The Hwis that a name or a vector can stand for.
    fn hwis_named(&self, object: Option<Object>, vector: Option<&Expr>) -> Vec<ThreadId> {
        if let Some(Object::Thread(hwi)) = object {
            return vec![hwi];
        }
        let vectors = vector.map(|vector| self.context.ranges.range(vector));
        let threads = self.context.scenario.threads.iter().filter(|(_, thread)| {
            matches!(&thread.kind, ThreadKind::Hwi(hwi)
                if vectors.is_none_or(|it| it.contains(Range::exactly(hwi.vector.into()))))
        });
        threads.map(|(id, _)| id).collect()
    }

    pub fn release_wait(&self, timeout: Timeout) -> ReleaseWait {
        ReleaseWait {
            statement: self.statement,
            timeout,
            event_mask: None,
            read_size: 0,
            receive: 0,
        }
    }

    pub fn push_wait(&mut self, step: Step, release: Option<ReleaseWait>) {
        self.push(Step { is_release: release.is_some(), ..step });
        self.facts.release = self.facts.release.or(release);
    }

    /// A pend on a semaphore that may have no count.
    pub fn pend(&mut self, id: SemaphoreId, timeout: Timeout, cause: Cause) -> Path {
        let cycles = self.context.costs.semaphore_pend.cycles + self.sync_cycles(id);
        self.suspending(cycles + self.blocking_cycles(timeout), timeout, cause)
    }

    pub fn post(&self, id: SemaphoreId) -> Path {
        let path = self.unawaited_post(id);
        Path { cycles: path.cycles + u64::from(self.wake_cycles()), ..path }
    }

    /// A post to a semaphore on which no task waits.
    pub fn unawaited_post(&self, id: SemaphoreId) -> Path {
        let costs = self.context.costs;
        let path = Path::kernel(costs.semaphore_post.cycles).posting(Signal::Semaphore(id), 1);
        let Some(link) = self.context.scenario.semaphores[id].event else { return path };
        let event_post = Path::kernel(costs.event_post.cycles + self.wake_cycles());
        path.then(&event_post.posting(Signal::Event(link.event, link.mask), 1))
    }

    fn wake_cycles(&self) -> u32 {
        let costs = self.context.costs;
        let is_hwi = matches!(self.context.scenario.threads[self.thread].kind, ThreadKind::Hwi(_));
        let allowance = if is_hwi { costs.hwi_wake_allowance } else { 0 };
        (costs.task_wake.cycles + allowance).max(costs.task_restore.cycles)
    }

    pub fn sync_cycles(&self, id: SemaphoreId) -> u32 {
        self.context.scenario.semaphores[id].event.map_or(0, |_| self.context.costs.event_sync)
    }

    /// What a pend costs more than one that does not wait.
    pub fn blocking_cycles(&self, timeout: Timeout) -> u32 {
        let costs = self.context.costs;
        let setup = timeout.min_ticks.map_or(0, |_| costs.timeout_setup);
        if timeout.may_wait() { setup + costs.task_block.cycles + 2 * costs.task_switch } else { 0 }
    }

    /// A call that takes so many cycles and may wait until its timeout.
    fn suspending(&mut self, cycles: u32, timeout: Timeout, cause: Cause) -> Path {
        let path = Path::kernel(cycles);
        if !timeout.may_wait() {
            return path;
        }
        self.facts.min_timeout = self.facts.min_timeout.into_iter().chain(timeout.min_ticks).min();
        let longest = timeout.max_ticks.zip(self.context.scenario.target.tick);
        Path {
            suspension: longest.map_or(0, |(ticks, tick)| tick.0.saturating_mul(ticks.into())),
            suspensions: 1,
            may_yield: true,
            unbounded_wait: longest.is_none().then(|| self.reason(cause)),
            ..path
        }
    }
}
