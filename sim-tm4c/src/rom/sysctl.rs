//! The ROM's system control functions.

use super::caller::{Caller, Function, Returned, Stop, steps};
use crate::bits::{field, flag};
use crate::chips::Chip;
use crate::peripherals::PIOSC_HZ;
use crate::peripherals::clock_tree::*;
use crate::peripherals::sysctl::*;

pub(super) const BASE: u32 = 0x400F_E000;

const DELAY_CYCLES_PER_COUNT: u64 = 3;
const RETURN_CYCLES: u64 = 2;
const PWM_CLOCK: u32 = 0x1E_0000;
const USB_PLL_OFF: u32 = 1 << 14;

/// Fields of a clock configuration. Most are where RCC or RCC2 has them.
const RCC_SOURCE: u32 = RCC_MOSCDIS | 0x7F0 | RCC_PWRDN;
const RCC_DIVIDER: u32 = 0x07C0_0000;
const RCC2_DIVIDER: u32 = 0x1F80_0000;
const RCC2_HALF_STEPS: u32 = RCC2_DIV400 | 1 << 22;
const OSCILLATOR: u32 = 0x38;
const VCO_480_MHZ: u32 = 1 << 24;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "SysCtlSleep", |_| Err(Stop::Sleep)),
    (1, "SysCtlSRAMSizeGet", |c| Ok(c.chip.sram_bytes())),
    (2, "SysCtlFlashSizeGet", |c| Ok(c.chip.flash_bytes())),
    (4, "SysCtlPeripheralPresent", |c| is_set(c, PP)),
    (5, "SysCtlPeripheralReset", |c| steps!(switch(c, SR, true); switch(c, SR, false))),
    (6, "SysCtlPeripheralEnable", |c| switch(c, RCGC, true)),
    (7, "SysCtlPeripheralDisable", |c| switch(c, RCGC, false)),
    (8, "SysCtlPeripheralSleepEnable", |c| switch(c, SCGC, true)),
    (9, "SysCtlPeripheralSleepDisable", |c| switch(c, SCGC, false)),
    (10, "SysCtlPeripheralDeepSleepEnable", |c| switch(c, DCGC, true)),
    (11, "SysCtlPeripheralDeepSleepDisable", |c| switch(c, DCGC, false)),
    (12, "SysCtlPeripheralClockGating", gate_in_sleep),
    (13, "SysCtlIntEnable", |c| update(c, IMC, c.args[0], !0)),
    (14, "SysCtlIntDisable", |c| update(c, IMC, c.args[0], 0)),
    (15, "SysCtlIntClear", |c| c.at(BASE).put(MISC, 0)),
    (16, "SysCtlIntStatus", |c| c.at(BASE).status(RIS, MISC, 0)),
    (19, "SysCtlReset", super::core::reset),
    (20, "SysCtlDeepSleep", |_| Err(Stop::Sleep)),
    (21, "SysCtlResetCauseGet", |c| c.at(BASE).read(RESC)),
    (22, "SysCtlResetCauseClear", |c| update(c, RESC, c.args[0], 0)),
    (23, "SysCtlClockSet", set_tm4c123_clock),
    (24, "SysCtlClockGet", |c| Ok(tm4c123_system_hz(c.at(BASE).read(RCC)?, c.read(RCC2)?))),
    (25, "SysCtlPWMClockSet", |c| update(c, RCC, PWM_CLOCK, c.args[0])),
    (26, "SysCtlPWMClockGet", |c| c.at(BASE).get(RCC, PWM_CLOCK).map(|clock| flag(clock & RCC_USEPWMDIV != 0, clock))),
    (31, "SysCtlUSBPLLEnable", |c| c.at(BASE).clear(RCC2, USB_PLL_OFF)),
    (32, "SysCtlUSBPLLDisable", |c| c.at(BASE).set(RCC2, USB_PLL_OFF)),
    (34, "SysCtlDelay", delay),
    (35, "SysCtlPeripheralReady", |c| is_set(c, PR)),
    (36, "SysCtlPeripheralPowerOn", |c| switch(c, PC, true)),
    (37, "SysCtlPeripheralPowerOff", |c| switch(c, PC, false)),
    (44, "SysCtlMOSCConfigSet", |c| c.at(BASE).put(MOSCCTL, 0)),
    (46, "SysCtlDeepSleepClockSet", |c| c.at(BASE).put(DSCLKCFG, 0)),
    (48, "SysCtlClockFreqSet", set_tm4c129_clock),
    (51, "SysCtlResetBehaviorSet", |c| c.at(BASE).put(RESBEHAVCTL, 0)),
    (52, "SysCtlResetBehaviorGet", |c| c.at(BASE).read(RESBEHAVCTL)),
    (54, "SysCtlFlashSectorSizeGet", |c| Ok(if c.chip == Chip::Tm4c123 { 1 << 10 } else { 16 << 10 })),
    (55, "SysCtlVoltageEventConfig", |c| c.at(BASE).put(PTBOCTL, 0)),
    (58, "SysCtlNMIStatus", |c| c.at(BASE).read(NMIC)),
    (59, "SysCtlNMIClear", |c| update(c, NMIC, c.args[0], 0)),
    (61, "SysCtlAltClkConfig", |c| c.at(BASE).put(ALTCLKCFG, 0)),
];

fn update(c: &mut Caller, offset: u32, mask: u32, value: u32) -> Returned {
    c.at(BASE).modify(offset, mask, value)
}

/// A `SYSCTL_PERIPH_` value has the offset in each bank in its second byte, and the bit in its first.
fn switch(c: &mut Caller, bank: u32, on: bool) -> Returned {
    update(c, bank + field(c.args[0], 8, 8), c.bit(0), flag(on, !0))
}

fn is_set(c: &mut Caller, bank: u32) -> Returned {
    let (offset, bit) = (bank + field(c.args[0], 8, 8), c.bit(0));
    c.at(BASE).any(offset, bit)
}

fn gate_in_sleep(c: &mut Caller) -> Returned {
    let (offset, bit) =
        if c.chip == Chip::Tm4c123 { (RCC, RCC_ACG) } else { (RSCLKCFG, RSCLKCFG_ACG) };
    update(c, offset, bit, flag(c.is_true(0), !0))
}

/// Counts R0 down as the loop in TivaWare does, so 0 stands for 2^32.
fn delay(c: &mut Caller) -> Returned {
    let left = u64::from(c.args[0].wrapping_sub(1)) + 1;
    let counts = left.min(c.budget.div_ceil(DELAY_CYCLES_PER_COUNT).max(1));
    c.args[0] = (left - counts) as u32;
    c.cycles = counts * DELAY_CYCLES_PER_COUNT + if counts == left { RETURN_CYCLES } else { 0 };
    if counts == left { Ok(0) } else { Err(Stop::Continue) }
}

fn set_tm4c123_clock(c: &mut Caller) -> Returned {
    let wanted = c.args[0];
    let half_steps = flag(wanted & RCC2_DIV400 != 0, wanted & RCC2_HALF_STEPS);
    let kept = c.at(BASE).get(RCC, !(RCC_SOURCE | RCC_DIVIDER | RCC_BYPASS))?;
    let rcc = kept | wanted & (RCC_SOURCE | RCC_DIVIDER) | flag(half_steps != 0, RCC_USESYSDIV);
    let rcc2 = c.get(RCC2, USB_PLL_OFF)?
        | wanted & (RCC2_USERCC2 | RCC2_DIVIDER | RCC_PWRDN | 0x30)
        | (wanted & 0x8) << 3
        | half_steps;
    // The core runs from the undivided oscillator until the PLL has locked.
    c.ensure(RCC, rcc & !RCC_USESYSDIV | RCC_BYPASS)?;
    c.ensure(RCC2, rcc2 | RCC_BYPASS)?;
    if wanted & (RCC_BYPASS | RCC_PWRDN) == 0 {
        c.wait_for(PLLSTAT, 1, 1)?;
    }
    c.write(RCC2, rcc2 | wanted & RCC_BYPASS)?;
    c.write(RCC, rcc | wanted & RCC_BYPASS)
}

/// Gives the rate that it reached, or 0.
fn set_tm4c129_clock(c: &mut Caller) -> Returned {
    let [wanted, wanted_hz, ..] = c.args;
    let (source, source_hz) = match wanted & OSCILLATOR {
        0x00 => (SOURCE_MOSC, crystal_hz(wanted)),
        0x10 => (0, PIOSC_HZ),
        0x30 => (SOURCE_LFIOSC, TM4C129_LFIOSC_HZ),
        0x38 => (SOURCE_RTC, RTC_HZ),
        _ => return Ok(0),
    };
    let uses_pll = wanted & RCC_BYPASS == 0;
    if c.chip != Chip::Tm4c1294 || wanted_hz == 0 || uses_pll && source_hz <= TM4C129_LFIOSC_HZ {
        return Ok(0);
    }
    let kept =
        c.at(BASE).get(RSCLKCFG, RSCLKCFG_ACG)? | source << 20 | flag(uses_pll, source << 24);
    if source == SOURCE_MOSC {
        c.ensure(MOSCCTL, MOSCCTL_HIGH_RANGE)?;
    }
    let (hz, selection) = if uses_pll {
        let nominal_hz: u32 = if wanted & VCO_480_MHZ != 0 { 480_000_000 } else { 320_000_000 };
        let (settings, divisor) =
            (pll_settings(source_hz, nominal_hz), nominal_hz.div_ceil(wanted_hz).min(1024));
        lock_pll(c, settings, kept)?;
        (vco_hz(source_hz, settings) / divisor, RSCLKCFG_USEPLL | (divisor - 1))
    } else {
        let divisor = (source_hz / wanted_hz).clamp(1, 1024);
        c.clear(PLLFREQ0, PLLFREQ0_PLLPWR)?;
        (source_hz / divisor, (divisor - 1) << 10)
    };
    c.write(MEMTIM0, memory_timing(hz))?;
    c.write(RSCLKCFG, kept | selection | RSCLKCFG_MEMTIMU)?;
    Ok(hz)
}

/// Runs from the oscillator, as `selection` says, until the PLL has locked on its settings.
fn lock_pll(c: &mut Caller, [multiplier, dividers]: [u32; 2], selection: u32) -> Returned {
    c.ensure(RSCLKCFG, selection)?;
    if [c.read(PLLFREQ0)?, c.read(PLLFREQ1)?] != [multiplier | PLLFREQ0_PLLPWR, dividers] {
        c.write(PLLFREQ1, dividers)?;
        c.write(PLLFREQ0, multiplier | PLLFREQ0_PLLPWR)?;
        c.write(RSCLKCFG, selection | RSCLKCFG_NEWFREQ)?;
    }
    c.wait_for(PLLSTAT, 1, 1)
}

/// MEMTIM0 for a rate, alike for the flash and the EEPROM (data sheet, "MEMTIM0 Register Configuration versus Frequency").
fn memory_timing(hz: u32) -> u32 {
    let wait_states =
        [16, 40, 60, 80, 100].into_iter().filter(|megahertz| hz > megahertz * 1_000_000).count()
            as u32;
    let timing = if wait_states == 0 { 0x30 } else { (wait_states + 1) << 6 | 0x10 | wait_states };
    timing << 16 | timing
}
