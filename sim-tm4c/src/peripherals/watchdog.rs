//! A watchdog timer (data sheets, "Watchdog Timers").

use super::NEVER;
use super::clock::{Source, Stopwatch};
use super::context::{Context, Message};
use super::counter::Counter;
use super::event::PeripheralEventKind;
use super::lines::vector;
use super::model::{Model, Written};
use super::registers::{Registers, Table, registers, ro, rw};
use super::unit::Unit;
use crate::bits::flag;
use crate::chips::Chip;

registers! {
    LOAD  @ 0x000 = rw(!0).reset(!0);
    VALUE @ 0x004 = ro().volatile();
    CTL   @ 0x008 = rw(0x7);
    ICR   @ 0x00C = ro();
    RIS   @ 0x010 = ro();
    MIS   @ 0x014 = ro();
    TEST  @ 0x418 = rw(0x100);
    LOCK  @ 0xC00 = ro();
}

pub(crate) const CTL_ENABLE: u32 = 1 << 0;
pub(crate) const CTL_RESET: u32 = 1 << 1;
pub(crate) const CTL_NMI: u32 = 1 << 2;
/// Watchdog 1 has its own clock, and shows here that a write has reached it.
const CTL_WRITE_COMPLETE: u32 = 1 << 31;
pub(crate) const UNLOCK_KEY: u32 = 0x1ACC_E551;
const NMI_VECTOR: u16 = 2;

#[derive(Clone, Debug)]
pub(super) struct Watchdog {
    regs: Registers,
    unit: Unit,
    vector: u16,
    counter: Counter,
    stopwatch: Stopwatch,
    has_reset: bool,
}

impl Watchdog {
    pub fn new(unit: Unit, chip: Chip) -> Watchdog {
        let mut regs = Registers::new(&TABLE, chip);
        regs[CTL] = flag(unit.index == 1, CTL_WRITE_COMPLETE);
        let all = u32::MAX.into();
        let counter = Counter { value: all, load: all, mask: all, up: false };
        Watchdog {
            regs,
            unit,
            vector: vector(chip, "WATCHDOG"),
            counter,
            stopwatch: Stopwatch::default(),
            has_reset: false,
        }
    }

    fn reload(&mut self) {
        self.counter.load = self.regs[LOAD].into();
        self.counter.value = self.counter.load;
    }

    fn will_reset(&self) -> bool {
        self.regs.has(CTL, CTL_RESET) && !self.has_reset
    }
}

impl Model for Watchdog {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn catch_up(&mut self, cx: &mut Context) {
        let ticks = self.stopwatch.lap(&cx.clock, cx.now);
        let timeouts = if self.regs.has(CTL, CTL_ENABLE) { self.counter.count(ticks) } else { 0 };
        if timeouts > 0 {
            if timeouts + u64::from(self.regs[RIS]) > 1 && self.will_reset() {
                self.has_reset = true;
                cx.emit(PeripheralEventKind::WatchdogReset { unit: self.unit });
            }
            self.regs[RIS] = 1;
        }
    }

    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        match offset {
            VALUE => self.counter.value as u32,
            MIS => self.regs[RIS],
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, Written { offset, value, old }: Written, _: &mut Context) {
        match offset {
            LOCK => self.regs[LOCK] = u32::from(value != UNLOCK_KEY),
            TEST => {}
            _ if self.regs[LOCK] != 0 => self.regs[offset] = old,
            LOAD => self.reload(),
            // Only a reset stops a watchdog.
            CTL => self.regs[CTL] |= old & CTL_ENABLE,
            ICR => {
                self.regs[RIS] = 0;
                self.reload();
            }
            _ => {}
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        if message == Message::Resume {
            self.stopwatch.lap(&cx.clock, cx.now);
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        let source = if self.unit.index == 0 {
            Source::System
        } else {
            Source::Fixed(cx.clocks.alternate_hz)
        };
        self.stopwatch.select(source, &cx.clock, cx.now);
        for (line, (vector, is_nmi)) in
            [(NMI_VECTOR, true), (self.vector, false)].into_iter().enumerate()
        {
            let asserts = self.regs[RIS] != 0 && self.regs.has(CTL, CTL_NMI) == is_nmi;
            let asserting = cx.lines.watchdogs[line] & !(1 << self.unit.index)
                | u8::from(asserts) << self.unit.index;
            cx.lines.watchdogs[line] = asserting;
            cx.lines.set(vector, asserting != 0);
        }
        if self.regs.has(CTL, CTL_ENABLE) && (self.regs[RIS] == 0 || self.will_reset()) {
            self.stopwatch.cycle_after(self.counter.ticks_to_timeout(), &cx.clock)
        } else {
            NEVER
        }
    }
}
