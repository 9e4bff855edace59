//! An I2C master (data sheets, "Inter-Integrated Circuit Interface").

pub(super) mod device;

use self::device::I2cDevice;
use super::NEVER;
use super::context::Context;
use super::lines::vector;
use super::model::{Model, Written};
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::Unit;
use crate::bits::flag;
use crate::chips::Chip::{self, Tm4c123, Tm4c1294};

registers! {
    MSA      @ 0x000 = rw(0xFF);
    MCS      @ 0x004 = ro().unmodelled(0x50, "a burst or high speed");
    MDR      @ 0x008 = rw(0xFF);
    MTPR     @ 0x00C = rw(0x7_007F).reset(1);
    MIMR     @ 0x010 = rw(0xFFF);
    MRIS     @ 0x014 = ro();
    MMIS     @ 0x018 = ro();
    MICR     @ 0x01C = clears(MRIS);
    MCR      @ 0x020 = rw(0x71).unmodelled(0x21, "the slave or loopback");
    MCLKOCNT @ 0x024 = rw(0xFF);
    MBMON    @ 0x02C = ro().reset(0x3);
    MCR2     @ 0x038 = rw(0x70).only(Tm4c123);
    FIFOCTL  @ 0xF04 = rw(0xA007_A007).reset(0x4_0004).only(Tm4c1294);
    PP       @ 0xFC0 = ro().reset(1);
    PC       @ 0xFC4 = rw(1).reset(1);
}

/// Bits that are written to MCS.
const RUN: u32 = 1 << 0;
const START: u32 = 1 << 1;
const STOP: u32 = 1 << 2;
const QUICK: u32 = 1 << 5;

/// Bits that are read from MCS.
pub(crate) const BUSY: u32 = 1 << 0;
pub(crate) const ERROR: u32 = 1 << 1;
const ADDRESS_NACK: u32 = 1 << 2;
const DATA_NACK: u32 = 1 << 3;
const IDLE: u32 = 1 << 5;
pub(crate) const BUS_BUSY: u32 = 1 << 6;

const INT_MASTER: u32 = 1 << 0;
const INT_NACK: u32 = 1 << 4;
const INT_START: u32 = 1 << 5;
const INT_STOP: u32 = 1 << 6;

pub(crate) const MCR_MASTER: u32 = 1 << 4;
/// A write with this bit sets the period of high-speed mode, and leaves the other.
const MTPR_HIGH_SPEED: u32 = 1 << 7;
/// System clocks in a period of SCL, for each count of MTPR.
pub(crate) const CLOCKS_PER_BIT: u32 = 20;
/// Eight bits and the acknowledge.
const BYTE_BITS: u32 = 9;

#[derive(Clone, Debug)]
pub(super) struct I2c {
    regs: Registers,
    unit: Unit,
    vector: u16,
    /// MSA as it was at the last start condition, while the master holds the bus.
    addressed: Option<u32>,
    command: u32,
    command_ends: u64,
    errors: u32,
}

impl I2c {
    pub fn new(unit: Unit, chip: Chip) -> I2c {
        let (regs, vector) = (Registers::new(&TABLE, chip), vector(chip, unit.to_string()));
        I2c { regs, unit, vector, addressed: None, command: 0, command_ends: NEVER, errors: 0 }
    }

    fn device<'a>(&self, cx: &'a mut Context) -> Option<&'a mut I2cDevice> {
        cx.world.i2c_devices.get_mut(&(self.unit.index, (self.addressed? >> 1) as u8))
    }

    fn begin(&mut self, mut command: u32, cx: &mut Context) {
        if command & (START | RUN) == START | RUN {
            self.addressed = Some(self.regs[MSA]);
            cx.usage.i2c_addresses.insert((self.unit.index, (self.regs[MSA] >> 1) as u8));
            // No data follows an address that is not acknowledged.
            if self.device(cx).is_none() || command & QUICK != 0 {
                command &= !RUN;
            }
        } else {
            command &= flag(self.addressed.is_some(), RUN | STOP);
        }
        let bits = flag(command & START != 0, 1 + BYTE_BITS)
            + flag(command & RUN != 0, BYTE_BITS)
            + flag(command & STOP != 0, 1);
        if bits > 0 {
            self.command = command;
            self.command_ends =
                cx.now + u64::from(bits * CLOCKS_PER_BIT * (self.regs.field(MTPR, 0, 7) + 1));
        }
    }

    fn finish(&mut self, cx: &mut Context) {
        self.command_ends = NEVER;
        let command = self.command;
        if command & (START | RUN) != 0 {
            self.errors = self.transfer(cx);
        }
        let details = flag(self.errors != 0 && command != STOP, INT_NACK)
            | flag(command & START != 0, INT_START)
            | flag(command & STOP != 0, INT_STOP);
        self.regs[MRIS] |= INT_MASTER | flag(cx.is_tm4c129(), details);
        self.addressed.take_if(|_| command & STOP != 0);
    }

    /// Moves the command's byte, and gives the error bits.
    fn transfer(&mut self, cx: &mut Context) -> u32 {
        let receives = self.addressed.is_some_and(|address| address & 1 != 0);
        let Some(device) = self.device(cx) else {
            return ERROR | if self.command & START != 0 { ADDRESS_NACK } else { DATA_NACK };
        };
        if self.command & START != 0 {
            device.start();
        }
        match (self.command & RUN != 0, receives) {
            (true, true) => self.regs[MDR] = device.read().into(),
            (true, false) => device.write(self.regs[MDR] as u8),
            (false, _) => {}
        }
        0
    }
}

impl Model for I2c {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn catch_up(&mut self, cx: &mut Context) {
        if self.command_ends <= cx.now {
            self.finish(cx);
        }
    }

    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        match offset {
            MCS if self.command_ends != NEVER => BUSY | BUS_BUSY,
            MCS => self.errors | if self.addressed.is_some() { BUS_BUSY } else { IDLE },
            MMIS => self.regs[MRIS] & self.regs[MIMR],
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, Written { offset, value, old }: Written, cx: &mut Context) {
        match offset {
            MCS if self.regs.has(MCR, MCR_MASTER) && self.command_ends == NEVER => {
                self.begin(value, cx)
            }
            MTPR if value & MTPR_HIGH_SPEED != 0 => self.regs[MTPR] = old,
            _ => {}
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        cx.lines.set(self.vector, self.regs.has(MRIS, self.regs[MIMR]));
        self.command_ends
    }
}
