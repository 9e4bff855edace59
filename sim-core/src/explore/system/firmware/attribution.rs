//! Works out the causes that the firmware's events do not state: which input led to a request, and
//! which request let a waiting `main` continue.

use sim_tm4c::Clock;

use super::sources::Sources;
use crate::engine::firmware::inputs::delay;
use crate::explore::causes::Origin;
use crate::explore::schedule::SourceId;
use crate::model::ids::{Id, ThreadId, VariableId};
use crate::model::time::Cycles;
use crate::model::trace::{Event, EventKind};
use crate::scenario::firmware::{Inputs, Timing};

/// A loop that polls a variable reads it within this many cycles of a handler's return.
const MAX_POLLING_CYCLES: u64 = 64;
/// How many of a handler's stores are remembered.
const MAX_STORES: usize = 16;

/// Attributes each request to the latest change of an input on its vector.
#[derive(Default)]
pub struct RequestOrigins {
    /// For each timed input, how many of its changes are past, and the cycle of the latest.
    past: Vec<(u64, u64)>,
}

/// The inputs of one run.
#[derive(Clone, Copy)]
pub struct Stimulus<'a> {
    pub inputs: &'a Inputs,
    pub seed: u64,
    pub clock: &'a Clock,
}

impl RequestOrigins {
    pub fn origin(
        &mut self,
        vector: u16,
        now: u64,
        sources: &Sources,
        run: Stimulus<'_>,
    ) -> Origin {
        self.past.resize(sources.vectors.len(), (0, 0));
        let on_vector =
            (0..sources.vectors.len()).filter(|&it| sources.vectors[it] == Some(vector));
        let changes = on_vector.filter_map(|index| Some((self.latest(index, now, run)?, index)));
        match changes.max() {
            Some(((_, number), index)) => {
                Origin { source: SourceId::from_index(index), input: u32::try_from(number).ok() }
            }
            None => {
                let source = sources.of_vector(vector);
                let timeout =
                    sources.timers.get(&source).and_then(|timer| timer.timeout_number(now));
                Origin { source, input: timeout }
            }
        }
    }

    /// The cycle of an input's latest change, and the number of that change or of its pulse.
    fn latest(&mut self, index: usize, now: u64, run: Stimulus<'_>) -> Option<(u64, u64)> {
        let (input, (count, at)) = (&run.inputs.timed[index], &mut self.past[index]);
        while let Some((time, _)) = input.change(*count, |number| delay(input, run.seed, number))
            && time.cycle(run.clock) <= now
        {
            (*count, *at) = (*count + 1, time.cycle(run.clock));
        }
        let number = match input.timing {
            Timing::At(_) => count.checked_sub(1)?,
            // The first change sets the resting level, and then each pulse has two.
            Timing::Pulses(_) => count.checked_sub(2)? / 2,
        };
        Some((*at, number))
    }
}

/// Notices when an interrupt ends a wait that no kernel knows of: `WFI`, or polling a variable.
#[derive(Default)]
pub struct Wakeups {
    /// The variables that the latest handler wrote.
    stores: Vec<VariableId>,
    returned_at: Cycles,
}

impl Wakeups {
    /// The thread that continues at this event because of the latest request, if any does.
    #[inline]
    pub fn observe(
        &mut self,
        event: &Event,
        is_task: bool,
        idle: Option<ThreadId>,
    ) -> Option<ThreadId> {
        match event.kind {
            EventKind::Woken { task, .. } if Some(event.thread) == idle => return Some(task),
            EventKind::Dispatched => self.stores.clear(),
            EventKind::Switched { .. } if is_task => self.returned_at = event.cycle,
            EventKind::Stored(access) if !is_task && self.stores.len() < MAX_STORES => {
                self.stores.push(access.variable);
            }
            EventKind::Loaded(access) if is_task && !self.stores.is_empty() => {
                let is_prompt = (event.cycle - self.returned_at).0 <= MAX_POLLING_CYCLES;
                return (is_prompt && self.stores.contains(&access.variable))
                    .then_some(event.thread);
            }
            _ => {}
        }
        None
    }
}
