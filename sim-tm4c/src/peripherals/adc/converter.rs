//! The converter: it serves the triggered sequencers by priority, a step at a time.
//!
//! Its clock is not derived from the system clock, so it keeps its times in picoseconds.

use super::{
    ACTSS, Adc, DCCMP, DCCTL, DCISC, DEPTHS, OSTAT, PC, RIS, SAC, SPC, SSCTL, SSDC, SSEMUX, SSFIFO,
    SSMUX, SSOP, SSPRI, SSTSH, STRIDE, TRIGGER_ALWAYS,
};
use crate::bits::{field, flag, set_bits};
use crate::chips::Chip::Tm4c123;
use crate::peripherals::NEVER;
use crate::peripherals::analog::REFERENCE_VOLTS;
use crate::peripherals::clock::{PICOS_PER_SECOND, PIOSC_HZ};
use crate::peripherals::clock_tree::TM4C129_CRYSTAL_HZ;
use crate::peripherals::context::Context;
use crate::peripherals::event::PeripheralEventKind;

/// Bits of a step's field in SSCTL.
const STEP_DIFFERENTIAL: u32 = 1;
const STEP_END: u32 = 2;
const STEP_INTERRUPT: u32 = 4;
const STEP_TEMPERATURE: u32 = 8;

const MAX_CLOCK_HZ: u32 = 32_000_000;
/// ADC clocks from a trigger to the start of sampling, and of the conversion that follows the sample-and-hold.
const TRIGGER_CLOCKS: u64 = 2;
const CONVERSION_CLOCKS: u64 = 12;
const FULL_SCALE: f64 = 4096.0;
/// What the temperature sensor gives at 25 degrees Celsius.
const SENSOR_VOLTS: f64 = 2.7 - (25.0 + 55.0) / 75.0;

/// What the registers and the clocks say of one step of a sequencer.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Settings {
    control: u32,
    input: u32,
    /// The digital comparator that takes the result in place of the FIFO.
    comparator: Option<u32>,
    /// The time that a sample takes, or `None` if the ADC's clock has stopped.
    sample_time: Option<u64>,
    /// The time from one sample to the next, and how many are averaged.
    interval: u64,
    samples: u64,
    /// Given if the step is all that the converter does, continuously.
    period: Option<Period>,
}

/// The time from one conversion to the next, where that is a whole number of cycles and needs no arbitration.
#[derive(Clone, Copy, Debug)]
pub(super) struct Period {
    picos: u64,
    cycles: u64,
}

/// The step that the converter is working on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Conversion {
    pub sequencer: usize,
    pub step: u32,
    /// When its first sample is taken, and the time to each further one that is averaged.
    start: u64,
    interval: u64,
    samples: u64,
    done: u64,
    pub done_cycle: u64,
    /// That of its settings, as long as they hold.
    pub period: Option<Period>,
}

impl Settings {
    /// The code for the input at a time, unless the chip has no such input.
    #[inline(always)]
    fn sample(&self, picos: u64, cx: &mut Context) -> Option<u32> {
        let mut volts = |input: u32| {
            let signal = cx.world.analog.get(input as usize)?;
            cx.sampled_inputs |= 1 << input;
            Some(signal.volts_at(picos))
        };
        let volts = if self.control & STEP_TEMPERATURE != 0 {
            SENSOR_VOLTS
        } else if self.control & STEP_DIFFERENTIAL != 0 {
            (volts(2 * self.input)? - volts(2 * self.input + 1)? + REFERENCE_VOLTS) / 2.0
        } else {
            volts(self.input)?
        };
        Some(((volts * (FULL_SCALE / REFERENCE_VOLTS) + 0.5) as u32).min(FULL_SCALE as u32 - 1))
    }

    #[inline(never)]
    fn mean(&self, start: u64, interval: u64, samples: u64, cx: &mut Context) -> u16 {
        let times = (0..samples).map(|sample| start.saturating_add(sample * interval));
        let sum: u32 = times.map(|picos| self.sample(picos, cx).unwrap_or(0)).sum();
        (sum >> samples.trailing_zeros()) as u16
    }
}

impl Adc {
    /// The field of a step in one of a sequencer's registers.
    fn step_field(&self, offset: u32, sequencer: usize, step: u32) -> u32 {
        self.regs.field(offset + STRIDE * sequencer as u32, 4 * step, 4)
    }

    /// The settings of a step. They are kept, since one step often repeats a million times a second.
    #[inline(always)]
    fn settings(&mut self, sequencer: usize, step: u32, cx: &mut Context) -> &Settings {
        if self.settings_of != Some((sequencer, step)) {
            self.read_settings(sequencer, step, cx);
        }
        &self.settings
    }

    #[inline(never)]
    fn read_settings(&mut self, sequencer: usize, step: u32, cx: &mut Context) {
        let hold_clocks = 4 << (self.step_field(SSTSH, sequencer, step) / 2).min(6);
        let sample_time = self.duration(hold_clocks + CONVERSION_CLOCKS, cx);
        let field = |offset| self.step_field(offset, sequencer, step);
        self.settings = Settings {
            control: field(SSCTL),
            input: field(SSMUX) | field(SSEMUX) << 4,
            comparator: (field(SSOP) != 0).then(|| field(SSDC) % 8),
            sample_time,
            // At an eighth, a quarter or half of the full rate, the converter idles between conversions.
            interval: sample_time.unwrap_or(0) << (3 - self.regs.field(PC, 1, 2)),
            samples: 1 << self.regs[SAC].min(6),
            period: None,
        };
        if self.is_continuous(sequencer) && self.regs[ACTSS] & 0xF == 1 << sequencer && step == 0 {
            let picos = self.settings.samples * self.settings.interval;
            self.settings.period =
                cx.clock.whole_cycles(picos).map(|cycles| Period { picos, cycles });
        }
        self.settings_of = Some((sequencer, step));
    }

    /// Whether a sequencer has one step, and is always triggered.
    fn is_continuous(&self, sequencer: usize) -> bool {
        self.trigger_of(sequencer) == TRIGGER_ALWAYS
            && self.step_field(SSCTL, sequencer, 0) & STEP_END != 0
    }

    /// Something has changed that the settings may depend on.
    #[inline(always)]
    pub(super) fn forget_settings(&mut self) {
        self.settings_of = None;
        if let Some(conversion) = &mut self.conversion {
            conversion.period = None;
        }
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
    pub(super) fn trigger(&mut self, mask: u32, source: u32, cx: &mut Context) {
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
    #[inline(never)]
    pub(super) fn arbitrate(&mut self, cx: &mut Context) {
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

    #[inline(always)]
    fn start(&mut self, sequencer: usize, step: u32, start: u64, cx: &mut Context) {
        let Settings { sample_time: Some(one), interval, samples, period, .. } =
            *self.settings(sequencer, step, cx)
        else {
            return;
        };
        let mut done = start.saturating_add((samples - 1) * interval + one);
        let mut done_cycle = if done == u64::MAX { NEVER } else { cx.clock.cycle_at(done) };
        if done_cycle <= cx.now {
            // The sequencers run on the system clock, so they finish at most one step in each of its cycles.
            done_cycle = cx.now + 1;
            done = cx.clock.picos_at(done_cycle);
        }
        self.free_at = done.saturating_add(interval - one);
        self.conversion = Some(Conversion {
            sequencer,
            step,
            start,
            interval,
            samples,
            done,
            done_cycle,
            period,
        });
    }

    /// The result of a step: the mean of its samples.
    #[inline(always)]
    fn result(&self, conversion: &Conversion, cx: &mut Context) -> u16 {
        let &Conversion { start, interval, samples, .. } = conversion;
        match samples {
            1 => self.settings.sample(start, cx).unwrap_or(0) as u16,
            _ => self.settings.mean(start, interval, samples, cx),
        }
    }

    /// Whether a step is all that the converter does, and its results are dropped with every flag already set.
    #[cold]
    pub(super) fn repeats_without_effect(&self, index: usize, cx: &Context) -> bool {
        let control = self.step_field(SSCTL, index, 0);
        let is_alone =
            (0..4).all(|other| self.sequencers[other].triggered.is_some() == (other == index));
        is_alone
            && self.is_continuous(index)
            && self.step_field(SSOP, index, 0) == 0
            && self.sequencers[index].fifo.len() == DEPTHS[index]
            && self.regs.has(OSTAT, 1 << index)
            && (control & STEP_INTERRUPT == 0 || self.regs.has(RIS, 1 << index))
            && !cx.dma.listens_to(self.unit, index as u8)
    }

    /// The cycle at which the next sample is ready and the cycles between samples, if a sequencer does
    /// nothing but pass each through its empty FIFO, which is at `offset`.
    pub fn steady(&self, sequencer: u8, offset: u32) -> Option<(u64, u64)> {
        let conversion = self.conversion.as_ref()?;
        let is_steady = conversion.sequencer == usize::from(sequencer)
            && offset == SSFIFO + STRIDE * u32::from(sequencer)
            && self.settings.comparator.is_none()
            && self.sequencers[conversion.sequencer].fifo.is_empty()
            && (self.settings.control & STEP_INTERRUPT == 0 || self.regs.has(RIS, 1 << sequencer));
        is_steady.then_some((conversion.done_cycle, conversion.period?.cycles))
    }

    /// Completes a [steady](Self::steady) conversion, whatever the time, and reads its result.
    pub fn take_next_sample(&mut self, cx: &mut Context) -> u16 {
        let Some(Conversion { sequencer, .. }) = self.conversion else { return 0 };
        self.end_conversion(cx);
        self.sequencers[sequencer].fifo.pop().unwrap_or(0)
    }

    /// Moves a dormant conversion on to the repetition that is in progress now.
    #[cold]
    fn wake(&mut self, mut conversion: Conversion, cx: &Context) {
        let period = conversion.samples * conversion.interval;
        let skipped = (cx.clock.picos_at(cx.now).saturating_sub(conversion.done) / period + 1)
            .saturating_mul(period);
        for time in [&mut conversion.start, &mut conversion.done, &mut self.free_at] {
            *time = time.saturating_add(skipped);
        }
        self.conversion =
            Some(Conversion { done_cycle: cx.clock.cycle_at(conversion.done), ..conversion });
    }

    #[inline(never)]
    pub(super) fn end_conversion(&mut self, cx: &mut Context) {
        match &mut self.conversion {
            Some(conversion)
                if !self.is_dormant
                    && let Some(period) = conversion.period
                    && let Some(free_at) = self.free_at.checked_add(period.picos) =>
            {
                let ended = *conversion;
                conversion.start = std::mem::replace(&mut self.free_at, free_at);
                conversion.done += period.picos;
                conversion.done_cycle += period.cycles;
                self.deliver_result(&ended, cx);
            }
            _ => self.end_step(cx),
        }
    }

    #[inline(never)]
    fn end_step(&mut self, cx: &mut Context) {
        let Some(conversion @ Conversion { sequencer, step, .. }) = self.conversion.take() else {
            return;
        };
        if self.is_dormant {
            return self.wake(conversion, cx);
        }
        let is_last = self.settings(sequencer, step, cx).control & STEP_END != 0;
        self.deliver_result(&conversion, cx);
        if !is_last && step as usize + 1 < DEPTHS[sequencer] {
            self.start(sequencer, step + 1, self.free_at, cx);
        }
    }

    /// The settings must be those of its step.
    #[inline(always)]
    fn deliver_result(&mut self, conversion: &Conversion, cx: &mut Context) {
        let (result, sequencer) = (self.result(conversion, cx), conversion.sequencer);
        match self.settings.comparator {
            None => self.store(sequencer, result, cx),
            Some(comparator) => self.compare(comparator, result),
        }
        if self.settings.control & STEP_INTERRUPT != 0 {
            self.regs[RIS] |= 1 << sequencer;
            if !cx.is_tm4c129() {
                cx.dma.pulse(self.unit, sequencer as u8, cx.now);
            }
        }
    }

    #[inline(always)]
    fn store(&mut self, index: usize, result: u16, cx: &mut Context) {
        let sequencer = &mut self.sequencers[index];
        let dropped = !sequencer.fifo.push(result, DEPTHS[index]);
        if dropped && !sequencer.overflowing {
            std::hint::cold_path();
            cx.emit(PeripheralEventKind::Overrun { unit: self.unit, sequencer: Some(index as u8) });
        }
        sequencer.overflowing = dropped;
        self.regs[OSTAT] |= flag(dropped, 1 << index);
    }

    #[inline(never)]
    fn compare(&mut self, comparator: u32, result: u16) {
        let (control, limits) =
            (self.regs[DCCTL + 4 * comparator], self.regs[DCCMP + 4 * comparator]);
        self.regs[DCISC] |= flag(
            self.comparators[comparator as usize].interrupts(result.into(), control, limits),
            1 << comparator,
        );
    }
}
