//! The rates that system control's registers select (data sheets, "Clock Control").

use super::clock::PIOSC_HZ;
use super::registers::Registers;
use super::sysctl::{ALTCLKCFG, PLLFREQ0, PLLFREQ1, RCC, RCC2, RSCLKCFG};
use crate::bits::field;

/// The crystal of the EK-TM4C1294XL. That chip has no register that says which crystal it has.
pub(crate) const TM4C129_CRYSTAL_HZ: u32 = 25_000_000;
pub(crate) const RTC_HZ: u32 = 32_768;
const TM4C123_LFIOSC_HZ: u32 = 30_000;
pub(crate) const TM4C129_LFIOSC_HZ: u32 = 33_000;
const TM4C123_PLL_HZ: u32 = 400_000_000;
const TM4C123_MAX_HZ: u32 = 80_000_000;
const TM4C129_MAX_VCO_HZ: u64 = 480_000_000;

/// The crystals that RCC's XTAL field, and TivaWare's `SYSCTL_XTAL_` values, stand for.
#[rustfmt::skip]
const CRYSTALS_HZ: [u32; 27] = [
    1_000_000, 1_843_200, 2_000_000, 2_457_600, 3_579_545, 3_686_400, 4_000_000, 4_096_000, 4_915_200, 5_000_000,
    5_120_000, 6_000_000, 6_144_000, 7_372_800, 8_000_000, 8_192_000, 10_000_000, 12_000_000, 12_288_000, 13_560_000,
    14_318_180, 16_000_000, 16_384_000, 18_000_000, 20_000_000, 24_000_000, 25_000_000,
];

pub(crate) const RCC_MOSCDIS: u32 = 1;
pub(crate) const RCC_BYPASS: u32 = 1 << 11;
pub(crate) const RCC_PWRDN: u32 = 1 << 13;
pub(crate) const RCC_USEPWMDIV: u32 = 1 << 20;
pub(crate) const RCC_USESYSDIV: u32 = 1 << 22;
pub(crate) const RCC2_DIV400: u32 = 1 << 30;
pub(crate) const RCC2_USERCC2: u32 = 1 << 31;
pub(crate) const RSCLKCFG_USEPLL: u32 = 1 << 28;
pub(crate) const PLLFREQ0_PLLPWR: u32 = 1 << 23;
/// Oscillators, as RSCLKCFG's OSCSRC and PLLSRC name them.
pub(crate) const SOURCE_LFIOSC: u32 = 2;
pub(crate) const SOURCE_MOSC: u32 = 3;
pub(crate) const SOURCE_RTC: u32 = 4;

/// The clocks that system control supplies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct ClockTree {
    pub system_hz: u32,
    /// The alternate clock of the timers, UARTs, SSI ports and ADCs.
    pub alternate_hz: u32,
    /// The PLL's output, or 0 while it is off.
    pub vco_hz: u32,
    /// The TM4C123's PWM clock is the system clock divided by this power of two.
    pub pwm_shift: u8,
    pub flash_wait_states: u32,
}

impl Default for ClockTree {
    fn default() -> Self {
        ClockTree {
            system_hz: PIOSC_HZ,
            alternate_hz: PIOSC_HZ,
            vco_hz: 0,
            pwm_shift: 0,
            flash_wait_states: 0,
        }
    }
}

impl ClockTree {
    pub fn of_tm4c123(regs: &Registers) -> ClockTree {
        /// Up to this rate the flash needs no wait state.
        const FLASH_HZ: u32 = 40_000_000;
        let system_hz = tm4c123_system_hz(regs[RCC], regs[RCC2]);
        ClockTree {
            system_hz,
            pwm_shift: pwm_shift(regs.has(RCC, RCC_USEPWMDIV), regs.field(RCC, 17, 3)),
            flash_wait_states: u32::from(system_hz > FLASH_HZ),
            ..ClockTree::default()
        }
    }

    /// `pll` has the PLLFREQ registers and `flash_wait_states` MEMTIM0's field, as they were when last applied.
    pub fn of_tm4c129(regs: &Registers, pll: [u32; 2], flash_wait_states: u32) -> ClockTree {
        let vco_hz = if regs.has(PLLFREQ0, PLLFREQ0_PLLPWR) {
            vco_hz(pll_reference_hz(regs), pll)
        } else {
            0
        };
        let system_hz = if regs.has(RSCLKCFG, RSCLKCFG_USEPLL) && vco_hz != 0 {
            vco_hz / (regs.field(RSCLKCFG, 0, 10) + 1)
        } else {
            let oscillator_hz = match regs.field(RSCLKCFG, 20, 4) {
                SOURCE_LFIOSC => TM4C129_LFIOSC_HZ,
                SOURCE_MOSC => TM4C129_CRYSTAL_HZ,
                SOURCE_RTC => RTC_HZ,
                _ => PIOSC_HZ,
            };
            oscillator_hz / (regs.field(RSCLKCFG, 10, 10) + 1)
        };
        let alternate_hz = match regs[ALTCLKCFG] {
            3 => RTC_HZ,
            4 => TM4C129_LFIOSC_HZ,
            _ => PIOSC_HZ,
        };
        ClockTree {
            system_hz: system_hz.max(1),
            alternate_hz,
            vco_hz,
            pwm_shift: 0,
            flash_wait_states,
        }
    }
}

/// The power of two that a PWM divider field selects.
pub(super) fn pwm_shift(divided: bool, divider: u32) -> u8 {
    if divided { divider.min(5) as u8 + 1 } else { 0 }
}

/// The crystal that bits 10 to 6 of RCC, or of a TivaWare clock configuration, name.
pub(crate) fn crystal_hz(configuration: u32) -> u32 {
    CRYSTALS_HZ.get(field(configuration, 6, 5) as usize).copied().unwrap_or(PIOSC_HZ)
}

/// Of RCC and RCC2, the one whose BYPASS and PWRDN count.
pub(super) fn governing(rcc: u32, rcc2: u32) -> u32 {
    if rcc2 & RCC2_USERCC2 != 0 { rcc2 } else { rcc }
}

pub(crate) fn tm4c123_system_hz(rcc: u32, rcc2: u32) -> u32 {
    let (source, divisor) = match rcc2 & RCC2_USERCC2 {
        0 => (field(rcc, 4, 2), field(rcc, 23, 4) + 1),
        _ => (field(rcc2, 4, 3), field(rcc2, 23, 6) + 1),
    };
    if governing(rcc, rcc2) & (RCC_BYPASS | RCC_PWRDN) == 0 {
        let undivided = rcc2 & RCC2_USERCC2 != 0 && rcc2 & RCC2_DIV400 != 0;
        let divisor = if undivided { field(rcc2, 22, 7) + 1 } else { 2 * divisor };
        return (TM4C123_PLL_HZ / divisor).min(TM4C123_MAX_HZ);
    }
    let oscillator_hz = match source {
        0 => crystal_hz(rcc),
        1 => PIOSC_HZ,
        2 => PIOSC_HZ / 4,
        3 => TM4C123_LFIOSC_HZ,
        _ => RTC_HZ,
    };
    if rcc & RCC_USESYSDIV != 0 { oscillator_hz / divisor } else { oscillator_hz }
}

/// The TM4C129's input to its PLL.
pub(super) fn pll_reference_hz(regs: &Registers) -> u32 {
    if regs.field(RSCLKCFG, 24, 4) == SOURCE_MOSC { TM4C129_CRYSTAL_HZ } else { PIOSC_HZ }
}

pub(super) fn pll_registers(regs: &Registers) -> [u32; 2] {
    [regs[PLLFREQ0], regs[PLLFREQ1]]
}

/// The PLL's output for the values of PLLFREQ0 and PLLFREQ1.
pub(crate) fn vco_hz(reference_hz: u32, [multiplier, dividers]: [u32; 2]) -> u32 {
    let in_1024ths = u64::from(field(multiplier, 0, 10) << 10 | field(multiplier, 10, 10));
    let divisor = u64::from((field(dividers, 0, 5) + 1) * (field(dividers, 8, 5) + 1));
    // The limit leaves room for firmware that was written for a slower crystal, and bounds the rest.
    (u64::from(reference_hz) * in_1024ths / (1024 * divisor)).min(2 * TM4C129_MAX_VCO_HZ) as u32
}

/// Values of PLLFREQ0 and PLLFREQ1 that give `vco_hz`: exactly, if a small input divider allows it.
pub(crate) fn pll_settings(reference_hz: u32, vco_hz: u32) -> [u32; 2] {
    let (reference, vco) = (u64::from(reference_hz), u64::from(vco_hz));
    let divider = (1..=9).find(|divider| (vco * divider).is_multiple_of(reference)).unwrap_or(1);
    let in_1024ths = ((vco * divider * 1024 + reference / 2) / reference) as u32;
    [field(in_1024ths, 10, 10) | field(in_1024ths, 0, 10) << 10, divider as u32 - 1]
}

/// What the TM4C123's read-only PLLFREQ0 and PLLFREQ1 show for its crystal.
pub(super) fn tm4c123_pll_settings(rcc: u32) -> [u32; 2] {
    pll_settings(crystal_hz(rcc), TM4C123_PLL_HZ)
}
