//! The registers of the uDMA controller (data sheets, "Micro Direct Memory Access").

pub(super) mod channels;
pub(super) mod stream;
pub(crate) mod transfer;
mod writes;

use self::channels::{Channels, requester};
use super::NEVER;
use super::context::{Context, Message, Signal};
use super::lines::vector;
use super::model::{Model, Written};
use super::registers::{Registers, Table, registers, ro, rw};
use crate::bits::set_bits;
use crate::chips::Chip;

registers! {
    STAT        @ 0x000 = ro().reset(0x1F_0000);
    CFG         @ 0x004 = rw(1);
    CTLBASE     @ 0x008 = rw(!0x3FF);
    ALTBASE     @ 0x00C = ro();
    WAITSTAT    @ 0x010 = ro().reset(0x03C3_CF00);
    SWREQ       @ 0x014 = ro();
    USEBURSTSET @ 0x018 = ro();
    USEBURSTCLR @ 0x01C = ro();
    REQMASKSET  @ 0x020 = ro();
    REQMASKCLR  @ 0x024 = ro();
    ENASET      @ 0x028 = ro();
    ENACLR      @ 0x02C = ro();
    ALTSET      @ 0x030 = ro();
    ALTCLR      @ 0x034 = ro();
    PRIOSET     @ 0x038 = ro();
    PRIOCLR     @ 0x03C = ro();
    ERRCLR      @ 0x04C = ro();
    CHASGN      @ 0x500 = rw(!0);
    CHIS        @ 0x504 = ro();
    CHMAP       @ 0x510 = rw(!0).array(4, 4);
}

/// Where the alternate control structures start in the table.
pub(crate) const ALTERNATE_OFFSET: u32 = 0x200;

#[derive(Clone, Debug)]
pub(super) struct DmaRegisters {
    regs: Registers,
    /// That of software transfers. The error vector follows it.
    vector: u16,
}

/// The mask that a pair of set and clear registers works on.
fn mask_of(channels: &mut Channels, offset: u32) -> &mut u32 {
    match offset & !4 {
        USEBURSTSET => &mut channels.burst_only,
        REQMASKSET => &mut channels.masked,
        ENASET => &mut channels.enabled,
        ALTSET => &mut channels.alternate,
        _ => &mut channels.high_priority,
    }
}

impl DmaRegisters {
    pub fn new(chip: Chip) -> DmaRegisters {
        DmaRegisters { regs: Registers::new(&TABLE, chip), vector: vector(chip, "UDMA") }
    }

    /// Connects the enabled channels to their peripherals.
    fn connect(&self, cx: &mut Context) {
        let assigned = |channel: u8| {
            let encoding =
                self.regs.field(CHMAP + u32::from(channel / 8) * 4, u32::from(channel % 8) * 4, 4);
            Some((requester(channel, encoding)?, channel))
        };
        let listeners: Vec<_> =
            set_bits(cx.dma.enabled & !cx.dma.masked).filter_map(assigned).collect();
        if listeners != cx.dma.listeners {
            cx.signals
                .extend(listeners.iter().map(|&((unit, _), _)| Signal::To(unit, Message::Refresh)));
            cx.dma.listen(listeners);
        }
    }
}

impl Model for DmaRegisters {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn read(&mut self, offset: u32, cx: &mut Context) -> u32 {
        match offset {
            STAT => self.regs[STAT] | self.regs[CFG],
            ALTBASE => self.regs[CTLBASE] + ALTERNATE_OFFSET,
            USEBURSTSET..=PRIOCLR if offset & 4 == 0 => *mask_of(&mut cx.dma, offset),
            ERRCLR => cx.dma.error.into(),
            CHIS => cx.dma.done,
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, Written { offset, value, old }: Written, cx: &mut Context) {
        match offset {
            SWREQ => {
                cx.dma.latched |= value & cx.dma.enabled;
                cx.dma.by_software |= value & cx.dma.enabled;
            }
            USEBURSTSET..=PRIOCLR if offset & 4 == 0 => *mask_of(&mut cx.dma, offset) |= value,
            USEBURSTSET..=PRIOCLR => *mask_of(&mut cx.dma, offset) &= !value,
            ERRCLR => cx.dma.error &= value & 1 == 0,
            CHIS => cx.dma.done &= !value,
            // The legacy register chooses between the first two encodings.
            CHASGN => {
                for channel in set_bits(value ^ old).map(u32::from) {
                    let (map, shift) = (&mut self.regs[CHMAP + channel / 8 * 4], channel % 8 * 4);
                    *map = *map & !(0xF << shift) | (value >> channel & 1) << shift;
                }
            }
            _ => {}
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        if let Message::DmaDone(_) = message {
            cx.lines.pulse(self.vector);
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        (cx.dma.running, cx.dma.table_address) = (self.regs[CFG] != 0, self.regs[CTLBASE]);
        cx.dma.latched &= cx.dma.enabled;
        self.connect(cx);
        cx.dma.wake(cx.now);
        cx.lines.set(self.vector + 1, cx.dma.error);
        NEVER
    }
}
