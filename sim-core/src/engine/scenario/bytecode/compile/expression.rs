//! Compiles expressions.

use super::Compiler;
use crate::engine::scenario::Word;
use crate::engine::scenario::bytecode::code::{Element, Op, Register};
use crate::engine::scenario::bytecode::evaluate::is_unsigned;
use crate::model::ids::VariableId;
use crate::scenario::IntType;
use crate::scenario::body::{Expr, Place};
use crate::scenario::value::{BinaryOp, UnaryOp, Value};

/// Where an assignment goes.
#[derive(Clone, Copy)]
enum Storage {
    Register(Register, VariableId),
    Word { word: Word, unsigned: bool },
    Sram(Element),
}

impl Compiler<'_> {
    /// Compiles an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &Expr) {
        match expr {
            Expr::Call(call) => self.call(call, Register::ZERO),
            Expr::Assign { place, op, value, .. } => {
                if !self.try_increase(place, *op, value) {
                    self.assignment(place, *op, value, false);
                }
            }
            _ => {
                self.value(expr);
            }
        }
    }

    /// Counters and sums are most of what statements do, so `n++`, `n -= 2` and `sum += x` take one
    /// instruction.
    fn try_increase(&mut self, place: &Place, op: Option<BinaryOp>, value: &Expr) -> bool {
        let &Place::Variable(variable) = place else { return false };
        let negated;
        let amount = match (op, value) {
            (Some(BinaryOp::Add), _) => value,
            (Some(BinaryOp::Subtract), Expr::Constant(amount)) => {
                negated = Expr::Constant(amount.unary(UnaryOp::Negate));
                &negated
            }
            _ => return false,
        };
        match (self.storage(place), amount) {
            (Storage::Register(to, _), Expr::Constant(amount))
                if self.model.variables[variable].size() == 4 =>
            {
                self.push(Op::Increase { to, amount: amount.bits, variable }, self.costs.operator);
            }
            (Storage::Word { word, .. }, &Expr::Read(Place::Variable(other)))
                if let Some(amount) = self.scalar_word(other) =>
            {
                self.push(Op::IncreaseWordByWord { amount, word }, self.access_cycles());
            }
            (Storage::Word { word, .. }, _) => {
                let amount = self.value(amount);
                self.push(Op::IncreaseWord { amount, word }, self.access_cycles());
            }
            _ => return false,
        }
        true
    }

    /// Compiles an expression, and returns the register that then holds its value.
    pub(super) fn value(&mut self, expr: &Expr) -> Register {
        match expr {
            Expr::Constant(value) => self.constant(*value),
            Expr::Read(place) => {
                let storage = self.storage(place);
                self.read(storage)
            }
            Expr::AddressOf(place) => match self.element(place) {
                Element::Scalar(variable) => {
                    self.constant(Value::int(self.layout.extents[variable].address as i32))
                }
                element => self.operation(|to| Op::Address { to, element }),
            },
            &Expr::Unary(op, ref operand) => {
                let operand = self.value(operand);
                self.operation(|to| Op::Unary { to, op, operand })
            }
            Expr::Binary(op, left, right) => {
                let (left, right) = (self.value(left), self.value(right));
                self.binary(*op, left, right)
            }
            Expr::And(left, right) => self.short_circuit(left, right, false),
            Expr::Or(left, right) => self.short_circuit(left, right, true),
            Expr::Conditional { condition, then, otherwise } => {
                self.conditional(condition, [then, otherwise], is_unsigned(self.model, expr))
            }
            &Expr::Cast(of_type, ref operand) => {
                let (from, to) = (self.value(operand), self.temporary());
                let cycles = self.costs.cast(of_type);
                self.push(Op::Cast { to, from, of_type }, cycles);
                to
            }
            Expr::Assign { place, op, value, yields_old } => {
                self.assignment(place, *op, value, *yields_old)
            }
            Expr::Call(call) => {
                let to = self.temporary();
                self.call(call, to);
                to
            }
            Expr::Statistic(_) | Expr::Wide(_) => unreachable!("these occur only in expectations"),
        }
    }

    fn operation(&mut self, op: impl FnOnce(Register) -> Op) -> Register {
        let to = self.temporary();
        self.push(op(to), self.costs.operator);
        to
    }

    fn binary(&mut self, op: BinaryOp, left: Register, right: Register) -> Register {
        let to = self.temporary();
        // The divide itself is charged when its operands are known.
        let cycles = self.costs.binary(op);
        self.push(Op::Binary { to, op, left, right }, cycles);
        to
    }

    /// `&&` and `||`: the right side is skipped if the left one's truth is `decisive`.
    fn short_circuit(&mut self, left: &Expr, right: &Expr, decisive: bool) -> Register {
        let to = self.temporary();
        let truth_of = |compiler: &mut Self, side: &Expr| {
            let left = compiler.value(side);
            compiler
                .push(Op::Binary { to, op: BinaryOp::NotEqual, left, right: Register::ZERO }, 0);
        };
        truth_of(self, left);
        let to_end = self.branch(to, decisive);
        truth_of(self, right);
        self.patch(to_end);
        to
    }

    fn conditional(&mut self, condition: &Expr, arms: [&Expr; 2], unsigned: bool) -> Register {
        let (condition, to) = (self.value(condition), self.temporary());
        let arm = |compiler: &mut Self, expr: &Expr| {
            let from = compiler.value(expr);
            let cast = Op::Cast { to, from, of_type: IntType::Uint32 };
            compiler.push(if unsigned { cast } else { Op::Move { to, from } }, 0);
        };
        let to_otherwise = self.branch(condition, false);
        arm(self, arms[0]);
        let to_end = self.jump();
        self.patch(to_otherwise);
        arm(self, arms[1]);
        self.patch(to_end);
        to
    }

    fn assignment(
        &mut self,
        place: &Place,
        op: Option<BinaryOp>,
        value: &Expr,
        yields_old: bool,
    ) -> Register {
        let mut from = self.value(value);
        let storage = self.storage(place);
        let mut old = None;
        if let Some(op) = op {
            let present = self.read(storage);
            if yields_old {
                let to = *old.insert(self.temporary());
                self.push(Op::Move { to, from: present }, 0);
            }
            from = self.binary(op, present, from);
        }
        let new = match storage {
            Storage::Register(to, variable) => {
                // Any other value is produced straight into the variable's register.
                let is_move = op.is_none() && self.is_in_register(value);
                let of_type = self.model.variables[variable].element;
                let cycles = if is_move { self.costs.operator } else { 0 };
                self.push(Op::Assign { to, from, of_type, variable }, cycles);
                to
            }
            Storage::Word { word, unsigned } => {
                self.access(|to| Op::StoreWord { unsigned, to, from, word })
            }
            Storage::Sram(element) => self.access(|to| Op::Store { to, from, element }),
        };
        old.unwrap_or(new)
    }

    /// Whether an expression's value is already in a register, and so needs no instruction.
    pub(super) fn is_in_register(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Constant(_) | Expr::AddressOf(Place::Variable(_)) => true,
            Expr::Read(Place::Variable(variable)) => self.variable_registers[*variable].is_some(),
            _ => false,
        }
    }

    fn read(&mut self, storage: Storage) -> Register {
        match storage {
            Storage::Register(register, _) => register,
            Storage::Word { word, unsigned } => {
                self.access(|to| Op::LoadWord { unsigned, to, word })
            }
            Storage::Sram(element) => self.access(|to| Op::Load { to, element }),
        }
    }

    fn access(&mut self, op: impl FnOnce(Register) -> Op) -> Register {
        let to = self.temporary();
        self.push(op(to), self.access_cycles());
        to
    }

    fn access_cycles(&self) -> u32 {
        let follows_load = self.code.last().is_some_and(|last| {
            matches!(last.op, Op::Load { .. } | Op::LoadWord { .. })
                && last.statement == self.statement
        });
        if follows_load { self.costs.pipelined_access } else { self.costs.access }
    }

    fn storage(&mut self, place: &Place) -> Storage {
        match *place {
            Place::Variable(variable) if let Some(register) = self.variable_registers[variable] => {
                Storage::Register(register, variable)
            }
            Place::Variable(variable) if let Some(word) = self.scalar_word(variable) => {
                Storage::Word {
                    word,
                    unsigned: self.model.variables[variable].element == IntType::Uint32,
                }
            }
            _ => Storage::Sram(self.element(place)),
        }
    }

    fn scalar_word(&self, variable: VariableId) -> Option<Word> {
        let is_word = self.variable_registers[variable].is_none()
            && self.model.variables[variable].element.size() == 4;
        self.layout.first_word(variable).filter(|_| is_word)
    }

    fn element(&mut self, place: &Place) -> Element {
        match place {
            Place::Variable(variable) => Element::Scalar(*variable),
            Place::Element(array, index) => Element::Of { array: *array, index: self.value(index) },
            Place::Pointee { pointer, index } => {
                Element::Through { pointer: self.value(pointer), index: self.value(index) }
            }
        }
    }
}
