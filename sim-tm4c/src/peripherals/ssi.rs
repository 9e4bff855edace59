//! A synchronous serial interface as master (data sheets, "Synchronous Serial Interface"). It receives zeros.
//!
//! A display takes a million frames a second, so the end of a frame is an event only if something would notice it.

use super::clock::Source;
use super::context::{Context, Message};
use super::dma::channels::{Levels, RECEIVE};
use super::event::PeripheralEventKind;
use super::fifo::Fifo;
use super::lines::{LineGroup, vector};
use super::model::{Model, Written};
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::Unit;
use super::{NEVER, Trend};
use crate::bits::flag;
use crate::chips::Chip::{self, Tm4c1294};

registers! {
    CR0    @ 0x000 = rw(0xFFFF).unmodelled(0x20, "MICROWIRE");
    CR1    @ 0x004 = rw(0xFDF).unmodelled(CR1_SLAVE | 0xC0, "the slave, bi- or quad-SSI");
    DR     @ 0x008 = ro().destructive();
    SR     @ 0x00C = ro().volatile();
    CPSR   @ 0x010 = rw(0xFE);
    IM     @ 0x014 = rw(0x7F);
    RIS    @ 0x018 = ro().volatile();
    MIS    @ 0x01C = ro();
    ICR    @ 0x020 = clears(RIS);
    DMACTL @ 0x024 = rw(0x3);
    PP     @ 0xFC0 = ro().reset(0xD).only(Tm4c1294);
    CC     @ 0xFC8 = rw(0xF);
}

const CR1_LOOPBACK: u32 = 1 << 0;
pub(crate) const CR1_ENABLE: u32 = 1 << 1;
pub(crate) const CR1_SLAVE: u32 = 1 << 2;
const CR1_END_OF_TRANSMISSION: u32 = 1 << 4;

const SR_TX_EMPTY: u32 = 1 << 0;
pub(crate) const SR_TX_NOT_FULL: u32 = 1 << 1;
pub(crate) const SR_RX_NOT_EMPTY: u32 = 1 << 2;
const SR_RX_FULL: u32 = 1 << 3;
pub(crate) const SR_BUSY: u32 = 1 << 4;

const INT_OVERRUN: u32 = 1 << 0;
const INT_RX_TIMEOUT: u32 = 1 << 1;
const INT_RX: u32 = 1 << 2;
const INT_TX: u32 = 1 << 3;
const INT_DMA_RX: u32 = 1 << 4;
const INT_END_OF_TRANSMISSION: u32 = 1 << 6;

const FIFO_DEPTH: usize = 8;
const FIFO_LEVEL: usize = FIFO_DEPTH / 2;
const TIMEOUT_BITS: u64 = 32;

#[derive(Clone, Debug)]
pub(super) struct Ssi {
    regs: Registers,
    unit: Unit,
    line: LineGroup,
    tx: Fifo<FIFO_DEPTH>,
    rx: Fifo<FIFO_DEPTH>,
    /// The frame in the shift register, and the cycle at which it has been sent.
    frame: u16,
    frame_ends: u64,
    times_out: u64,
}

impl Ssi {
    pub fn new(unit: Unit, chip: Chip) -> Ssi {
        let (regs, vector) = (Registers::new(&TABLE, chip), vector(chip, unit.to_string()));
        Ssi {
            regs,
            unit,
            line: LineGroup::new(vector, 1),
            tx: Fifo::default(),
            rx: Fifo::default(),
            frame: 0,
            frame_ends: NEVER,
            times_out: NEVER,
        }
    }

    fn frame_bits(&self) -> u32 {
        self.regs.field(CR0, 0, 4) + 1
    }

    /// The cycle that is `bits` of the serial clock after `start`.
    fn after(&self, start: u64, bits: u64, cx: &Context) -> u64 {
        let clocks_per_bit = u64::from(self.regs[CPSR].max(2) * (self.regs.field(CR0, 8, 8) + 1));
        start
            .saturating_add(cx.clock.cycles_in(cx.baud_clock(self.regs[CC]), bits * clocks_per_bit))
    }

    fn is_busy(&self) -> bool {
        self.frame_ends != NEVER || !self.tx.is_empty()
    }

    #[inline(always)]
    fn start_frame(&mut self, cycle: u64, cx: &Context) {
        if self.regs[CR1] & (CR1_ENABLE | CR1_SLAVE) == CR1_ENABLE
            && let Some(frame) = self.tx.pop()
        {
            self.frame = frame & (u16::MAX >> (16 - self.frame_bits()));
            self.frame_ends = self.after(cycle, self.frame_bits().into(), cx);
        }
    }

    /// Completes the frames and the time-out that are due, in their order.
    #[inline(never)]
    fn shift(&mut self, cx: &mut Context) {
        while self.next_change() <= cx.now {
            if self.frame_ends <= self.times_out {
                self.finish_frame(cx);
            } else {
                self.times_out = NEVER;
                self.regs[RIS] |= flag(!self.rx.is_empty(), INT_RX_TIMEOUT);
            }
        }
    }

    fn next_change(&self) -> u64 {
        self.frame_ends.min(self.times_out)
    }

    /// Whether more than the firmware's next access depends on when a frame ends.
    #[inline(always)]
    fn is_observed(&self, cx: &Context) -> bool {
        self.regs[IM] | self.regs[DMACTL] != 0
            || cx.tracing.ssi
            || cx.world.screen.is_some()
            || cx.used_ssi_ports >> self.unit.index & 1 == 0
            // Frames on the alternate clock change their length with the system clock.
            || cx.baud_clock(self.regs[CC]) != Source::System
    }

    fn finish_frame(&mut self, cx: &mut Context) {
        let end = std::mem::replace(&mut self.frame_ends, NEVER);
        let loopback = self.regs.has(CR1, CR1_LOOPBACK);
        if !loopback {
            cx.used_ssi_ports |= 1 << self.unit.index;
            if let Some(screen) = &mut cx.world.screen {
                screen.receive(self.unit.index, self.frame, self.frame_bits(), &cx.pins);
            }
        }
        if cx.tracing.ssi {
            cx.emit(PeripheralEventKind::SsiSent { ssi: self.unit.index, frame: self.frame });
        }
        // Firmware that only sends never reads the receive FIFO, so its overrun is no event.
        let dropped = !self.rx.push(if loopback { self.frame } else { 0 }, FIFO_DEPTH);
        self.regs[RIS] |= flag(dropped, INT_OVERRUN)
            | flag(self.tx.is_empty() && cx.is_tm4c129(), INT_END_OF_TRANSMISSION);
        if self.rx.len() == 1 {
            self.times_out = self.after(end, TIMEOUT_BITS, cx);
        }
        self.start_frame(end, cx);
    }

    fn raw_interrupts(&self) -> u32 {
        let wants_data = if self.regs.has(CR1, CR1_END_OF_TRANSMISSION) {
            !self.is_busy()
        } else {
            self.tx.len() <= FIFO_LEVEL
        };
        self.regs[RIS] | flag(self.rx.len() >= FIFO_LEVEL, INT_RX) | flag(wants_data, INT_TX)
    }

    fn status(&self) -> u32 {
        flag(self.tx.is_empty(), SR_TX_EMPTY)
            | flag(self.tx.len() < FIFO_DEPTH, SR_TX_NOT_FULL)
            | flag(!self.rx.is_empty(), SR_RX_NOT_EMPTY)
            | flag(self.rx.len() == FIFO_DEPTH, SR_RX_FULL)
            | flag(self.is_busy(), SR_BUSY)
    }

    #[inline(never)]
    fn request_dma(&self, cx: &mut Context) {
        cx.dma.request(self.unit, cx.now, |line| {
            let entries = match line {
                _ if !self.regs.has(DMACTL, 1 << line) => 0,
                RECEIVE => self.rx.len(),
                _ => FIFO_DEPTH - self.tx.len(),
            };
            Levels::of_fifo(entries, FIFO_LEVEL)
        });
    }
}

impl Model for Ssi {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    #[inline(always)]
    fn catch_up(&mut self, cx: &mut Context) {
        if self.next_change() <= cx.now {
            self.shift(cx);
        }
    }

    #[inline(always)]
    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        match offset {
            SR => self.status(),
            DR => self.rx.pop().unwrap_or(0).into(),
            RIS => self.raw_interrupts(),
            MIS => self.raw_interrupts() & self.regs[IM],
            _ => self.regs[offset],
        }
    }

    fn trend(&self, offset: u32, _: &Context) -> Option<Trend> {
        (offset != DR).then(|| Trend { slope: 0, until: self.next_change() })
    }

    #[inline(always)]
    fn write(&mut self, Written { offset, value, .. }: Written, cx: &mut Context) {
        match offset {
            DR => _ = self.tx.push(value as u16, FIFO_DEPTH),
            // This may withdraw the requests.
            DMACTL => self.request_dma(cx),
            _ => {}
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        match message {
            Message::DmaDone(line) if cx.is_tm4c129() => self.regs[RIS] |= INT_DMA_RX << line,
            Message::DmaDone(_) => cx.lines.pulse(self.line.first),
            // What fell due while its clock was off happens in the next cycle.
            Message::Resume => {
                self.frame_ends = self.frame_ends.max(cx.now + 1);
                self.times_out = self.times_out.max(cx.now + 1);
                // After a reset, this withdraws the requests.
                self.request_dma(cx);
            }
            _ => {}
        }
    }

    #[inline(always)]
    fn schedule(&mut self, cx: &mut Context) -> u64 {
        if self.frame_ends == NEVER {
            self.start_frame(cx.now, cx);
        }
        let interrupts = self.regs[IM] != 0 && self.regs.has(IM, self.raw_interrupts());
        self.line.set(interrupts.into(), &mut cx.lines);
        if self.regs[DMACTL] != 0 {
            self.request_dma(cx);
        }
        if self.is_observed(cx) { self.next_change() } else { NEVER }
    }
}
