//! The transfers of the uDMA controller, which follow the control structures in memory.
//!
//! A burst moves its data when it starts, and keeps the controller busy for its length. The core has priority on the
//! bus, so it is never delayed.

use std::ops::Range;

use crate::bits::{field, flag};
use crate::peripherals::access::FIRST_ADDRESS;
use crate::peripherals::context::{Message, Signal};
use crate::peripherals::unit::{Kind, Unit};
use crate::peripherals::{DmaMemory, NEVER, Peripherals};

/// The size of a control structure, and the offsets of its words.
pub(crate) const STRUCTURE_BYTES: u32 = 16;
pub(crate) const SOURCE_END: u32 = 0;
pub(crate) const DESTINATION_END: u32 = 4;
pub(crate) const CONTROL: u32 = 8;

/// Transfer modes. Those of scatter-gather are one more in an alternate structure.
pub(super) const STOP: u32 = 0;
pub(super) const BASIC: u32 = 1;
const AUTO: u32 = 2;
pub(super) const PING_PONG: u32 = 3;
pub(crate) const MEMORY_LIST: u32 = 4;
const MEMORY_TASK: u32 = 5;
pub(crate) const PERIPHERAL_LIST: u32 = 6;

const NEXT_USE_BURST: u32 = 1 << 3;
/// The count and the mode, which the controller writes back.
pub(crate) const PROGRESS: u32 = 0x3FF7;
const NO_INCREMENT: u32 = 3;
/// An estimate for reading an item and writing it.
const ITEM_CYCLES: u64 = 3;

const CONTROLLER: Unit = Unit::new(Kind::Dma, 0);

/// The control word of a structure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Control(pub u32);

impl Control {
    pub fn mode(self) -> u32 {
        field(self.0, 0, 3)
    }

    pub fn items(self) -> u32 {
        field(self.0, 4, 10) + 1
    }

    fn burst_items(self) -> u32 {
        1 << field(self.0, 14, 4).min(10)
    }

    pub(super) fn item_bytes(self) -> u32 {
        1 << field(self.0, 24, 2).min(2)
    }

    /// The distance from one item to the next, at the source and at the destination.
    pub fn strides(self) -> [u32; 2] {
        [26, 30].map(|low| flag(field(self.0, low, 2) != NO_INCREMENT, 1 << field(self.0, low, 2)))
    }

    /// The bytes that its items go to, given the structure's end pointer. Outside SRAM they may be none.
    pub(super) fn destination(self, end: u32) -> Range<u32> {
        let ([_, stride], last_byte) = (self.strides(), self.item_bytes() - 1);
        end.wrapping_sub((self.items() - 1) * stride) & !last_byte
            ..(end | last_byte).wrapping_add(1)
    }

    /// It copies the tasks of a scatter-gather list into the alternate structure.
    fn is_list(self) -> bool {
        matches!(self.mode(), MEMORY_LIST | PERIPHERAL_LIST)
    }

    pub(super) fn with_items(self, items: u32) -> Self {
        Self(self.0 & !PROGRESS | items.checked_sub(1).map_or(STOP, |it| it << 4 | self.mode()))
    }
}

impl Peripherals {
    /// Ends the stream or the burst in progress, or starts the next burst.
    #[inline(never)]
    pub(in crate::peripherals) fn step_dma(&mut self, memory: &mut impl DmaMemory) {
        let mut single = None;
        if self.is_streaming() {
            self.update_stream(self.cx.now, memory);
            return self.end_stream(memory);
        } else if let Some(channel) = self.cx.dma.completing.take() {
            self.complete(channel);
        } else if let Some((channel, is_burst)) = self.cx.dma.arbitrate() {
            // The controller is busy, so requests that the burst itself causes must not schedule it.
            self.cx.dma.due = self.cx.now;
            match self.burst(channel, is_burst, memory) {
                Some(items) if self.cx.dma.completing.is_some() || items > 1 => {
                    self.cx.dma.due = self.cx.now + ITEM_CYCLES * u64::from(items.max(1));
                    return;
                }
                Some(items) => single = (items == 1 && !is_burst).then_some(channel),
                None => {
                    self.cx.dma.error = true;
                    self.disable_channel(channel);
                }
            }
        }
        self.cx.dma.due = NEVER;
        self.cx.dma.wake(self.cx.now);
        if let Some(channel) = single.filter(|_| self.cx.dma.due == NEVER) {
            self.start_stream(channel, memory);
        }
    }

    /// Moves the items of one request and gives their number, or `None` after a bus error.
    fn burst(&mut self, channel: u8, is_burst: bool, memory: &mut impl DmaMemory) -> Option<u32> {
        let structure = self.cx.dma.structure_of(channel);
        let control = Control(memory.load(structure + CONTROL, 4)?);
        if control.mode() == STOP {
            self.disable_channel(channel);
            return Some(0);
        }
        let ends =
            [memory.load(structure + SOURCE_END, 4)?, memory.load(structure + DESTINATION_END, 4)?];
        let items = control.items().min(if is_burst || control.is_list() {
            control.burst_items()
        } else {
            1
        });
        let ([source_stride, destination_stride], bytes) =
            (control.strides(), control.item_bytes());
        for item in 1..=items {
            let after = control.items() - item;
            // Every task of a list goes to the same four words.
            let after_at_destination = if control.is_list() { after % 4 } else { after };
            let value =
                self.dma_load(ends[0].wrapping_sub(after * source_stride), bytes, memory)?;
            self.dma_store(
                ends[1].wrapping_sub(after_at_destination * destination_stride),
                bytes,
                value,
                memory,
            )?;
        }
        let left = control.items() - items;
        memory.store(structure + CONTROL, 4, control.with_items(left).0)?;
        self.continue_channel(channel, control, left, is_burst);
        Some(items)
    }

    /// Decides what a channel does after a burst that leaves `left` items.
    fn continue_channel(&mut self, channel: u8, control: Control, left: u32, is_burst: bool) {
        let (dma, bit, mode) = (&mut self.cx.dma, 1 << channel, control.mode());
        let goes_on = mode == MEMORY_LIST || mode == MEMORY_TASK || mode == AUTO && left > 0;
        // The request that made a list fetch its task serves the task too. A single request is still asserted.
        dma.latched |= flag(goes_on || mode == PERIPHERAL_LIST && is_burst, bit);
        if control.is_list() || left == 0 && mode >= PING_PONG {
            dma.alternate ^= bit;
        }
        // Single requests are let in for a remainder that is less than a burst.
        if (1..control.burst_items()).contains(&left) && control.0 & NEXT_USE_BURST == 0 {
            dma.burst_only &= !bit;
        }
        if left == 0 && mode <= PING_PONG {
            dma.completing = Some(channel);
            dma.ends_transfer = mode == BASIC || mode == AUTO;
        }
    }

    /// Tells whoever requested a transfer that it is complete.
    fn complete(&mut self, channel: u8) {
        let (dma, bit) = (&mut self.cx.dma, 1 << channel);
        dma.done |= bit;
        let listener = dma
            .listeners
            .iter()
            .find(|listener| listener.1 == channel && dma.by_software & bit == 0);
        let (unit, line) = listener.map_or((CONTROLLER, channel), |listener| listener.0);
        dma.by_software &= !bit;
        if dma.ends_transfer {
            self.disable_channel(channel);
        }
        self.cx.signal(Signal::To(unit, Message::DmaDone(line)));
    }

    fn disable_channel(&mut self, channel: u8) {
        self.cx.dma.enabled &= !(1 << channel);
        self.cx.signal(Signal::To(CONTROLLER, Message::Refresh));
    }

    fn dma_load(&mut self, address: u32, bytes: u32, memory: &mut impl DmaMemory) -> Option<u32> {
        let address = address & !(bytes - 1);
        if address < FIRST_ADDRESS {
            return memory.load(address, bytes);
        }
        let word = self.read(self.page(address).ok()?, address, self.cx.now).value;
        Some(word >> (address % 4 * 8) & u32::MAX >> (32 - 8 * bytes))
    }

    fn dma_store(
        &mut self,
        address: u32,
        bytes: u32,
        value: u32,
        memory: &mut impl DmaMemory,
    ) -> Option<()> {
        let address = address & !(bytes - 1);
        if address < FIRST_ADDRESS {
            return memory.store(address, bytes, value);
        }
        let (page, shift) = (self.page(address).ok()?, address % 4 * 8);
        let lanes = u32::MAX >> (32 - 8 * bytes) << shift;
        self.write(page, address, value << shift, lanes, self.cx.now);
        Some(())
    }
}
