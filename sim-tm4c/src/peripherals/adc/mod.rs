//! An analog-to-digital converter with its four sample sequencers (data sheets, "Analog-to-Digital Converter").

mod converter;
mod digital_comparator;

use converter::{Conversion, Settings};
use digital_comparator::DigitalComparator;

use super::NEVER;
use super::context::{Context, Message, Signal};
use super::dma::channels::Levels;
use super::fifo::Fifo;
use super::lines::{LineGroup, vector};
use super::model::{Model, Written};
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::{Kind, Unit};
use crate::bits::{field, flag, set_bits};
use crate::chips::Chip::{self, Tm4c123, Tm4c1294};

/// The distance between the registers of one sequencer and the next.
pub(crate) const STRIDE: u32 = 0x20;

registers! {
    ACTSS   @ 0x000 = rw(0xF0F);
    RIS     @ 0x004 = ro();
    IM      @ 0x008 = rw(0xF_0F0F);
    ISC     @ 0x00C = clears(RIS);
    OSTAT   @ 0x010 = clears(OSTAT);
    EMUX    @ 0x014 = rw(0xFFFF);
    USTAT   @ 0x018 = clears(USTAT);
    TSSEL   @ 0x01C = rw(0x3030_3030);
    SSPRI   @ 0x020 = rw(0x3333).reset(0x3210);
    SPC     @ 0x024 = rw(0xF);
    PSSI    @ 0x028 = ro();
    SAC     @ 0x030 = rw(0x7);
    DCISC   @ 0x034 = clears(DCISC);
    CTL     @ 0x038 = rw(0x43);
    SSMUX   @ 0x040 = rw(!0).array(4, STRIDE);
    SSCTL   @ 0x044 = rw(!0).array(4, STRIDE);
    SSFIFO  @ 0x048 = ro().destructive().array(4, STRIDE);
    SSFSTAT @ 0x04C = ro().array(4, STRIDE);
    SSOP    @ 0x050 = rw(0x1111_1111).array(4, STRIDE);
    SSDC    @ 0x054 = rw(!0).array(4, STRIDE);
    SSEMUX  @ 0x058 = rw(0x1111_1111).array(4, STRIDE).only(Tm4c1294);
    SSTSH   @ 0x05C = rw(!0).array(4, STRIDE).only(Tm4c1294);
    DCRIC   @ 0xD00 = ro();
    DCCTL   @ 0xE00 = rw(0x1F1F).unmodelled(1 << 12, "triggering the PWM").array(8, 4);
    DCCMP   @ 0xE40 = rw(0x0FFF_0FFF).array(8, 4);
    PP      @ 0xFC0 = ro();
    PC      @ 0xFC4 = rw(0xF).reset(0x7);
    CC      @ 0xFC8 = ro();
}

/// Values of a sequencer's field in EMUX. Comparators and PWM generators add their number.
const TRIGGER_PROCESSOR: u32 = 0x0;
pub(super) const TRIGGER_COMPARATOR: u32 = 0x1;
pub(super) const TRIGGER_GPIO: u32 = 0x4;
pub(super) const TRIGGER_TIMER: u32 = 0x5;
pub(crate) const TRIGGER_PWM: u32 = 0x6;
const TRIGGER_ALWAYS: u32 = 0xF;

pub(super) const CC_AT_RESET: u32 = 1;
pub(crate) const ACTSS_BUSY: u32 = 1 << 16;
const RIS_COMPARATOR: u32 = 1 << 16;
const PSSI_SYNCWAIT: u32 = 1 << 27;
const PSSI_GSYNC: u32 = 1 << 31;
pub(crate) const FSTAT_EMPTY: u32 = 1 << 8;
const FSTAT_FULL: u32 = 1 << 12;

/// The steps of each sequencer, and the depth of its FIFO.
const DEPTHS: [usize; 4] = [8, 4, 4, 1];

#[derive(Clone, Copy, Debug, Default)]
struct Sequencer {
    fifo: Fifo<8>,
    /// The earliest time at which it can start, if it has been triggered.
    triggered: Option<u64>,
    /// The FIFO has dropped a sample since it last took one.
    overflowing: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Adc {
    regs: Registers,
    unit: Unit,
    lines: LineGroup,
    sequencers: [Sequencer; 4],
    comparators: [DigitalComparator; 8],
    conversion: Option<Conversion>,
    /// The sequencer and the step that `settings` are for, unless something may have changed them.
    settings_of: Option<(usize, u32)>,
    settings: Settings,
    /// The conversion repeats with no effect until the firmware acts, so it has no events.
    is_dormant: bool,
    /// When the converter can take its next sample.
    free_at: u64,
    /// The sequencers that wait for the global synchronisation.
    synchronizing: u32,
    /// The ADC clock's rate, and the picoseconds in 1024 of its periods, which saves a division for each sample.
    clock: (u32, u64),
}

impl Adc {
    pub fn new(unit: Unit, chip: Chip) -> Adc {
        let mut regs = Registers::new(&TABLE, chip);
        regs[PP] = if chip == Tm4c123 { 0x00B0_20C7 } else { 0x01B0_2147 };
        Adc {
            regs,
            unit,
            lines: LineGroup::new(vector(chip, format!("{unit}SS0")), 4),
            sequencers: Default::default(),
            comparators: Default::default(),
            conversion: None,
            settings_of: None,
            settings: Settings::default(),
            is_dormant: false,
            free_at: 0,
            synchronizing: 0,
            clock: (0, 0),
        }
    }

    fn trigger_of(&self, sequencer: usize) -> u32 {
        self.regs.field(EMUX, 4 * sequencer as u32, 4)
    }

    /// Stops the sequencers that were disabled, and starts those that sample continuously.
    #[inline(never)]
    fn reconfigure(&mut self, old_triggers: u32, cx: &mut Context) {
        for index in 0..4 {
            let enabled = self.regs.has(ACTSS, 1 << index);
            if !enabled || field(old_triggers, 4 * index as u32, 4) != self.trigger_of(index) {
                self.sequencers[index].triggered = None;
            }
            self.conversion.take_if(|conversion| !enabled && conversion.sequencer == index);
        }
        self.trigger(0xF, TRIGGER_ALWAYS, cx);
    }

    #[inline(never)]
    fn initiate(&mut self, value: u32, cx: &mut Context) {
        if value & (PSSI_SYNCWAIT | PSSI_GSYNC) == 0 {
            return self.trigger(value, TRIGGER_PROCESSOR, cx);
        }
        self.synchronizing |= value & 0xF;
        if value & PSSI_GSYNC != 0 {
            cx.signal(Signal::ToEach(Kind::Adc, Message::AdcSynchronize));
        }
    }

    fn raw_interrupts(&self) -> u32 {
        self.regs[RIS] | flag(self.regs[DCISC] != 0, RIS_COMPARATOR)
    }

    fn masked_interrupts(&self) -> u32 {
        (self.regs[RIS] | flag(self.regs[DCISC] != 0, 0xF * RIS_COMPARATOR)) & self.regs[IM]
    }

    #[inline(never)]
    fn request_dma(&self, cx: &mut Context) {
        cx.dma.request(self.unit, cx.now, |line| {
            let index = usize::from(line);
            let is_enabled = self.regs.has(ACTSS, 0x100 << index);
            let waiting = if is_enabled { self.sequencers[index].fifo.len() } else { 0 };
            Levels::of_fifo(waiting, DEPTHS[index].div_ceil(2))
        });
    }

    #[inline(always)]
    fn read_sequencer(&mut self, offset: u32) -> u32 {
        let index = ((offset - SSMUX) / STRIDE) as usize;
        let fifo = &mut self.sequencers[index].fifo;
        match SSMUX + offset % STRIDE {
            SSFIFO => {
                self.regs[USTAT] |= flag(fifo.is_empty(), 1 << index);
                fifo.pop().unwrap_or(0).into()
            }
            SSFSTAT => {
                let (head, tail) = fifo.pointers(DEPTHS[index]);
                flag(fifo.len() == DEPTHS[index], FSTAT_FULL)
                    | flag(fifo.is_empty(), FSTAT_EMPTY)
                    | head << 4
                    | tail
            }
            _ => self.regs[offset],
        }
    }
}

impl Model for Adc {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    #[inline(always)]
    fn catch_up(&mut self, cx: &mut Context) {
        if self.conversion.as_ref().is_some_and(|conversion| conversion.done_cycle <= cx.now) {
            self.end_conversion(cx);
        }
    }

    #[inline(always)]
    fn read(&mut self, offset: u32, cx: &mut Context) -> u32 {
        match offset {
            SSMUX..DCRIC => self.read_sequencer(offset),
            ACTSS => self.regs[ACTSS] | flag(self.conversion.is_some(), ACTSS_BUSY),
            RIS => self.raw_interrupts(),
            ISC => self.masked_interrupts(),
            CC => cx.adc_clock,
            _ => self.regs[offset],
        }
    }

    fn reacts_to_reads(&self, cx: &Context) -> bool {
        self.is_dormant || cx.dma.is_listening()
    }

    #[inline(always)]
    fn write(&mut self, Written { offset, value, old }: Written, cx: &mut Context) {
        if offset == ISC {
            return;
        }
        self.forget_settings();
        match offset {
            ACTSS => self.reconfigure(self.regs[EMUX], cx),
            EMUX => self.reconfigure(old, cx),
            PSSI => self.initiate(value, cx),
            DCRIC => set_bits(value & 0xFF).for_each(|index| {
                self.comparators[usize::from(index)] = DigitalComparator::default()
            }),
            CC => {
                cx.adc_clock = value & 0x3FF;
                cx.signal(Signal::ToEach(Kind::Adc, Message::Refresh));
            }
            _ => {}
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        match message {
            Message::AdcTrigger { source, module } => {
                let selected_module = source
                    .checked_sub(TRIGGER_PWM)
                    .map_or(0, |generator| self.regs.field(TSSEL, 8 * generator + 4, 2));
                self.trigger(flag(selected_module == module.into(), 0xF), source, cx);
            }
            Message::Refresh | Message::Resume => self.forget_settings(),
            Message::AdcSynchronize => {
                let waiting = std::mem::take(&mut self.synchronizing);
                self.trigger(waiting, TRIGGER_PROCESSOR, cx);
            }
            Message::DmaDone(sequencer) if cx.is_tm4c129() => self.regs[RIS] |= 0x100 << sequencer,
            Message::DmaDone(sequencer) => cx.lines.pulse(self.lines.first + u16::from(sequencer)),
            _ => {}
        }
    }

    #[inline(always)]
    fn schedule(&mut self, cx: &mut Context) -> u64 {
        if self.conversion.is_none() {
            self.arbitrate(cx);
        }
        let masked = self.masked_interrupts();
        self.lines.set(masked | masked >> 8 | masked >> 16, &mut cx.lines);
        if cx.dma.is_listening() && cx.is_tm4c129() {
            self.request_dma(cx);
        }
        let Some(Conversion { sequencer, step, done_cycle, .. }) = self.conversion else {
            return NEVER;
        };
        self.is_dormant = self.sequencers[sequencer % 4].overflowing
            && step == 0
            && self.repeats_without_effect(sequencer, cx);
        if self.is_dormant { NEVER } else { done_cycle }
    }
}
