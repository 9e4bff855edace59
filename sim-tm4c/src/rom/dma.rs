//! The ROM's uDMA functions.

use super::caller::{Caller, Function, Returned};
use crate::bits::{flag, set_bits};
use crate::peripherals::dma::transfer::*;
use crate::peripherals::dma::*;

const BASE: u32 = 0x400F_F000;
/// In the index of a control structure, the bit that chooses the alternate one.
const ALTERNATE: u32 = 0x20;
/// The register that sets each attribute, lowest bit first. The one that clears it follows.
const ATTRIBUTES: [u32; 4] = [USEBURSTSET, ALTSET, PRIOSET, REQMASKSET];
/// Words at both ends, four in a burst.
const COPY_TASKS: u32 = 0xAA00_8000;
const LAST_WORD: u32 = STRUCTURE_BYTES - 4;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "uDMAChannelTransferSet", set_transfer),
    (1, "uDMAEnable", |c| c.at(BASE).write(CFG, 1)),
    (2, "uDMADisable", |c| c.at(BASE).write(CFG, 0)),
    (3, "uDMAErrorStatusGet", |c| c.at(BASE).read(ERRCLR)),
    (4, "uDMAErrorStatusClear", |c| c.at(BASE).write(ERRCLR, 1)),
    (5, "uDMAChannelEnable", |c| write_channel(c, ENASET)),
    (6, "uDMAChannelDisable", |c| write_channel(c, ENACLR)),
    (7, "uDMAChannelIsEnabled", |c| has_channel(c, ENASET)),
    (8, "uDMAControlBaseSet", |c| c.at(BASE).put(CTLBASE, 0)),
    (9, "uDMAControlBaseGet", |c| c.at(BASE).read(CTLBASE)),
    (10, "uDMAChannelRequest", |c| write_channel(c, SWREQ)),
    (11, "uDMAChannelAttributeEnable", |c| change_attributes(c, 0)),
    (12, "uDMAChannelAttributeDisable", |c| change_attributes(c, 4)),
    (13, "uDMAChannelAttributeGet", |c| (0..).zip(ATTRIBUTES).try_fold(0, |all, (bit, offset)| Ok(all | has_channel(c, offset)? << bit))),
    (14, "uDMAChannelControlSet", |c| { let options = c.args[1]; structure(c, c.args[0])?; c.modify(CONTROL, !PROGRESS, options) }),
    (15, "uDMAChannelSizeGet", |c| control(c).map(|control| flag(control.0 & PROGRESS != 0, control.items()))),
    (16, "uDMAChannelModeGet", |c| control(c).map(|control| control.mode() & !u32::from(control.mode() >= MEMORY_LIST))),
    (17, "uDMAChannelSelectSecondary", |c| { let channels = c.args[0]; c.at(BASE).set(CHASGN, channels) }),
    (18, "uDMAChannelSelectDefault", |c| { let channels = c.args[0]; c.at(BASE).clear(CHASGN, channels) }),
    (19, "uDMAIntStatus", |c| c.at(BASE).read(CHIS)),
    (20, "uDMAIntClear", |c| c.at(BASE).put(CHIS, 0)),
    (21, "uDMAControlAlternateBaseGet", |c| c.at(BASE).read(ALTBASE)),
    (22, "uDMAChannelScatterGatherSet", set_list),
    (23, "uDMAChannelAssign", assign),
];

fn write_channel(c: &mut Caller, offset: u32) -> Returned {
    c.store(BASE + offset, c.bit(0))
}

fn has_channel(c: &mut Caller, offset: u32) -> Returned {
    Ok((c.load(BASE + offset)? & c.bit(0) != 0).into())
}

fn change_attributes(c: &mut Caller, to_register: u32) -> Returned {
    set_bits(c.args[1] & 0xF)
        .try_fold(0, |_, bit| write_channel(c, ATTRIBUTES[usize::from(bit)] + to_register))
}

/// Makes offsets relative to a control structure, and gives its address.
fn structure(c: &mut Caller, index: u32) -> Returned {
    let address = c.load(BASE + CTLBASE)? + index % (2 * ALTERNATE) * STRUCTURE_BYTES;
    c.at(address);
    Ok(address)
}

fn control(c: &mut Caller) -> Result<Control, super::caller::Stop> {
    structure(c, c.args[0])?;
    c.read(CONTROL).map(Control)
}

fn write_structure(
    c: &mut Caller,
    source_end: u32,
    destination_end: u32,
    control: u32,
) -> Returned {
    c.write(SOURCE_END, source_end)?;
    c.write(DESTINATION_END, destination_end)?;
    c.write(CONTROL, control)
}

fn set_transfer(c: &mut Caller) -> Returned {
    let [index, mode, source, destination] = c.args;
    let last = c.stacked(0)?.wrapping_sub(1) % 1024;
    let is_list = matches!(mode, MEMORY_LIST | PERIPHERAL_LIST);
    let alternate = structure(c, index | ALTERNATE)?;
    let old = control(c)?;
    let [source_stride, destination_stride] = old.strides();
    let destination_end = if is_list {
        alternate + LAST_WORD
    } else {
        destination.wrapping_add(last * destination_stride)
    };
    let mode = mode | u32::from(is_list && index & ALTERNATE != 0);
    write_structure(
        c,
        source.wrapping_add(last * source_stride),
        destination_end,
        old.0 & !PROGRESS | last << 4 | mode,
    )
}

fn set_list(c: &mut Caller) -> Returned {
    let (last_word, list) = (c.args[1].wrapping_mul(4).wrapping_sub(1) % 1024, c.args[2]);
    let mode = if c.args[3] != 0 { PERIPHERAL_LIST } else { MEMORY_LIST };
    let primary = structure(c, c.args[0] % ALTERNATE)?;
    write_structure(
        c,
        list.wrapping_add(4 * last_word),
        primary + ALTERNATE_OFFSET + LAST_WORD,
        COPY_TASKS | last_word << 4 | mode,
    )?;
    write_channel(c, ALTCLR)
}

/// The argument has the channel in its low half and the encoding in its high half.
fn assign(c: &mut Caller) -> Returned {
    let (channel, encoding) = (c.args[0] % 32, c.args[0] >> 16);
    let shift = channel % 8 * 4;
    c.at(BASE).modify(CHMAP + channel / 8 * 4, 0xF << shift, encoding << shift)
}
