//! The values that an expression can have, by interval analysis that ignores the order of statements.

use crate::model::ids::{Table, ThreadId, VariableId};
use crate::scenario::body::{Call, Expr, Place};
use crate::scenario::static_analysis::walk;
use crate::scenario::value::{BinaryOp, Value};
use crate::scenario::{Api, IntType, Scenario, Variable};

/// Each round carries a range through one more assignment, as in `a = 5; b = a`.
const ROUNDS: usize = 4;

/// Both ends are included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::bounds) struct Range {
    pub min: i64,
    pub max: i64,
}

impl Range {
    /// Any `int` or `unsigned`.
    const ANY: Self = Self { min: i32::MIN as i64, max: u32::MAX as i64 };
    /// Where signed and unsigned arithmetic agree.
    pub const NATURAL: Self = Self { min: 0, max: i32::MAX as i64 };
    const TRUTH: Self = Self { min: 0, max: 1 };

    pub fn exactly(number: i64) -> Self {
        Self { min: number, max: number }
    }

    pub fn of_type(of_type: IntType) -> Self {
        let sign_bit = 1 << (8 * of_type.size() - 1);
        match of_type.interpret(sign_bit) {
            min if min < 0 => Self { min, max: -min - 1 },
            _ => Self { min: 0, max: of_type.interpret(u32::MAX) },
        }
    }

    pub fn single(self) -> Option<i64> {
        (self.min == self.max).then_some(self.min)
    }

    pub fn contains(self, other: Self) -> bool {
        self.min <= other.min && other.max <= self.max
    }

    /// Its maximum, unless that is only the limit of a 32-bit type.
    pub fn known_max(self) -> Option<u64> {
        (self.max < Self::NATURAL.max || self.min == self.max).then_some(self.max.max(0) as u64)
    }

    /// Whether it is true or false, if it is always the same.
    pub fn truth(self) -> Option<bool> {
        let may_be_zero = self.contains(Self::exactly(0));
        (!may_be_zero || self.min == self.max).then_some(!may_be_zero)
    }

    fn union(self, other: Self) -> Self {
        Self { min: self.min.min(other.min), max: self.max.max(other.max) }
    }

    /// The range after a conversion to a type.
    pub fn converted(self, to: IntType) -> Self {
        let whole = Self::of_type(to);
        match self.single() {
            Some(number) => Self::exactly(to.interpret(number as u32)),
            None if whole.contains(self) => self,
            None => whole,
        }
    }

    fn binary(self, op: BinaryOp, other: Self) -> Self {
        use BinaryOp::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let (a, b) = (self, other);
        let is_natural = |range| Self::NATURAL.contains(range);
        let (min, max) = match op {
            _ if let Some(result) = a.fold(op, b) => return result,
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => return Self::TRUTH,
            BinaryOp::BitAnd if is_natural(b) => (0, b.max),
            BinaryOp::BitAnd if is_natural(a) => (0, a.max),
            BinaryOp::Remainder if is_natural(b) && b.min > 0 => {
                return Self { min: if a.min < 0 { 1 - b.max } else { 0 }, max: b.max - 1 };
            }
            _ if !is_natural(a) || !is_natural(b) => return Self::ANY,
            BinaryOp::Add => (a.min + b.min, a.max + b.max),
            BinaryOp::Subtract => (a.min - b.max, a.max - b.min),
            BinaryOp::Multiply => (a.min * b.min, a.max * b.max),
            BinaryOp::Divide if b.min > 0 => (a.min / b.max, a.max / b.min),
            BinaryOp::ShiftLeft if b.max < 32 => (a.min << b.min, a.max << b.max),
            BinaryOp::ShiftRight if b.max < 32 => (a.min >> b.max, a.max >> b.min),
            BinaryOp::BitOr | BinaryOp::BitXor => (0, a.max + b.max),
            _ => return Self::ANY,
        };
        Some(Self { min, max }).filter(|&it| is_natural(it)).unwrap_or(Self::ANY)
    }

    /// The result for two known operands, where their signedness cannot matter.
    fn fold(self, op: BinaryOp, other: Self) -> Option<Self> {
        let natural = |range: Self| range.single().filter(|_| Self::NATURAL.contains(range));
        let [left, right] = [natural(self)?, natural(other)?].map(|it| Value::int(it as i32));
        natural(Self::exactly(left.binary(op, right)?.number())).map(Self::exactly)
    }
}

/// One assignment to a variable or to one of its elements.
#[derive(Clone, Copy, Debug)]
pub(in crate::bounds) struct Write<'a> {
    pub thread: ThreadId,
    /// `None` for `+=` and the like.
    pub value: Option<&'a Expr>,
}

/// What is known of every variable.
#[derive(Debug)]
pub(in crate::bounds) struct Ranges<'a> {
    /// `None` if the variable's address is taken, so that anything may write it.
    writes: Table<VariableId, Option<Vec<Write<'a>>>>,
    ranges: Table<VariableId, Range>,
}

impl<'a> Ranges<'a> {
    pub fn of(scenario: &'a Scenario) -> Self {
        let whole = scenario.variables.map(|_, variable| Range::of_type(variable.element));
        let mut known = Self { writes: find_writes(scenario), ranges: whole };
        for _ in 0..ROUNDS {
            for (id, variable) in scenario.variables.iter() {
                known.ranges[id] = known.narrowed(id, variable).unwrap_or(known.ranges[id]);
            }
        }
        known
    }

    fn narrowed(&self, id: VariableId, variable: &Variable) -> Option<Range> {
        self.writes(id)?.iter().try_fold(initial(variable), |range, write| {
            Some(range.union(self.range(write.value?).converted(variable.element)))
        })
    }

    /// Every assignment to a variable, if it can change in no other way.
    pub fn writes(&self, variable: VariableId) -> Option<&[Write<'a>]> {
        self.writes[variable].as_deref()
    }

    /// Whether only this thread's assignments can change a variable.
    pub fn is_private(&self, variable: VariableId, thread: ThreadId) -> bool {
        self.writes(variable).is_some_and(|all| all.iter().all(|write| write.thread == thread))
    }

    /// Whether a variable only ever gets the results of calls that pass a test.
    pub fn holds_results(&self, id: VariableId, test: impl Fn(ThreadId, &Call) -> bool) -> bool {
        let passes = |write: &Write<'_>| match write.value {
            Some(Expr::Call(call)) => test(write.thread, call),
            _ => false,
        };
        self.writes(id).is_some_and(|all| !all.is_empty() && all.iter().all(passes))
    }

    pub fn range(&self, expr: &Expr) -> Range {
        if let Some(value) = constant(expr) {
            return Range::exactly(value.number());
        }
        match expr {
            Expr::Read(Place::Variable(id) | Place::Element(id, _)) => self.ranges[*id],
            Expr::Binary(op, left, right) => self.range(left).binary(*op, self.range(right)),
            Expr::And(..) | Expr::Or(..) => Range::TRUTH,
            Expr::Cast(to, operand) => self.range(operand).converted(*to),
            Expr::Conditional { then, otherwise, .. } => {
                let either = self.range(then).union(self.range(otherwise));
                if either.min < 0 { Range::ANY } else { either }
            }
            Expr::Call(Call { api: Api::Random, arguments, .. }) => self.span(arguments),
            _ => Range::ANY,
        }
    }

    /// What `random` or `compute` can draw with these arguments.
    pub fn span(&self, arguments: &[Expr]) -> Range {
        arguments.iter().map(|it| self.range(it)).reduce(Range::union).unwrap_or(Range::ANY)
    }
}

/// The values that a variable's elements start with.
pub(super) fn initial(variable: &Variable) -> Range {
    let has_zeros = variable.initial.len() < variable.length.unwrap_or(1) as usize;
    let values = variable.initial.iter().copied().chain(has_zeros.then_some(0));
    values.map(Range::exactly).reduce(Range::union).unwrap_or(Range::ANY)
}

/// The value of an expression that reads nothing.
pub(super) fn constant(expr: &Expr) -> Option<Value> {
    match expr {
        Expr::Constant(value) => Some(*value),
        Expr::Unary(op, operand) => Some(constant(operand)?.unary(*op)),
        Expr::Binary(op, left, right) => constant(right)
            .and_then(|right| constant(left).and_then(|left| left.binary(*op, right))),
        Expr::Cast(to, operand) => Some(Value::of_type(*to, constant(operand)?.bits)),
        _ => None,
    }
}

fn find_writes(scenario: &Scenario) -> Table<VariableId, Option<Vec<Write<'_>>>> {
    let mut writes = scenario.variables.map(|_, _| Some(Vec::new()));
    for (thread, body) in scenario.bodies.iter() {
        walk::expressions(body, &mut |_, expr| match expr {
            Expr::AddressOf(Place::Variable(id) | Place::Element(id, _)) => writes[*id] = None,
            Expr::Assign {
                place: Place::Variable(id) | Place::Element(id, _), op, value, ..
            } => {
                if let Some(writes) = &mut writes[*id] {
                    writes.push(Write { thread, value: op.is_none().then_some(value) });
                }
            }
            _ => {}
        });
    }
    writes
}
