//! Stops watching the large globals that only one thread uses.
//!
//! A watched access costs many times an ordinary one, and most accesses are to such buffers: a
//! frame buffer, or the workspace of an FFT. They are watched again whenever a new thread appears.

use std::ops::Range;

use sim_tm4c::{Machine, Watch};

use crate::model::ids::ThreadId;

/// A smaller global is always watched, since counters and flags are what threads race on.
const MIN_BYTES: usize = 128;
/// How many accesses in a row by one thread show that a buffer is its own.
const PRIVATE_ACCESSES: u32 = 200_000;

#[derive(Clone, Default)]
pub(super) struct Buffers(Vec<Buffer>);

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
        let index = self.0.iter().position(|buffer| buffer.words == words).unwrap_or_else(|| {
            self.0.push(Buffer {
                words,
                owner: None,
                is_shared: false,
                accesses: 0,
                last_address: 0,
            });
            self.0.len() - 1
        });
        Some(BufferId(index as u32))
    }

    #[inline]
    pub fn count_access(
        &mut self,
        id: BufferId,
        thread: ThreadId,
        address: u32,
        machine: &mut Machine,
    ) {
        let buffer = &mut self.0[id.0 as usize];
        buffer.is_shared |= *buffer.owner.get_or_insert(thread) != thread;
        // How often a polling loop's access is seen depends on where the run was paused.
        if !buffer.is_shared && std::mem::replace(&mut buffer.last_address, address) != address {
            buffer.accesses = buffer.accesses.saturating_add(1);
            if buffer.accesses == PRIVATE_ACCESSES {
                machine.unwatch(buffer.words.clone(), Watch::Both);
            }
        }
    }

    /// A new thread may use any of them.
    pub fn watch_again(&mut self, machine: &mut Machine) {
        for buffer in &mut self.0 {
            if std::mem::take(&mut buffer.accesses) >= PRIVATE_ACCESSES {
                machine.watch(buffer.words.clone(), Watch::Both);
            }
        }
    }
}
