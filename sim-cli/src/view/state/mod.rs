//! The state of the modelled system, rebuilt from its events.

mod channel;
mod memory;
mod summary;
#[cfg(test)]
mod tests;
mod thread;

use std::collections::VecDeque;

use sim_core::ids::{ChannelId, EventId, GateId, SemaphoreId, Table, ThreadId};
use sim_core::scenario::{GateKind, Scenario, TaskPriority, ThreadKind, WakeOrder};
use sim_core::time::{Cycles, Ticks};
use sim_core::trace::{Event, EventKind, Lock, Wait};

pub use channel::{ChannelState, Message};
pub use memory::{Change, Memory};
pub use summary::{Cell, Mark, Summary};
pub use thread::{Activity, ThreadState, Waiting, by_urgency};

/// The whole system just after some event.
#[derive(Clone, Debug)]
pub struct State {
    pub scenario: Scenario,
    /// When the latest event happened.
    pub cycle: Cycles,
    /// The thread that has the CPU.
    pub running: ThreadId,
    pub tick: Ticks,
    pub locks: Locks,
    pub threads: Table<ThreadId, ThreadState>,
    pub semaphores: Table<SemaphoreId, SemaphoreState>,
    pub channels: Table<ChannelId, ChannelState>,
    pub events: Table<EventId, EventState>,
    pub gates: Table<GateId, GateState>,
    pub memory: Memory,
    /// The latest tick that the Clock Swi began to serve.
    served: Ticks,
    changed: Vec<ThreadId>,
    clocks: Vec<ThreadId>,
}

/// Which of the kernel's locks the scenario's own code holds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Locks {
    pub hwi: bool,
    pub swi: bool,
    pub task: bool,
}

#[derive(Clone, Debug, Default)]
pub struct SemaphoreState {
    pub count: u16,
    /// In the order in which posts will wake them.
    pub waiters: VecDeque<ThreadId>,
}

#[derive(Clone, Debug, Default)]
pub struct EventState {
    pub bits: u32,
    pub waiter: Option<ThreadId>,
}

#[derive(Clone, Debug, Default)]
pub struct GateState {
    /// A mutex's owner, or the thread that is inside another kind of gate.
    pub owner: Option<ThreadId>,
    /// In the order in which they will get a `GateMutexPri`. A `GateMutex`'s wait on its semaphore.
    pub waiters: VecDeque<ThreadId>,
}

impl State {
    /// The state before the first event.
    pub fn new(scenario: &Scenario) -> Self {
        let mut events = scenario.events.map(|_, _| EventState::default());
        for semaphore in scenario.semaphores.values() {
            if let Some(link) = semaphore.event {
                let bits = &mut events[link.event].bits;
                *bits = if semaphore.count > 0 { *bits | link.mask } else { *bits & !link.mask };
            }
        }
        let is_clock = |&id: &ThreadId| matches!(scenario.threads[id].kind, ThreadKind::Clock(_));
        let idle = scenario.idle();
        Self {
            scenario: scenario.clone(),
            cycle: Cycles::ZERO,
            running: idle,
            tick: Ticks::default(),
            locks: Locks::default(),
            threads: scenario.threads.map(|id, thread| ThreadState::new(thread, id == idle)),
            semaphores: scenario.semaphores.map(|_, semaphore| SemaphoreState {
                count: semaphore.count,
                waiters: VecDeque::new(),
            }),
            channels: scenario.channels.map(|_, channel| ChannelState::new(channel)),
            events,
            gates: scenario.gates.map(|_, _| GateState::default()),
            memory: Memory::new(scenario),
            served: Ticks::default(),
            changed: Vec::new(),
            clocks: scenario.threads.ids().filter(is_clock).collect(),
        }
    }

    /// Moves on by one event.
    pub fn apply(&mut self, event: &Event) {
        self.cycle = event.cycle;
        self.running = event.thread;
        self.changed.clear();
        self.threads[event.thread].follow(event);
        self.apply_to_threads(event);
        self.apply_to_objects(event);
        self.refresh(event.thread);
    }

    /// The threads whose [`Activity`] the latest event changed.
    pub fn changed(&self) -> &[ThreadId] {
        &self.changed
    }

    fn apply_to_threads(&mut self, event: &Event) {
        match event.kind {
            EventKind::Switched { from } => self.update(from, ThreadState::lose_cpu),
            EventKind::Requested { hwi: handler, .. }
            | EventKind::SwiPosted { swi: handler, .. } => {
                self.update(handler, |thread| thread.pending = true);
            }
            EventKind::InterruptEnabled { hwi, enabled } => {
                self.update(hwi, |thread| thread.enabled = enabled);
            }
            EventKind::ClockSet { clock, due } => {
                let pending = due.is_some_and(|due| self.awaits_service(due));
                self.update(clock, |thread| (thread.due, thread.pending) = (due, pending));
            }
            EventKind::TickServed { tick } => self.served = tick,
            EventKind::Ticked { count, .. } => self.count_tick(count),
            EventKind::PriorityChanged { task, priority, inherited } => {
                self.update(task, |thread| {
                    (thread.priority, thread.inherited) = (Some(priority), inherited);
                });
            }
            EventKind::Blocked { on, .. } => self.join_line(event.thread, on),
            EventKind::Woken { task, .. } => {
                self.leave_line(task);
                self.update(task, ThreadState::wake);
            }
            _ => {}
        }
    }

    fn apply_to_objects(&mut self, event: &Event) {
        match event.kind {
            EventKind::Masked { masked } => self.locks.hwi = masked,
            EventKind::Disabled { lock, .. } => self.set_lock(lock, true),
            EventKind::Restored { lock, key: 0 } => self.set_lock(lock, false),
            EventKind::SemaphorePosted { to: Some(task), .. } => self.leave_line(task),
            EventKind::SemaphorePosted { semaphore, count, to: None }
            | EventKind::SemaphoreTaken { semaphore, count }
            | EventKind::SemaphoreReset { semaphore, count } => {
                self.semaphores[semaphore].count = count;
            }
            EventKind::EventPosted { event, bits, .. }
            | EventKind::EventSynced { event, bits, .. } => self.events[event].bits = bits,
            EventKind::EventMatched { event, taken, .. } => self.events[event].bits &= !taken,
            EventKind::GateEntered { gate, key: 0 } => self.hold_gate(gate, Some(event.thread)),
            EventKind::GateLeft { gate, key: 0 } => self.hold_gate(gate, None),
            EventKind::GateOwned { gate, owner } => self.gates[gate].owner = owner,
            EventKind::Sent { channel, at, bytes, word } => {
                self.channels[channel].send(event, at, bytes, word);
            }
            EventKind::Payload { channel, offset, word } => {
                self.channels[channel].extend_newest(offset, word);
            }
            EventKind::Received { channel, at, bytes, .. } => {
                self.channels[channel].receive(at, bytes);
            }
            EventKind::Stored(access) => self.memory.store(event, access),
            _ => {}
        }
    }

    fn update(&mut self, thread: ThreadId, change: impl FnOnce(&mut ThreadState)) {
        change(&mut self.threads[thread]);
        self.refresh(thread);
    }

    fn refresh(&mut self, thread: ThreadId) {
        if self.threads[thread].refresh(thread == self.running, self.cycle) {
            self.changed.push(thread);
        }
    }

    fn count_tick(&mut self, count: Ticks) {
        self.tick = count;
        for index in 0..self.clocks.len() {
            let clock = self.clocks[index];
            if self.threads[clock].due == Some(count) {
                self.update(clock, |thread| thread.pending = true);
            }
        }
    }

    /// Whether a tick has counted and the Clock Swi has yet to catch up with it.
    fn awaits_service(&self, tick: Ticks) -> bool {
        let after_served = |tick: Ticks| tick.0.wrapping_sub(self.served.0);
        (1..=after_served(self.tick)).contains(&after_served(tick))
    }

    fn set_lock(&mut self, lock: Lock, held: bool) {
        match lock {
            Lock::Hwi => self.locks.hwi = held,
            Lock::Swi => self.locks.swi = held,
            Lock::Task => self.locks.task = held,
        }
    }

    /// Follows the gates that are one of the kernel's locks. A mutex has events for its owner.
    fn hold_gate(&mut self, gate: GateId, holder: Option<ThreadId>) {
        let lock = match self.scenario.gates[gate].kind {
            GateKind::Hwi => Lock::Hwi,
            GateKind::Swi => Lock::Swi,
            GateKind::Task => Lock::Task,
            _ => return,
        };
        self.set_lock(lock, holder.is_some());
        self.gates[gate].owner = holder;
    }

    fn join_line(&mut self, task: ThreadId, on: Wait) {
        let threads = &self.threads;
        let priority = |id: ThreadId| threads[id].priority.unwrap_or(TaskPriority::IDLE);
        let outranks = |other: &ThreadId| priority(task).is_more_urgent_than(priority(*other));
        match on {
            Wait::Semaphore(id) => {
                let line = &mut self.semaphores[id].waiters;
                // In a semaphore's line, unlike a gate's, nobody passes an inactive task.
                let passes = |other| outranks(other) && priority(*other) != TaskPriority::INACTIVE;
                let place = match self.scenario.semaphores[id].wake {
                    WakeOrder::Priority => line.iter().position(passes),
                    _ => None,
                };
                line.insert(place.unwrap_or(line.len()), task);
            }
            Wait::Gate(id) => {
                let line = &mut self.gates[id].waiters;
                line.insert(line.iter().position(outranks).unwrap_or(line.len()), task);
            }
            Wait::Event(id) => self.events[id].waiter = Some(task),
            _ => {}
        }
    }

    fn leave_line(&mut self, task: ThreadId) {
        let line = match self.threads[task].waiting.map(|waiting| waiting.on) {
            Some(Wait::Semaphore(id)) => &mut self.semaphores[id].waiters,
            Some(Wait::Gate(id)) => &mut self.gates[id].waiters,
            Some(Wait::Event(id)) => return self.events[id].waiter = None,
            _ => return,
        };
        if let Some(place) = line.iter().position(|&waiter| waiter == task) {
            line.remove(place);
        }
    }
}
