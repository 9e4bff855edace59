//! One pass through a run, cut into chunks.

use std::mem;
use std::sync::Arc;

use sim_core::Simulation;
use sim_core::scenario::{Model, Scenario};
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind, Sink};

use super::chunk::{Chunk, LogLine, state_bytes};
use super::throttle::Throttle;
use super::{Abandoned, Job};
use crate::view::Summary;
use sim_core::state::State;

/// No screen shows more of a log line.
const MAX_LINE_LENGTH: usize = 1000;

pub struct Recorder {
    simulation: Simulation,
    throttle: Throttle,
    ended: bool,
    /// What has been simulated but is in no chunk yet.
    buffer: EventBuffer,
    /// The state after the last chunk.
    pub state: State,
    recent_log: Vec<LogLine>,
    /// How many chunks it has made.
    pub made: u64,
    /// The events in each chunk but the last.
    pub chunk_length: usize,
}

#[derive(Default)]
struct EventBuffer {
    events: Vec<Event>,
    log: Vec<LogLine>,
    /// The model, if it has changed since the last chunk.
    model: Option<Arc<Model>>,
}

impl Sink for EventBuffer {
    fn model(&mut self, model: &Arc<Model>) {
        self.model = Some(Arc::clone(model));
    }

    fn event(&mut self, event: &Event) {
        self.events.push(*event);
    }

    fn log(&mut self, event: &Event, line: &str) {
        let text = line[..line.floor_char_boundary(MAX_LINE_LENGTH)].into();
        self.log.push(LogLine { cycle: event.cycle, thread: event.thread, text });
        self.event(event);
    }
}

impl Recorder {
    /// Starts at cycle 0.
    pub fn new(scenario: &Scenario) -> Self {
        let state = State::new(scenario);
        Self {
            simulation: Simulation::new(scenario),
            throttle: Throttle::new(scenario),
            ended: false,
            buffer: EventBuffer::default(),
            // A large system gets long chunks, so that checkpoints do not use most of the memory.
            chunk_length: (state_bytes(&state) / size_of::<Event>()).clamp(1 << 11, 1 << 15),
            state,
            recent_log: Vec::new(),
            made: 0,
        }
    }

    /// How far it has simulated, which can be past its last chunk.
    pub fn now(&self) -> Cycles {
        self.simulation.now()
    }

    /// Simulates the next chunk, and adds it to `overview` if there is one. The run must have more.
    pub fn record(
        &mut self,
        mut overview: Option<&mut Summary>,
        job: &mut Job,
    ) -> Result<Chunk, Abandoned> {
        while !self.ended && self.buffer.events.len() < self.chunk_length {
            job.reached(self.simulation.now())?;
            self.ended = self.throttle.advance(&mut self.simulation, Some(&mut self.buffer));
        }
        if let Some(model) = self.buffer.model.take() {
            self.state.set_model(&model);
        }
        let length = self.chunk_length.min(self.buffer.events.len());
        let events: Vec<_> = self.buffer.events.drain(..length).collect();
        let lines = events.iter().filter(|event| event.kind == EventKind::Logged).count();
        let chunk = Chunk {
            number: self.made,
            first: self.made * self.chunk_length as u64,
            checkpoint: self.state.clone(),
            events,
            earlier_log: mem::take(&mut self.recent_log),
            log: self.buffer.log.drain(..lines).collect(),
        };
        for event in &chunk.events {
            self.state.apply(event);
            if let Some(overview) = &mut overview {
                overview.record(&self.state, event);
            }
        }
        self.recent_log = chunk.recent_log(lines);
        self.made += 1;
        Ok(chunk)
    }
}
