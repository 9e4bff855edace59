//! The core's registers (B1.4).

use std::hint::cold_path;
use std::ops::{Index, IndexMut};

use super::timing::{Pipeline, Previous};
use crate::bits::{bit, field, set_bits};

/// A core register. As an enum it indexes the register file with no bounds check.
#[rustfmt::skip]
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Reg { #[default] R0, R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R11, R12, Sp, Lr, Pc }

impl Reg {
    /// The register that the low four bits name.
    #[inline(always)]
    pub const fn new(number: u32) -> Self {
        use Reg::*;
        [R0, R1, R2, R3, R4, R5, R6, R7, R8, R9, R10, R11, R12, Sp, Lr, Pc][number as usize % 16]
    }

    /// The registers of a list, lowest first.
    #[inline(always)]
    pub fn in_list(list: u16) -> impl Iterator<Item = Self> {
        set_bits(list).map(|number| Self::new(number.into()))
    }

    /// Its bit in a register list.
    pub const fn mask(self) -> u16 {
        1 << self as u8
    }

    /// Many encodings name the PC to mean "no register".
    pub fn unless_pc(self) -> Option<Self> {
        (self != Self::Pc).then_some(self)
    }
}

/// A condition code (A7.3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Condition(pub u8);

impl Condition {
    pub const EQUAL: Self = Self(0);
    pub const NOT_EQUAL: Self = Self(1);
    pub const ALWAYS: Self = Self(14);
}

/// The condition flags, in the form that is cheapest to write.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Flags {
    /// N is its sign, and Z is whether its low word is zero.
    result: i64,
    pub carry: bool,
    pub overflow: bool,
}

impl PartialEq for Flags {
    fn eq(&self, other: &Self) -> bool {
        self.bits() == other.bits()
    }
}

impl Flags {
    /// From bits 31 to 28 of a status register.
    pub fn from_bits(bits: u32) -> Self {
        let result = i64::from(bit(bits, 31)) << 63 | i64::from(!bit(bits, 30));
        Self { result, carry: bit(bits, 29), overflow: bit(bits, 28) }
    }

    pub fn bits(self) -> u32 {
        self.nzcv() << 28
    }

    #[inline(always)]
    pub fn nzcv(self) -> u32 {
        [self.negative(), self.zero(), self.carry, self.overflow]
            .into_iter()
            .fold(0, |bits, flag| 2 * bits + u32::from(flag))
    }

    /// Sets N and Z.
    #[inline(always)]
    pub fn set_result(&mut self, result: u32) {
        self.result = i64::from(result as i32);
    }

    #[inline(always)]
    fn negative(self) -> bool {
        self.result < 0
    }

    #[inline(always)]
    fn zero(self) -> bool {
        self.result as u32 == 0
    }

    #[inline(always)]
    pub fn satisfy(self, condition: Condition) -> bool {
        let holds = match condition.0 >> 1 {
            0 => self.zero(),
            1 => self.carry,
            2 => self.negative(),
            3 => self.overflow,
            4 => self.carry & !self.zero(),
            5 => self.negative() == self.overflow,
            6 => (self.negative() == self.overflow) & !self.zero(),
            _ => return true,
        };
        holds != (condition.0 & 1 == 1)
    }
}

/// The progress through an IT block (A7.3.3).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct ItState(pub u8);

impl ItState {
    /// The bits of the xPSR that hold its low four, which are zero outside an IT block.
    const ACTIVE_IN_XPSR: u32 = 3 << 25 | 3 << 10;

    #[inline(always)]
    fn from_xpsr(xpsr: u32) -> Self {
        if xpsr & Self::ACTIVE_IN_XPSR == 0 {
            return Self::default();
        }
        cold_path();
        Self((field(xpsr, 10, 6) << 2 | field(xpsr, 25, 2)) as u8)
    }

    #[inline(always)]
    fn to_xpsr(self) -> u32 {
        if self == Self::default() {
            return 0;
        }
        cold_path();
        field(self.0.into(), 0, 2) << 25 | field(self.0.into(), 2, 6) << 10
    }

    pub fn is_active(self) -> bool {
        self.0 & 0xF != 0
    }

    pub fn condition(self) -> Condition {
        if self.is_active() { Condition(self.0 >> 4) } else { Condition::ALWAYS }
    }

    pub fn advanced(self) -> Self {
        if self.0 & 7 == 0 { Self(0) } else { Self(self.0 & 0xE0 | self.0 << 1 & 0x1F) }
    }
}

/// Everything but memory that decides how the next instruction is decoded and timed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(C)]
pub(crate) struct Position {
    pub pc: u32,
    pub pipeline: Pipeline,
    pub it: ItState,
}

impl Position {
    /// Whether it is a [`Self::branch_target`]. The rest of the pipeline is then empty too.
    #[inline(always)]
    pub fn is_branch_target(self) -> bool {
        self.pipeline.previous == Previous::Branch && self.it == ItState::default()
    }

    /// The position after a branch to `pc`.
    pub fn branch_target(pc: u32) -> Self {
        Self { pc, ..Self::default() }
    }
}

/// A register that [`Machine::register`](crate::Machine::register) reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Register {
    /// `r0` to `r15`. The number is taken modulo 16.
    R(u8),
    /// The stack pointer in use.
    Sp,
    /// The link register.
    Lr,
    /// The address of the next instruction.
    Pc,
    /// The combined program status register.
    Xpsr,
    /// The main stack pointer.
    Msp,
    /// The process stack pointer.
    Psp,
    /// Masks every exception of configurable priority.
    Primask,
    /// Masks exceptions from this priority down.
    Basepri,
    /// Masks every exception but NMI.
    Faultmask,
    /// The privilege, the choice of stack, and whether there is floating-point state.
    Control,
    /// `s0` to `s31`. The number is taken modulo 32.
    S(u8),
    /// The floating-point status and control register.
    Fpscr,
}

#[derive(Clone, Debug, PartialEq)]
#[repr(C)]
pub(crate) struct Registers {
    /// `r[15]` is only what the executing instruction reads as the PC: see `position`.
    pub r: [u32; 16],
    pub flags: Flags,
    pub position: Position,
    /// The stack pointer that is not in use.
    pub other_sp: u32,
    /// APSR.Q
    pub saturated: bool,
    /// APSR.GE
    pub greater_or_equal: u8,
    /// EPSR.T
    pub thumb: bool,
    /// IPSR: 0 in thread mode.
    pub exception: u16,
    pub primask: bool,
    pub faultmask: bool,
    pub basepri: u8,
    /// CONTROL.nPRIV
    pub unprivileged: bool,
    /// CONTROL.SPSEL
    pub on_process_stack: bool,
    /// CONTROL.FPCA
    pub float_active: bool,
    /// The local exclusive monitor.
    pub exclusive: bool,
    /// The event register of WFE.
    pub event: bool,
    pub fpscr: u32,
    pub s: [u32; 32],
}

impl Registers {
    pub fn new() -> Self {
        let mut r = [0; 16];
        r[Reg::Lr as usize] = u32::MAX;
        Self {
            r,
            flags: Flags::from_bits(0),
            position: Position::default(),
            other_sp: 0,
            saturated: false,
            greater_or_equal: 0,
            thumb: true,
            exception: 0,
            primask: false,
            faultmask: false,
            basepri: 0,
            unprivileged: false,
            on_process_stack: false,
            float_active: false,
            exclusive: false,
            event: false,
            fpscr: 0,
            s: [0; 32],
        }
    }

    pub fn is_privileged(&self) -> bool {
        self.exception != 0 || !self.unprivileged
    }

    pub fn apsr(&self) -> u32 {
        self.flags.bits() | u32::from(self.saturated) << 27 | u32::from(self.greater_or_equal) << 16
    }

    pub fn xpsr(&self) -> u32 {
        self.apsr()
            | self.position.it.to_xpsr()
            | u32::from(self.thumb) << 24
            | u32::from(self.exception)
    }

    /// Sets every field but the exception number.
    pub fn set_xpsr(&mut self, value: u32) {
        self.flags = Flags::from_bits(value);
        self.saturated = bit(value, 27);
        self.greater_or_equal = field(value, 16, 4) as u8;
        self.thumb = bit(value, 24);
        self.position.it = ItState::from_xpsr(value);
    }

    pub fn control(&self) -> u32 {
        u32::from(self.unprivileged)
            | u32::from(self.on_process_stack) << 1
            | u32::from(self.float_active) << 2
    }

    pub fn select_stack(&mut self, process: bool) {
        if self.on_process_stack != process {
            self.on_process_stack = process;
            std::mem::swap(&mut self.r[Reg::Sp as usize], &mut self.other_sp);
        }
    }

    pub fn stack_pointer(&self, process: bool) -> u32 {
        if self.on_process_stack == process { self[Reg::Sp] } else { self.other_sp }
    }

    pub fn get(&self, register: Register) -> u32 {
        match register {
            Register::R(number) if number % 16 != 15 => self[Reg::new(number.into())],
            Register::R(_) | Register::Pc => self.position.pc,
            Register::Sp => self[Reg::Sp],
            Register::Lr => self[Reg::Lr],
            Register::Xpsr => self.xpsr(),
            Register::Msp => self.stack_pointer(false),
            Register::Psp => self.stack_pointer(true),
            Register::Primask => self.primask.into(),
            Register::Basepri => self.basepri.into(),
            Register::Faultmask => self.faultmask.into(),
            Register::Control => self.control(),
            Register::S(number) => self.s[usize::from(number % 32)],
            Register::Fpscr => self.fpscr,
        }
    }

    pub fn set(&mut self, register: Register, value: u32) {
        match register {
            Register::R(number) => match Reg::new(number.into()) {
                Reg::Sp => self.set(Register::Sp, value),
                Reg::Pc => self.set(Register::Pc, value),
                register => self[register] = value,
            },
            Register::Pc if value & !1 == self.position.pc => {}
            Register::Pc => self.position = Position::branch_target(value & !1),
            Register::Msp if self.on_process_stack => self.other_sp = value & !3,
            Register::Psp if !self.on_process_stack => self.other_sp = value & !3,
            Register::Sp | Register::Msp | Register::Psp => self[Reg::Sp] = value & !3,
            Register::Lr => self[Reg::Lr] = value,
            Register::Xpsr => self.set_xpsr(value),
            Register::Primask => self.primask = bit(value, 0),
            Register::Basepri => self.basepri = value as u8 & super::system::nvic::PRIORITY_BITS,
            Register::Faultmask => self.faultmask = bit(value, 0),
            Register::Control => {
                self.unprivileged = bit(value, 0);
                self.float_active = bit(value, 2);
                self.select_stack(bit(value, 1) && self.exception == 0);
            }
            Register::S(number) => self.s[usize::from(number % 32)] = value,
            Register::Fpscr => self.fpscr = value & super::float::FPSCR_BITS,
        }
    }
}

impl Index<Reg> for Registers {
    type Output = u32;

    #[inline(always)]
    fn index(&self, register: Reg) -> &u32 {
        &self.r[register as usize]
    }
}

impl IndexMut<Reg> for Registers {
    #[inline(always)]
    fn index_mut(&mut self, register: Reg) -> &mut u32 {
        &mut self.r[register as usize]
    }
}
