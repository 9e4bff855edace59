//! The cycles of each instruction with no wait states. `docs/firmware-timing.md` gives the rules and
//! their sources.
//!
//! An instruction's cost depends on the one before it, which [`Pipeline`] summarises. All of that is
//! known without running the code, so it is computed once for predecoded instructions.

use super::instruction::{Address, FloatInstruction, FloatOp, Instruction, Offset, Width};
use super::registers::{Condition, Reg};
use crate::flash::Prefetch;

pub(crate) const EXCEPTION_ENTRY: u32 = 12;
pub(crate) const EXCEPTION_RETURN: u32 = 10;
pub(crate) const TAIL_CHAIN: u32 = 6;
/// What saving or restoring S0 to S15 and the FPSCR adds.
pub(crate) const FLOAT_CONTEXT: u32 = 17;
/// The cycles of `BX LR`, which the figures for return and tail chaining include.
pub(crate) const RETURN_BRANCH: u32 = 2;
/// What entry adds if the vector is in SRAM, and so is fetched on the bus that stacking uses.
pub(crate) const VECTOR_IN_SRAM: u32 = 1;
/// How long VDIV and VSQRT keep the FPU busy after their first cycle.
pub(crate) const FLOAT_DIVIDE: u32 = 13;
/// An instruction whose condition fails.
pub(crate) const SKIPPED: u8 = 1;

/// What the previous instruction leaves in the pipeline.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Pipeline {
    pub previous: Previous,
    /// The list of the core registers that it wrote.
    written: u16,
    pub prefetch: Prefetch,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) enum Previous {
    /// A taken branch, or an exception's entry or return.
    #[default]
    Branch,
    NarrowAlu,
    WideAlu,
    Load,
    LiteralLoad,
    /// A store with an immediate offset, whose data phase overlaps the next instruction.
    BufferedStore,
    IndexedStore,
    MultipleStore,
    /// Floating-point arithmetic, whose result in this register is a cycle late.
    Float(u8),
    Other,
}

impl Pipeline {
    /// After an instruction that the next one neither waits for nor overlaps.
    pub const DRAINED: Self = Self::after(Previous::Other, 0);

    const fn after(previous: Previous, written: u16) -> Self {
        Self { previous, written, prefetch: Prefetch::IDLE }
    }

    pub fn follows_store(self) -> bool {
        matches!(
            self.previous,
            Previous::BufferedStore | Previous::IndexedStore | Previous::MultipleStore
        )
    }

    fn follows_load(self) -> bool {
        matches!(self.previous, Previous::Load | Previous::LiteralLoad)
    }

    /// The wait for an address register that the previous ALU instruction wrote.
    fn address_stall(self, registers: u16) -> u8 {
        u8::from(
            matches!(self.previous, Previous::NarrowAlu | Previous::WideAlu)
                && self.written & registers != 0,
        )
    }

    /// The wait of a load for its address, or for the bus.
    fn load_stall(self, registers: u16) -> u8 {
        self.address_stall(registers) + u8::from(self.previous == Previous::BufferedStore)
    }

    /// Whether a single load overlaps the previous one, supposing that any but a literal is in SRAM.
    pub fn pairs_load(self, address: Address) -> bool {
        self.previous == load_kind(address) && self.written & address.registers() == 0
    }
}

fn load_kind(address: Address) -> Previous {
    if address.base == Reg::Pc { Previous::LiteralLoad } else { Previous::Load }
}

/// The cycles of an instruction that executes, and what it leaves for the next. A branch that may
/// fall through is timed as if it did: see [`taken_branch`].
pub(crate) fn issue(instruction: &Instruction, is_wide: bool, before: Pipeline) -> (u8, Pipeline) {
    let alu = |written| {
        (1, Pipeline::after(if is_wide { Previous::WideAlu } else { Previous::NarrowAlu }, written))
    };
    let plain = |cycles| (cycles, Pipeline::DRAINED);
    match *instruction {
        Instruction::Alu { d: Some(Reg::Pc), .. } => plain(3),
        Instruction::Alu { d, .. } => alu(d.map_or(0, Reg::mask)),
        Instruction::Compute { d, .. } => alu(d.mask()),
        Instruction::MultiplyLong { low, high, .. } => alu(low.mask() | high.mask()),
        Instruction::Divide { d, .. } => (2, Pipeline::after(Previous::WideAlu, d.mask())),
        Instruction::Load { t: Reg::Pc, address, .. } => {
            plain(5 + before.load_stall(address.registers()))
        }
        Instruction::Load { t, address, .. } | Instruction::LoadExclusive { t, address, .. } => {
            load(address, t.mask(), before)
        }
        Instruction::Store { address, .. } => store(address, before),
        Instruction::StoreExclusive { address, .. } => {
            plain(2 + before.address_stall(address.registers()))
        }
        Instruction::Pair { is_load, t, t2, address } => {
            multiple(is_load, 2, address.base, t.mask() | t2.mask(), before)
        }
        Instruction::Multiple { is_load, n, list, .. } => {
            let refill = if list & Reg::Pc.mask() != 0 { 3 } else { 0 };
            multiple(is_load, list.count_ones() as u8 + refill, n, list, before)
        }
        Instruction::Branch { condition: Condition::ALWAYS, .. } | Instruction::Call { .. } => {
            plain(2)
        }
        Instruction::BranchExchange { m: Reg::Lr, link: false } => {
            plain(2 + u8::from(before.written & Reg::Lr.mask() != 0))
        }
        Instruction::BranchExchange { .. } | Instruction::PipelineFlush => plain(3),
        Instruction::TableBranch { n, m, .. } => plain(6 + before.load_stall(n.mask() | m.mask())),
        Instruction::IfThen(_) if before.previous == Previous::NarrowAlu => {
            (0, Pipeline::after(Previous::WideAlu, before.written))
        }
        Instruction::Nop if before.follows_load() || before.previous == Previous::IndexedStore => {
            plain(0)
        }
        Instruction::Nop => alu(0),
        Instruction::DataBarrier | Instruction::WriteSpecial { .. } => plain(2),
        Instruction::Float(instruction) => float(instruction, before),
        _ => plain(1),
    }
}

/// What a conditional branch adds when it is taken.
#[inline(always)]
pub(crate) fn taken_branch(instruction: &Instruction) -> u8 {
    match *instruction {
        Instruction::Branch { condition, .. } => u8::from(condition != Condition::ALWAYS),
        Instruction::CompareBranch { .. } => 2,
        _ => 0,
    }
}

fn load(address: Address, loaded: u16, before: Pipeline) -> (u8, Pipeline) {
    let cycles =
        if before.pairs_load(address) { 1 } else { 2 + before.load_stall(address.registers()) };
    (cycles, Pipeline::after(load_kind(address), loaded | address.written_back()))
}

fn store(address: Address, before: Pipeline) -> (u8, Pipeline) {
    let stall = before.address_stall(address.registers());
    let depends = before.written & address.registers() != 0;
    let (cycles, kind) = match address.offset {
        Offset::Register(..) => (2 + stall, Previous::IndexedStore),
        Offset::Immediate(_) if before.follows_load() && !depends => (0, Previous::BufferedStore),
        Offset::Immediate(_) if before.previous == Previous::BufferedStore && depends => {
            (2, Previous::BufferedStore)
        }
        Offset::Immediate(_) => (1 + stall, Previous::BufferedStore),
    };
    (cycles, Pipeline::after(kind, address.written_back()))
}

fn multiple(is_load: bool, words: u8, base: Reg, list: u16, before: Pipeline) -> (u8, Pipeline) {
    if is_load {
        (1 + words + before.load_stall(base.mask()), Pipeline::after(Previous::Other, list))
    } else {
        (1 + words + before.address_stall(base.mask()), Pipeline::after(Previous::MultipleStore, 0))
    }
}

fn float(instruction: FloatInstruction, before: Pipeline) -> (u8, Pipeline) {
    let stall = |operands: &[u8]| {
        u8::from(matches!(before.previous, Previous::Float(d) if operands.contains(&d)))
    };
    match instruction {
        FloatInstruction::Compute {
            op: FloatOp::Move | FloatOp::Absolute | FloatOp::Negate,
            m,
            ..
        } => (1 + stall(&[m]), Pipeline::DRAINED),
        FloatInstruction::Compute { op, d, n, m } => {
            let cycles = if matches!(op, FloatOp::MultiplyAdd { .. }) { 3 } else { 1 };
            (cycles + stall(&[n, m]), Pipeline::after(Previous::Float(d), 0))
        }
        FloatInstruction::Compare { d, m, .. } => {
            (1 + stall(&[d, m.unwrap_or(d)]), Pipeline::DRAINED)
        }
        FloatInstruction::Move { to_core, t2, first, .. } => {
            let extra = u8::from(t2.is_some());
            (
                1 + extra + if to_core { stall(&[first, first + extra]) } else { 0 },
                Pipeline::DRAINED,
            )
        }
        FloatInstruction::Transfer { is_load: true, count: 1, n, writeback: 0, .. } => {
            load(Address::immediate(n, 0), 0, before)
        }
        FloatInstruction::Transfer { is_load: false, count: 1, n, writeback: 0, first, .. } => {
            let (cycles, after) = store(Address::immediate(n, 0), before);
            (cycles + stall(&[first]), after)
        }
        FloatInstruction::Transfer { is_load, count, n, .. } => {
            multiple(is_load, count, n, 0, before)
        }
        _ => (1, Pipeline::DRAINED),
    }
}

/// What a division adds to its two cycles. It stops early when the quotient is short.
#[inline(always)]
pub(crate) fn divide(signed: bool, dividend: u32, divisor: u32) -> u32 {
    if dividend == 0 || divisor == 0 {
        return 0;
    }
    let magnitude = |value: u32| if signed { (value as i32).unsigned_abs() } else { value };
    let mut difference =
        magnitude(divisor).leading_zeros() as i32 - magnitude(dividend).leading_zeros() as i32;
    if signed && (divisor as i32) < 0 {
        difference += match (magnitude(divisor).is_power_of_two(), dividend as i32 != i32::MIN) {
            (true, true) => 1,
            (false, false) => -1,
            _ => 0,
        };
    }
    if difference < 0 { 1 } else { 3 + difference as u32 / 4 }
}

/// What an access adds if it is not aligned.
pub(crate) fn misalignment(address: u32, width: Width) -> u32 {
    match (width, address % width.bytes()) {
        (_, 0) => 0,
        (Width::Word, 1 | 3) => 2,
        _ => 1,
    }
}
