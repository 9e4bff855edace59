//! A UART (data sheets, "Universal Asynchronous Receivers/Transmitters").
//!
//! The baud rate divisor has six fractional bits, so times are kept in 64ths of a cycle.

use super::NEVER;
use super::context::{Context, Message};
use super::dma::channels::{Levels, RECEIVE};
use super::event::PeripheralEventKind;
use super::fifo::Fifo;
use super::lines::vector;
use super::model::{Model, Written};
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::Unit;
use crate::bits::flag;
use crate::chips::Chip;

registers! {
    DR            @ 0x000 = ro().destructive();
    RSR           @ 0x004 = ro();
    FR            @ 0x018 = ro();
    ILPR          @ 0x020 = rw(0xFF);
    IBRD          @ 0x024 = rw(0xFFFF);
    FBRD          @ 0x028 = rw(0x3F);
    LCRH          @ 0x02C = rw(0xFF).unmodelled(0x1, "a break");
    CTL           @ 0x030 = rw(0xCFBF).reset(0x300).unmodelled(0xC00E, "flow control, IrDA or a smart card");
    IFLS          @ 0x034 = rw(0x3F).reset(0x12);
    IM            @ 0x038 = rw(0x3_1FFF);
    RIS           @ 0x03C = ro();
    MIS           @ 0x040 = ro();
    ICR           @ 0x044 = clears(RIS);
    DMACTL        @ 0x048 = rw(0x7);
    NINE_BIT_ADDR @ 0x0A4 = rw(0x80FF).unmodelled(1 << 15, "9-bit mode");
    NINE_BIT_MASK @ 0x0A8 = rw(0xFF).reset(0xFF);
    PP            @ 0xFC0 = ro().reset(0x3);
    CC            @ 0xFC8 = rw(0xF);
}

pub(crate) const FR_BUSY: u32 = 1 << 3;
pub(crate) const FR_RX_EMPTY: u32 = 1 << 4;
pub(crate) const FR_TX_FULL: u32 = 1 << 5;
const FR_RX_FULL: u32 = 1 << 6;
const FR_TX_EMPTY: u32 = 1 << 7;

const LCRH_PARITY: u32 = 1 << 1;
const LCRH_TWO_STOP_BITS: u32 = 1 << 3;
pub(crate) const LCRH_FIFOS: u32 = 1 << 4;

pub(crate) const CTL_ENABLE: u32 = 1 << 0;
pub(crate) const CTL_END_OF_TRANSMISSION: u32 = 1 << 4;
pub(crate) const CTL_HIGH_SPEED: u32 = 1 << 5;
const CTL_LOOPBACK: u32 = 1 << 7;
pub(crate) const CTL_TRANSMIT: u32 = 1 << 8;
pub(crate) const CTL_RECEIVE: u32 = 1 << 9;

const INT_RX: u32 = 1 << 4;
const INT_TX: u32 = 1 << 5;
const INT_RX_TIMEOUT: u32 = 1 << 6;
const INT_OVERRUN: u32 = 1 << 10;
const INT_END_OF_TRANSMISSION: u32 = 1 << 11;
const INT_DMA_RX: u32 = 1 << 16;

const RSR_OVERRUN: u32 = 1 << 3;
const DR_OVERRUN: u16 = 1 << 11;

const FIFO_DEPTH: usize = 16;
/// The entries that each value of a field in IFLS stands for.
const FIFO_LEVELS: [usize; 8] = [2, 4, 8, 12, 14, 14, 14, 14];
const TIMEOUT_BITS: u64 = 32;
const FRACTIONS_PER_CYCLE: u64 = 64;

/// A byte on one of the lines.
#[derive(Clone, Copy, Debug)]
struct Frame {
    byte: u8,
    ends: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Uart {
    regs: Registers,
    unit: Unit,
    vector: u16,
    /// IBRD and FBRD together, as they were when LCRH was last written.
    divisor: u64,
    tx: Fifo<FIFO_DEPTH>,
    rx: Fifo<FIFO_DEPTH>,
    sending: Option<Frame>,
    arriving: Option<Frame>,
    times_out: Option<u64>,
    /// A byte has been dropped since the receive FIFO last took one.
    overrunning: bool,
}

impl Uart {
    pub fn new(unit: Unit, chip: Chip) -> Uart {
        Uart {
            regs: Registers::new(&TABLE, chip),
            unit,
            vector: vector(chip, unit.to_string()),
            divisor: 0,
            tx: Fifo::default(),
            rx: Fifo::default(),
            sending: None,
            arriving: None,
            times_out: None,
            overrunning: false,
        }
    }

    fn depth(&self) -> usize {
        if self.regs.has(LCRH, LCRH_FIFOS) { FIFO_DEPTH } else { 1 }
    }

    /// The transmit FIFO asks for data at or below this level.
    fn tx_level(&self) -> usize {
        if self.depth() == 1 { 0 } else { FIFO_LEVELS[self.regs.field(IFLS, 0, 3) as usize] }
    }

    /// The receive FIFO asks to be read at or above this level.
    fn rx_level(&self) -> usize {
        FIFO_LEVELS[self.regs.field(IFLS, 3, 3) as usize].min(self.depth())
    }

    fn is_on(&self, direction: u32) -> bool {
        self.regs.has(CTL, CTL_ENABLE)
            && self.regs.has(CTL, direction)
            && self.divisor >= FRACTIONS_PER_CYCLE
    }

    fn duration(&self, bits: u64, cx: &Context) -> u64 {
        let clocks_per_bit = if self.regs.has(CTL, CTL_HIGH_SPEED) { 8 } else { 16 };
        cx.clock
            .cycles_in(cx.baud_clock(self.regs[CC]), bits * clocks_per_bit * self.divisor)
            .max(FRACTIONS_PER_CYCLE)
    }

    /// The frame of a byte that starts at `start`.
    fn frame(&self, byte: u8, start: u64, cx: &Context) -> Frame {
        let data_bits = 5 + self.regs.field(LCRH, 5, 2);
        let bits =
            2 + data_bits + (self.regs[LCRH] & (LCRH_PARITY | LCRH_TWO_STOP_BITS)).count_ones();
        Frame {
            byte: byte & (0xFF >> (8 - data_bits)),
            ends: start.saturating_add(self.duration(bits.into(), cx)),
        }
    }

    fn start_sending(&mut self, start: u64, cx: &Context) {
        if self.sending.is_none()
            && self.is_on(CTL_TRANSMIT)
            && let Some(byte) = self.tx.pop()
        {
            self.sending = Some(self.frame(byte as u8, start, cx));
            let passes_level =
                self.tx.len() == self.tx_level() && !self.regs.has(CTL, CTL_END_OF_TRANSMISSION);
            self.regs[RIS] |= flag(passes_level, INT_TX);
        }
    }

    fn finish_sending(&mut self, Frame { byte, ends }: Frame, cx: &mut Context) {
        if self.regs.has(CTL, CTL_LOOPBACK) {
            self.take_byte(byte, ends, cx);
        } else {
            cx.emit(PeripheralEventKind::UartSent { uart: self.unit.index, byte });
        }
        if self.tx.is_empty() {
            self.regs[RIS] |= flag(self.regs.has(CTL, CTL_END_OF_TRANSMISSION), INT_TX)
                | flag(cx.is_tm4c129(), INT_END_OF_TRANSMISSION);
        }
        self.start_sending(ends, cx);
    }

    /// Input waits until the firmware has set a baud rate and enabled the receiver.
    fn start_arriving(&mut self, start: u64, cx: &mut Context) {
        if self.arriving.is_none()
            && self.is_on(CTL_RECEIVE)
            && let Some(byte) = cx.world.uart_input[usize::from(self.unit.index)].pop_front()
        {
            self.arriving = Some(self.frame(byte, start, cx));
        }
    }

    fn take_byte(&mut self, byte: u8, at: u64, cx: &mut Context) {
        let entry = u16::from(byte) | if self.overrunning { DR_OVERRUN } else { 0 };
        let dropped = !self.rx.push(entry, self.depth());
        if dropped && !self.overrunning {
            cx.emit(PeripheralEventKind::Overrun { unit: self.unit, sequencer: None });
        }
        self.overrunning = dropped;
        self.regs[RSR] |= flag(dropped, RSR_OVERRUN);
        self.regs[RIS] |=
            flag(dropped, INT_OVERRUN) | flag(!dropped && self.rx.len() >= self.rx_level(), INT_RX);
        self.times_out = Some(at.saturating_add(self.duration(TIMEOUT_BITS, cx)));
    }

    fn flags(&self) -> u32 {
        flag(self.sending.is_some() || !self.tx.is_empty(), FR_BUSY)
            | flag(self.rx.is_empty(), FR_RX_EMPTY)
            | flag(self.tx.len() >= self.depth(), FR_TX_FULL)
            | flag(self.rx.len() >= self.depth(), FR_RX_FULL)
            | flag(self.tx.is_empty(), FR_TX_EMPTY)
    }

    fn read_data(&mut self) -> u32 {
        let entry = self.rx.pop().unwrap_or(0);
        self.regs[RIS] &= !(flag(self.rx.len() < self.rx_level(), INT_RX)
            | flag(self.rx.is_empty(), INT_RX_TIMEOUT));
        self.times_out.take_if(|_| self.rx.is_empty());
        entry.into()
    }

    fn request_dma(&self, cx: &mut Context) {
        cx.dma.request(self.unit, cx.now, |line| match line {
            _ if !self.regs.has(DMACTL, 1 << line) => Levels { single: false, burst: false },
            RECEIVE => Levels::of_fifo(self.rx.len(), self.rx_level()),
            _ => Levels {
                single: self.tx.len() < self.depth(),
                burst: self.tx.len() <= self.tx_level(),
            },
        });
    }
}

fn now_in_fractions(cx: &Context) -> u64 {
    cx.now.saturating_mul(FRACTIONS_PER_CYCLE).min(NEVER - 1)
}

impl Model for Uart {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn catch_up(&mut self, cx: &mut Context) {
        let now = now_in_fractions(cx);
        // A frame that was due while the clock was off ends now.
        let due = |frame: &mut Option<Frame>| {
            let frame = frame.take_if(|frame| frame.ends <= now)?;
            Some(Frame {
                ends: frame.ends.max(now.saturating_sub(FRACTIONS_PER_CYCLE - 1)),
                ..frame
            })
        };
        if let Some(frame) = due(&mut self.sending) {
            self.finish_sending(frame, cx);
        }
        if let Some(Frame { byte, ends }) = due(&mut self.arriving) {
            cx.emit(PeripheralEventKind::UartReceived { uart: self.unit.index, byte });
            self.take_byte(byte, ends, cx);
            self.start_arriving(ends, cx);
        }
        if self.times_out.take_if(|at| *at <= now).is_some() {
            self.regs[RIS] |= INT_RX_TIMEOUT;
        }
    }

    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        match offset {
            DR => self.read_data(),
            FR => self.flags(),
            MIS => self.regs[RIS] & self.regs[IM],
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, Written { offset, value, .. }: Written, cx: &mut Context) {
        match offset {
            DR => {
                self.tx.push(value as u16, self.depth());
                self.regs[RIS] &= !flag(self.tx.len() > self.tx_level(), INT_TX);
            }
            RSR => self.regs[RSR] = 0,
            LCRH => self.divisor = u64::from(self.regs[IBRD] << 6 | self.regs[FBRD]),
            CTL if value & CTL_ENABLE != 0 => _ = cx.usage.uarts.insert(self.unit.index),
            _ => {}
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        match message {
            Message::DmaDone(line) if cx.is_tm4c129() => self.regs[RIS] |= INT_DMA_RX << line,
            Message::DmaDone(_) => cx.lines.pulse(self.vector),
            _ => {}
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        self.start_sending(now_in_fractions(cx), cx);
        self.start_arriving(now_in_fractions(cx), cx);
        cx.lines.set(self.vector, self.regs.has(RIS, self.regs[IM]));
        self.request_dma(cx);
        let ends = |frame: Option<Frame>| frame.map(|frame| frame.ends);
        let next =
            [ends(self.sending), ends(self.arriving), self.times_out].into_iter().flatten().min();
        next.filter(|&at| at != NEVER).map_or(NEVER, |at| at.div_ceil(FRACTIONS_PER_CYCLE))
    }
}
