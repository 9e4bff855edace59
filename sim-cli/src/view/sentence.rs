//! One plain sentence on what an event was, and why it happened.

use sim_core::ids::{SemaphoreId, ThreadId};
use sim_core::scenario::{Api, ChannelKind, Object, ThreadKind};
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind, Wait};

use super::brief::{has_result, held};
use super::{Timebase, accessed, character, counted, elapsed, span, wait_name, word};
use crate::term::escape::printable;
use sim_core::state::{Activity, State};

/// An event as a sentence that is safe for a terminal. `line` is the text of a log event.
pub fn sentence(state: &State, event: &Event, line: &str) -> String {
    let writer = SentenceWriter { state, event, who: &state.model.threads[event.thread].name };
    let text = (writer.thread_event())
        .or_else(|| writer.scheduler_event())
        .or_else(|| writer.signal_event())
        .or_else(|| writer.data_event(line));
    format!("{}.", printable(&text.unwrap_or_else(|| format!("{:?}", event.kind))))
}

struct SentenceWriter<'a> {
    state: &'a State,
    event: &'a Event,
    /// The thread that has the CPU.
    who: &'a str,
}

impl SentenceWriter<'_> {
    fn name(&self, thread: ThreadId) -> &str {
        &self.state.model.threads[thread].name
    }

    fn span(&self, cycles: Cycles) -> String {
        span(self.state.model.frequency_at(self.event.cycle), cycles)
    }

    fn since(&self, moment: Cycles) -> String {
        elapsed(&*self.state.model, moment..self.event.cycle)
    }

    fn thread_event(&self) -> Option<String> {
        let who = self.who;
        Some(match self.event.kind {
            EventKind::Switched { from } => self.switch(from),
            EventKind::Dispatched => format!("The kernel begins a run of {who}"),
            EventKind::BodyStarted => format!("{who} reaches its first statement"),
            EventKind::BodyEnded => match self.state.model.threads[self.event.thread].kind {
                ThreadKind::Task(_) => format!("{who} ends, and will never run again"),
                _ => format!("{who} has finished this run"),
            },
            EventKind::Resumed if self.event.thread == self.state.model.idle() => {
                "The CPU idles".into()
            }
            EventKind::Resumed => format!("{who} resumes where it was interrupted"),
            EventKind::Called { api, object } => {
                let on = object.map(|object| format!(" on {}", self.state.model.name_of(object)));
                format!("{who} calls {}{}", api.name(), on.unwrap_or_default())
            }
            EventKind::Returned { api, result } => self.result(api, result),
            EventKind::Computing { cycles } => {
                format!("{who} begins {} of work", self.span(Cycles(cycles.into())))
            }
            EventKind::JobStarted { released } => {
                format!("{who} starts a job, {} after its release", self.since(released))
            }
            EventKind::JobEnded { released } => self.job_end(released),
            EventKind::Found { kind, thread, .. } => {
                let place = thread.map(|thread| format!(" in {}", self.name(thread)));
                format!("The run has a finding: {}{}", kind.name(), place.unwrap_or_default())
            }
            EventKind::Created { object } => {
                format!("{} is created", self.state.model.name_of(object))
            }
            EventKind::Ended => "The run is over".into(),
            _ => return None,
        })
    }

    fn switch(&self, from: ThreadId) -> String {
        let (who, other, left) = (self.who, self.name(from), &self.state.threads[from]);
        let idle = self.state.model.idle();
        let why = match (left.activity, left.waiting) {
            _ if from == idle => return format!("{who} gets the CPU, which was idle"),
            (Activity::Preempted, _) => {
                return format!("{who} is more urgent, and preempts {other}");
            }
            (_, Some(waiting)) if waiting.on == Wait::Sleep => "sleeps".into(),
            (_, Some(waiting)) => format!("waits for {}", self.awaited(waiting.on)),
            (Activity::Ready, _) if left.priority.is_some() => "has given it up".into(),
            (Activity::Inactive, _) if left.priority.is_some() => "is now inactive".into(),
            _ => "has finished".to_owned(),
        };
        let threads = &self.state.model.threads;
        match (&threads[self.event.thread].kind, &threads[from].kind) {
            _ if self.event.thread == idle => format!("Nothing is left to run, as {other} {why}"),
            // A Hwi never waits for a task to give way.
            (ThreadKind::Hwi(_), ThreadKind::Task(_)) => {
                format!("{who} interrupts, just as {other} {why}")
            }
            _ => format!("{who} gets the CPU, as {other} {why}"),
        }
    }

    fn result(&self, api: Api, result: u32) -> String {
        let (who, call) = (self.who, api.name());
        let meaning = match (api, result) {
            (Api::MailboxPost | Api::QueuePost, 0) => ": there was no free slot",
            (Api::MailboxPend | Api::QueuePend, 0) => ": there was no message",
            (Api::SemaphorePend, 0) => ": there was no count",
            (Api::EventPend, 0) => ": no bits matched",
            _ if !has_result(api) => return format!("{call} returns to {who}"),
            _ => "",
        };
        format!("{call} returns {} to {who}{meaning}", word(result))
    }

    fn job_end(&self, released: Cycles) -> String {
        let response = self.event.cycle - released;
        let late = match self.state.model.threads[self.event.thread].deadline {
            Some(deadline) if response > deadline => {
                format!(", which is {} too late", self.span(response - deadline))
            }
            _ => String::new(),
        };
        format!("{} ends its job, {} after its release{late}", self.who, self.span(response))
    }

    fn scheduler_event(&self) -> Option<String> {
        let who = self.who;
        Some(match self.event.kind {
            EventKind::Requested { hwi, posted, lost } => {
                let source = if posted { who } else { "The hardware" };
                format!("{source} requests {}{}", self.name(hwi), self.request_outcome(hwi, lost))
            }
            EventKind::InterruptEnabled { hwi, enabled } => {
                format!("{who} {} {}", if enabled { "enables" } else { "disables" }, self.name(hwi))
            }
            EventKind::Masked { masked: true } => {
                "Interrupts are masked, so only zero-latency ones can run".into()
            }
            EventKind::Masked { masked: false } => "Interrupts are no longer masked".into(),
            EventKind::Disabled { lock, .. } => format!("{who} disables {}", held(lock)),
            EventKind::Restored { lock, key: 0 } => format!("{who} enables {} again", held(lock)),
            EventKind::Restored { lock, .. } => {
                format!("{who} restores a nested key, so {} stay disabled", held(lock))
            }
            EventKind::Ticked { count, .. } => format!("The tick count becomes {}", count.0),
            EventKind::TickServed { tick } => {
                format!("The Clock Swi looks for clocks and timeouts due at tick {}", tick.0)
            }
            EventKind::SwiPosted { swi, merged, .. } => {
                let outcome = if merged {
                    "is queued already, so it runs only once"
                } else {
                    "is now queued"
                };
                format!("{who} posts {}, which {outcome}", self.name(swi))
            }
            EventKind::ClockSet { clock, due: Some(due) } => {
                format!("{} will fire at tick {}", self.name(clock), due.0)
            }
            EventKind::ClockSet { clock, due: None } => format!("{} stops", self.name(clock)),
            EventKind::Blocked { on: Wait::Sleep, until: Some(tick) } => {
                format!("{who} sleeps until tick {}", tick.0)
            }
            EventKind::Blocked { on, until } => {
                let limit = until.map(|tick| format!(", until tick {} at the latest", tick.0));
                format!("{who} must wait for {}{}", self.awaited(on), limit.unwrap_or_default())
            }
            EventKind::Woken { task, timed_out } => self.waking(task, timed_out),
            EventKind::PriorityChanged { task, priority, inherited: true } => format!(
                "{} inherits priority {priority} from a task that waits for its gate",
                self.name(task)
            ),
            EventKind::PriorityChanged { task, priority, .. } => {
                format!("{} now has priority {priority}", self.name(task))
            }
            _ => return None,
        })
    }

    fn request_outcome(&self, hwi: ThreadId, lost: bool) -> &'static str {
        let maskable = matches!(&self.state.model.threads[hwi].kind,
            ThreadKind::Hwi(hwi) if !hwi.priority.is_zero_latency());
        if lost {
            ", but a request is still pending, so this one is lost"
        } else if !self.state.threads[hwi].enabled {
            ", which stays pending because it is disabled"
        } else if maskable && self.state.locks.hwi {
            ", which must wait because interrupts are masked"
        } else {
            ""
        }
    }

    fn waking(&self, task: ThreadId, timed_out: bool) -> String {
        let name = self.name(task);
        let Some(wait) = self.state.threads[task].waited else { return format!("{name} is ready") };
        let (time, what) = (self.since(wait.since), self.awaited(wait.on));
        match wait.on {
            Wait::Sleep => format!("{name} is ready again after {time} of sleep"),
            _ if timed_out => format!("{name} times out after waiting {time} for {what}"),
            _ => format!("{name} is ready again after waiting {time} for {what}"),
        }
    }

    /// What a wait is for, in the terms of the object that the scenario names.
    fn awaited(&self, wait: Wait) -> String {
        let scenario = &self.state.model;
        let gate = match wait {
            Wait::Semaphore(id) => match scenario.semaphores[id].inside {
                Some(Object::Gate(gate)) => gate,
                _ => return self.counted_by(id),
            },
            Wait::Gate(gate) => gate,
            _ => return wait_name(scenario, wait).into(),
        };
        let holder = self.state.gates[gate].owner.filter(|_| self.is_waiting_now());
        let holder = holder.map(|owner| format!(", which {} holds", self.name(owner)));
        format!("{}{}", scenario.gates[gate].name, holder.unwrap_or_default())
    }

    fn is_waiting_now(&self) -> bool {
        !matches!(self.event.kind, EventKind::Woken { .. })
    }

    /// What one count of a semaphore represents.
    fn counted_by(&self, id: SemaphoreId) -> String {
        let semaphore = &self.state.model.semaphores[id];
        let Some(Object::Channel(channel)) = semaphore.inside else {
            return semaphore.name.clone();
        };
        let channel = &self.state.model.channels[channel];
        let thing = match channel.kind {
            ChannelKind::Mailbox { data, .. } | ChannelKind::Queue { size: data, .. }
                if data == id =>
            {
                "a message in"
            }
            ChannelKind::Queue { mutex, .. } if mutex == id => "the mutex of",
            ChannelKind::Pipe { data, .. } if data == id => "data in",
            ChannelKind::Pipe { turn, .. } if turn == id => "a turn to write to",
            ChannelKind::Pipe { .. } => "free space in",
            _ => "a free slot in",
        };
        format!("{thing} {}", channel.name)
    }

    fn signal_event(&self) -> Option<String> {
        let (who, scenario) = (self.who, &self.state.model);
        let name = |semaphore| &scenario.semaphores[semaphore].name;
        Some(match self.event.kind {
            EventKind::SemaphorePosted { semaphore, to: Some(task), .. } => format!(
                "{who} posts {}, which goes straight to {}, the first waiter",
                name(semaphore),
                self.name(task)
            ),
            EventKind::SemaphorePosted { semaphore, count, .. } => {
                format!("{who} posts {}; nobody waits, so its count is {count}", name(semaphore))
            }
            EventKind::SemaphoreTaken { semaphore, count } => {
                format!("{who} takes {} without waiting, which leaves {count}", name(semaphore))
            }
            EventKind::SemaphoreRefused { semaphore } => {
                format!("{who} finds {} at 0, and will not wait", name(semaphore))
            }
            EventKind::SemaphoreReset { semaphore, count } => {
                format!("{who} resets {} to {count}, which wakes nobody", name(semaphore))
            }
            EventKind::EventPosted { event, mask, bits } => {
                let event = &scenario.events[event].name;
                format!("{who} posts {mask:#x} to {event}, whose bits are now {bits:#x}")
            }
            EventKind::EventSynced { event, semaphore, bits } => {
                let event = &scenario.events[event].name;
                format!("{event} follows the count of {}: its bits are {bits:#x}", name(semaphore))
            }
            EventKind::EventMatched { event, by, taken, .. } => {
                let event = &scenario.events[event].name;
                format!("{} takes {taken:#x} from {event}, which clears those bits", self.name(by))
            }
            EventKind::GateEntered { gate, .. } => {
                format!("{who} is inside {}", scenario.gates[gate].name)
            }
            EventKind::GateLeft { gate, .. } => {
                format!("{who} leaves {}", scenario.gates[gate].name)
            }
            EventKind::GateOwned { gate, owner: Some(owner) } => {
                format!("{} now holds {}", self.name(owner), scenario.gates[gate].name)
            }
            EventKind::GateOwned { gate, .. } => format!("{} is free", scenario.gates[gate].name),
            _ => return None,
        })
    }

    fn data_event(&self, line: &str) -> Option<String> {
        let (who, channels) = (self.who, &self.state.model.channels);
        let content = |bytes: u32, first| match bytes {
            1..=4 => word(first),
            _ => counted(bytes, "byte"),
        };
        Some(match self.event.kind {
            EventKind::Sent { channel, bytes, word, .. } => {
                let unit = if channels[channel].is_stream() { "byte" } else { "message" };
                let depth = counted(self.state.channels[channel].depth(), unit);
                let name = &channels[channel].name;
                format!("{who} puts {} into {name}, which now holds {depth}", content(bytes, word))
            }
            EventKind::Received { channel, bytes, word, .. } => {
                let origin = self.state.channels[channel].received.first().map(|message| {
                    format!(
                        ", sent by {} {} ago",
                        self.name(message.sender),
                        self.since(message.sent)
                    )
                });
                let (name, origin) = (&channels[channel].name, origin.unwrap_or_default());
                format!("{who} takes {} from {name}{origin}", content(bytes, word))
            }
            EventKind::Payload { offset, word: value, .. } => {
                format!("The message has {} at byte {offset}", word(value))
            }
            EventKind::SendFailed { channel } => {
                format!("{who} gives up sending, as {} is full", channels[channel].name)
            }
            EventKind::Loaded(access) => format!("{who} reads {}", accessed(self.state, access)),
            EventKind::Stored(access) => format!("{who} writes {}", accessed(self.state, access)),
            EventKind::PinChanged { pin, high } => {
                format!("Pin {pin} goes {}", if high { "high" } else { "low" })
            }
            EventKind::UartSent { uart, byte } => format!("UART{uart} sends {}", character(byte)),
            EventKind::UartReceived { uart, byte } => {
                format!("UART{uart} receives {}", character(byte))
            }
            EventKind::Logged => format!("{who} logs \"{line}\""),
            _ => return None,
        })
    }
}
