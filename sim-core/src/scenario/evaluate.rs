//! The numbers in expectations, and the evidence for one that does not hold.

use super::body::{Expr, Statistic};
use super::value::{BinaryOp, UnaryOp, Value};

/// A C integer, or in an expectation a statistic, which may be a fraction or beyond 32 bits.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Number {
    C(Value),
    Whole(i128),
    Fraction(f64),
}

impl Number {
    pub fn is_true(self) -> bool {
        self.fraction() != 0.0
    }

    pub fn whole(self) -> i128 {
        match self {
            Self::C(value) => value.number().into(),
            Self::Whole(number) => number,
            Self::Fraction(number) => number as i128,
        }
    }

    fn fraction(self) -> f64 {
        if let Self::Fraction(number) = self { number } else { self.whole() as f64 }
    }

    pub fn unary(self, op: UnaryOp) -> Self {
        match (self, op) {
            (Self::C(value), _) => Self::C(value.unary(op)),
            (_, UnaryOp::Not) => Self::C((!self.is_true()).into()),
            (Self::Fraction(number), UnaryOp::Negate) => Self::Fraction(-number),
            (_, UnaryOp::Negate) => Self::Whole(self.whole().wrapping_neg()),
            (_, UnaryOp::Complement) => Self::Whole(!self.whole()),
        }
    }

    /// As in C, the wider operand decides the type. `None` for a division by zero.
    pub fn binary(self, op: BinaryOp, other: Self) -> Option<Self> {
        let has_fraction = match (self, other) {
            (Self::C(left), Self::C(right)) => return left.binary(op, right).map(Self::C),
            _ => matches!(self, Self::Fraction(_)) || matches!(other, Self::Fraction(_)),
        };
        let (x, y, m, n) = (self.fraction(), other.fraction(), self.whole(), other.whole());
        let truth = |holds: bool| Self::C(holds.into());
        Some(match op {
            BinaryOp::Equal => truth(x == y),
            BinaryOp::NotEqual => truth(x != y),
            BinaryOp::Less => truth(x < y),
            BinaryOp::LessOrEqual => truth(x <= y),
            BinaryOp::Greater => truth(x > y),
            BinaryOp::GreaterOrEqual => truth(x >= y),
            BinaryOp::Add if has_fraction => Self::Fraction(x + y),
            BinaryOp::Subtract if has_fraction => Self::Fraction(x - y),
            BinaryOp::Multiply if has_fraction => Self::Fraction(x * y),
            BinaryOp::Divide if has_fraction => Self::Fraction((y != 0.0).then(|| x / y)?),
            BinaryOp::Add => Self::Whole(m.wrapping_add(n)),
            BinaryOp::Subtract => Self::Whole(m.wrapping_sub(n)),
            BinaryOp::Multiply => Self::Whole(m.wrapping_mul(n)),
            BinaryOp::Divide => Self::Whole(m.checked_div(n)?),
            BinaryOp::Remainder => Self::Whole(m.checked_rem(n)?),
            BinaryOp::ShiftLeft => Self::Whole(m.unbounded_shl(n as u32)),
            BinaryOp::ShiftRight => Self::Whole(m.unbounded_shr(n as u32)),
            BinaryOp::BitAnd => Self::Whole(m & n),
            BinaryOp::BitOr => Self::Whole(m | n),
            BinaryOp::BitXor => Self::Whole(m ^ n),
        })
    }
}

impl std::fmt::Display for Number {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::Fraction(number) => write!(f, "{number:.6}"),
            _ => self.whole().fmt(f),
        }
    }
}

/// The values in the comparison that made a condition false.
pub(crate) fn compared_values(
    condition: &Expr,
    evaluate: &dyn Fn(&Expr) -> Option<Number>,
) -> Option<String> {
    let (op, left, right) = match condition {
        Expr::Binary(op, left, right) => (op, left, right),
        Expr::And(left, right) => {
            return compared_values(if evaluate(left)?.is_true() { right } else { left }, evaluate);
        }
        _ => return None,
    };
    let sign = match op {
        BinaryOp::Equal => "==",
        BinaryOp::NotEqual => "!=",
        BinaryOp::Less => "<",
        BinaryOp::LessOrEqual => "<=",
        BinaryOp::Greater => ">",
        BinaryOp::GreaterOrEqual => ">=",
        _ => return None,
    };
    Some(format!("it evaluated to `{} {sign} {}`", evaluate(left)?, evaluate(right)?))
}

/// Gives the value of a firmware expectation's operand by its index, or says why it has none.
type Operands<'a> = &'a dyn Fn(usize) -> Result<Number, String>;

/// Checks a firmware scenario's expectation. If it does not hold, the error has any evidence.
pub(crate) fn check(condition: &Expr, operands: Operands<'_>) -> Result<(), Option<String>> {
    if evaluate(condition, operands)?.is_true() {
        return Ok(());
    }
    Err(compared_values(condition, &|expr| evaluate(expr, operands).ok()))
}

fn evaluate(expr: &Expr, operands: Operands<'_>) -> Result<Number, String> {
    let value = |expr| evaluate(expr, operands);
    let is_true = |expr| value(expr).map(Number::is_true);
    Ok(match expr {
        Expr::Constant(constant) => Number::C(*constant),
        Expr::Wide(number) => Number::Fraction(*number),
        Expr::Statistic(Statistic::Operand(index)) => operands(*index)?,
        Expr::Unary(op, operand) => value(operand)?.unary(*op),
        Expr::Binary(op, left, right) => {
            value(left)?.binary(*op, value(right)?).ok_or("it divided by zero")?
        }
        Expr::And(left, right) => Number::C((is_true(left)? && is_true(right)?).into()),
        Expr::Or(left, right) => Number::C((is_true(left)? || is_true(right)?).into()),
        Expr::Conditional { condition, then, otherwise } => {
            value(if is_true(condition)? { then } else { otherwise })?
        }
        Expr::Cast(to, operand) => Number::C(Value::of_type(*to, value(operand)?.whole() as u32)),
        _ => return Err("it follows a pointer, which an expectation cannot".into()),
    })
}
