//! From expressions to instructions.

use super::{Compiler, ZERO};
use crate::ids::VariableId;
use crate::program::code::{Element, Op, Register};
use crate::program::peek::is_unsigned;
use crate::scenario::body::{Call, Expr, Place};
use crate::scenario::value::{BinaryOp, Value};
use crate::scenario::{Api, IntType, Object};
use crate::target::Extent;

/// Where an assignment goes.
#[derive(Clone, Copy)]
enum Home {
    Register(Register, VariableId),
    Word { variable: VariableId, address: u32, unsigned: bool },
    Sram(Element),
}

impl Compiler<'_> {
    /// Compiles an expression whose value is not used.
    pub(super) fn effect(&mut self, expr: &Expr) {
        if let Some(increase) = self.as_increase(expr) {
            self.push(increase, self.costs.operator);
        } else if let Expr::Assign { place, op, value, .. } = expr {
            self.assignment(place, *op, value, false);
        } else {
            self.value(expr);
        }
    }

    /// Counters are most of what statements do, so `n++` and `n -= 2` take one instruction.
    fn as_increase(&self, expr: &Expr) -> Option<Op> {
        let Expr::Assign { place: Place::Variable(variable), op, value, .. } = expr else {
            return None;
        };
        let amount = match (op, &**value) {
            (Some(BinaryOp::Add), Expr::Constant(amount)) => amount.bits,
            (Some(BinaryOp::Subtract), Expr::Constant(amount)) => amount.bits.wrapping_neg(),
            _ => return None,
        };
        let to = self.homes[*variable].filter(|_| self.model.variables[*variable].size() == 4)?;
        Some(Op::Increase { to, amount, variable: *variable })
    }

    /// Compiles an expression, and returns the register that then holds its value.
    pub(super) fn value(&mut self, expr: &Expr) -> Register {
        match expr {
            Expr::Constant(value) => self.constant(*value),
            Expr::Read(place) => {
                let home = self.home(place);
                self.read(home)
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
                let cycles = if of_type.size() < 4 { self.costs.operator } else { 0 };
                self.push(Op::Cast { to, from, of_type }, cycles);
                to
            }
            Expr::Assign { place, op, value, yields_old } => {
                self.assignment(place, *op, value, *yields_old)
            }
            Expr::Call(call) => self.call(call),
            Expr::Figure(_) | Expr::Wide(_) => unreachable!("these stand only in expectations"),
        }
    }

    fn operation(&mut self, op: impl FnOnce(Register) -> Op) -> Register {
        let to = self.temporary();
        self.push(op(to), self.costs.operator);
        to
    }

    fn binary(&mut self, op: BinaryOp, left: Register, right: Register) -> Register {
        let to = self.temporary();
        // The divide itself is charged when its operands are known. A remainder then multiplies back.
        let cycles = if op == BinaryOp::Divide { 0 } else { self.costs.operator };
        self.push(Op::Binary { to, op, left, right }, cycles);
        to
    }

    /// `&&` and `||`: the right side is skipped if the left one's truth is `decisive`.
    fn short_circuit(&mut self, left: &Expr, right: &Expr, decisive: bool) -> Register {
        let to = self.temporary();
        let truth_of = |compiler: &mut Self, side: &Expr| {
            let left = compiler.value(side);
            compiler.push(Op::Binary { to, op: BinaryOp::NotEqual, left, right: ZERO }, 0);
        };
        truth_of(self, left);
        let to_end = self.branch(to, decisive);
        truth_of(self, right);
        self.land(to_end);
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
        self.land(to_otherwise);
        arm(self, arms[1]);
        self.land(to_end);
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
        let home = self.home(place);
        let mut old = None;
        if let Some(op) = op {
            let present = self.read(home);
            if yields_old {
                let to = *old.insert(self.temporary());
                self.push(Op::Move { to, from: present }, 0);
            }
            from = self.binary(op, present, from);
        }
        let new = match home {
            Home::Register(to, variable) => {
                // Any other value is produced straight into the variable's register.
                let is_move = op.is_none() && self.is_at_hand(value);
                let of_type = self.model.variables[variable].element;
                let cycles = if is_move { self.costs.operator } else { 0 };
                self.push(Op::Assign { to, from, of_type, variable }, cycles);
                to
            }
            Home::Word { variable, address, unsigned } => {
                self.access(|to| Op::StoreWord { unsigned, to, from, variable, address })
            }
            Home::Sram(element) => self.access(|to| Op::Store { to, from, element }),
        };
        old.unwrap_or(new)
    }

    /// Whether an expression's value needs no instruction.
    fn is_at_hand(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Constant(_) | Expr::AddressOf(Place::Variable(_)) => true,
            Expr::Read(Place::Variable(variable)) => self.homes[*variable].is_some(),
            _ => false,
        }
    }

    fn read(&mut self, home: Home) -> Register {
        match home {
            Home::Register(register, _) => register,
            Home::Word { variable, address, unsigned } => {
                self.access(|to| Op::LoadWord { unsigned, to, variable, address })
            }
            Home::Sram(element) => self.access(|to| Op::Load { to, element }),
        }
    }

    fn access(&mut self, op: impl FnOnce(Register) -> Op) -> Register {
        let follows_load = self.code.last().is_some_and(|last| {
            matches!(last.op, Op::Load { .. } | Op::LoadWord { .. })
                && last.statement == self.statement
        });
        let cycles = if follows_load { self.costs.pipelined_access } else { self.costs.access };
        let to = self.temporary();
        self.push_observable(op(to), cycles);
        to
    }

    fn home(&mut self, place: &Place) -> Home {
        match *place {
            Place::Variable(variable) if let Some(register) = self.homes[variable] => {
                Home::Register(register, variable)
            }
            Place::Variable(variable) if self.layout.extents[variable].element.size() == 4 => {
                let Extent { address, element, .. } = self.layout.extents[variable];
                Home::Word { variable, address, unsigned: element == IntType::Uint32 }
            }
            _ => Home::Sram(self.element(place)),
        }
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

    fn call(&mut self, call: &Call) -> Register {
        let statement = self.statement;
        let releases = self.release_call.take_if(|it| it.is(statement, call)).is_some();
        // A job ends before its release call's arguments are worked out.
        let has_own_instruction = !matches!(call.api, Api::TaskSleep | Api::EventPend);
        let marks_itself =
            releases && has_own_instruction && call.arguments.iter().all(|it| self.is_at_hand(it));
        let needs_marks = releases && !marks_itself;
        if needs_marks {
            self.push(Op::EndJob, 0);
        }
        let mut arguments = [ZERO; 3];
        for (register, argument) in arguments.iter_mut().zip(&call.arguments) {
            *register = self.value(argument);
        }
        self.note_truncation(call);
        let to = self.temporary();
        match call_op(call, to, arguments, marks_itself) {
            op @ (Op::Compute { .. } | Op::ComputeFixed { .. }) => self.push_observable(op, 0),
            op => self.push(op, 0),
        }
        if needs_marks {
            self.push(Op::StartJob, 0);
        }
        to
    }

    fn note_truncation(&mut self, call: &Call) {
        if let (Api::MailboxPost, Some(Object::Channel(mailbox))) = (call.api, call.object)
            && let Some(&Expr::AddressOf(Place::Variable(variable))) = call.arguments.first()
            && self.model.variables[variable].size() > self.model.channels[mailbox].slot_size
        {
            self.push(Op::Truncate { variable, mailbox }, 0);
        }
    }
}

fn call_op(call: &Call, to: Register, arguments: [Register; 3], releases: bool) -> Op {
    match (call.api, call.object, &call.arguments[..]) {
        (Api::Compute, _, [Expr::Constant(cycles)]) if cycles.number() >= 0 => {
            Op::ComputeFixed { cycles: cycles.bits }
        }
        (Api::Compute, _, [_]) => Op::Compute { cycles: arguments[0] },
        (Api::SemaphorePost, Some(Object::Semaphore(semaphore)), _) => Op::Post { semaphore },
        (Api::SemaphorePend, Some(Object::Semaphore(semaphore)), _) => {
            Op::Pend { releases, semaphore, to, timeout: arguments[0] }
        }
        (Api::MailboxPost | Api::QueuePost | Api::PipeWrite, Some(Object::Channel(channel)), _) => {
            Op::Send { channel, to, arguments }
        }
        (Api::MailboxPend | Api::QueuePend | Api::PipeRead, Some(Object::Channel(channel)), _) => {
            Op::Receive { releases, channel, to, arguments }
        }
        (api, object, _) => Op::Call { api, object, to, arguments },
    }
}
