//! System control: identification, oscillators, the PLL, and each peripheral's clock gate and reset.

use super::NEVER;
use super::clock::Source;
use super::clock_tree::{self, ClockTree, PLLFREQ0_PLLPWR, RCC_MOSCDIS, RCC_PWRDN};
use super::context::{Context, Signal};
use super::lines::vector;
use super::model::{Model, Written};
use super::registers::{Registers, Table, clears, registers, ro, rw};
use super::unit::{Kind, Unit};
use crate::bits::{field, set_bits};
use crate::chips::Chip::{self, Tm4c123, Tm4c1294};

/// The words in each bank that has one for every kind of peripheral.
const KINDS: u32 = 42;

registers! {
    DID0        @ 0x000 = ro();
    DID1        @ 0x004 = ro();
    DC0         @ 0x008 = ro().reset(0x007F_007F).only(Tm4c123);
    DC1         @ 0x010 = ro().reset(0x1333_2FFF).only(Tm4c123);
    DC2         @ 0x014 = ro().reset(0x030F_F337).only(Tm4c123);
    DC3         @ 0x018 = ro().reset(0xBFFF_8FFF).only(Tm4c123);
    DC4         @ 0x01C = ro().reset(0x0004_F03F).only(Tm4c123);
    PBORCTL     @ 0x030 = rw(0x6).only(Tm4c123);
    PTBOCTL     @ 0x038 = rw(0x303).only(Tm4c1294);
    SRCR        @ 0x040 = rw(!0).array(3, 4).only(Tm4c123);
    RIS         @ 0x050 = ro();
    IMC         @ 0x054 = rw(0xDCA);
    MISC        @ 0x058 = clears(RIS);
    RESC        @ 0x05C = rw(0x1_107F).reset(0x2);
    RCC         @ 0x060 = rw(0x0FDE_2FF1).reset(0x078E_3AD1).unmodelled(RCC_ACG, "gating in sleep").only(Tm4c123);
    PWRTC       @ 0x060 = ro().only(Tm4c1294);
    NMIC        @ 0x064 = ro().only(Tm4c1294);
    GPIOHBCTL   @ 0x06C = rw(0x3F).reset(0x7E00).only(Tm4c123);
    RCC2        @ 0x070 = rw(0xDFC0_6870).reset(0x07C0_6810).only(Tm4c123);
    MOSCCTL     @ 0x07C = rw(0x1F);
    RSCLKCFG    @ 0x0B0 = rw(0x3FFF_FFFF).unmodelled(RSCLKCFG_ACG, "gating in sleep").only(Tm4c1294);
    MEMTIM0     @ 0x0C0 = rw(0x03FF_03FF).reset(0x0030_0030).only(Tm4c1294);
    LEGACY_RCGC @ 0x100 = rw(!0).array(3, 4).only(Tm4c123);
    LEGACY_SCGC @ 0x110 = rw(!0).array(3, 4).only(Tm4c123);
    LEGACY_DCGC @ 0x120 = rw(!0).array(3, 4).only(Tm4c123);
    ALTCLKCFG   @ 0x138 = rw(0xF).only(Tm4c1294);
    DSCLKCFG    @ 0x144 = rw(!0).unmodelled(!0, "the deep-sleep clock");
    DIVSCLK     @ 0x148 = rw(0x8003_00FF).unmodelled(1 << 31, "the clock output").only(Tm4c1294);
    PLLFREQ0    @ 0x160 = rw(0x008F_FFFF);
    PLLFREQ1    @ 0x164 = rw(0x1F1F);
    PLLSTAT     @ 0x168 = ro();
    SLPPWRCFG   @ 0x188 = rw(0x33);
    DSLPPWRCFG  @ 0x18C = rw(0x333);
    LDOSPCTL    @ 0x1B4 = rw(0x8000_00FF).reset(0x18);
    LDODPCTL    @ 0x1BC = rw(0x8000_00FF).reset(0x12);
    BOOTCFG     @ 0x1D0 = ro().reset(0xFFFF_FFFE);
    RESBEHAVCTL @ 0x1D8 = rw(0xFF).reset(!0).only(Tm4c1294);
    USERREG     @ 0x1E0 = ro().reset(!0).array(4, 4);
    FMPRE       @ 0x200 = ro().reset(!0).array(16, 4);
    PP          @ 0x300 = ro().array(KINDS, 4);
    FMPPE       @ 0x400 = ro().reset(!0).array(16, 4);
    SR          @ 0x500 = rw(!0).array(KINDS, 4);
    RCGC        @ 0x600 = rw(!0).array(KINDS, 4);
    SCGC        @ 0x700 = rw(!0).array(KINDS, 4);
    DCGC        @ 0x800 = rw(!0).array(KINDS, 4);
    PC          @ 0x900 = rw(!0).reset(!0).array(KINDS, 4).only(Tm4c1294);
    PR          @ 0xA00 = ro().array(KINDS, 4);
    UNIQUEID    @ 0xF20 = ro().reset(0x544D_3443).array(4, 4).only(Tm4c1294);
}

/// These have SCGC and DCGC gate the peripherals' clocks in sleep.
pub(crate) const RCC_ACG: u32 = 1 << 27;
pub(crate) const RSCLKCFG_ACG: u32 = 1 << 29;
pub(crate) const MOSCCTL_HIGH_RANGE: u32 = 1 << 4;
const RIS_PLL_LOCKED: u32 = 1 << 6;
const RIS_MOSC_READY: u32 = 1 << 8;
const MOSCCTL_OFF: u32 = 0xC;
pub(crate) const RSCLKCFG_NEWFREQ: u32 = 1 << 30;
pub(crate) const RSCLKCFG_MEMTIMU: u32 = 1 << 31;

/// An estimate: the data sheets give only a maximum, of 18 ms, which depends on the crystal.
const MOSC_START_MICROS: u64 = 100;
/// The PLL locks in this many periods of its divided reference.
const PLL_LOCK_PERIODS: u64 = 512;
/// The MAC address 02:00:00:00:00:01, which is locally administered, as USER0 and USER1 hold it.
const MAC_ADDRESS: [u32; 2] = [0x00_0002, 0x01_0000];

/// The TM4C123's legacy RCGCn and SRCRn: the register, its bit, and the peripheral.
#[rustfmt::skip]
const LEGACY_BITS: [(u32, u32, Kind, u8); 31] = [
    (0, 3, Kind::Watchdog, 0), (0, 6, Kind::Hibernation, 0), (0, 16, Kind::Adc, 0), (0, 17, Kind::Adc, 1),
    (0, 20, Kind::Pwm, 0), (0, 24, Kind::Can, 0), (0, 25, Kind::Can, 1), (0, 28, Kind::Watchdog, 1),
    (1, 0, Kind::Uart, 0), (1, 1, Kind::Uart, 1), (1, 2, Kind::Uart, 2), (1, 4, Kind::Ssi, 0), (1, 5, Kind::Ssi, 1),
    (1, 8, Kind::Qei, 0), (1, 9, Kind::Qei, 1), (1, 12, Kind::I2c, 0), (1, 14, Kind::I2c, 1),
    (1, 16, Kind::Timer, 0), (1, 17, Kind::Timer, 1), (1, 18, Kind::Timer, 2), (1, 19, Kind::Timer, 3),
    (1, 24, Kind::Comparator, 0), (1, 25, Kind::Comparator, 0),
    (2, 0, Kind::Gpio, 0), (2, 1, Kind::Gpio, 1), (2, 2, Kind::Gpio, 2), (2, 3, Kind::Gpio, 3), (2, 4, Kind::Gpio, 4),
    (2, 5, Kind::Gpio, 5), (2, 13, Kind::Dma, 0), (2, 16, Kind::Usb, 0),
];

#[derive(Clone, Debug)]
pub(super) struct SystemControl {
    regs: Registers,
    vector: u16,
    mosc_on: bool,
    mosc_ready_at: u64,
    /// The PLLFREQ registers on which the PLL runs, or `None` while it is off.
    pll: Option<[u32; 2]>,
    pll_locks_at: u64,
    flash_wait_states: u32,
}

impl SystemControl {
    pub fn new(chip: Chip) -> SystemControl {
        let mut regs = Registers::new(&TABLE, chip);
        match chip {
            Tm4c123 => (regs[DID0], regs[DID1]) = (0x1805_0102, 0x10A1_606E),
            Tm4c1294 => {
                (regs[DID0], regs[DID1], regs[MOSCCTL]) = (0x180A_0002, 0x101F_C06E, MOSCCTL_OFF);
                [regs[USERREG], regs[USERREG + 4]] = MAC_ADDRESS;
            }
        }
        for kind in Kind::GATED {
            regs[word_of(PP, kind)] = (1 << kind.count(chip)) - 1;
        }
        regs[word_of(RCGC, Kind::Hibernation)] = 1;
        let vector = vector(chip, "SYSCTL");
        SystemControl {
            regs,
            vector,
            mosc_on: false,
            mosc_ready_at: NEVER,
            pll: None,
            pll_locks_at: NEVER,
            flash_wait_states: 0,
        }
    }

    /// Applies a write to the word of a kind in RCGC or SR.
    fn gate_or_reset(&mut self, bank: u32, kind: Kind, old: u32, cx: &mut Context) {
        let offset = word_of(bank, kind);
        self.regs[offset] &= self.regs[word_of(PP, kind)];
        for index in set_bits(old ^ self.regs[offset]) {
            let (unit, on) = (Unit::new(kind, index), self.regs.has(offset, 1 << index));
            cx.signal(if bank == RCGC { Signal::Gate { unit, on } } else { Signal::Reset(unit) });
        }
    }

    /// A bit that changes in a legacy register changes the peripheral's own bit too.
    fn write_legacy(
        &mut self,
        bank: u32,
        register: u32,
        Written { value, old, .. }: Written,
        cx: &mut Context,
    ) {
        for (_, bit, kind, index) in LEGACY_BITS
            .into_iter()
            .filter(|row| row.0 == register && field(old ^ value, row.1, 1) != 0)
        {
            let before = self.regs[word_of(bank, kind)];
            self.regs.assign(word_of(bank, kind), 1 << index, field(value, bit, 1) != 0);
            self.gate_or_reset(bank, kind, before, cx);
        }
    }

    fn update_oscillator(&mut self, on: bool, cx: &Context) {
        if on != self.mosc_on {
            self.mosc_on = on;
            self.mosc_ready_at =
                if on { cx.clock.after_micros(cx.now, MOSC_START_MICROS) } else { NEVER };
        }
    }

    /// Turns the PLL off, or has it lock on new settings.
    fn restart_pll(&mut self, settings: Option<[u32; 2]>, reference_hz: u32, cx: &Context) {
        self.pll = settings;
        self.regs[PLLSTAT] = 0;
        self.pll_locks_at = settings.map_or(NEVER, |[_, dividers]| {
            let periods = PLL_LOCK_PERIODS * u64::from(field(dividers, 0, 5) + 1);
            cx.now + cx.clock.cycles_in(Source::Fixed(reference_hz), periods)
        });
    }

    fn update_tm4c123_clocks(&mut self, cx: &mut Context) {
        let (rcc, rcc2) = (self.regs[RCC], self.regs[RCC2]);
        self.update_oscillator(rcc & RCC_MOSCDIS == 0, cx);
        let settings = clock_tree::tm4c123_pll_settings(rcc);
        [self.regs[PLLFREQ0], self.regs[PLLFREQ1]] = settings;
        let wanted = (clock_tree::governing(rcc, rcc2) & RCC_PWRDN == 0).then_some(settings);
        if wanted != self.pll {
            self.restart_pll(wanted, clock_tree::crystal_hz(rcc), cx);
        } else if self.regs[PLLSTAT] != 0 {
            // Start-up code clears the lock flag, rewrites the same settings, and waits for the flag.
            self.regs[RIS] |= RIS_PLL_LOCKED;
        }
        cx.signal(Signal::Clocks(ClockTree::of_tm4c123(&self.regs)));
    }

    /// `commands` has what was written to RSCLKCFG, whose two highest bits apply other registers.
    fn update_tm4c129_clocks(&mut self, commands: u32, cx: &mut Context) {
        self.update_oscillator(!self.regs.has(MOSCCTL, MOSCCTL_OFF), cx);
        let powered = self.regs.has(PLLFREQ0, PLLFREQ0_PLLPWR);
        let wanted = powered.then_some(clock_tree::pll_registers(&self.regs));
        if powered != self.pll.is_some() || commands & RSCLKCFG_NEWFREQ != 0 && wanted != self.pll {
            self.restart_pll(wanted, clock_tree::pll_reference_hz(&self.regs), cx);
        }
        if commands & RSCLKCFG_MEMTIMU != 0 {
            self.flash_wait_states = self.regs.field(MEMTIM0, 0, 4);
        }
        cx.signal(Signal::Clocks(ClockTree::of_tm4c129(
            &self.regs,
            self.pll.unwrap_or_default(),
            self.flash_wait_states,
        )));
    }
}

/// The offset of a kind's word in a bank.
fn word_of(bank: u32, kind: Kind) -> u32 {
    bank + 4 * kind as u32
}

impl Model for SystemControl {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.regs
    }

    fn catch_up(&mut self, cx: &mut Context) {
        if self.mosc_ready_at <= cx.now {
            self.mosc_ready_at = NEVER;
            self.regs[RIS] |= RIS_MOSC_READY;
        }
        if self.pll_locks_at <= cx.now {
            self.pll_locks_at = NEVER;
            self.regs[PLLSTAT] = 1;
            self.regs[RIS] |= RIS_PLL_LOCKED;
        }
    }

    fn read(&mut self, offset: u32, _: &mut Context) -> u32 {
        match offset {
            MISC => self.regs[RIS] & self.regs[IMC],
            PR..UNIQUEID => self.regs[offset - PR + RCGC] & !self.regs[offset - PR + SR],
            _ => self.regs[offset],
        }
    }

    fn write(&mut self, written: Written, cx: &mut Context) {
        let Written { offset, value, old } = written;
        match (offset, cx.chip) {
            (SR..SCGC, _) => {
                match Kind::GATED.into_iter().find(|&kind| word_of(0, kind) == offset & 0xFF) {
                    Some(kind) => self.gate_or_reset(offset & !0xFF, kind, old, cx),
                    None => self.regs[offset] = 0,
                }
            }
            (SRCR..RIS, _) => self.write_legacy(SR, (offset - SRCR) / 4, written, cx),
            (LEGACY_RCGC..LEGACY_SCGC, _) => {
                self.write_legacy(RCGC, (offset - LEGACY_RCGC) / 4, written, cx)
            }
            (RCC | RCC2 | PLLFREQ0 | PLLFREQ1, Tm4c123) => self.update_tm4c123_clocks(cx),
            (RSCLKCFG, Tm4c1294) => self.update_tm4c129_clocks(value, cx),
            (MOSCCTL | PLLFREQ0 | ALTCLKCFG, Tm4c1294) => self.update_tm4c129_clocks(0, cx),
            _ => {}
        }
    }

    fn schedule(&mut self, cx: &mut Context) -> u64 {
        cx.lines.set(self.vector, self.regs.has(RIS, self.regs[IMC]));
        self.mosc_ready_at.min(self.pll_locks_at)
    }
}
