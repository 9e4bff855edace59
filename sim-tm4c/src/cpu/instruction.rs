//! Decoded instructions. Registers have the manual's names: `d` is the destination, `n` and `m` are
//! operands, `a` is an accumulator, and `t` is loaded or stored.

use super::registers::{Condition, ItState, Reg};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Instruction {
    /// Comparisons and tests have no `d`. Moves ignore `n`.
    Alu {
        op: AluOp,
        set_flags: bool,
        d: Option<Reg>,
        n: Reg,
        operand: Operand,
    },
    /// An operation on integer registers that leaves N, Z, C and V alone.
    Compute {
        op: ComputeOp,
        d: Reg,
        n: Reg,
        m: Reg,
        a: Option<Reg>,
    },
    MultiplyLong {
        op: LongOp,
        low: Reg,
        high: Reg,
        n: Reg,
        m: Reg,
    },
    Divide {
        signed: bool,
        d: Reg,
        n: Reg,
        m: Reg,
    },
    Load {
        width: Width,
        signed: bool,
        t: Reg,
        address: Address,
    },
    Store {
        width: Width,
        t: Reg,
        address: Address,
    },
    /// LDRD and STRD.
    Pair {
        is_load: bool,
        t: Reg,
        t2: Reg,
        address: Address,
    },
    /// LDM, STM, PUSH and POP.
    Multiple {
        is_load: bool,
        n: Reg,
        list: u16,
        decrement: bool,
        writeback: bool,
    },
    LoadExclusive {
        width: Width,
        t: Reg,
        address: Address,
    },
    StoreExclusive {
        width: Width,
        d: Reg,
        t: Reg,
        address: Address,
    },
    ClearExclusive,
    Branch {
        condition: Condition,
        target: u32,
    },
    Call {
        target: u32,
    },
    /// BX and BLX.
    BranchExchange {
        m: Reg,
        link: bool,
    },
    /// CBZ and CBNZ.
    CompareBranch {
        n: Reg,
        if_zero: bool,
        target: u32,
    },
    TableBranch {
        width: Width,
        n: Reg,
        m: Reg,
    },
    IfThen(ItState),
    /// NOP, and the hints and preloads that do nothing on this core.
    Nop,
    WaitForInterrupt,
    WaitForEvent,
    SendEvent,
    /// DMB and DSB.
    DataBarrier,
    /// ISB.
    PipelineFlush,
    SupervisorCall,
    Breakpoint(u8),
    /// CPSID and CPSIE.
    ChangeState {
        disable: bool,
        primask: bool,
        faultmask: bool,
    },
    /// MRS.
    ReadSpecial {
        d: Reg,
        special: u8,
    },
    /// MSR. `mask` selects the parts of the APSR.
    WriteSpecial {
        n: Reg,
        special: u8,
        mask: u8,
    },
    Float(FloatInstruction),
    /// An instruction for a coprocessor other than the FPU.
    Coprocessor,
    Undefined,
}

impl Instruction {
    /// The list of the core registers whose values it uses.
    pub fn sources(&self) -> u16 {
        let optional = |register: Option<Reg>| register.map_or(0, Reg::mask);
        match *self {
            Self::Alu { op: AluOp::Mov | AluOp::Mvn, operand, .. } => operand.registers(),
            Self::Alu { n, operand, .. } => n.mask() | operand.registers(),
            Self::Compute { n, m, a, .. } => n.mask() | m.mask() | optional(a),
            Self::MultiplyLong { op: LongOp::Multiply { accumulate: false, .. }, n, m, .. }
            | Self::Divide { n, m, .. }
            | Self::TableBranch { n, m, .. } => n.mask() | m.mask(),
            Self::MultiplyLong { low, high, n, m, .. } => {
                low.mask() | high.mask() | n.mask() | m.mask()
            }
            Self::Load { address, .. }
            | Self::LoadExclusive { address, .. }
            | Self::Pair { is_load: true, address, .. } => address.registers(),
            Self::Store { t, address, .. } | Self::StoreExclusive { t, address, .. } => {
                t.mask() | address.registers()
            }
            Self::Pair { t, t2, address, .. } => t.mask() | t2.mask() | address.registers(),
            Self::Multiple { is_load, n, list, .. } => n.mask() | if is_load { 0 } else { list },
            Self::Float(FloatInstruction::Move { to_core: false, t, t2, .. }) => {
                t.mask() | optional(t2)
            }
            Self::BranchExchange { m: n, .. }
            | Self::CompareBranch { n, .. }
            | Self::WriteSpecial { n, .. }
            | Self::Float(
                FloatInstruction::WriteStatus(n) | FloatInstruction::Transfer { n, .. },
            ) => n.mask(),
            _ => 0,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum AluOp {
    And,
    Bic,
    Orr,
    Orn,
    Eor,
    Mov,
    Mvn,
    Add,
    Adc,
    Sub,
    Sbc,
    Rsb,
    Mul,
}

impl AluOp {
    /// In the order of their discriminants.
    pub const ALL: [Self; 13] = {
        use AluOp::*;
        [And, Bic, Orr, Orn, Eor, Mov, Mvn, Add, Adc, Sub, Sbc, Rsb, Mul]
    };

    /// Whether its carry comes from the adder, not from the shifter.
    pub fn is_arithmetic(self) -> bool {
        matches!(self, Self::Add | Self::Adc | Self::Sub | Self::Sbc | Self::Rsb)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shift {
    Lsl,
    Lsr,
    Asr,
    Ror,
    Rrx,
}

/// The second operand of an [`AluOp`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Operand {
    Immediate(u32),
    /// An immediate whose top bit is the shifter's carry.
    Rotated(u32),
    Register(Reg),
    Shifted(Reg, Shift, u8),
    ShiftedByRegister(Reg, Shift, Reg),
}

impl Operand {
    /// The list of the registers that it reads.
    fn registers(self) -> u16 {
        match self {
            Self::Immediate(_) | Self::Rotated(_) => 0,
            Self::Register(m) | Self::Shifted(m, ..) => m.mask(),
            Self::ShiftedByRegister(m, _, s) => m.mask() | s.mask(),
        }
    }
}

/// An instruction with a single operand has it in both `n` and `m`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ComputeOp {
    MoveTop(u16),
    MultiplyAdd,
    MultiplySubtract,
    /// SMULxy and SMLAxy.
    MultiplyHalves {
        n_top: bool,
        m_top: bool,
    },
    /// SMULWy and SMLAWy.
    MultiplyWordByHalf {
        m_top: bool,
    },
    /// SMUAD, SMUSD, SMLAD and SMLSD.
    MultiplyDual {
        subtract: bool,
        swap: bool,
    },
    /// SMMUL, SMMLA and SMMLS.
    MultiplyHigh {
        subtract: bool,
        round: bool,
    },
    SumOfDifferences,
    /// Extends `m` and adds it to `a`. `Width::Word` extends two bytes to two halfwords.
    Extend {
        width: Width,
        signed: bool,
        rotation: u8,
    },
    CountLeadingZeros,
    ReverseBits,
    ReverseBytes,
    ReverseHalves,
    ReverseSignedHalf,
    /// Inserts `a`, or zeros, into `n`.
    Insert {
        low: u8,
        width: u8,
    },
    Extract {
        signed: bool,
        low: u8,
        width: u8,
    },
    Saturate {
        signed: bool,
        bits: u8,
        shift: Shift,
        amount: u8,
    },
    SaturateHalves {
        signed: bool,
        bits: u8,
    },
    /// QADD, QSUB, QDADD and QDSUB.
    SaturatingAdd {
        subtract: bool,
        double: bool,
    },
    Parallel {
        op: ParallelOp,
        signed: bool,
        mode: ParallelMode,
    },
    Select,
    /// PKHBT and PKHTB.
    Pack {
        shift: Shift,
        amount: u8,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParallelOp {
    Add8,
    Sub8,
    Add16,
    Sub16,
    AddSubtractExchanged,
    SubtractAddExchanged,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum ParallelMode {
    Wrapping,
    Saturating,
    Halving,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LongOp {
    Multiply {
        signed: bool,
        accumulate: bool,
    },
    /// UMAAL.
    AccumulateBoth,
    Halves {
        n_top: bool,
        m_top: bool,
    },
    Dual {
        subtract: bool,
        swap: bool,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Width {
    Byte = 1,
    Half = 2,
    Word = 4,
}

impl Width {
    pub const fn of(bytes: u8) -> Self {
        match bytes {
            1 => Self::Byte,
            2 => Self::Half,
            _ => Self::Word,
        }
    }

    pub const fn bytes(self) -> u32 {
        self as u32
    }

    pub const fn mask(self) -> u32 {
        u32::MAX >> (32 - 8 * self.bytes())
    }
}

/// The offset of a literal is adjusted for the alignment of the PC.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub base: Reg,
    pub offset: Offset,
    pub indexing: Indexing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Offset {
    /// Two's complement.
    Immediate(u32),
    /// Shifted left.
    Register(Reg, u8),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Indexing {
    Offset,
    Pre,
    Post,
    /// As `Offset`, for LDRT, STRT and their like.
    Unprivileged,
}

impl Address {
    pub fn immediate(base: Reg, offset: u32) -> Self {
        Self { base, offset: Offset::Immediate(offset), indexing: Indexing::Offset }
    }

    /// The list of the registers that it reads.
    pub fn registers(self) -> u16 {
        match self.offset {
            Offset::Immediate(_) => self.base.mask(),
            Offset::Register(m, _) => self.base.mask() | m.mask(),
        }
    }

    /// The list of the registers that it writes.
    pub fn written_back(self) -> u16 {
        if matches!(self.indexing, Indexing::Pre | Indexing::Post) { self.base.mask() } else { 0 }
    }
}

/// `d`, `n`, `m` and `first` are numbers of single-precision registers, below 32.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FloatInstruction {
    /// An operation with a single operand has it in both `n` and `m`.
    Compute {
        op: FloatOp,
        d: u8,
        n: u8,
        m: u8,
    },
    Immediate {
        d: u8,
        bits: u32,
    },
    /// With no `m` it compares with zero.
    Compare {
        d: u8,
        m: Option<u8>,
        signal_quiet_nan: bool,
    },
    /// VMOV between one or two core registers and consecutive FPU registers.
    Move {
        to_core: bool,
        t: Reg,
        t2: Option<Reg>,
        first: u8,
    },
    /// VMRS. The PC stands for the APSR's flags.
    ReadStatus(Reg),
    WriteStatus(Reg),
    /// Loads or stores `count` words at `n + offset`, and then adds `writeback` to `n`.
    Transfer {
        is_load: bool,
        first: u8,
        count: u8,
        n: Reg,
        offset: i16,
        writeback: i16,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FloatOp {
    Move,
    Absolute,
    Negate,
    Add,
    Subtract,
    Multiply,
    NegatedMultiply,
    Divide,
    SquareRoot,
    MultiplyAdd { fused: bool, negate_product: bool, negate_addend: bool },
    ToFixed { format: Fixed, truncate: bool },
    FromFixed { format: Fixed, to_nearest: bool },
    ToHalf { top: bool },
    FromHalf { top: bool },
}

/// A fixed-point format. An integer has no fraction bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Fixed {
    pub signed: bool,
    pub bits: u8,
    pub fraction_bits: u8,
}
