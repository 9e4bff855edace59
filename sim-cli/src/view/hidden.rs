//! Threads that the user has hidden from a trace or from the TUI.
//!
//! A hidden thread's events are left out. A hidden interrupt also leaves no gap in the thread that
//! it interrupts, because those gaps alone would flood a trace.

use sim_core::ids::ThreadId;
use sim_core::scenario::{Model, Scenario, ThreadKind};
use sim_core::state::State;
use sim_core::trace::{Event, EventKind};

use crate::term::failure::Failure;

/// Threads are kept by name too, because firmware creates them late and a reload renumbers them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Hidden {
    names: Vec<String>,
    threads: Vec<ThreadId>,
}

/// The kernel's own threads can be named without their parentheses, which a shell would interpret.
fn find(model: &Model, name: &str) -> Option<ThreadId> {
    model.thread_named(name).or_else(|| model.thread_named(&format!("({name})")))
}

impl Hidden {
    /// Fails if a name is not that of a thread. Firmware's threads are not known before it runs.
    pub fn checked(names: &[String], scenario: &Scenario) -> Result<Self, Failure> {
        let hidden = Self::new(names, scenario);
        hidden
            .unknown_name(scenario)
            .filter(|_| scenario.firmware().is_none())
            .map_or(Ok(hidden), |message| Err(Failure::new(message)))
    }

    fn new(names: &[String], model: &Model) -> Self {
        let threads = names.iter().filter_map(|name| find(model, name)).collect();
        Self { names: names.to_vec(), threads }
    }

    /// Looks the names up in another version of the model.
    pub fn set_model(&mut self, model: &Model) {
        *self = Self::new(&self.names, model);
    }

    pub fn add(&mut self, thread: ThreadId, model: &Model) {
        self.names.push(model.threads[thread].name.clone());
        self.threads.push(thread);
    }

    pub fn threads(&self) -> &[ThreadId] {
        &self.threads
    }

    pub fn contains(&self, thread: ThreadId) -> bool {
        self.threads.contains(&thread)
    }

    /// An error message if a name is not that of a thread.
    pub fn unknown_name(&self, model: &Model) -> Option<String> {
        const MAX_SUGGESTED: usize = 12;
        let name = self.names.iter().find(|name| find(model, name).is_none())?;
        let known = super::by_urgency(model).into_iter().take(MAX_SUGGESTED);
        let known: Vec<_> = known.map(|id| model.threads[id].name.as_str()).collect();
        Some(format!("--hide names `{name}`, which is not a thread; try {}", known.join(", ")))
    }

    /// The thread to show as running: the one that has the CPU, unless that is a hidden interrupt.
    pub fn running(&self, state: &State) -> ThreadId {
        if self.is_interrupt(state, state.running) { self.previous(state) } else { state.running }
    }

    /// Whether the latest context switch returned from hidden interrupts to the interrupted thread.
    pub fn has_returned(&self, state: &State) -> bool {
        self.is_interrupt(state, state.previous[0]) && self.previous(state) == state.running
    }

    /// Whether an event is left out. `state` is the state just after it.
    pub fn hides(&self, state: &State, event: &Event) -> bool {
        match event.kind {
            _ if self.threads.is_empty() => false,
            // These can happen while any thread has the CPU. Firmware's log line ends with its UART.
            EventKind::Found { .. }
            | EventKind::Ended
            | EventKind::Logged
            | EventKind::PinChanged { .. }
            | EventKind::UartSent { .. }
            | EventKind::UartReceived { .. } => false,
            EventKind::Requested { hwi: thread, .. } | EventKind::Woken { task: thread, .. } => {
                self.contains(thread)
            }
            EventKind::Switched { .. } | EventKind::Resumed if self.has_returned(state) => true,
            _ => self.contains(event.thread),
        }
    }

    fn previous(&self, state: &State) -> ThreadId {
        let shown = state.previous.into_iter().find(|&thread| !self.is_interrupt(state, thread));
        shown.unwrap_or(state.previous[0])
    }

    fn is_interrupt(&self, state: &State, thread: ThreadId) -> bool {
        self.contains(thread) && matches!(state.model.threads[thread].kind, ThreadKind::Hwi(_))
    }
}
