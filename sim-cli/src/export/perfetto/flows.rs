//! Which post each pend took, for the arrows between them.

use std::collections::VecDeque;

use sim_core::ids::{ChannelId, EventId, Id, SemaphoreId, Table, ThreadId};
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};

use sim_core::state::{Message, State};

use crate::view::Hidden;

/// The id of a post by a hidden thread.
const NO_ARROW: u64 = 0;

/// One end of an arrow, on the thread that has the CPU.
pub enum End {
    Tail(u64),
    Head(u64),
}

/// Posts that no pend has taken yet. Messages have odd arrow ids and all else even ones.
#[derive(Default)]
pub struct Flows {
    /// Posts from before this have no arrow.
    start: Cycles,
    latest_id: u64,
    /// Whether the current event is a hidden thread's.
    is_hidden: bool,
    /// For each semaphore, the posts that make up its count, oldest first.
    counts: Table<SemaphoreId, VecDeque<u64>>,
    /// The first post of each bit since it was last taken.
    bits: Table<EventId, [Option<u64>; 32]>,
    /// Posts that were handed to a thread which has not run since.
    handed_to: Table<ThreadId, Vec<u64>>,
}

impl Flows {
    pub fn new(start: Cycles) -> Self {
        Self { start, ..Self::default() }
    }

    pub fn set_model(&mut self, model: &Model) {
        self.counts.grow_to(&model.semaphores, |_, _| VecDeque::new());
        self.bits.grow_to(&model.events, |_, _| [None; 32]);
        self.handed_to.grow_to(&model.threads, |_, _| Vec::new());
    }

    /// The arrows that begin or end at an event. None begins at a hidden thread.
    pub fn ends(&mut self, state: &State, event: &Event, hidden: &Hidden) -> Vec<End> {
        self.is_hidden = hidden.contains(event.thread);
        let mut ends = self.all_ends(state, event, hidden);
        ends.retain(|&(End::Tail(id) | End::Head(id))| id != NO_ARROW);
        ends
    }

    fn all_ends(&mut self, state: &State, event: &Event, hidden: &Hidden) -> Vec<End> {
        let scenario = &state.model;
        // A channel's arrows follow its messages, not the semaphores inside it.
        let is_own = |semaphore| scenario.semaphores[semaphore].inside.is_none();
        match event.kind {
            EventKind::Sent { channel, .. } => {
                let newest = state.channels[channel].messages.back();
                newest.map(|it| End::Tail(message_id(channel, it))).into_iter().collect()
            }
            EventKind::Received { channel, .. } => (state.channels[channel].received.iter())
                .filter(|message| message.sent >= self.start && !hidden.contains(message.sender))
                .map(|message| End::Head(message_id(channel, message)))
                .collect(),
            EventKind::SemaphorePosted { semaphore, count, to } if is_own(semaphore) => {
                self.post_count(semaphore, count, to)
            }
            EventKind::SemaphoreTaken { semaphore, count } => {
                let posts = &mut self.counts[semaphore];
                let taken = (posts.len() > count.into()).then(|| posts.pop_front());
                taken.flatten().map(End::Head).into_iter().collect()
            }
            EventKind::SemaphoreReset { semaphore, .. } => {
                self.counts[semaphore].clear();
                Vec::new()
            }
            EventKind::SwiPosted { swi, merged: false, .. } if !scenario.threads[swi].built_in => {
                self.hand_to(swi)
            }
            EventKind::Returned { .. } | EventKind::Dispatched => {
                self.handed_to[event.thread].drain(..).map(End::Head).collect()
            }
            kind => self.follow_bits(kind),
        }
    }

    fn new_id(&mut self) -> u64 {
        self.latest_id += 2;
        if self.is_hidden { NO_ARROW } else { self.latest_id }
    }

    fn hand_to(&mut self, to: ThreadId) -> Vec<End> {
        let id = self.new_id();
        self.handed_to[to].push(id);
        vec![End::Tail(id)]
    }

    fn post_count(&mut self, semaphore: SemaphoreId, count: u16, to: Option<ThreadId>) -> Vec<End> {
        if let Some(task) = to {
            return self.hand_to(task);
        }
        let id = self.new_id();
        // A post to a full binary semaphore is merged, so no pend takes it.
        if self.counts[semaphore].len() < count.into() {
            self.counts[semaphore].push_back(id);
        }
        vec![End::Tail(id)]
    }

    fn follow_bits(&mut self, kind: EventKind) -> Vec<End> {
        let set_in = |mask: u32| (0..32).filter(move |bit| mask >> bit & 1 == 1);
        match kind {
            EventKind::EventPosted { event, mask, .. } => {
                let id = self.new_id();
                set_in(mask).for_each(|bit| _ = self.bits[event][bit].get_or_insert(id));
                return vec![End::Tail(id)];
            }
            EventKind::EventSynced { event, bits, .. } => {
                set_in(!bits).for_each(|bit| self.bits[event][bit] = None);
            }
            EventKind::EventMatched { event, by, taken, .. } => {
                let posts = set_in(taken).filter_map(|bit| self.bits[event][bit].take());
                self.handed_to[by].extend(posts);
                self.handed_to[by].sort_unstable();
                self.handed_to[by].dedup();
            }
            _ => {}
        }
        Vec::new()
    }
}

fn message_id(channel: ChannelId, message: &Message) -> u64 {
    (message.serial << u16::BITS | channel.index() as u64) * 2 + 1
}
