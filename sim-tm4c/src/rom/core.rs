//! The ROM's functions for the core's own registers: the NVIC, SysTick, the FPU and the MPU.

use super::caller::{Caller, Function, Returned, Stop, steps};

const SYST_CSR: u32 = 0xE000_E010;
const SYST_RVR: u32 = 0xE000_E014;
const SYST_CVR: u32 = 0xE000_E018;
const ISER: u32 = 0xE000_E100;
const ICER: u32 = 0xE000_E180;
const ISPR: u32 = 0xE000_E200;
const ICPR: u32 = 0xE000_E280;
const IPR: u32 = 0xE000_E400;
const ICSR: u32 = 0xE000_ED04;
const AIRCR: u32 = 0xE000_ED0C;
const SHPR: u32 = 0xE000_ED18;
const SHCSR: u32 = 0xE000_ED24;
const CPACR: u32 = 0xE000_ED88;
const MPU_TYPE: u32 = 0xE000_ED90;
const MPU_CTRL: u32 = 0xE000_ED94;
const MPU_RNR: u32 = 0xE000_ED98;
const MPU_RBAR: u32 = 0xE000_ED9C;
const MPU_RASR: u32 = 0xE000_EDA0;
const STIR: u32 = 0xE000_EF00;
const FPCCR: u32 = 0xE000_EF34;
const FPDSCR: u32 = 0xE000_EF3C;

const AIRCR_KEY: u32 = 0x05FA_0000;
const AIRCR_RESET: u32 = 1 << 2;
const SYST_ENABLE: u32 = 1 << 0;
const SYST_INTERRUPT: u32 = 1 << 1;
const SYST_SYSTEM_CLOCK: u32 = 1 << 2;
const CPACR_FPU: u32 = 0xF << 20;
const FPCCR_LAZY: u32 = 1 << 30;
const FPCCR_AUTOMATIC: u32 = 1 << 31;
const RBAR_VALID: u32 = 1 << 4;

const NMI: u32 = 2;
const MEM_MANAGE: u32 = 4;
const USAGE_FAULT: u32 = 6;
const PEND_SV: u32 = 14;
const SYSTICK: u32 = 15;
const FIRST_INTERRUPT: u32 = 16;

#[rustfmt::skip]
pub(super) const SYSTICK_FUNCTIONS: &[Function] = &[
    (0, "SysTickValueGet", |c| c.load(SYST_CVR)),
    (1, "SysTickEnable", |c| c.at(0).set(SYST_CSR, SYST_ENABLE | SYST_SYSTEM_CLOCK)),
    (2, "SysTickDisable", |c| c.at(0).clear(SYST_CSR, SYST_ENABLE)),
    (3, "SysTickIntEnable", |c| c.at(0).set(SYST_CSR, SYST_INTERRUPT)),
    (4, "SysTickIntDisable", |c| c.at(0).clear(SYST_CSR, SYST_INTERRUPT)),
    (5, "SysTickPeriodSet", |c| c.store(SYST_RVR, c.args[0].wrapping_sub(1))),
    (6, "SysTickPeriodGet", |c| Ok(c.load(SYST_RVR)?.wrapping_add(1))),
];

#[rustfmt::skip]
pub(super) const INTERRUPT_FUNCTIONS: &[Function] = &[
    (0, "IntEnable", |c| enable(c, true)),
    (1, "IntMasterEnable", |c| c.swap_primask(false)),
    (2, "IntMasterDisable", |c| c.swap_primask(true)),
    (3, "IntDisable", |c| enable(c, false)),
    (4, "IntPriorityGroupingSet", |c| c.store(AIRCR, AIRCR_KEY | (7 - c.args[0] % 8) << 8)),
    (5, "IntPriorityGroupingGet", |c| Ok(7 - (c.load(AIRCR)? >> 8 & 7))),
    (6, "IntPrioritySet", |c| { let ((word, shift), priority) = (priority_byte(c), c.args[1]); c.at(0).modify(word, 0xFF << shift, priority << shift) }),
    (7, "IntPriorityGet", |c| { let (word, shift) = priority_byte(c); Ok(c.load(word)? >> shift & 0xFF) }),
    (8, "IntPendSet", |c| pend(c, true)),
    (9, "IntPendClear", |c| pend(c, false)),
    (10, "IntPriorityMaskSet", |c| c.swap_basepri(Some(c.args[0] as u8))),
    (11, "IntPriorityMaskGet", |c| c.swap_basepri(None)),
    (12, "IntIsEnabled", |c| enable_bit(c, ISER).map_or(Ok(0), |(word, bit)| c.at(0).get(word, bit))),
    (13, "IntTrigger", |c| c.store(STIR, c.args[0].wrapping_sub(FIRST_INTERRUPT))),
];

#[rustfmt::skip]
pub(super) const FPU_FUNCTIONS: &[Function] = &[
    (0, "FPUEnable", |c| c.at(0).set(CPACR, CPACR_FPU)),
    (1, "FPUDisable", |c| c.at(0).clear(CPACR, CPACR_FPU)),
    (2, "FPUFlushToZeroModeSet", |c| set_default_mode(c, 1 << 24)),
    (3, "FPUHalfPrecisionModeSet", |c| set_default_mode(c, 1 << 26)),
    (4, "FPULazyStackingEnable", |c| c.at(0).set(FPCCR, FPCCR_AUTOMATIC | FPCCR_LAZY)),
    (5, "FPUNaNModeSet", |c| set_default_mode(c, 1 << 25)),
    (6, "FPURoundingModeSet", |c| set_default_mode(c, 3 << 22)),
    (7, "FPUStackingDisable", |c| c.at(0).clear(FPCCR, FPCCR_AUTOMATIC | FPCCR_LAZY)),
    (8, "FPUStackingEnable", |c| c.at(0).modify(FPCCR, FPCCR_AUTOMATIC | FPCCR_LAZY, FPCCR_AUTOMATIC)),
];

#[rustfmt::skip]
pub(super) const MPU_FUNCTIONS: &[Function] = &[
    (0, "MPUEnable", |c| c.store(MPU_CTRL, c.args[0] | 1)),
    (1, "MPUDisable", |c| c.at(0).clear(MPU_CTRL, 1)),
    (2, "MPURegionCountGet", |c| Ok(c.load(MPU_TYPE)? >> 8 & 0xFF)),
    (3, "MPURegionEnable", |c| steps!(c.at(0).put(MPU_RNR, 0); c.set(MPU_RASR, 1))),
    (4, "MPURegionDisable", |c| steps!(c.at(0).put(MPU_RNR, 0); c.clear(MPU_RASR, 1))),
    (5, "MPURegionSet", |c| steps!(c.store(MPU_RBAR, c.args[1] | RBAR_VALID | c.args[0]); c.store(MPU_RASR, c.args[2]))),
    (6, "MPURegionGet", |c| steps!(c.at(0).put(MPU_RNR, 0); c.copy_out(MPU_RBAR, !0x1F, c.args[1]); c.copy_out(MPU_RASR, !0, c.args[2]))),
];

/// Asks for a reset of the chip, and waits for it.
pub(super) fn reset(c: &mut Caller) -> Returned {
    c.store(AIRCR, AIRCR_KEY | AIRCR_RESET)?;
    Err(Stop::Wait)
}

/// The word and the bit of the first argument's vector in one of the NVIC's banks.
fn interrupt_bit(c: &Caller, bank: u32) -> Option<(u32, u32)> {
    let interrupt =
        c.args[0].checked_sub(FIRST_INTERRUPT).filter(|_| c.args[0] < c.chip.vectors().into())?;
    Some((bank + interrupt / 32 * 4, 1 << (interrupt % 32)))
}

fn enable_bit(c: &Caller, bank: u32) -> Option<(u32, u32)> {
    match c.args[0] {
        vector @ MEM_MANAGE..=USAGE_FAULT => Some((SHCSR, 1 << (16 + vector - MEM_MANAGE))),
        SYSTICK => Some((SYST_CSR, SYST_INTERRUPT)),
        _ => interrupt_bit(c, bank),
    }
}

fn enable(c: &mut Caller, on: bool) -> Returned {
    match enable_bit(c, if on { ISER } else { ICER }) {
        Some((word, bit)) if c.args[0] < FIRST_INTERRUPT => c.at(0).assign(word, bit, on),
        Some((word, bit)) => c.store(word, bit),
        None => Ok(0),
    }
}

fn pend(c: &mut Caller, on: bool) -> Returned {
    let target = match (c.args[0], on) {
        (NMI, true) => Some((ICSR, 1 << 31)),
        (PEND_SV, _) => Some((ICSR, 1 << (27 + u32::from(on)))),
        (SYSTICK, _) => Some((ICSR, 1 << (25 + u32::from(on)))),
        _ => interrupt_bit(c, if on { ISPR } else { ICPR }),
    };
    target.map_or(Ok(0), |(word, bit)| c.store(word, bit))
}

/// The word that has the priority of the first argument's vector, and its position there.
fn priority_byte(c: &Caller) -> (u32, u32) {
    let vector = c.args[0].clamp(MEM_MANAGE, u32::from(c.chip.vectors()) - 1);
    let address = if vector < FIRST_INTERRUPT {
        SHPR + vector - MEM_MANAGE
    } else {
        IPR + vector - FIRST_INTERRUPT
    };
    (address & !3, address % 4 * 8)
}

fn set_default_mode(c: &mut Caller, field: u32) -> Returned {
    let mode = c.args[0];
    c.at(0).modify(FPDSCR, field, mode)
}
