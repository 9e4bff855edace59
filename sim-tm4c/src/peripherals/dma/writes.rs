//! The memory that the uDMA controller may yet write with no help from the core.

use std::ops::Range;

use super::ALTERNATE_OFFSET;
use super::transfer::{CONTROL, Control, DESTINATION_END, MEMORY_LIST, STOP, STRUCTURE_BYTES};
use crate::bits::set_bits;
use crate::peripherals::Peripherals;

pub(super) fn overlap(a: &Range<u32>, b: &Range<u32>) -> bool {
    a.start < b.end && b.start < a.end
}

impl Peripherals {
    /// Whether an enabled channel may write any of `addresses`. `load` reads a word of memory.
    pub(crate) fn may_write(
        &self,
        addresses: Range<u32>,
        load: impl Fn(u32) -> Option<u32>,
    ) -> bool {
        let dma = &self.cx.dma;
        let table = dma.table_address..dma.table_address.saturating_add(2 * ALTERNATE_OFFSET);
        let may_write = |structure: u32| {
            let control = Control(load(structure + CONTROL)?);
            let destination = control.destination(load(structure + DESTINATION_END)?);
            // A transfer that rewrites control structures, as scatter-gather does, can go anywhere.
            let is_unbounded = control.mode() >= MEMORY_LIST || overlap(&destination, &table);
            let written = [destination, structure..structure.saturating_add(STRUCTURE_BYTES)];
            let is_written = is_unbounded || written.iter().any(|it| overlap(it, &addresses));
            Some(control.mode() != STOP && is_written)
        };
        let mut structures = set_bits(dma.enabled).flat_map(|channel| {
            [false, true].map(|is_alternate| dma.structure(channel, is_alternate))
        });
        dma.running && structures.any(|it| may_write(it) == Some(true))
    }
}
