//! Stops watching the large globals that only one thread uses.
//!
//! A watched access costs many times an ordinary one, and most accesses are to such buffers: a
//! frame buffer, or the workspace of an FFT. They are watched again whenever a new thread appears.

use std::ops::Range;

use sim_tm4c::Machine;

use crate::model::ids::ThreadId;

/// A smaller global is always watched, since counters and flags are what threads race on.
const MIN_BYTES: usize = 128;
/// How many accesses in a row by one thread show that a buffer is its own.
const PRIVATE_ACCESSES: u32 = 200_000;

#[derive(Clone, Default)]
pub(super) struct Buffers {
    all: Vec<Buffer>,
    /// The words of those that have become private, and that the machine still queues.
    newly_private: Vec<Range<u32>>,
}

#[derive(Clone, Copy)]
pub(super) struct BufferId(u32);

#[derive(Clone)]
struct Buffer {
    /// Its whole words. Watches are by the word, and a neighbour may share the first or the last.
    words: Range<u32>,
    owner: Option<ThreadId>,
    is_shared: bool,
    accesses: u32,
    last_address: u32,
}

impl Buffers {
    /// The buffer for a global, if that is large enough to be one.
    pub fn add(&mut self, global: Range<u32>) -> Option<BufferId> {
        if global.len() < MIN_BYTES {
            return None;
        }
        let words = global.start.checked_next_multiple_of(4)?..global.end & !3;
        let index = self.all.iter().position(|buffer| buffer.words == words).unwrap_or_else(|| {
            self.all.push(Buffer {
                words,
                owner: None,
                is_shared: false,
                accesses: 0,
                last_address: 0,
            });
            self.all.len() - 1
        });
        Some(BufferId(index as u32))
    }

    /// Returns whether the access is to be checked. One that was queued before its buffer became
    /// private is not, since how many there are depends on where the run was paused.
    #[inline]
    pub fn count_access(&mut self, id: BufferId, thread: ThreadId, address: u32) -> bool {
        self.all[id.0 as usize].is_shared || self.count_unshared_access(id, thread, address)
    }

    #[inline(never)]
    fn count_unshared_access(&mut self, id: BufferId, thread: ThreadId, address: u32) -> bool {
        let buffer = &mut self.all[id.0 as usize];
        if buffer.accesses >= PRIVATE_ACCESSES && buffer.words.contains(&address) {
            return false;
        }
        buffer.is_shared = *buffer.owner.get_or_insert(thread) != thread;
        // How often a polling loop's access is seen depends on where the run was paused.
        if !buffer.is_shared && std::mem::replace(&mut buffer.last_address, address) != address {
            buffer.accesses = buffer.accesses.saturating_add(1);
            if buffer.accesses == PRIVATE_ACCESSES {
                self.newly_private.push(buffer.words.clone());
            }
        }
        true
    }

    #[inline]
    pub fn has_newly_private(&self) -> bool {
        !self.newly_private.is_empty()
    }

    /// Stops the machine from queueing the accesses to the buffers that have become private.
    #[inline]
    pub fn stop_watching_private(&mut self, machine: &mut Machine) {
        while let Some(words) = self.newly_private.pop() {
            machine.queue_accesses(words, false);
        }
    }

    /// Watches those that have become private.
    pub fn watch_again(&mut self, machine: &mut Machine) {
        for buffer in &mut self.all {
            if std::mem::take(&mut buffer.accesses) >= PRIVATE_ACCESSES {
                machine.queue_accesses(buffer.words.clone(), true);
            }
        }
    }
}
