//! A general-purpose timer of 16/32 or 32/64 bits (data sheets, "General-Purpose Timers").

mod half;

use self::half::{
    ENABLE, Half, LOAD_AT_TIMEOUT, MATCH, MATCH_AT_TIMEOUT, Mode, NO_TIMEOUT_INTERRUPT, Progress,
    Settings, TIMEOUT, TRIGGER_ADC, WAIT_ON_TRIGGER,
};
use super::adc::TRIGGER_TIMER;
use super::clock::Source;
use super::context::{Context, Message, Signal};
use super::event::{PeripheralEventKind, RunningTimer};
use super::lines::vector;
use super::model::{Model, Written};
use super::pins::Function;
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::{Kind, Unit};
use super::{NEVER, Trend};
use crate::bits::flag;
use crate::chips::Chip::{self, Tm4c123, Tm4c1294};

// Each of timer B's registers follows timer A's.
registers! {
    CFG      @ 0x000 = rw(0x7);
    TAMR     @ 0x004 = rw(0xFFFF).unmodelled(0xE000, "a pin action at a time-out");
    TBMR     @ 0x008 = rw(0xFFFF).unmodelled(0xE000, "a pin action at a time-out");
    CTL      @ 0x00C = rw(0x6F7F);
    SYNC     @ 0x010 = ro();
    IMR      @ 0x018 = rw(0x1_2F3F);
    RIS      @ 0x01C = ro();
    MIS      @ 0x020 = ro();
    ICR      @ 0x024 = clears(RIS);
    TAILR    @ 0x028 = rw(!0).reset(!0);
    TBILR    @ 0x02C = rw(!0).reset(!0);
    TAMATCHR @ 0x030 = rw(!0).reset(!0);
    TBMATCHR @ 0x034 = rw(!0).reset(!0);
    TAPR     @ 0x038 = rw(0xFFFF);
    TBPR     @ 0x03C = rw(0xFFFF);
    TAPMR    @ 0x040 = rw(0xFFFF);
    TBPMR    @ 0x044 = rw(0xFFFF);
    TAR      @ 0x048 = ro().volatile();
    TBR      @ 0x04C = ro().volatile();
    TAV      @ 0x050 = ro().volatile();
    TBV      @ 0x054 = ro().volatile();
    TAPS     @ 0x05C = ro().volatile();
    TBPS     @ 0x060 = ro().volatile();
    TAPV     @ 0x064 = ro().volatile().only(Tm4c123);
    TBPV     @ 0x068 = ro().volatile().only(Tm4c123);
    DMAEV    @ 0x06C = rw(0xF1F).only(Tm4c1294);
    ADCEV    @ 0x070 = rw(0xF1F).only(Tm4c1294);
    PP       @ 0xFC0 = ro();
    CC       @ 0xFC8 = rw(1).only(Tm4c1294);
}

const CFG_RTC: u32 = 1;
const CFG_SPLIT: u32 = 4;
const ALL_EVENTS: u32 = 0x1F;
const DMA_DONE: u32 = 1 << 5;
/// The bits of RIS that go to each half's vector.
const HALF_INTERRUPTS: [u32; 2] = [0x1_003F, 0x2F00];

#[derive(Clone, Debug)]
pub(super) struct Timer {
    regs: Registers,
    unit: Unit,
    /// Timer A's. Timer B has the next.
    vector: u16,
    halves: [Half; 2],
    /// For each half, the time-outs since its flag was set.
    lost: [u64; 2],
}

/// Moves events from timer A's bits to those of a half.
fn to_half(events: u32, half: usize) -> u32 {
    if half == 0 { events } else { (events & 0x27) << 8 | (events & MATCH) << 7 }
}

/// Moves a half's bits to those of timer A.
fn from_half(bits: u32, half: usize) -> u32 {
    if half == 0 { bits & ALL_EVENTS } else { bits >> 8 & 0x7 | bits >> 7 & MATCH }
}

impl Timer {
    pub fn new(unit: Unit, chip: Chip) -> Timer {
        let mut regs = Registers::new(&TABLE, chip);
        regs[PP] = if chip == Tm4c1294 { 0x70 } else { u32::from(unit.kind == Kind::WideTimer) };
        let vector = vector(chip, format!("{unit}A"));
        let mut timer = Timer { regs, unit, vector, halves: Default::default(), lost: [0; 2] };
        timer.configure(true);
        timer
    }

    /// The halves that run periodically and interrupt, or trigger the ADC or the uDMA.
    pub fn running(&self, cx: &Context) -> impl Iterator<Item = RunningTimer> {
        (0..2).filter_map(|index| {
            let (mut half, vector) = (self.halves[index].clone(), self.vector + index as u16);
            let has_effect =
                from_half(self.regs[IMR], index) != 0 || self.triggers(index, cx) != (0, 0);
            (has_effect && half.is_counting() && half.settings.mode == Mode::Periodic).then(|| {
                let ticks = half.stopwatch.lap(&cx.clock, cx.now);
                half.count(ticks);
                RunningTimer {
                    name: cx.chip.vector_name(vector).unwrap_or_default(),
                    vector,
                    period: cx.clock.cycles_in(half.stopwatch.source(), half.counter.period()),
                    next_timeout: half
                        .stopwatch
                        .cycle_after(half.ticks_to_event(TIMEOUT, false), &cx.clock),
                }
            })
        })
    }

    /// The width of a half, without its prescaler, which is half as wide.
    fn bits(&self) -> u32 {
        if self.unit.kind == Kind::WideTimer { 32 } else { 16 }
    }

    fn is_split(&self) -> bool {
        self.regs.has(CFG, CFG_SPLIT)
    }

    /// The value of timer A's register at `offset`, extended by timer B's in a wide timer.
    fn concatenated(&self, offset: u32) -> u64 {
        u64::from(self.regs[offset])
            | u64::from(flag(self.bits() == 32, self.regs[offset + 4])) << 32
    }

    fn settings(&self, half: usize) -> Settings {
        let of_half = |offset: u32| self.regs[offset + 4 * half as u32];
        let (options, control) = (of_half(TAMR), self.regs[CTL] >> (8 * half) & 0xFF);
        let mut settings = Settings {
            mode: Mode::from_register(options),
            options,
            control,
            ..Settings::default()
        };
        let bits = self.bits();
        if !self.is_split() {
            settings.mask = u64::MAX >> (64 - 2 * bits);
            (settings.load, settings.match_value) =
                (self.concatenated(TAILR), self.concatenated(TAMATCHR));
            if half == 1 {
                settings.mode = Mode::Off;
            } else if self.regs[CFG] == CFG_RTC {
                (settings.mode, settings.load) = (Mode::Rtc, settings.mask);
            }
            return settings;
        }
        let low = |offset, bits: u32| u64::from(of_half(offset)) & ((1 << bits) - 1);
        let (prescale, prescale_match) = (low(TAPR, bits / 2), low(TAPMR, bits / 2));
        settings.mask = (1 << (bits + bits / 2)) - 1;
        if matches!(settings.mode, Mode::OneShot | Mode::Periodic) && !settings.counts_up() {
            settings.prescale = Some(prescale + 1);
            settings.load = low(TAILR, bits) * (prescale + 1) + prescale;
            settings.match_value =
                low(TAMATCHR, bits) * (prescale + 1) + prescale_match.min(prescale);
        } else {
            settings.load = prescale << bits | low(TAILR, bits);
            settings.match_value = prescale_match << bits | low(TAMATCHR, bits);
        }
        settings
    }

    /// Gives the halves what the registers now say.
    fn configure(&mut self, restart: bool) {
        for index in 0..2 {
            let new = self.settings(index);
            let half = &mut self.halves[index];
            let old = std::mem::replace(&mut half.settings, new);
            if restart || (old.mode, old.counts_up()) != (new.mode, new.counts_up()) {
                half.restart();
                half.counter.value += u64::from(new.mode == Mode::Rtc);
            }
            if !(new.has(MATCH_AT_TIMEOUT) && old.is_enabled()) {
                half.match_value = new.match_value;
            }
            if new.is_enabled() && !old.is_enabled() {
                half.waiting = new.has(WAIT_ON_TRIGGER);
            }
        }
    }

    /// A new load value takes effect at once, unless the mode defers it to the next time-out.
    fn reload(&mut self, index: usize) {
        let index = if self.is_split() { index } else { 0 };
        let rtc_value = self.concatenated(TAILR);
        let half = &mut self.halves[index];
        if half.settings.mode == Mode::Rtc {
            half.counter.value = rtc_value;
        } else if !(half.settings.has(LOAD_AT_TIMEOUT) && half.settings.is_enabled()) {
            half.counter.load = half.settings.load;
            if !half.counter.up {
                half.counter.value = half.counter.load;
            }
        }
    }

    /// What a half's value register and its prescaler's show of its counter, or of what it captured.
    fn visible(&self, index: usize, captured: bool) -> (u32, u32) {
        let half = &self.halves[if self.is_split() { index } else { 0 }];
        let value =
            if captured && half.shows_capture() { half.captured } else { half.counter.value };
        let bits = self.bits();
        if !self.is_split() {
            return ((value >> (bits * index as u32)) as u32, 0);
        }
        let (count, prescaler) = match half.settings.prescale {
            Some(ticks) => (value / ticks, value % ticks),
            None => (value & ((1 << bits) - 1), value >> bits),
        };
        let hides_prescaler =
            bits == 32 || captured && matches!(half.settings.mode, Mode::OneShot | Mode::Periodic);
        (count as u32 | flag(!hides_prescaler, (prescaler as u32) << 16), prescaler as u32)
    }

    fn write_value(&mut self, index: usize, value: u32) {
        let (bits, split, value) = (self.bits(), self.is_split(), u64::from(value));
        let half = &mut self.halves[if split { index } else { 0 }];
        let (low, old) = ((1 << bits) - 1, half.counter.value);
        half.counter.value = match half.settings.prescale {
            Some(ticks) => (value & low) * ticks + ticks - 1,
            None if split => old & !low | value & low,
            None if index == 0 => old & !0xFFFF_FFFF | value,
            None => old & low | (value & low) << bits,
        };
    }

    /// The events of a half that trigger the ADCs, and those that request a uDMA transfer.
    fn triggers(&self, index: usize, cx: &Context) -> (u32, u32) {
        let (adc, dma) = match cx.chip {
            Tm4c123 => (TIMEOUT, ALL_EVENTS),
            Tm4c1294 => (from_half(self.regs[ADCEV], index), from_half(self.regs[DMAEV], index)),
        };
        let to_adc = self.halves[index].settings.control & TRIGGER_ADC != 0;
        (flag(to_adc, adc), flag(cx.dma.listens_to(self.unit, index as u8), dma))
    }

    fn apply(&mut self, index: usize, progress: Progress, cx: &mut Context) {
        let Progress { events, timeouts, stopped } = progress;
        if events & TIMEOUT != 0 {
            self.count_lost(index, timeouts, cx);
            self.trigger_next_in_chain(index, cx);
        }
        let silent = flag(self.halves[index].settings.has(NO_TIMEOUT_INTERRUPT), TIMEOUT);
        self.regs[RIS] |= to_half(events & !silent, index);
        let (adc, dma) = self.triggers(index, cx);
        if events & adc != 0 {
            cx.trigger_adcs(TRIGGER_TIMER, 0);
        }
        if events & dma != 0 {
            cx.dma.pulse(self.unit, index as u8, cx.now);
        }
        if stopped {
            self.regs[CTL] &= !(ENABLE << (8 * index));
            self.halves[index].settings.control &= !ENABLE;
        }
    }

    fn count_lost(&mut self, index: usize, timeouts: u64, cx: &mut Context) {
        let bit = to_half(TIMEOUT, index);
        if self.regs.has(IMR, bit) && self.regs.has(RIS, bit) {
            if self.lost[index] == 0 {
                cx.emit(PeripheralEventKind::LostInterrupt {
                    vector: self.vector + index as u16,
                    count: 1,
                });
            }
            self.lost[index] += timeouts;
        }
    }

    /// Reports the losses after the first, once the flag has been cleared.
    fn report_lost(&mut self, cx: &mut Context) {
        for index in (0..2).filter(|&index| !self.regs.has(RIS, to_half(TIMEOUT, index))) {
            if let lost @ 2.. = std::mem::take(&mut self.lost[index]) {
                cx.emit(PeripheralEventKind::LostInterrupt {
                    vector: self.vector + index as u16,
                    count: lost - 1,
                });
            }
        }
    }

    fn trigger_next_in_chain(&mut self, index: usize, cx: &mut Context) {
        if index == 0 && self.is_split() {
            self.halves[1].waiting = false;
        } else if cx.waiting_timers != 0 {
            let next = (self.unit.index + 1) % self.unit.kind.count(cx.chip);
            cx.signal(Signal::To(Unit::new(self.unit.kind, next), Message::Chain));
        }
    }

    /// The events of a half that must happen on time, because something would notice.
    fn wanted_events(&self, index: usize, cx: &Context) -> u32 {
        let (raised, unmasked) =
            (from_half(self.regs[RIS], index), from_half(self.regs[IMR], index));
        let (adc, dma) = self.triggers(index, cx);
        let first_loss = flag(self.lost[index] == 0, unmasked & TIMEOUT);
        !raised | adc | dma | first_loss | flag(cx.waiting_timers != 0, TIMEOUT)
    }

    /// Keeps this timer's bit in the mask of those that wait for a trigger.
    fn publish_waiting(&self, cx: &mut Context) {
        let bit = 1 << (self.unit.index + 8 * u8::from(self.unit.kind == Kind::WideTimer));
        let waits = self.halves.iter().any(|half| half.waiting && half.settings.is_enabled());
        if waits != (cx.waiting_timers & bit != 0) {
            cx.waiting_timers ^= bit;
            cx.signal(Signal::RefreshAll);
        }
    }

    fn source(&self, index: usize, cx: &Context) -> Source {
        match self.halves[index].settings.mode {
            // The 32.768 kHz input is divided down to seconds.
            Mode::Rtc => Source::Fixed(1),
            _ if self.regs[CC] != 0 => Source::Fixed(cx.clocks.alternate_hz),
            _ => Source::System,
        }
    }

    /// Timer 0's SYNC has two bits for each timer, and after those two for each wide timer.
    fn synchronize(value: u32, cx: &mut Context) {
        let units = |kind: Kind| (0..kind.count(cx.chip)).map(move |index| Unit::new(kind, index));
        for (position, unit) in units(Kind::Timer).chain(units(Kind::WideTimer)).enumerate() {
            cx.signals
                .push_back(Signal::To(unit, Message::Synchronize(value >> (2 * position) & 3)));
        }
    }
}

impl Model for Timer {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn catch_up(&mut self, cx: &mut Context) {
        // Timer B goes first, since timer A's time-out may start it.
        for index in [1, 0] {
            let half = &mut self.halves[index];
            let ticks = half.stopwatch.lap(&cx.clock, cx.now);
            if ticks > 0 && half.is_counting() {
                let progress = half.count(ticks);
                if progress.events != 0 {
                    self.apply(index, progress, cx);
                }
            }
        }
    }

    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        match offset {
            MIS => self.regs[RIS] & self.regs[IMR],
            TAR | TBR => self.visible(usize::from(offset == TBR), true).0,
            TAV | TBV => self.visible(usize::from(offset == TBV), false).0,
            TAPS | TBPS => self.visible(usize::from(offset == TBPS), true).1,
            TAPV | TBPV => self.visible(usize::from(offset == TBPV), false).1,
            TAILR..TAPR if self.bits() == 16 && (self.is_split() || offset & 4 != 0) => {
                self.regs[offset] & 0xFFFF
            }
            _ => self.regs[offset],
        }
    }

    fn trend(&self, offset: u32, cx: &Context) -> Option<Trend> {
        let half = match offset {
            TAR | TAV => &self.halves[0],
            TBR | TBV if self.is_split() => &self.halves[1],
            _ => return None,
        };
        let shows_each_tick = !self.is_split() || half.settings.prescale == Some(1);
        (shows_each_tick && half.counts_each_cycle()).then(|| Trend {
            slope: if half.counter.up { 1 } else { -1 },
            until: half.stopwatch.cycle_after(half.counter.ticks_to_timeout(), &cx.clock),
        })
    }

    fn write(&mut self, Written { offset, value, .. }: Written, cx: &mut Context) {
        match offset {
            ICR => self.report_lost(cx),
            SYNC if self.unit == Unit::new(Kind::Timer, 0) => Timer::synchronize(value, cx),
            TAV | TBV => self.write_value(usize::from(offset == TBV), value),
            TAILR | TBILR | TAPR | TBPR => {
                self.configure(false);
                let is_used =
                    self.is_split() || offset == TAILR || offset == TBILR && self.bits() == 32;
                if is_used {
                    self.reload(usize::from(matches!(offset, TBILR | TBPR)));
                }
            }
            _ => self.configure(offset == CFG),
        }
    }

    fn receive(&mut self, message: Message, cx: &mut Context) {
        match message {
            Message::Resume => {
                self.halves.iter_mut().for_each(|half| _ = half.stopwatch.lap(&cx.clock, cx.now))
            }
            Message::Chain => self.halves[0].waiting = false,
            Message::Capture { half, high } => {
                let progress = self.halves[usize::from(half)].capture(high);
                self.apply(half.into(), progress, cx);
            }
            Message::Synchronize(halves) => (0..2)
                .filter(|index| halves >> index & 1 != 0)
                .for_each(|index| self.halves[index].restart()),
            Message::DmaDone(half) if cx.is_tm4c129() => {
                self.regs[RIS] |= to_half(DMA_DONE, half.into())
            }
            Message::DmaDone(half) => cx.lines.pulse(self.vector + u16::from(half)),
            _ => {}
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        self.publish_waiting(cx);
        let mut next = NEVER;
        for (index, interrupts) in HALF_INTERRUPTS.into_iter().enumerate() {
            let (vector, pin) = (self.vector + index as u16, Function::Ccp(self.unit, index as u8));
            cx.lines.set(vector, self.regs.has(RIS, self.regs[IMR] & interrupts));
            cx.drive(pin, self.halves[index].output());
            let (source, wanted) = (self.source(index, cx), self.wanted_events(index, cx));
            let half = &mut self.halves[index];
            half.stopwatch.select(source, &cx.clock, cx.now);
            if matches!(half.settings.mode, Mode::EdgeCount | Mode::EdgeTime) {
                cx.pins.use_as_input(pin);
            }
            if half.is_counting() {
                if let Some(cycles) = cx.timer_delays.remove(&vector) {
                    half.hold = half.hold.saturating_add(cx.clock.ticks_in(source, cycles));
                }
                let ticks = half
                    .ticks_to_event(wanted, half.settings.mode == Mode::Pwm && cx.is_observed(pin));
                next = next.min(half.stopwatch.cycle_after(ticks, &cx.clock));
            }
        }
        next
    }
}
