//! The state of the system, rebuilt from the events of either engine.
//!
//! It is public for `sim-cli` alone, and is not part of the stable API.

#![allow(missing_docs, reason = "not part of the stable API")]

mod channel;
mod memory;
mod thread;

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use super::{Analysis, Moment};
use crate::model::ids::{ChannelId, EventId, GateId, SemaphoreId, Table, ThreadId};
use crate::model::objects::GateKind;
use crate::model::system::Model;
use crate::model::threads::{TaskPriority, ThreadKind};
use crate::model::time::{Cycles, Ticks};
use crate::model::trace::{Event, EventKind, Lock, Pin, Wait};

pub use channel::{ChannelState, Message};
pub use memory::{Change, Memory};
pub use thread::{Activity, ThreadState, Waiting};

/// The whole system just after some event.
#[derive(Clone, Debug)]
pub struct State {
    /// The threads and objects that are known so far.
    pub model: Arc<Model>,
    /// When the latest event happened.
    pub cycle: Cycles,
    /// The thread that has the CPU.
    pub running: ThreadId,
    /// The threads that had the CPU before it, the latest first.
    pub previous: [ThreadId; 4],
    pub tick: Ticks,
    pub locks: Locks,
    pub threads: Table<ThreadId, ThreadState>,
    pub semaphores: Table<SemaphoreId, SemaphoreState>,
    pub channels: Table<ChannelId, ChannelState>,
    pub events: Table<EventId, EventState>,
    pub gates: Table<GateId, GateState>,
    pub memory: Memory,
    /// The level of each pin that has changed.
    pub pins: BTreeMap<Pin, bool>,
    /// The latest byte that each UART has sent (`true`) and received.
    pub uart_bytes: BTreeMap<(u8, bool), u8>,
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
    /// In the order in which they will get a `GateMutexPri`. A `GateMutex` uses its semaphore's queue.
    pub waiters: VecDeque<ThreadId>,
}

impl State {
    /// The state before the first event.
    pub fn new(model: &Model) -> Self {
        let model = Arc::new(model.clone());
        let mut state = Self {
            model: Arc::clone(&model),
            cycle: Cycles::ZERO,
            running: model.idle(),
            previous: [model.idle(); 4],
            tick: model.target.initial_ticks,
            locks: Locks::default(),
            threads: Table::default(),
            semaphores: Table::default(),
            channels: Table::default(),
            events: Table::default(),
            gates: Table::default(),
            memory: Memory::default(),
            pins: BTreeMap::new(),
            uart_bytes: BTreeMap::new(),
            served: model.target.initial_ticks,
            changed: Vec::new(),
            clocks: Vec::new(),
        };
        state.set_model(&model);
        state
    }

    /// Adopts a later version of the model. What is new in it starts in its initial state.
    pub fn set_model(&mut self, model: &Arc<Model>) {
        self.model = Arc::clone(model);
        for (id, thread) in model.threads.iter().skip(self.threads.len()) {
            self.threads.push(ThreadState::new(thread, id == self.running, self.tick));
            if matches!(thread.kind, ThreadKind::Clock(_)) {
                self.clocks.push(id);
            }
        }
        self.channels.grow_to(&model.channels, |_, channel| ChannelState::new(channel));
        self.events.grow_to(&model.events, |_, _| EventState::default());
        self.gates.grow_to(&model.gates, |_, _| GateState::default());
        self.semaphores.grow_to(&model.semaphores, |_, semaphore| {
            if let Some(link) = semaphore.event {
                let bits = &mut self.events[link.event].bits;
                *bits = if semaphore.count > 0 { *bits | link.mask } else { *bits & !link.mask };
            }
            SemaphoreState { count: semaphore.count, waiters: VecDeque::new() }
        });
        self.memory.add_variables(model);
    }

    /// The state to follow events from in mid-run. It has what each thread is doing, and so serves
    /// for a timeline, but its objects and variables are in their initial state.
    pub(crate) fn of_threads(analysis: &Analysis, now: &Moment) -> Self {
        let mut state = Self::new(analysis.model());
        (state.cycle, state.running) = (now.cycle, now.thread);
        for (id, known) in analysis.system.threads.iter() {
            let thread = &mut state.threads[id];
            thread.waiting =
                known.wait.map(|on| Waiting { on, until: known.timer, since: now.cycle });
            thread.priority = thread.priority.and(Some(known.priority));
            (thread.pending, thread.enabled) =
                (known.is_posted, known.is_task || !known.is_disabled);
            // A task that is ready has been preempted if it has run since it became ready.
            let has_started = !known.is_task || known.usage.last_active > known.ready_since;
            thread.ended = known.is_task && !known.is_active;
            thread.in_progress = id == now.thread || (known.is_active && has_started);
            thread.in_own_code = id == now.thread && analysis.is_in_own_code();
            state.refresh(id);
        }
        state
    }

    /// Moves on by one event.
    pub fn apply(&mut self, event: &Event) {
        self.cycle = event.cycle;
        self.running = event.thread;
        self.changed.clear();
        if let EventKind::Blocked { .. } = event.kind {
            // A corrupted kernel can block a task twice without waking it.
            self.dequeue(event.thread);
        }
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
            EventKind::Switched { from } => {
                self.previous.rotate_right(1);
                self.previous[0] = from;
                self.update(from, ThreadState::lose_cpu);
            }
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
            EventKind::Blocked { on, .. } => self.enqueue(event.thread, on),
            EventKind::Woken { task, .. } => {
                self.dequeue(task);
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
            EventKind::SemaphorePosted { to: Some(task), .. } => self.dequeue(task),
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
            EventKind::Loaded(access) => self.memory.load(access),
            EventKind::PinChanged { pin, high } => _ = self.pins.insert(pin, high),
            EventKind::UartSent { uart, byte } => _ = self.uart_bytes.insert((uart, true), byte),
            EventKind::UartReceived { uart, byte } => {
                _ = self.uart_bytes.insert((uart, false), byte)
            }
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
        let lock = match self.model.gates[gate].kind {
            GateKind::Hwi => Lock::Hwi,
            GateKind::Swi => Lock::Swi,
            GateKind::Task => Lock::Task,
            _ => return,
        };
        self.set_lock(lock, holder.is_some());
        self.gates[gate].owner = holder;
    }

    fn enqueue(&mut self, task: ThreadId, on: Wait) {
        let threads = &self.threads;
        let priority = |id: ThreadId| threads[id].priority.unwrap_or(TaskPriority::IDLE);
        let insert = |queue: &mut VecDeque<ThreadId>, passes: &dyn Fn(TaskPriority) -> bool| {
            let position = queue.iter().position(|&other| passes(priority(other)));
            queue.insert(position.unwrap_or(queue.len()), task);
        };
        let own = priority(task);
        match on {
            Wait::Semaphore(id) => {
                let order = self.model.semaphores[id].wake;
                insert(&mut self.semaphores[id].waiters, &|other| order.passes(own, other));
            }
            Wait::Gate(id) => {
                insert(&mut self.gates[id].waiters, &|other| own.is_more_urgent_than(other));
            }
            Wait::Event(id) => self.events[id].waiter = Some(task),
            _ => {}
        }
    }

    fn dequeue(&mut self, task: ThreadId) {
        let queue = match self.threads[task].waiting.map(|waiting| waiting.on) {
            Some(Wait::Semaphore(id)) => &mut self.semaphores[id].waiters,
            Some(Wait::Gate(id)) => &mut self.gates[id].waiters,
            Some(Wait::Event(id)) => return self.events[id].waiter = None,
            _ => return,
        };
        if let Some(position) = queue.iter().position(|&waiter| waiter == task) {
            queue.remove(position);
        }
    }
}
