//! Evaluates the read-only expressions of log lines and expectations. They take no time, emit no
//! event and cannot be preempted.

use std::fmt::Write;

use super::calls::returns_unsigned;
use super::memory::Location;
use crate::analysis::Fault;
use crate::engine::scenario::machine::{Cpu, Machine, World};
use crate::model::ids::VariableId;
use crate::scenario::body::{Expr, LogPart, Place, Statistic};
use crate::scenario::evaluate::Number;
use crate::scenario::value::{BinaryOp, UnaryOp, Value};
use crate::scenario::{IntType, Model};

/// The system as an expression sees it.
pub(super) struct View<'a> {
    pub world: &'a World,
    pub machine: &'a Machine,
    pub statistics: &'a dyn Fn(Statistic) -> Number,
}

impl View<'_> {
    pub fn evaluate(&self, expr: &Expr) -> Result<Number, Fault> {
        let is_true = |expr| self.evaluate(expr).map(Number::is_true);
        Ok(Number::C(match expr {
            Expr::Constant(value) => *value,
            Expr::Wide(number) if number.fract() == 0.0 => {
                return Ok(Number::Whole(*number as i128));
            }
            Expr::Wide(number) => return Ok(Number::Fraction(*number)),
            Expr::Statistic(statistic) => return Ok((self.statistics)(*statistic)),
            Expr::Read(Place::Variable(variable)) => self.machine.element(self.world, *variable, 0),
            Expr::Read(place) => {
                let location = self.locate(place, Location::element)?;
                self.machine.element(self.world, location.variable, location.offset)
            }
            Expr::AddressOf(place) => {
                Value::int(self.locate(place, Location::bound)?.address() as i32)
            }
            Expr::Unary(op, operand) => return Ok(self.evaluate(operand)?.unary(*op)),
            Expr::Binary(op, left, right) => {
                let result = self.evaluate(left)?.binary(*op, self.evaluate(right)?);
                return result.ok_or(Fault::DivisionByZero);
            }
            Expr::And(left, right) => (is_true(left)? && is_true(right)?).into(),
            Expr::Or(left, right) => (is_true(left)? || is_true(right)?).into(),
            Expr::Conditional { condition, then, otherwise } => {
                match self.evaluate(if is_true(condition)? { then } else { otherwise })? {
                    Number::C(value) if is_unsigned(&self.world.scenario, expr) => {
                        Value::uint(value.bits)
                    }
                    number => return Ok(number),
                }
            }
            Expr::Cast(to, operand) => Value::of_type(*to, self.evaluate(operand)?.whole() as u32),
            Expr::Call(call) => self.machine.read_only_call(self.world, call.api, call.object),
            Expr::Assign { .. } => unreachable!("the reader allows no side effect here"),
        }))
    }

    fn locate(
        &self,
        place: &Place,
        step: fn(Location, i64) -> Result<Location, Fault>,
    ) -> Result<Location, Fault> {
        let layout = &self.world.layout;
        let word = |expr| self.evaluate(expr).map(|number| number.whole() as i32);
        match place {
            Place::Variable(variable) => Ok(Location::start_of(layout, *variable)),
            Place::Element(array, index) => {
                step(Location::start_of(layout, *array), word(index)?.into())
            }
            Place::Pointee { pointer, index } => {
                step(Location::at(layout, word(pointer)? as u32)?, word(index)?.into())
            }
        }
    }
}

impl Machine {
    /// The element at an offset in a variable, in SRAM or in a register.
    pub fn element(&self, world: &World, variable: VariableId, offset: u32) -> Value {
        let extent = world.layout.extents[variable];
        world.program.variable_registers[variable]
            .map(|register| self.get(register))
            .unwrap_or_else(|| {
                Value::of_type(
                    extent.element,
                    self.sram.read(extent.address + offset, extent.element.size()),
                )
            })
    }
}

impl Cpu<'_> {
    /// Logs a line. Its values are evaluated even without a trace, since that can cause a fault.
    pub(super) fn log(&mut self, index: u32) {
        let (world, is_traced) = (self.world(), self.is_traced());
        for part in &world.program.logs[index as usize] {
            match part {
                LogPart::Text(text) if is_traced => self.log_line.push_str(text),
                LogPart::Text(_) => {}
                LogPart::Value(expr) => {
                    let statistics = &|_| unreachable!("statistics occur only in expectations");
                    let value = View { world, machine: self, statistics }.evaluate(expr);
                    let value = value.unwrap_or_else(|fault| self.fail(fault));
                    if is_traced {
                        write!(self.log_line, "{value}").expect("a String takes any text");
                    }
                }
            }
        }
        self.end_log_line();
    }
}

/// Whether an expression's type is known to be unsigned without evaluating it. The arm of a `?:`
/// that is not taken still decides the type of the result.
pub(super) fn is_unsigned(model: &Model, expr: &Expr) -> bool {
    use BinaryOp::*;
    match expr {
        Expr::Constant(value) => value.unsigned,
        Expr::Read(place) | Expr::Assign { place, .. } => match place {
            Place::Variable(variable) | Place::Element(variable, _) => {
                model.variables[*variable].element == IntType::Uint32
            }
            Place::Pointee { .. } => false,
        },
        Expr::Cast(to, _) => *to == IntType::Uint32,
        Expr::Call(call) => returns_unsigned(call.api),
        Expr::Unary(UnaryOp::Negate | UnaryOp::Complement, operand)
        | Expr::Binary(ShiftLeft | ShiftRight, operand, _) => is_unsigned(model, operand),
        Expr::Binary(Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual, ..) => false,
        Expr::Binary(_, left, right) | Expr::Conditional { then: left, otherwise: right, .. } => {
            is_unsigned(model, left) || is_unsigned(model, right)
        }
        _ => false,
    }
}
