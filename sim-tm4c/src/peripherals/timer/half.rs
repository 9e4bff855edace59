//! One counter of a general-purpose timer: timer A, timer B, or both concatenated.

use crate::bits::{field, flag};
use crate::peripherals::clock::{Source, Stopwatch};
use crate::peripherals::counter::Counter;

/// Events, by their bits for timer A in RIS, IMR, ADCEV and DMAEV.
pub(super) const TIMEOUT: u32 = 1 << 0;
pub(super) const CAPTURE_MATCH: u32 = 1 << 1;
pub(super) const CAPTURE_EVENT: u32 = 1 << 2;
pub(super) const RTC_MATCH: u32 = 1 << 3;
pub(super) const MATCH: u32 = 1 << 4;

/// Bits of GPTMTnMR.
const COUNT_UP: u32 = 1 << 4;
const MATCH_INTERRUPT: u32 = 1 << 5;
pub(super) const WAIT_ON_TRIGGER: u32 = 1 << 6;
const SNAPSHOT: u32 = 1 << 7;
pub(super) const LOAD_AT_TIMEOUT: u32 = 1 << 8;
const PWM_INTERRUPT: u32 = 1 << 9;
pub(super) const MATCH_AT_TIMEOUT: u32 = 1 << 10;
pub(super) const NO_TIMEOUT_INTERRUPT: u32 = 1 << 12;

/// Bits of a half's byte in GPTMCTL.
pub(super) const ENABLE: u32 = 1 << 0;
pub(super) const TRIGGER_ADC: u32 = 1 << 5;
const INVERT_PWM: u32 = 1 << 6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Mode {
    #[default]
    Off,
    OneShot,
    Periodic,
    Rtc,
    EdgeCount,
    EdgeTime,
    Pwm,
}

impl Mode {
    pub fn from_register(mode: u32) -> Mode {
        const EDGE_TIME: u32 = 1 << 2;
        const ALTERNATE: u32 = 1 << 3;
        match mode & 3 {
            0 => Mode::Off,
            1 | 2 if mode & ALTERNATE != 0 => Mode::Pwm,
            1 => Mode::OneShot,
            2 => Mode::Periodic,
            _ if mode & EDGE_TIME != 0 => Mode::EdgeTime,
            _ => Mode::EdgeCount,
        }
    }
}

/// What the registers say of a half. A prescaler is folded into the values, so that each tick counts one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Settings {
    pub mode: Mode,
    /// GPTMTnMR.
    pub options: u32,
    /// The half's byte of GPTMCTL.
    pub control: u32,
    pub load: u64,
    pub match_value: u64,
    pub mask: u64,
    /// The ticks in one count of the visible counter if the prescaler divides, or `None` if it extends the counter.
    pub prescale: Option<u64>,
}

impl Settings {
    pub fn counts_up(&self) -> bool {
        self.mode == Mode::Rtc || self.mode != Mode::Pwm && self.has(COUNT_UP)
    }

    pub fn has(&self, option: u32) -> bool {
        self.options & option != 0
    }

    pub fn is_enabled(&self) -> bool {
        self.control & ENABLE != 0
    }

    /// Whether GPTMCTL's TnEVENT selects an edge to this level.
    fn selects_edge(&self, rising: bool) -> bool {
        match field(self.control, 2, 2) {
            0 => rising,
            1 => !rising,
            _ => true,
        }
    }

    /// The events of the PWM output's two edges: at the reload, and at the match.
    fn pwm_events(&self) -> (u32, u32) {
        let inverted = self.control & INVERT_PWM != 0;
        let event =
            |rising| flag(self.has(PWM_INTERRUPT) && self.selects_edge(rising), CAPTURE_EVENT);
        (event(!inverted), event(inverted))
    }

    /// The events of a time-out and of a match.
    fn events(&self) -> (u32, u32) {
        match self.mode {
            Mode::OneShot | Mode::Periodic => (TIMEOUT, flag(self.has(MATCH_INTERRUPT), MATCH)),
            Mode::Rtc => (0, RTC_MATCH),
            // By the data sheet, only one-shot and periodic timers raise the timeout flag.
            Mode::EdgeTime => (0, 0),
            Mode::Pwm => self.pwm_events(),
            Mode::Off | Mode::EdgeCount => (0, 0),
        }
    }
}

/// What happened while a half caught up.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Progress {
    pub events: u32,
    pub timeouts: u64,
    /// The half has finished, and clears its enable bit.
    pub stopped: bool,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Half {
    pub settings: Settings,
    pub counter: Counter,
    /// The match value in force. That of the settings may wait for a time-out.
    pub match_value: u64,
    pub stopwatch: Stopwatch,
    /// The value at the last captured edge or snapshot.
    pub captured: u64,
    /// It is enabled, but waits for the timer before it in the daisy chain.
    pub waiting: bool,
    /// Ticks to ignore, which shift the timer's phase.
    pub hold: u64,
}

impl Half {
    /// Starts a new period with the values of the settings.
    pub fn restart(&mut self) {
        self.counter = Counter {
            value: 0,
            load: self.settings.load,
            mask: self.settings.mask,
            up: self.settings.counts_up(),
        };
        self.counter.value = self.counter.start();
        self.match_value = self.settings.match_value;
    }

    pub fn is_counting(&self) -> bool {
        self.settings.is_enabled()
            && !self.waiting
            && !matches!(self.settings.mode, Mode::Off | Mode::EdgeCount)
    }

    /// Whether its value registers move by one in each cycle of the core.
    pub fn counts_each_cycle(&self) -> bool {
        let is_free = self.hold == 0 && !self.shows_capture();
        self.is_counting() && is_free && self.stopwatch.source() == Source::System
    }

    /// Whether the next time-out does more than restart the counter.
    fn changes_at_timeout(&self) -> bool {
        self.settings.mode == Mode::OneShot
            || self.counter.load != self.settings.load
            || self.match_value != self.settings.match_value
    }

    pub fn count(&mut self, ticks: u64) -> Progress {
        let held = self.hold.min(ticks);
        self.hold -= held;
        let (on_timeout, on_match) = self.settings.events();
        // A time-out that changes something is an event, so no ticks follow it here.
        let changes = self.changes_at_timeout();
        let ticks = if changes {
            (ticks - held).min(self.counter.ticks_to_timeout())
        } else {
            ticks - held
        };
        let matched = on_match != 0 && self.counter.ticks_to(self.match_value) <= ticks;
        let timeouts = self.counter.count(ticks);
        if timeouts > 0 && changes {
            self.restart();
        }
        if timeouts > 0 && self.settings.mode == Mode::Periodic {
            self.captured = self.counter.start();
        }
        let events = flag(timeouts > 0, on_timeout) | flag(matched, on_match);
        Progress { events, timeouts, stopped: timeouts > 0 && self.settings.mode == Mode::OneShot }
    }

    /// Takes an edge on the capture pin.
    pub fn capture(&mut self, rising: bool) -> Progress {
        let mut progress = Progress::default();
        if !self.settings.is_enabled() || !self.settings.selects_edge(rising) {
            return progress;
        }
        match self.settings.mode {
            Mode::EdgeTime => {
                self.captured = self.counter.value;
                progress.events = CAPTURE_EVENT;
            }
            Mode::EdgeCount => {
                self.counter.count(1);
                progress.events = CAPTURE_EVENT;
                if self.counter.value == self.match_value {
                    self.restart();
                    progress.events |= CAPTURE_MATCH;
                    progress.stopped = !self.counter.up;
                }
            }
            _ => {}
        }
        progress
    }

    /// The ticks to the next of the `wanted` events, or with `edges` to the next change of the PWM output.
    pub fn ticks_to_event(&self, wanted: u32, edges: bool) -> u64 {
        let (on_timeout, on_match) = self.settings.events();
        let snapshots = self.shows_capture()
            && self.settings.mode == Mode::Periodic
            && self.captured != self.counter.start();
        let needs_timeout =
            edges || snapshots || on_timeout & wanted != 0 || self.changes_at_timeout();
        let to_timeout = if needs_timeout { self.counter.ticks_to_timeout() } else { u64::MAX };
        let to_match = if edges || on_match & wanted != 0 {
            self.counter.ticks_to(self.match_value)
        } else {
            u64::MAX
        };
        to_timeout.min(to_match).saturating_add(self.hold)
    }

    /// Whether GPTMTnR shows the captured value and not the counter.
    pub fn shows_capture(&self) -> bool {
        self.settings.mode == Mode::EdgeTime
            || self.settings.mode == Mode::Periodic && self.settings.has(SNAPSHOT)
    }

    /// The level of the pin in PWM mode: high from the reload to the match.
    pub fn output(&self) -> Option<bool> {
        let active = self.counter.value > self.match_value || self.match_value > self.counter.load;
        let high =
            (active && self.settings.is_enabled()) != (self.settings.control & INVERT_PWM != 0);
        (self.settings.mode == Mode::Pwm).then_some(high)
    }
}
