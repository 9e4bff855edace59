//! Moves the samples of a continuous ADC in batches.
//!
//! Each sample is two events, and there can be two million a second. Until a transfer's last item nothing
//! notices them but an access to the registers or the memory involved, so they wait for one. The results are
//! exactly those of the events.

use std::any::Any;
use std::ops::Range;

use super::channels::START_CYCLES;
use super::transfer::{BASIC, CONTROL, Control, DESTINATION_END, PING_PONG, SOURCE_END};
use super::writes::overlap;
use crate::peripherals::access::offset;
use crate::peripherals::adc::Adc;
use crate::peripherals::unit::Kind;
use crate::peripherals::{DmaMemory, NEVER, Page, Peripherals, Slot};

/// A transfer whose ADC and channel have no events, and lag behind.
#[derive(Clone, Debug)]
pub(in crate::peripherals) struct Stream {
    /// The ADC's.
    pub slot: usize,
    /// The cycle at which the next item is moved, and the cycles from one to the next.
    next: u64,
    period: u64,
    /// The value of the control word.
    control: Control,
    destination_end: u32,
    /// The control structure, and the destination.
    trapped: [Range<u32>; 2],
}

impl Stream {
    /// The last item completes the transfer, so it is left to the events.
    fn items(&self) -> u32 {
        self.control.items() - 1
    }

    fn control_address(&self) -> u32 {
        self.trapped[0].start + CONTROL
    }
}

/// Whether an access to such a peripheral can see or change a stream.
fn is_involved(kind: Kind) -> bool {
    matches!(kind, Kind::Adc | Kind::Dma | Kind::SystemControl)
}

fn adc_in(slot: &mut Slot) -> Option<&mut Adc> {
    (&mut *slot.device as &mut dyn Any).downcast_mut()
}

impl Peripherals {
    /// Starts a stream if it can. The idle controller has just moved one item on a single request.
    #[inline(never)]
    pub(super) fn start_stream(&mut self, channel: u8, memory: &mut impl DmaMemory) {
        let Some(stream) = self.plan_stream(channel, memory) else { return };
        stream.trapped.iter().for_each(|range| memory.trap(range.clone(), true));
        self.set_due(stream.slot, NEVER);
        self.cx.dma.due = stream.next + u64::from(stream.items() - 1) * stream.period;
        self.stream = Some(stream);
    }

    fn plan_stream(&mut self, channel: u8, memory: &mut impl DmaMemory) -> Option<Stream> {
        let &[((unit, sequencer), _)] = &self.cx.dma.listeners[..] else { return None };
        let structure = self.cx.dma.structure_of(channel);
        let source = memory.load(structure + SOURCE_END, 4)?;
        let slot = self.clocked_page(source)?.slot();
        let (done, period) = adc_in(&mut self.slots[slot])?.steady(sequencer, offset(source))?;
        let control = Control(memory.load(structure + CONTROL, 4)?);
        let destination_end = memory.load(structure + DESTINATION_END, 4)?;
        let stream = Stream {
            slot,
            next: done.checked_add(START_CYCLES)?,
            period,
            control,
            destination_end,
            trapped: [structure..structure + CONTROL + 4, control.destination(destination_end)],
        };
        let [words, destination] = &stream.trapped;
        // An event of system control may change the clocks.
        let is_quiet = |slot: &Slot| slot.unit.kind != Kind::SystemControl || slot.due == NEVER;
        let is_steady = self.slots[slot].unit == unit
            && self.slots.iter().all(is_quiet)
            && period > START_CYCLES
            && matches!(control.mode(), BASIC | PING_PONG)
            && control.strides()[0] == 0
            && stream.items() > 0
            && !destination.is_empty()
            && memory.is_sram(destination)
            && !overlap(words, destination);
        is_steady.then_some(stream)
    }

    #[inline(always)]
    pub(crate) fn is_streaming(&self) -> bool {
        self.stream.is_some()
    }

    /// Whether an access to a page must be preceded by [`Self::end_stream`].
    #[inline(always)]
    pub(crate) fn is_streaming_through(&self, page: Page) -> bool {
        self.is_streaming() && is_involved(self.slots[page.slot()].unit.kind)
    }

    /// Moves the items of any stream that are due by `now`.
    #[inline(never)]
    pub(crate) fn update_stream(&mut self, now: u64, memory: &mut impl DmaMemory) {
        let Some(stream) = self.stream.as_mut().filter(|it| it.next <= now) else { return };
        let Some(adc) = adc_in(&mut self.slots[stream.slot]) else { return };
        while stream.next <= now && stream.items() > 0 {
            let sample = adc.take_next_sample(&mut self.cx);
            memory.store(
                stream.control.destination(stream.destination_end).start,
                stream.control.item_bytes(),
                sample.into(),
            );
            stream.control = stream.control.with_items(stream.items());
            stream.next += stream.period;
        }
        memory.store(stream.control_address(), 4, stream.control.0);
    }

    /// Leaves the rest of any stream to the events. It must have been updated since the last event or access.
    #[inline(never)]
    pub(crate) fn end_stream(&mut self, memory: &mut impl DmaMemory) {
        let Some(Stream { slot, next, trapped, .. }) = self.stream.take() else { return };
        trapped.into_iter().for_each(|range| memory.trap(range, false));
        self.cx.dma.due = NEVER;
        // The next sample may be waiting already, and its request counts from then.
        let present = self.cx.now;
        self.cx.now = present.min(next - START_CYCLES);
        let due = self.slots[slot].device.refresh(&mut self.cx);
        self.cx.now = present;
        self.set_due(slot, due);
    }
}
