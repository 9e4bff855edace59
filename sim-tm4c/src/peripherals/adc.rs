//! An analog-to-digital converter with its four sample sequencers (data sheets, "Analog-to-Digital Converter").
//!
//! Its clock is not derived from the system clock, so it keeps its times in picoseconds.

use super::NEVER;
use super::adc_comparator::DigitalComparator;
use super::analog::REFERENCE_VOLTS;
use super::clock::{PICOS_PER_SECOND, PIOSC_HZ};
use super::clock_tree::TM4C129_CRYSTAL_HZ;
use super::context::{Context, Message, Signal};
use super::event::PeripheralEventKind;
use super::fifo::Fifo;
use super::lines::vector;
use super::model::{Model, Written};
use super::registers::{Registers, Table, clears, field, flag, registers, ro, rw, set_bits};
use super::unit::{Kind, Unit};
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
    SSFIFO  @ 0x048 = ro().volatile().array(4, STRIDE);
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

/// Bits of a step's field in SSCTL.
const STEP_DIFFERENTIAL: u32 = 1;
const STEP_END: u32 = 2;
const STEP_INTERRUPT: u32 = 4;
const STEP_TEMPERATURE: u32 = 8;

pub(super) const CC_AT_RESET: u32 = 1;
pub(crate) const ACTSS_BUSY: u32 = 1 << 16;
const RIS_COMPARATOR: u32 = 1 << 16;
const PSSI_SYNCWAIT: u32 = 1 << 27;
const PSSI_GSYNC: u32 = 1 << 31;
pub(crate) const FSTAT_EMPTY: u32 = 1 << 8;
const FSTAT_FULL: u32 = 1 << 12;

/// The steps of each sequencer, and the depth of its FIFO.
const DEPTHS: [usize; 4] = [8, 4, 4, 1];
const MAX_CLOCK_HZ: u32 = 32_000_000;
/// ADC clocks from a trigger to the start of sampling, and of the conversion that follows the sample-and-hold.
const TRIGGER_CLOCKS: u64 = 2;
const CONVERSION_CLOCKS: u64 = 12;
const FULL_SCALE: f64 = 4096.0;
/// What the temperature sensor gives at 25 degrees Celsius.
const SENSOR_VOLTS: f64 = 2.7 - (25.0 + 55.0) / 75.0;

#[derive(Clone, Copy, Debug, Default)]
struct Sequencer {
    fifo: Fifo<8>,
    /// The earliest time at which it can start, if it has been triggered.
    triggered: Option<u64>,
    /// The FIFO has dropped a sample since it last took one.
    overflowing: bool,
}

/// The step that the converter is working on.
#[derive(Clone, Copy, Debug)]
struct Conversion {
    sequencer: usize,
    step: u32,
    /// When its first sample is taken, and the time to each further one that is averaged.
    start: u64,
    interval: u64,
    samples: u64,
    done_cycle: u64,
}

#[derive(Clone, Debug)]
pub(super) struct Adc {
    regs: Registers,
    unit: Unit,
    /// That of sequencer 0. The others follow.
    vector: u16,
    sequencers: [Sequencer; 4],
    comparators: [DigitalComparator; 8],
    conversion: Option<Conversion>,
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
            vector: vector(chip, format!("{unit}SS0")),
            sequencers: Default::default(),
            comparators: Default::default(),
            conversion: None,
            free_at: 0,
            synchronizing: 0,
            clock: (0, 0),
        }
    }

    /// The field of a step in one of a sequencer's registers.
    fn step_field(&self, offset: u32, sequencer: usize, step: u32) -> u32 {
        self.regs.field(offset + STRIDE * sequencer as u32, 4 * step, 4)
    }

    fn trigger_of(&self, sequencer: usize) -> u32 {
        self.regs.field(EMUX, 4 * sequencer as u32, 4)
    }

    /// The time that `clocks` of the ADC clock take, or `None` if it has stopped.
    fn duration(&mut self, clocks: u64, cx: &mut Context) -> Option<u64> {
        let undivided = match (cx.chip, field(cx.adc_clock, 0, 4)) {
            (Tm4c123, _) => PIOSC_HZ,
            (_, 0) => cx.clocks.vco_hz,
            (_, 2) => TM4C129_CRYSTAL_HZ,
            _ => cx.clocks.alternate_hz,
        };
        let hz = undivided / (flag(cx.is_tm4c129(), field(cx.adc_clock, 4, 6)) + 1);
        if hz != self.clock.0 && hz != 0 {
            if hz > MAX_CLOCK_HZ {
                cx.not_modelled(self.unit, "a clock above the data sheet's 32 MHz");
            }
            self.clock = (hz, 1024 * PICOS_PER_SECOND / u64::from(hz.min(MAX_CLOCK_HZ)));
        }
        (hz != 0).then(|| clocks * self.clock.1 / 1024)
    }

    /// Triggers those of the sequencers in `mask` that are enabled and have this source.
    fn trigger(&mut self, mask: u32, source: u32, cx: &mut Context) {
        for index in set_bits(mask & self.regs[ACTSS] & 0xF).map(usize::from) {
            if self.trigger_of(index) == source && self.sequencers[index].triggered.is_none() {
                let latency =
                    self.duration(TRIGGER_CLOCKS + u64::from(self.regs[SPC]), cx).unwrap_or(0);
                self.sequencers[index].triggered =
                    Some(cx.clock.picos_at(cx.now).saturating_add(latency));
            }
        }
    }

    /// Starts the triggered sequencer of the highest priority, if the converter is idle.
    fn arbitrate(&mut self, cx: &mut Context) {
        let candidates = (0..4).filter_map(|index| {
            Some((
                self.regs.field(SSPRI, 4 * index as u32, 2),
                index,
                self.sequencers[index].triggered?,
            ))
        });
        if let Some((_, index, earliest)) = candidates.min() {
            self.start(index, 0, earliest.max(self.free_at), cx);
            // Without its clock the converter does not start, and the trigger stands.
            self.sequencers[index].triggered = match self.conversion {
                None => Some(earliest.max(cx.clock.picos_at(cx.now))),
                Some(_) => (self.trigger_of(index) == TRIGGER_ALWAYS).then_some(earliest),
            };
        }
    }

    fn start(&mut self, sequencer: usize, step: u32, start: u64, cx: &mut Context) {
        let hold_clocks = 4 << (self.step_field(SSTSH, sequencer, step) / 2).min(6);
        let Some(one) = self.duration(hold_clocks + CONVERSION_CLOCKS, cx) else { return };
        // At an eighth, a quarter or half of the full rate, the converter idles between conversions.
        let interval = one << (3 - self.regs.field(PC, 1, 2));
        let samples = 1 << self.regs[SAC].min(6);
        let mut done = start.saturating_add((samples - 1) * interval + one);
        let mut done_cycle = if done == u64::MAX { NEVER } else { cx.clock.cycle_at(done) };
        if done_cycle <= cx.now {
            // The sequencers run on the system clock, so they finish at most one step in each of its cycles.
            done_cycle = cx.now + 1;
            done = cx.clock.picos_at(done_cycle);
        }
        self.free_at = done.saturating_add(interval - one);
        self.conversion =
            Some(Conversion { sequencer, step, start, interval, samples, done_cycle });
    }

    /// The result of a step: the mean of its samples.
    fn result(&self, conversion: &Conversion, control: u32, cx: &mut Context) -> u16 {
        let &Conversion { sequencer, step, start, interval, samples, .. } = conversion;
        let input =
            self.step_field(SSMUX, sequencer, step) | self.step_field(SSEMUX, sequencer, step) << 4;
        let mut volts = |input: u32, picos| {
            let signal = cx.world.analog.get(input as usize)?;
            cx.sampled_inputs |= 1 << input;
            Some(signal.volts_at(picos))
        };
        let mut code = |picos| {
            let volts = match control {
                _ if control & STEP_TEMPERATURE != 0 => SENSOR_VOLTS,
                _ if control & STEP_DIFFERENTIAL != 0 => {
                    (volts(2 * input, picos)? - volts(2 * input + 1, picos)? + REFERENCE_VOLTS)
                        / 2.0
                }
                _ => volts(input, picos)?,
            };
            Some(((volts * (FULL_SCALE / REFERENCE_VOLTS) + 0.5) as u32).min(FULL_SCALE as u32 - 1))
        };
        let sum: u32 = (0..samples)
            .map(|sample| code(start.saturating_add(sample * interval)).unwrap_or(0))
            .sum();
        (sum >> samples.trailing_zeros()) as u16
    }

    fn finish(&mut self, conversion: Conversion, cx: &mut Context) {
        let Conversion { sequencer, step, .. } = conversion;
        let control = self.step_field(SSCTL, sequencer, step);
        let result = self.result(&conversion, control, cx);
        if self.step_field(SSOP, sequencer, step) == 0 {
            self.store(sequencer, result, cx);
        } else {
            self.compare(self.step_field(SSDC, sequencer, step) % 8, result);
        }
        if control & STEP_INTERRUPT != 0 {
            self.regs[RIS] |= 1 << sequencer;
            if !cx.is_tm4c129() {
                cx.dma.pulse(self.unit, sequencer as u8, cx.now);
            }
        }
        if control & STEP_END == 0 && step as usize + 1 < DEPTHS[sequencer] {
            self.start(sequencer, step + 1, self.free_at, cx);
        }
    }

    fn store(&mut self, index: usize, result: u16, cx: &mut Context) {
        let sequencer = &mut self.sequencers[index];
        let dropped = !sequencer.fifo.push(result, DEPTHS[index]);
        if dropped && !sequencer.overflowing {
            cx.emit(PeripheralEventKind::Overrun { unit: self.unit, sequencer: Some(index as u8) });
        }
        sequencer.overflowing = dropped;
        self.regs[OSTAT] |= flag(dropped, 1 << index);
    }

    fn compare(&mut self, comparator: u32, result: u16) {
        let (control, limits) =
            (self.regs[DCCTL + 4 * comparator], self.regs[DCCMP + 4 * comparator]);
        self.regs[DCISC] |= flag(
            self.comparators[comparator as usize].interrupts(result.into(), control, limits),
            1 << comparator,
        );
    }

    /// Stops the sequencers that were disabled, and starts those that sample continuously.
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

    #[inline]
    fn catch_up(&mut self, cx: &mut Context) {
        if let Some(conversion) =
            self.conversion.take_if(|conversion| conversion.done_cycle <= cx.now)
        {
            self.finish(conversion, cx);
        }
    }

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

    fn write(&mut self, Written { offset, value, old }: Written, cx: &mut Context) {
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
            Message::AdcSynchronize => {
                let waiting = std::mem::take(&mut self.synchronizing);
                self.trigger(waiting, TRIGGER_PROCESSOR, cx);
            }
            Message::DmaDone(sequencer) if cx.is_tm4c129() => self.regs[RIS] |= 0x100 << sequencer,
            Message::DmaDone(sequencer) => cx.lines.pulse(self.vector + u16::from(sequencer)),
            _ => {}
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        if self.conversion.is_none() {
            self.arbitrate(cx);
        }
        let masked = self.masked_interrupts();
        cx.lines.set_group(self.vector, 4, masked | masked >> 8 | masked >> 16);
        if cx.dma.is_listening() && cx.is_tm4c129() {
            for (index, sequencer) in self.sequencers.iter().enumerate() {
                let waiting =
                    if self.regs.has(ACTSS, 0x100 << index) { sequencer.fifo.len() } else { 0 };
                cx.dma.request(
                    self.unit,
                    index as u8,
                    waiting > 0,
                    2 * waiting >= DEPTHS[index],
                    cx.now,
                );
            }
        }
        self.conversion.as_ref().map_or(NEVER, |conversion| conversion.done_cycle)
    }
}
