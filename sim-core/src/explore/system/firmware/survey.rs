//! A first run of the default schedule, to learn what an ELF file does not say: when the firmware
//! begins to listen to each input, which timers it starts, and which variables it shares.

use std::sync::Arc;

use sim_tm4c::{Clock, Machine, RunningTimer};

use crate::engine::firmware::Run;
use crate::explore::progress::Progress;
use crate::model::ids::{Id, ThreadId};
use crate::model::system::Model;
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind, Sink};
use crate::scenario::firmware::{Change, Input};

/// The chip is inspected at least this many cycles apart, and later at this fraction of the time
/// since reset. So a run is paused only a few hundred times.
const MIN_PAUSE_INTERVAL: u64 = 1024;
const PAUSE_INTERVAL_DIVISOR: u64 = 32;

pub struct Survey {
    /// The threads, objects and variables at the end.
    pub model: Arc<Model>,
    /// The history of the clock rate.
    pub clock: Clock,
    /// The cycles at which the run was paused, where another run can be paused too.
    pub pauses: Vec<u64>,
    /// For each timed input.
    pub listeners: Vec<Listener>,
    /// Each timer as it was first seen running, with the cycle of that pause.
    pub timers: Vec<(u64, RunningTimer)>,
    /// For each variable.
    pub sharing: Vec<Sharing>,
}

/// How the firmware listens to one input.
#[derive(Clone, Copy, Default)]
pub struct Listener {
    /// The last pause at which the firmware could not yet have noticed the input.
    pub deaf_until: u64,
    /// The first pause at which it could.
    pub visible_at: Option<u64>,
    /// The first pause at which a change would have been served as an interrupt.
    pub interrupts_at: Option<u64>,
    pub vector: Option<u16>,
}

#[derive(Clone, Copy, Default)]
pub struct Sharing {
    first_user: Option<ThreadId>,
    has_several_users: bool,
    is_written: bool,
}

impl Sharing {
    pub fn is_shared(self) -> bool {
        self.has_several_users && self.is_written
    }
}

impl Survey {
    /// Runs to the end, or until the exploration is cancelled.
    pub fn of(mut run: Run, inputs: &[Input], progress: &Progress<'_>) -> Self {
        let mut listeners = vec![Listener::default(); inputs.len()];
        let (mut pauses, mut timers) = (vec![0], Vec::<(u64, RunningTimer)>::new());
        let mut accesses = Accesses::default();
        while !run.has_ended() && !progress.is_cancelled() {
            let now = run.now().0;
            let until = now + MIN_PAUSE_INTERVAL.max(now / PAUSE_INTERVAL_DIVISOR);
            while run.now().0 < until && !progress.is_cancelled() {
                if run.advance(super::next_pause(&run).min(Cycles(until)), Some(&mut accesses)) {
                    break;
                }
                progress.poll();
            }
            let (now, machine) = (run.now().0, run.machine());
            pauses.extend((!run.has_ended()).then_some(now));
            for (listener, input) in listeners.iter_mut().zip(inputs) {
                listener.inspect(input, machine, now);
            }
            for timer in machine.running_timers() {
                if timers.iter().all(|(_, known)| known.vector != timer.vector) {
                    timers.push((now, timer));
                }
            }
        }
        let (model, clock) = (Arc::clone(run.model()), run.machine().peripherals().clock().clone());
        Self { model, clock, pauses, listeners, timers, sharing: accesses.0 }
    }
}

impl Listener {
    fn inspect(&mut self, input: &Input, machine: &Machine, now: u64) {
        let peripherals = machine.peripherals();
        let (is_visible, vector) = match input.change(0, |_| Default::default()) {
            Some((_, Change::Pin { pin, .. })) => {
                let vector = peripherals.pin_interrupt(pin);
                (vector.is_some() || peripherals.is_digital_input(pin), vector)
            }
            Some((_, Change::Uart { uart, .. })) => (true, peripherals.uart_vector(uart)),
            _ => (true, None),
        };
        if is_visible {
            self.visible_at.get_or_insert(now);
        } else if self.visible_at.is_none() {
            self.deaf_until = now;
        }
        if let Some(vector) = vector.filter(|&vector| machine.is_enabled(vector)) {
            self.vector.get_or_insert(vector);
            if machine.exception_priority(vector) < machine.execution_priority() {
                self.interrupts_at.get_or_insert(now);
            }
        }
    }
}

/// Who has used each variable.
#[derive(Default)]
struct Accesses(Vec<Sharing>);

impl Sink for Accesses {
    fn event(&mut self, event: &Event) {
        let (EventKind::Loaded(access) | EventKind::Stored(access)) = event.kind else { return };
        let index = access.variable.index();
        if self.0.len() <= index {
            self.0.resize(index + 1, Sharing::default());
        }
        let sharing = &mut self.0[index];
        sharing.has_several_users |=
            *sharing.first_user.get_or_insert(event.thread) != event.thread;
        sharing.is_written |= matches!(event.kind, EventKind::Stored(_));
    }
}
