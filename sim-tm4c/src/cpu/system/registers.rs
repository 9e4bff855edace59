//! The registers of the Private Peripheral Bus (B3.2 to B3.5, and C1).
//!
//! Reserved addresses, and the debug units other than the cycle counter, read as zero and ignore writes.

use super::{CycleCounter, fpccr, mpu};
use crate::bits::{bit, field, set_bits};
use crate::cpu::float::FPSCR_MODES;
use crate::cpu::vector;
use crate::peripherals::{NEVER, Trend};
use crate::vectors::Vectors;
use crate::{Machine, Stop};

const ITM_STIMULUS: u32 = 0xE000_0000;
const ITM_STIMULUS_END: u32 = 0xE000_0080;
const DWT_CTRL: u32 = 0xE000_1000;
const DWT_CYCCNT: u32 = 0xE000_1004;
const ICTR: u32 = 0xE000_E004;
const ACTLR: u32 = 0xE000_E008;
const SYST_CSR: u32 = 0xE000_E010;
const SYST_RVR: u32 = 0xE000_E014;
const SYST_CVR: u32 = 0xE000_E018;
const NVIC_ISER: u32 = 0xE000_E100;
const NVIC_ICER: u32 = 0xE000_E180;
const NVIC_ISPR: u32 = 0xE000_E200;
const NVIC_ICPR: u32 = 0xE000_E280;
const NVIC_IABR: u32 = 0xE000_E300;
const NVIC_IABR_END: u32 = 0xE000_E380;
const NVIC_IPR: u32 = 0xE000_E400;
const NVIC_IPR_END: u32 = 0xE000_E5F0;
const CPUID: u32 = 0xE000_ED00;
const ICSR: u32 = 0xE000_ED04;
const VTOR: u32 = 0xE000_ED08;
const AIRCR: u32 = 0xE000_ED0C;
const SCR: u32 = 0xE000_ED10;
const CCR: u32 = 0xE000_ED14;
const SHPR: u32 = 0xE000_ED18;
const SHCSR: u32 = 0xE000_ED24;
const CFSR: u32 = 0xE000_ED28;
const HFSR: u32 = 0xE000_ED2C;
const MMFAR: u32 = 0xE000_ED34;
const BFAR: u32 = 0xE000_ED38;
const CPACR: u32 = 0xE000_ED88;
const MPU_TYPE: u32 = 0xE000_ED90;
const MPU_CTRL: u32 = 0xE000_ED94;
const MPU_RNR: u32 = 0xE000_ED98;
/// MPU_RBAR and MPU_RASR alternate four times.
const MPU_RBAR: u32 = 0xE000_ED9C;
const MPU_ALIASES_END: u32 = 0xE000_EDBC;
const DEMCR: u32 = 0xE000_EDFC;
pub(super) const STIR: u32 = 0xE000_EF00;
const FPCCR: u32 = 0xE000_EF34;
const FPCAR: u32 = 0xE000_EF38;
const FPDSCR: u32 = 0xE000_EF3C;
const MVFR0: u32 = 0xE000_EF40;
const MVFR1: u32 = 0xE000_EF44;

const CORTEX_M4_R0P1: u32 = 0x410F_C241;
const AIRCR_KEY: u32 = 0x05FA;
const DWT_FOUR_COMPARATORS: u32 = 4 << 28;
const ITM_READY: u32 = 1;

/// The bits of the SHCSR, with their vectors.
const SHCSR_ACTIVE: [(u32, u16); 7] = [
    (0, vector::MEM_MANAGE),
    (1, vector::BUS_FAULT),
    (3, vector::USAGE_FAULT),
    (7, vector::SVCALL),
    (8, vector::DEBUG_MONITOR),
    (10, vector::PENDSV),
    (11, vector::SYSTICK),
];
const SHCSR_PENDING: [(u32, u16); 4] = [
    (12, vector::USAGE_FAULT),
    (13, vector::MEM_MANAGE),
    (14, vector::BUS_FAULT),
    (15, vector::SVCALL),
];
const SHCSR_ENABLED: [(u32, u16); 3] =
    [(16, vector::MEM_MANAGE), (17, vector::BUS_FAULT), (18, vector::USAGE_FAULT)];
/// The bits of the ICSR that show and set a pending exception. The bit below clears it, except for NMI.
const ICSR_PENDING: [(u32, u16); 3] =
    [(26, vector::SYSTICK), (28, vector::PENDSV), (31, vector::NMI)];

/// The vector of bit 0 of one of the NVIC's registers with a bit for each interrupt.
fn first_of_bits(address: u32) -> u16 {
    vector::FIRST_INTERRUPT + (address % 0x80 * 8) as u16
}

/// The vector of byte 0 of a priority register.
fn first_of_bytes(address: u32) -> u16 {
    if address >= SHPR {
        vector::MEM_MANAGE + (address - SHPR) as u16
    } else {
        vector::FIRST_INTERRUPT + (address - NVIC_IPR) as u16
    }
}

fn gather(bits: &[(u32, u16)], vectors: &Vectors) -> u32 {
    bits.iter().map(|&(index, vector)| u32::from(vectors.contains(vector)) << index).sum()
}

impl Machine {
    pub(crate) fn read_system(&mut self, address: u32) -> u32 {
        self.catch_up();
        let value = self.peek_system(address);
        match address {
            SYST_CSR => {
                self.effects.is_unrepeatable |= std::mem::take(&mut self.system.systick.wrapped)
            }
            SYST_CVR => match self.system.systick.trend(self.now).filter(|_| value != 0) {
                Some(trend) => self.note_steady_read(address, value, trend),
                None => self.effects.is_unrepeatable = true,
            },
            DWT_CYCCNT => {
                let trend = Trend { slope: self.system.cyccnt.enabled.into(), until: NEVER };
                self.note_steady_read(address, value, trend)
            }
            _ => {}
        }
        self.effects.polled = Some(address);
        value
    }

    pub(crate) fn peek_system(&self, address: u32) -> u32 {
        let (system, nvic) = (&self.system, &self.system.nvic);
        match address {
            ITM_STIMULUS..ITM_STIMULUS_END => ITM_READY,
            DWT_CTRL => DWT_FOUR_COMPARATORS | u32::from(system.cyccnt.enabled),
            DWT_CYCCNT => system.cyccnt.read(self.now),
            ICTR => u32::from(self.chip.vectors() - vector::FIRST_INTERRUPT - 1) / 32,
            ACTLR => system.actlr,
            SYST_CSR => system.systick.control(),
            SYST_RVR => system.systick.reload,
            SYST_CVR => system.systick.current(self.now, self.peripherals.clock()),
            NVIC_ISER..NVIC_ISPR => nvic.enabled().register(first_of_bits(address)),
            NVIC_ISPR..NVIC_IABR => nvic.pending().register(first_of_bits(address)),
            NVIC_IABR..NVIC_IABR_END => nvic.active().register(first_of_bits(address)),
            NVIC_IPR..NVIC_IPR_END | SHPR..SHCSR => {
                u32::from_le_bytes(std::array::from_fn(|byte| {
                    nvic.priority(first_of_bytes(address) + byte as u16) as u8
                }))
            }
            CPUID => CORTEX_M4_R0P1,
            ICSR => self.interrupt_state(),
            VTOR => system.vtor,
            AIRCR => !AIRCR_KEY << 16 | nvic.grouping() << 8,
            SCR => system.scr,
            CCR => system.ccr,
            SHCSR => {
                gather(&SHCSR_ACTIVE, nvic.active())
                    | gather(&SHCSR_PENDING, nvic.pending())
                    | gather(&SHCSR_ENABLED, nvic.enabled())
            }
            CFSR => system.cfsr,
            HFSR => system.hfsr,
            MMFAR => system.mmfar,
            BFAR => system.bfar,
            CPACR => system.cpacr,
            MPU_TYPE => (mpu::REGIONS as u32) << 8,
            MPU_CTRL => system.mpu.control,
            MPU_RNR => system.mpu.selected as u32,
            MPU_RBAR..MPU_ALIASES_END if address % 8 == MPU_RBAR % 8 => system.mpu.base(),
            MPU_RBAR..MPU_ALIASES_END => system.mpu.attributes(),
            DEMCR => system.demcr,
            FPCCR => system.fpccr,
            FPCAR => system.fpcar,
            FPDSCR => system.fpdscr,
            MVFR0 => 0x1011_0021,
            MVFR1 => 0x1100_0011,
            _ => 0,
        }
    }

    fn interrupt_state(&self) -> u32 {
        let nvic = &self.system.nvic;
        let next = nvic.next().filter(|&(_, priority)| priority < self.boosted_priority());
        u32::from(self.cpu.exception)
            | u32::from(nvic.active().len() <= 1) << 11
            | next.map_or(0, |(vector, _)| u32::from(vector) << 12)
            | u32::from(nvic.pending().iter().any(|it| it >= vector::FIRST_INTERRUPT)) << 22
            | gather(&ICSR_PENDING, nvic.pending())
    }

    /// Writes the bits of `lanes` in the word at an aligned address.
    pub(crate) fn write_system(&mut self, address: u32, value: u32, lanes: u32) {
        self.catch_up();
        self.effects.is_unrepeatable = true;
        // Almost any of these registers can make an exception due, or change how code runs.
        self.return_to_run_loop();
        match address {
            NVIC_ISER..NVIC_IABR => self.write_interrupt_bits(address, value),
            ICSR => self.write_interrupt_state(value),
            STIR => self.request(vector::FIRST_INTERRUPT + field(value, 0, 9) as u16),
            CFSR => self.system.cfsr &= !value,
            HFSR => self.system.hfsr &= !value,
            ITM_STIMULUS..ITM_STIMULUS_END => {
                self.peripherals.not_modelled("ITM", "stimulus ports", self.now)
            }
            _ if lanes == u32::MAX => self.replace_system(address, value),
            _ => self.replace_system(address, self.peek_system(address) & !lanes | value),
        }
        self.follow_next_event();
    }

    fn write_interrupt_bits(&mut self, address: u32, value: u32) {
        for vector in set_bits(value).map(|index| first_of_bits(address) + u16::from(index)) {
            match address {
                ..NVIC_ISPR => self.system.nvic.set_enabled(vector, address < NVIC_ICER),
                NVIC_ISPR..NVIC_ICPR => self.request(vector),
                _ => _ = self.system.nvic.set_pending(vector, self.is_held_pending(vector)),
            }
        }
    }

    /// A request line that is high keeps its interrupt pending until it is taken.
    fn is_held_pending(&self, vector: u16) -> bool {
        self.peripherals.asserted().contains(vector) && !self.system.nvic.active().contains(vector)
    }

    fn write_interrupt_state(&mut self, value: u32) {
        for (index, vector) in ICSR_PENDING {
            if bit(value, index) {
                self.request(vector);
            } else if bit(value, index - 1) && vector != vector::NMI {
                self.system.nvic.set_pending(vector, false);
            }
        }
    }

    fn replace_system(&mut self, address: u32, value: u32) {
        let (system, now, clock) = (&mut self.system, self.now, self.peripherals.clock());
        match address {
            DWT_CTRL => {
                system.cyccnt = CycleCounter::new(bit(value, 0), system.cyccnt.read(now), now)
            }
            DWT_CYCCNT => system.cyccnt = CycleCounter::new(system.cyccnt.enabled, value, now),
            ACTLR => system.actlr = value & 0x307,
            SYST_CSR => system.systick.set_control(value, now, clock),
            SYST_RVR => system.systick.set_reload(value, now, clock),
            SYST_CVR => system.systick.clear(now, clock),
            NVIC_IPR..NVIC_IPR_END | SHPR..SHCSR => {
                for (vector, priority) in (first_of_bytes(address)..).zip(value.to_le_bytes()) {
                    system.nvic.set_priority(vector, priority);
                }
            }
            VTOR => system.vtor = value & !0x7F,
            AIRCR if value >> 16 == AIRCR_KEY => {
                system.nvic.set_grouping(field(value, 8, 3));
                if bit(value, 2) {
                    self.stop = Some(Stop::ResetRequested);
                }
            }
            SCR => system.scr = value & 0x16,
            CCR => system.ccr = value & 0x31B,
            SHCSR => {
                SHCSR_ACTIVE.iter().for_each(|&(index, vector)| {
                    _ = system.nvic.set_active(vector, bit(value, index))
                });
                SHCSR_PENDING.iter().for_each(|&(index, vector)| {
                    system.nvic.set_pending(vector, bit(value, index));
                });
                SHCSR_ENABLED.iter().for_each(|&(index, vector)| {
                    system.nvic.set_enabled(vector, bit(value, index))
                });
            }
            MMFAR => system.mmfar = value,
            BFAR => system.bfar = value,
            CPACR => system.cpacr = value & 0x00F0_0000,
            MPU_CTRL => system.mpu.control = value & 7,
            MPU_RNR => system.mpu.selected = value as usize % mpu::REGIONS,
            MPU_RBAR..MPU_ALIASES_END if address % 8 == MPU_RBAR % 8 => system.mpu.set_base(value),
            MPU_RBAR..MPU_ALIASES_END => system.mpu.set_attributes(value),
            DEMCR => system.demcr = value & 0x010F_07F1,
            FPCCR => system.fpccr = value & (fpccr::ASPEN | fpccr::LSPEN | 0x17B),
            FPCAR => system.fpcar = value & !7,
            FPDSCR => system.fpdscr = value & FPSCR_MODES,
            _ => {}
        }
    }
}
