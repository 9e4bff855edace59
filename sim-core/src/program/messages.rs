//! The mailbox, queue and pipe calls. `rtos-ipc` does the work, and this file the copies.

use std::cell::Cell;

use rtos_ipc::Port;

use super::code::Register;
use super::memory::Location;
use crate::analysis::Fault;
use crate::ids::ChannelId;
use crate::kernel::{Logic, PortSemaphore, timeout};
use crate::machine::Cpu;

type Pipe = rtos_ipc::raw::Pipe<PortSemaphore>;

impl Cpu<'_> {
    /// `Mailbox_post(channel, address, timeout)`, `Queue_post(channel, value, timeout)` or
    /// `Pipe_write(channel, address, size, timeout)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn send(&mut self, channel: ChannelId, arguments: &[Register; 3]) -> u32 {
        let store = &self.world().channels[channel];
        let (source, second) = (self.get(arguments[0]).bits, self.get(arguments[1]).bits);
        match &store.logic {
            Logic::Mailbox(mailbox, links) => mailbox
                .post(self, links, timeout(second), |cpu, slot| {
                    cpu.copy_in(channel, source, 0, store.slot(slot))
                })
                .into(),
            Logic::Queue(queue) => {
                let fill =
                    |cpu: &mut Self, slot| cpu.copy(4, || put_word(store.word_slot(slot), source));
                queue.post(self, timeout(second), fill).into()
            }
            Logic::Pipe(pipe) => self.write_pipe(channel, pipe, source, second, arguments[2]),
        }
    }

    /// `Mailbox_pend(channel, address, timeout)`, `Queue_pend(channel, address, timeout)` or
    /// `Pipe_read(channel, address, size, timeout)`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(super) fn receive(&mut self, channel: ChannelId, arguments: &[Register; 3]) -> u32 {
        let store = &self.world().channels[channel];
        let (address, second) = (self.get(arguments[0]).bits, self.get(arguments[1]).bits);
        match &store.logic {
            Logic::Mailbox(mailbox, links) => mailbox
                .pend(self, links, timeout(second), |cpu, slot| {
                    cpu.copy_out(channel, address, 0, store.slot(slot))
                })
                .into(),
            Logic::Queue(queue) => queue
                .pend(
                    self,
                    timeout(second),
                    #[inline(always)]
                    |cpu, slot| cpu.copy_out(channel, address, 0, store.word_slot(slot)),
                )
                .into(),
            Logic::Pipe(pipe) => self.read_pipe(channel, pipe, address, second, arguments[2]),
        }
    }

    #[cold]
    fn write_pipe(
        &mut self,
        id: ChannelId,
        pipe: &Pipe,
        from: u32,
        size: u32,
        ticks: Register,
    ) -> u32 {
        let (bytes, timeout) = (&self.world().channels[id].bytes, timeout(self.get(ticks).bits));
        let written = pipe.write(self, bytes, size as usize, timeout, |cpu, part, to| {
            cpu.copy_in(id, from, part.start, to);
        });
        written.map_or_else(|part| part as u32, |()| size)
    }

    #[cold]
    fn read_pipe(
        &mut self,
        id: ChannelId,
        pipe: &Pipe,
        to: u32,
        size: u32,
        ticks: Register,
    ) -> u32 {
        let (bytes, timeout) = (&self.world().channels[id].bytes, timeout(self.get(ticks).bits));
        let read = pipe.read(self, bytes, size as usize, timeout, |cpu, part, from| {
            cpu.copy_out(id, to, part.start, from);
        });
        read.unwrap_or(0) as u32
    }

    fn copy_in(&mut self, channel: ChannelId, address: u32, skipped: usize, to: &[Cell<u8>]) {
        self.copy_words(
            channel,
            address,
            skipped,
            to,
            #[inline(always)]
            |cpu, from, cells| {
                put_word(cells, cpu.load_bytes(from, cells.len() as u32));
            },
        );
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn copy_out(&mut self, channel: ChannelId, address: u32, skipped: usize, from: &[Cell<u8>]) {
        self.copy_words(
            channel,
            address,
            skipped,
            from,
            #[inline(always)]
            |cpu, to, cells| {
                cpu.store_bytes(to, cells.len() as u32, take_word(cells));
            },
        );
    }

    /// Pairs `cells` with the bytes from `address + skipped` a word at a time, and may be preempted
    /// between words.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn copy_words(
        &mut self,
        channel: ChannelId,
        address: u32,
        skipped: usize,
        cells: &[Cell<u8>],
        mut move_word: impl FnMut(&mut Self, Location, &[Cell<u8>]),
    ) {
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
        // Most messages are one word.
        if let Ok(word) = <&[_; 4]>::try_from(cells) {
            self.spend(self.costs.copy_setup + byte_cycles * 4);
            return move_word(self, place, word);
        }
        std::hint::cold_path();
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
