//! The mailbox, queue and pipe calls. `rtos-ipc` has their logic, and this file copies the data.

use std::cell::Cell;

use rtos_ipc::Port;

use super::code::{Buffer, Register, Transfer};
use super::memory::Location;
use crate::analysis::{EventMask, Fault, Observation, digest};
use crate::engine::scenario::kernel::{ChannelStore, Logic};
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::ChannelId;

/// A message that is being posted.
#[derive(Clone, Copy)]
enum Bytes {
    Word(u32),
    /// An address and a length.
    At(u32, u32),
}

impl Cpu<'_> {
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn queue_post(&mut self, call: &Transfer<Register>) -> bool {
        let store = &self.world().channels[call.channel];
        let Logic::Queue(queue) = &store.logic else { unreachable!("it is a queue") };
        self.offer(call.channel, |cpu| Bytes::Word(cpu.get(call.message).bits));
        let was_sent = queue.post(
            self,
            self.timeout(call.timeout),
            #[inline(always)]
            |cpu, slot| {
                let word = cpu.get(call.message).bits;
                cpu.copy(4, || put_word(store.word_slot(slot), word));
            },
        );
        if !was_sent {
            self.refuse(call.channel, Bytes::Word(self.get(call.message).bits));
        }
        was_sent
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn queue_pend(&mut self, call: &Transfer<Buffer>) -> bool {
        let store = &self.world().channels[call.channel];
        let Logic::Queue(queue) = &store.logic else { unreachable!("it is a queue") };
        queue.pend(
            self,
            self.timeout(call.timeout),
            #[inline(always)]
            |cpu, slot| cpu.drain_slot(call, store, slot),
        )
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn mailbox_post(&mut self, call: &Transfer<Buffer>) -> bool {
        let store = &self.world().channels[call.channel];
        let Logic::Mailbox(mailbox, links) = &store.logic else { unreachable!("it is a mailbox") };
        let bytes = |cpu: &Self| match call.message {
            Buffer::Word(word) => Bytes::Word(cpu.sram.read_word(word)),
            Buffer::At(address) => Bytes::At(cpu.get(address).bits, store.slot_size as u32),
        };
        self.offer(call.channel, bytes);
        let was_sent = mailbox.post(
            self,
            links,
            self.timeout(call.timeout),
            #[inline(always)]
            |cpu, slot| match &call.message {
                Buffer::Word(word) => {
                    cpu.copy(4, || ());
                    put_word(store.word_slot(slot), cpu.load_word(word));
                }
                &Buffer::At(address) => cpu.copy_in(call.channel, address, 0, store.slot(slot)),
            },
        );
        if !was_sent {
            self.refuse(call.channel, bytes(self));
        }
        was_sent
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn mailbox_pend(&mut self, call: &Transfer<Buffer>) -> bool {
        let store = &self.world().channels[call.channel];
        let Logic::Mailbox(mailbox, links) = &store.logic else { unreachable!("it is a mailbox") };
        mailbox.pend(
            self,
            links,
            self.timeout(call.timeout),
            #[inline(always)]
            |cpu, slot| cpu.drain_slot(call, store, slot),
        )
    }

    /// Returns how many bytes it wrote.
    #[inline(never)]
    pub(super) fn pipe_write(&mut self, id: ChannelId, [from, size, ticks]: [Register; 3]) -> u32 {
        let store = &self.world().channels[id];
        let Logic::Pipe(pipe) = &store.logic else { unreachable!("it is a pipe") };
        let (size, timeout) = (self.get(size).bits, self.timeout(ticks));
        let address = self.get(from).bits;
        self.offer(id, |_| Bytes::At(address, size));
        let written = pipe.write(self, &store.bytes, size as usize, timeout, |cpu, part, to| {
            cpu.copy_in(id, from, part.start, to);
        });
        let Err(part) = written.map_err(|part| part as u32) else { return size };
        self.refuse(id, Bytes::At(address.wrapping_add(part), size - part));
        part
    }

    /// Returns how many bytes it read.
    #[inline(never)]
    pub(super) fn pipe_read(&mut self, id: ChannelId, [to, size, ticks]: [Register; 3]) -> u32 {
        let store = &self.world().channels[id];
        let Logic::Pipe(pipe) = &store.logic else { unreachable!("it is a pipe") };
        let (size, timeout) = (self.get(size).bits, self.timeout(ticks));
        let read = pipe.read(self, &store.bytes, size as usize, timeout, |cpu, part, from| {
            cpu.copy_out(id, to, part.start, from);
        });
        read.unwrap_or(0) as u32
    }

    /// Tells the analysis what is about to be posted, if it is waiting for a retry.
    #[inline]
    fn offer(&mut self, channel: ChannelId, bytes: impl FnOnce(&Self) -> Bytes) {
        if self.is_wanted_by(EventMask::RETRIES) {
            std::hint::cold_path();
            let digest = self.digest_of(bytes(self));
            self.emit(Observation::Offered { channel, digest });
        }
    }

    /// Tells the analysis what a failed post left unsent.
    #[cold]
    fn refuse(&mut self, channel: ChannelId, bytes: Bytes) {
        if self.is_wanted_by(EventMask::RETRIES) {
            let digest = self.digest_of(bytes);
            self.emit(Observation::Refused { channel, digest });
        }
    }

    /// Bytes outside the variable are left out: the copy itself faults on them.
    fn digest_of(&self, bytes: Bytes) -> u64 {
        match bytes {
            Bytes::Word(word) => digest(word.to_le_bytes()),
            Bytes::At(address, length) => {
                let start = Location::at(&self.world().layout, address);
                let left = start.map_or(0, |it| it.extent.size.saturating_sub(it.offset));
                digest((0..length.min(left)).map(|index| self.sram.read(address + index, 1) as u8))
            }
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drain_slot(&mut self, call: &Transfer<Buffer>, store: &ChannelStore, slot: usize) {
        match &call.message {
            Buffer::Word(word) => {
                let message = self.copy(4, || take_word(store.word_slot(slot)));
                self.store_word(word, message);
            }
            &Buffer::At(address) => {
                std::hint::cold_path();
                self.copy_out(call.channel, address, 0, store.slot(slot));
            }
        }
    }

    #[inline(never)]
    fn copy_in(&mut self, channel: ChannelId, address: Register, skipped: usize, to: &[Cell<u8>]) {
        self.copy_words(channel, address, skipped, to, |cpu, from, cells| {
            put_word(cells, cpu.load_bytes(from, cells.len() as u32));
        });
    }

    #[inline(never)]
    fn copy_out(
        &mut self,
        channel: ChannelId,
        address: Register,
        skipped: usize,
        from: &[Cell<u8>],
    ) {
        self.copy_words(channel, address, skipped, from, |cpu, to, cells| {
            cpu.store_bytes(to, cells.len() as u32, take_word(cells));
        });
    }

    /// Pairs `cells` with the bytes from `address + skipped` a word at a time, and may be preempted
    /// between words.
    fn copy_words(
        &mut self,
        channel: ChannelId,
        address: Register,
        skipped: usize,
        cells: &[Cell<u8>],
        mut move_word: impl FnMut(&mut Self, Location, &[Cell<u8>]),
    ) {
        let address = self.get(address).bits;
        let start = Location::at(&self.world().layout, address).unwrap_or_else(|it| self.fail(it));
        let bytes = (skipped + cells.len()) as u32;
        if start.offset + bytes > start.extent.size {
            let Location { variable, offset, .. } = start;
            self.fail(Fault::CopyOverrun { channel, variable, offset, bytes });
        }
        let mut place = Location { offset: start.offset + skipped as u32, ..start };
        let byte_cycles = match place.offset % 4 {
            0 => self.costs.copy_aligned_byte,
            _ => self.costs.copy_unaligned_byte,
        };
        self.spend(self.costs.copy_setup);
        for word in cells.chunks(4) {
            self.spend(byte_cycles * word.len() as u32);
            move_word(self, place, word);
            place.offset += 4;
        }
    }
}

#[inline]
fn put_word(cells: &[Cell<u8>], word: u32) {
    match cells.first_chunk::<4>() {
        Some(whole) => whole.iter().zip(word.to_le_bytes()).for_each(|(cell, byte)| cell.set(byte)),
        None => cells.iter().zip(word.to_le_bytes()).for_each(|(cell, byte)| cell.set(byte)),
    }
}

#[inline]
fn take_word(cells: &[Cell<u8>]) -> u32 {
    match cells.first_chunk::<4>() {
        Some(whole) => u32::from_le_bytes(whole.each_ref().map(Cell::get)),
        None => cells.iter().rev().fold(0, |word, cell| word << 8 | u32::from(cell.get())),
    }
}
