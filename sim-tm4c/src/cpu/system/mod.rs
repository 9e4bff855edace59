//! The core's own peripherals, and the state of the System Control Block (B3.2).

pub(crate) mod mpu;
pub(crate) mod nvic;
mod registers;
mod systick;

use crate::Chip;
use crate::bits::{bit, field};
use mpu::Mpu;
use nvic::Nvic;
use systick::SysTick;

/// The bits of the Floating-Point Context Control Register.
pub(crate) mod fpccr {
    /// Space for the registers is reserved at FPCAR, and they have not been saved.
    pub const LSPACT: u32 = 1 << 0;
    pub const USER: u32 = 1 << 1;
    pub const THREAD: u32 = 1 << 3;
    pub const HFRDY: u32 = 1 << 4;
    /// Saving is lazy.
    pub const LSPEN: u32 = 1 << 30;
    /// Floating-point instructions set CONTROL.FPCA.
    pub const ASPEN: u32 = 1 << 31;
}

const CCR_STKALIGN: u32 = 1 << 9;

/// DWT_CYCCNT
#[derive(Clone, Copy, Debug, Default)]
struct CycleCounter {
    enabled: bool,
    /// Its value, less the core's cycle while it is enabled.
    offset: u32,
}

impl CycleCounter {
    fn new(enabled: bool, value: u32, now: u64) -> Self {
        Self { enabled, offset: value.wrapping_sub(if enabled { now as u32 } else { 0 }) }
    }

    fn read(self, now: u64) -> u32 {
        self.offset.wrapping_add(if self.enabled { now as u32 } else { 0 })
    }
}

/// The fields have the names of their registers.
#[derive(Clone, Debug)]
pub(crate) struct System {
    pub nvic: Nvic,
    pub systick: SysTick,
    pub mpu: Mpu,
    cyccnt: CycleCounter,
    actlr: u32,
    pub vtor: u32,
    scr: u32,
    ccr: u32,
    pub cfsr: u32,
    pub hfsr: u32,
    pub mmfar: u32,
    pub bfar: u32,
    cpacr: u32,
    demcr: u32,
    pub fpccr: u32,
    pub fpcar: u32,
    pub fpdscr: u32,
}

impl System {
    pub fn new(chip: Chip) -> Self {
        Self {
            nvic: Nvic::new(chip.vectors()),
            systick: SysTick::new(),
            mpu: Mpu::default(),
            cyccnt: CycleCounter::default(),
            actlr: 0,
            vtor: 0,
            scr: 0,
            ccr: CCR_STKALIGN,
            cfsr: 0,
            hfsr: 0,
            mmfar: 0,
            bfar: 0,
            cpacr: 0,
            demcr: 0,
            fpccr: fpccr::ASPEN | fpccr::LSPEN,
            fpcar: 0,
            fpdscr: 0,
        }
    }

    pub fn sleeps_on_exit(&self) -> bool {
        bit(self.scr, 1)
    }

    pub fn sleeps_deeply(&self) -> bool {
        bit(self.scr, 2)
    }

    pub fn sends_event_on_pending(&self) -> bool {
        bit(self.scr, 4)
    }

    pub fn lets_thread_run_nested(&self) -> bool {
        bit(self.ccr, 0)
    }

    pub fn lets_user_write(&self, address: u32) -> bool {
        address == registers::STIR && bit(self.ccr, 1)
    }

    pub fn traps_unaligned(&self) -> bool {
        bit(self.ccr, 3)
    }

    pub fn traps_division_by_zero(&self) -> bool {
        bit(self.ccr, 4)
    }

    pub fn stacks_lazily(&self) -> bool {
        self.fpccr & fpccr::LSPEN != 0
    }

    pub fn aligns_frames(&self) -> bool {
        self.ccr & CCR_STKALIGN != 0
    }

    #[inline(always)]
    pub fn allows_fpu(&self, privileged: bool) -> bool {
        let access = field(self.cpacr, 20, 2);
        access == 3 || access == 1 && privileged
    }
}
