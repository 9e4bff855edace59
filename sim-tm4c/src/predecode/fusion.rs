//! Superinstructions: one handler for two or three of the commonest instructions in a row.
//!
//! Each keeps its own op, whose fields the handler reads and at which the core can still stop
//! and resume. Fusion saves only the indirect jumps between them, which are most of an op's time.

use super::branch::{self, Branch, Return, for_condition};
use super::cache::Source;
use super::compute::{Alu, AluForm, effect, form};
use super::handler::{AwaitPrefetch, Dispatch, Handler, Step, specialize};
use super::memory::{self, Load, Store, mode};
use super::ops::Op;
use crate::Machine;
use crate::cpu::execute::Decoded;
use crate::cpu::instruction::{AluOp, Instruction, Width};
use crate::cpu::registers::{Condition, Reg};

/// Declares the instructions that are fused, each with the type of its handler.
macro_rules! common_instructions {
    ($next:ident; $($kind:ident = $step:ty,)+) => {
        #[derive(Clone, Copy, PartialEq, Eq)]
        enum Common { $($kind,)+ }

        impl Common {
            /// Its handler, with the continuation inlined.
            fn followed_by<$next: Step>(self) -> Handler {
                match self { $(Self::$kind => <$step>::run,)+ }
            }

            /// The handler of `first` and then this.
            fn after(self, first: Self) -> Handler {
                type $next = Dispatch;
                match self { $(Self::$kind => first.followed_by::<$step>(),)+ }
            }
        }
    };
}

const MOV: u8 = AluOp::Mov as u8;
const ADD: u8 = AluOp::Add as u8;
const EOR: u8 = AluOp::Eor as u8;
const SUB: u8 = AluOp::Sub as u8;

common_instructions! { Next;
    Constant = Alu<MOV, { form::IMMEDIATE }, { effect::PLAIN }, Next>,
    MovsImmediate = Alu<MOV, { form::IMMEDIATE }, { effect::SET_FLAGS }, Next>,
    MovRegister = Alu<MOV, { form::REGISTER }, { effect::PLAIN }, Next>,
    AddImmediate = Alu<ADD, { form::IMMEDIATE }, { effect::PLAIN }, Next>,
    AddRegister = Alu<ADD, { form::REGISTER }, { effect::PLAIN }, Next>,
    AddShifted = Alu<ADD, { form::SHIFTED }, { effect::PLAIN }, Next>,
    AddsImmediate = Alu<ADD, { form::IMMEDIATE }, { effect::SET_FLAGS }, Next>,
    AddsRegister = Alu<ADD, { form::REGISTER }, { effect::SET_FLAGS }, Next>,
    SubsImmediate = Alu<SUB, { form::IMMEDIATE }, { effect::SET_FLAGS }, Next>,
    SubsRegister = Alu<SUB, { form::REGISTER }, { effect::SET_FLAGS }, Next>,
    CompareImmediate = Alu<SUB, { form::IMMEDIATE }, { effect::COMPARE }, Next>,
    CompareRegister = Alu<SUB, { form::REGISTER }, { effect::COMPARE }, Next>,
    AndImmediate = Alu<{ AluOp::And as u8 }, { form::IMMEDIATE }, { effect::PLAIN }, Next>,
    LoadWord = Load<4, false, { mode::IMMEDIATE }, false, Next>,
    LoadIndexed = Load<4, false, { mode::REGISTER }, false, Next>,
    EorShifted = Alu<EOR, { form::SHIFTED }, { effect::PLAIN }, Next>,
    EorShiftedRight = Alu<EOR, { form::SHIFTED_RIGHT }, { effect::PLAIN }, Next>,
    LoadByte = Load<1, false, { mode::IMMEDIATE }, false, Next>,
    StorePostIndexed = Store<4, { mode::POST_INDEXED }, Next>,
    AwaitPrefetch = AwaitPrefetch<Next>,
    StoreWord = Store<4, { mode::IMMEDIATE }, Next>,
}

impl Common {
    fn of(machine: &Machine, decoded: &Decoded) -> Option<Self> {
        if decoded.condition() != Condition::ALWAYS {
            return None;
        }
        let instruction = memory::constant_load(machine, decoded).unwrap_or(decoded.instruction);
        let is_comparison = matches!(instruction, Instruction::Alu { d: None, .. });
        if let Some(AluForm { op, form, set_flags, .. }) = AluForm::of(&instruction) {
            return Some(match (op, form, set_flags) {
                (AluOp::Mov, form::IMMEDIATE, false) => Self::Constant,
                (AluOp::Mov, form::IMMEDIATE, true) => Self::MovsImmediate,
                (AluOp::Mov, form::REGISTER, false) => Self::MovRegister,
                (AluOp::Add, form::IMMEDIATE, false) => Self::AddImmediate,
                (AluOp::Add, form::REGISTER, false) => Self::AddRegister,
                (AluOp::Add, form::SHIFTED, false) => Self::AddShifted,
                (AluOp::Add, form::IMMEDIATE, true) => Self::AddsImmediate,
                (AluOp::Add, form::REGISTER, true) => Self::AddsRegister,
                (AluOp::Sub, form::IMMEDIATE, true) if is_comparison => Self::CompareImmediate,
                (AluOp::Sub, form::REGISTER, true) if is_comparison => Self::CompareRegister,
                (AluOp::Sub, form::IMMEDIATE, true) => Self::SubsImmediate,
                (AluOp::Sub, form::REGISTER, true) => Self::SubsRegister,
                (AluOp::Eor, form::SHIFTED, false) => Self::EorShifted,
                (AluOp::Eor, form::SHIFTED_RIGHT, false) => Self::EorShiftedRight,
                (AluOp::And, form::IMMEDIATE, false) => Self::AndImmediate,
                _ => return None,
            });
        }
        Some(match (instruction, memory::single(&instruction)?.0) {
            (Instruction::Load { .. }, _) if machine.may_wait_for_bank(decoded.position) => {
                return None;
            }
            (Instruction::Load { width: Width::Word, .. }, mode::IMMEDIATE) => Self::LoadWord,
            (Instruction::Load { width: Width::Word, .. }, mode::REGISTER) => Self::LoadIndexed,
            (Instruction::Load { width: Width::Byte, signed: false, .. }, mode::IMMEDIATE) => {
                Self::LoadByte
            }
            (Instruction::Store { width: Width::Word, .. }, mode::IMMEDIATE) => Self::StoreWord,
            (Instruction::Store { width: Width::Word, .. }, mode::POST_INDEXED) => {
                Self::StorePostIndexed
            }
            _ => return None,
        })
    }
}

type CompareImmediate<Next> = Alu<SUB, { form::IMMEDIATE }, { effect::COMPARE }, Next>;
type CompareRegister<Next> = Alu<SUB, { form::REGISTER }, { effect::COMPARE }, Next>;
type LoadWord<Next> = Load<4, false, { mode::IMMEDIATE }, false, Next>;

/// The handler of the last one or two of `before` and then a conditional branch, and how many of them it has.
fn ending_with<Then: Step>(before: [Option<Common>; 2]) -> Option<(Handler, usize)> {
    Some(match before {
        [Some(Common::LoadWord), Some(Common::CompareImmediate)] => {
            (LoadWord::<CompareImmediate<Then>>::run, 2)
        }
        [Some(Common::LoadWord), Some(Common::CompareRegister)] => {
            (LoadWord::<CompareRegister<Then>>::run, 2)
        }
        [_, Some(Common::CompareImmediate)] => (CompareImmediate::<Then>::run, 1),
        [_, Some(Common::CompareRegister)] => (CompareRegister::<Then>::run, 1),
        [_, Some(Common::SubsImmediate)] => {
            (Alu::<SUB, { form::IMMEDIATE }, { effect::SET_FLAGS }, Then>::run, 1)
        }
        _ => return None,
    })
}

/// The longest superinstruction that ends with `last`, and how many ops it has before that.
fn superinstruction(
    machine: &Machine,
    before: [Option<Common>; 2],
    last: &Decoded,
) -> Option<(Handler, usize)> {
    specialize!(machine.flash.wait_states != 0 => WAITS => match last.instruction {
        _ if last.condition() != Condition::ALWAYS => None,
        Instruction::Branch { condition, target } if branch::is_local(machine, target) => {
            for_condition!(condition => CONDITION => ending_with::<Branch<CONDITION, WAITS>>(before)).or_else(|| {
                // A compiler often puts an instruction between a comparison and its branch.
                let first = before[1].filter(|_| matches!(condition, Condition::EQUAL | Condition::NOT_EQUAL | Condition::ALWAYS))?;
                specialize!(condition.0 => CONDITION: u8 [0 1 14] => Some((first.followed_by::<Branch<CONDITION, WAITS>>(), 1)))
            })
        }
        Instruction::BranchExchange { m: Reg::Lr, link: false } => Some((before[1]?.followed_by::<Return<WAITS, false>>(), 1)),
        _ => Some((Common::of(machine, last)?.after(before[1]?), 1)),
    })
}

/// The kind of the op at `index`, if it can be fused with the next.
fn common_op(machine: &Machine, ops: &[Op], sources: &[Source], index: usize) -> Option<Common> {
    let decoded = &sources[index].decoded;
    if !ops[index].is_prefix {
        return Common::of(machine, decoded);
    }
    let is_last_prefix = !ops[index + 1].is_prefix && decoded.condition() == Condition::ALWAYS;
    (is_last_prefix && machine.flash.awaited_fill(decoded).is_some())
        .then_some(Common::AwaitPrefetch)
}

/// Fuses the ops of a block. It works backwards, so that a branch gets the comparison before it.
pub(super) fn fuse(machine: &Machine, ops: &mut [Op], sources: &mut [Source]) {
    let mut end = ops.len();
    while let Some(last) = end.checked_sub(1) {
        let before =
            [2, 1].map(|distance| common_op(machine, ops, sources, last.checked_sub(distance)?));
        let fused = superinstruction(machine, before, &sources[last].decoded);
        end = last;
        if let Some((handler, length)) = fused.filter(|_| !ops[last].is_prefix) {
            end -= length;
            ops[end].handler = handler;
            (0..).zip(&mut sources[end..=last]).for_each(|(place, it)| it.fused_before = place);
        }
    }
}
