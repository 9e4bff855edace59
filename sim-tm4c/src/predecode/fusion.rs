//! Superinstructions: one handler for two or three of the commonest instructions in a row.
//!
//! Each keeps its own op, whose fields the handler reads and at which the core can still stop
//! and resume. Fusion saves only the indirect jumps between them, which are most of an op's time.

use super::alu::{ADD, AND, Alu, AluForm, EOR, MOV, SUB, effect, form};
use super::branch::{self, Branch, Return, for_condition};
use super::cache::Source;
use super::forwarding::NONE;
use super::handler::{AwaitPrefetch, Dispatch, Handler, Step, specialize};
use super::memory::{self, Load, Store, mode};
use super::ops::Op;
use crate::Machine;
use crate::cpu::instruction::{AluOp, Instruction, Width};
use crate::cpu::registers::{Condition, Reg};

/// An instruction that can be fused.
#[derive(Clone, Copy)]
struct Common {
    kind: Kind,
    /// The set of its operands that it takes forwarded.
    forwarded: u8,
}

/// Declares the instructions that are fused. Each has the sets of forwarded operands that it is
/// specialised for, and the type of its handler. Every pair of those becomes a handler, so they are few.
macro_rules! common_instructions {
    ($forwarded:ident, $next:ident; $($kind:ident [$($set:literal)+] = $step:ty,)+) => {
        #[derive(Clone, Copy)]
        enum Kind { $($kind,)+ }

        #[allow(dead_code, reason = "not every handler takes a forwarded operand")]
        impl Common {
            /// It reads from the core those `forwarded` operands that it is not specialised for.
            fn new(kind: Kind, forwarded: u8) -> Self {
                let sets: &[u8] = match kind { $(Kind::$kind => &[$($set),+],)+ };
                let forwarded = sets.iter().copied().rfind(|set| set & !forwarded == 0).unwrap_or(NONE);
                Self { kind, forwarded }
            }

            /// Its handler, with the continuation inlined.
            fn followed_by<$next: Step>(self) -> Handler {
                match self.kind {
                    $(Kind::$kind => specialize!(self.forwarded => $forwarded: u8 [$($set)+] => <$step>::run),)+
                }
            }

            /// The handler of `first` and then this.
            fn after(self, first: Self) -> Handler {
                type $next = Dispatch;
                match self.kind {
                    $(Kind::$kind => specialize!(self.forwarded => $forwarded: u8 [$($set)+] => first.followed_by::<$step>()),)+
                }
            }
        }
    };
}

common_instructions! { F, Next;
    Constant [0] = Alu<MOV, { form::IMMEDIATE }, { effect::PLAIN }, F, Next>,
    MovsImmediate [0] = Alu<MOV, { form::IMMEDIATE }, { effect::SET_FLAGS }, F, Next>,
    MovRegister [0 2] = Alu<MOV, { form::REGISTER }, { effect::PLAIN }, F, Next>,
    AddImmediate [0 1] = Alu<ADD, { form::IMMEDIATE }, { effect::PLAIN }, F, Next>,
    AddRegister [0 1 2] = Alu<ADD, { form::REGISTER }, { effect::PLAIN }, F, Next>,
    AddShifted [0 2] = Alu<ADD, { form::SHIFTED }, { effect::PLAIN }, F, Next>,
    AddsImmediate [0 1] = Alu<ADD, { form::IMMEDIATE }, { effect::SET_FLAGS }, F, Next>,
    AddsRegister [0 1 2] = Alu<ADD, { form::REGISTER }, { effect::SET_FLAGS }, F, Next>,
    SubsImmediate [0 1] = SubsImmediate<F, Next>,
    SubsRegister [0 2] = Alu<SUB, { form::REGISTER }, { effect::SET_FLAGS }, F, Next>,
    CompareImmediate [0 1] = CompareImmediate<F, Next>,
    CompareRegister [0 1 2] = CompareRegister<F, Next>,
    AndImmediate [0 1] = Alu<AND, { form::IMMEDIATE }, { effect::PLAIN }, F, Next>,
    LoadWord [0 1] = LoadWord<F, Next>,
    LoadIndexed [0 2] = Load<4, false, { mode::REGISTER }, false, F, Next>,
    EorShifted [0 3] = Alu<EOR, { form::SHIFTED }, { effect::PLAIN }, F, Next>,
    EorShiftedRight [0 1 3] = Alu<EOR, { form::SHIFTED_RIGHT }, { effect::PLAIN }, F, Next>,
    LoadByte [0 1] = Load<1, false, { mode::IMMEDIATE }, false, F, Next>,
    StorePostIndexed [0] = Store<4, { mode::POST_INDEXED }, Next>,
    AwaitPrefetch [0] = AwaitPrefetch<Next>,
    StoreWord [0] = Store<4, { mode::IMMEDIATE }, Next>,
}

impl Common {
    fn of(machine: &Machine, source: &Source) -> Option<Self> {
        let decoded = &source.decoded;
        if decoded.condition() != Condition::ALWAYS {
            return None;
        }
        let instruction = memory::constant_load(machine, decoded).unwrap_or(decoded.instruction);
        if let Some(alu) = AluForm::of(&instruction, source.forwarded) {
            let kind = match (alu.op, alu.form, alu.effect) {
                (AluOp::Mov, form::IMMEDIATE, effect::PLAIN) => Kind::Constant,
                (AluOp::Mov, form::IMMEDIATE, effect::SET_FLAGS) => Kind::MovsImmediate,
                (AluOp::Mov, form::REGISTER, effect::PLAIN) => Kind::MovRegister,
                (AluOp::Add, form::IMMEDIATE, effect::PLAIN) => Kind::AddImmediate,
                (AluOp::Add, form::REGISTER, effect::PLAIN) => Kind::AddRegister,
                (AluOp::Add, form::SHIFTED, effect::PLAIN) => Kind::AddShifted,
                (AluOp::Add, form::IMMEDIATE, effect::SET_FLAGS) => Kind::AddsImmediate,
                (AluOp::Add, form::REGISTER, effect::SET_FLAGS) => Kind::AddsRegister,
                (AluOp::Sub, form::IMMEDIATE, effect::COMPARE) => Kind::CompareImmediate,
                (AluOp::Sub, form::REGISTER, effect::COMPARE) => Kind::CompareRegister,
                (AluOp::Sub, form::IMMEDIATE, effect::SET_FLAGS) => Kind::SubsImmediate,
                (AluOp::Sub, form::REGISTER, effect::SET_FLAGS) => Kind::SubsRegister,
                (AluOp::Eor, form::SHIFTED, effect::PLAIN) => Kind::EorShifted,
                (AluOp::Eor, form::SHIFTED_RIGHT, effect::PLAIN) => Kind::EorShiftedRight,
                (AluOp::And, form::IMMEDIATE, effect::PLAIN) => Kind::AndImmediate,
                _ => return None,
            };
            return Some(Self::new(kind, alu.forwarded));
        }
        let kind = match (instruction, memory::single(&instruction)?.0) {
            (Instruction::Load { .. }, _) if machine.may_wait_for_bank(decoded.position) => {
                return None;
            }
            (Instruction::Load { width: Width::Word, .. }, mode::IMMEDIATE) => Kind::LoadWord,
            (Instruction::Load { width: Width::Word, .. }, mode::REGISTER) => Kind::LoadIndexed,
            (Instruction::Load { width: Width::Byte, signed: false, .. }, mode::IMMEDIATE) => {
                Kind::LoadByte
            }
            (Instruction::Store { width: Width::Word, .. }, mode::IMMEDIATE) => Kind::StoreWord,
            (Instruction::Store { width: Width::Word, .. }, mode::POST_INDEXED) => {
                Kind::StorePostIndexed
            }
            _ => return None,
        };
        let forwarded = match instruction {
            Instruction::Load { address, .. } => memory::forwarded_part(address, source.forwarded),
            _ => NONE,
        };
        Some(Self::new(kind, forwarded))
    }
}

type CompareImmediate<const F: u8, Next> =
    Alu<SUB, { form::IMMEDIATE }, { effect::COMPARE }, F, Next>;
type CompareRegister<const F: u8, Next> =
    Alu<SUB, { form::REGISTER }, { effect::COMPARE }, F, Next>;
type SubsImmediate<const F: u8, Next> =
    Alu<SUB, { form::IMMEDIATE }, { effect::SET_FLAGS }, F, Next>;
type LoadWord<const F: u8, Next> = Load<4, false, { mode::IMMEDIATE }, false, F, Next>;

/// The handler of `Next`, with `before` in front if that loads a word, and how many ops it has for them.
fn after_load<Next: Step>(before: Option<Common>) -> (Handler, usize) {
    match before {
        Some(Common { kind: Kind::LoadWord, forwarded }) => {
            (specialize!(forwarded => F: u8 [0 1] => LoadWord::<F, Next>::run), 2)
        }
        _ => (Next::run, 1),
    }
}

/// The handler of the last one or two of `before` and then a conditional branch, and how many of them it has.
fn ending_with<Then: Step>(before: [Option<Common>; 2]) -> Option<(Handler, usize)> {
    let Common { kind, forwarded } = before[1]?;
    Some(match kind {
        Kind::CompareImmediate => {
            specialize!(forwarded => F: u8 [0 1] => after_load::<CompareImmediate<F, Then>>(before[0]))
        }
        Kind::CompareRegister => {
            specialize!(forwarded => F: u8 [0 1 2] => after_load::<CompareRegister<F, Then>>(before[0]))
        }
        Kind::SubsImmediate => (SubsImmediate::<NONE, Then>::run, 1),
        _ => return None,
    })
}

/// The longest superinstruction that ends with `last`, and how many ops it has before that.
fn superinstruction(
    machine: &Machine,
    before: [Option<Common>; 2],
    source: &Source,
) -> Option<(Handler, usize)> {
    let last = &source.decoded;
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
        _ => Some((Common::of(machine, source)?.after(before[1]?), 1)),
    })
}

/// The kind of the op at `index`, if it can be fused with the next.
fn common_op(machine: &Machine, ops: &[Op], sources: &[Source], index: usize) -> Option<Common> {
    let decoded = &sources[index].decoded;
    if !ops[index].is_prefix {
        return Common::of(machine, &sources[index]);
    }
    let is_last_prefix = !ops[index + 1].is_prefix && decoded.condition() == Condition::ALWAYS;
    (is_last_prefix && machine.flash.awaited_fill(decoded).is_some())
        .then_some(Common::new(Kind::AwaitPrefetch, NONE))
}

/// Fuses the ops of a block. It works backwards, so that a branch gets the comparison before it.
pub(super) fn fuse(machine: &Machine, ops: &mut [Op], sources: &mut [Source]) {
    let mut end = ops.len();
    while let Some(last) = end.checked_sub(1) {
        let before =
            [2, 1].map(|distance| common_op(machine, ops, sources, last.checked_sub(distance)?));
        let fused = superinstruction(machine, before, &sources[last]);
        end = last;
        if let Some((handler, length)) = fused.filter(|_| !ops[last].is_prefix) {
            end -= length;
            ops[end].handler = handler;
            (0..).zip(&mut sources[end..=last]).for_each(|(place, it)| it.fused_before = place);
        }
    }
}
