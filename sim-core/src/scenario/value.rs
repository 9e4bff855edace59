//! C's 32-bit integer arithmetic.

use super::IntType;

/// An `int` or an `unsigned`. The type travels with the value, because `*p` has the type of
/// whichever variable `p` points into.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Value {
    pub bits: u32,
    pub unsigned: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum UnaryOp {
    Negate,
    Not,
    Complement,
}

/// The operators that evaluate both sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum BinaryOp {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    ShiftLeft,
    ShiftRight,
    BitAnd,
    BitOr,
    BitXor,
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Value {
    pub const fn int(number: i32) -> Self {
        Self { bits: number as u32, unsigned: false }
    }

    pub const fn uint(number: u32) -> Self {
        Self { bits: number, unsigned: true }
    }

    /// `bits` cast to `to`, then promoted as C promotes it.
    #[inline]
    pub fn of_type(to: IntType, bits: u32) -> Self {
        match to {
            IntType::Int32 | IntType::Uint32 => Self { bits, unsigned: to == IntType::Uint32 },
            _ => {
                std::hint::cold_path();
                Self::int(to.interpret(bits) as i32)
            }
        }
    }

    #[inline]
    pub fn number(self) -> i64 {
        if self.unsigned { self.bits.into() } else { (self.bits as i32).into() }
    }

    #[inline]
    pub fn is_true(self) -> bool {
        self.bits != 0
    }

    #[inline]
    pub fn unary(self, op: UnaryOp) -> Self {
        match op {
            UnaryOp::Negate => Self { bits: self.bits.wrapping_neg(), ..self },
            UnaryOp::Complement => Self { bits: !self.bits, ..self },
            UnaryOp::Not => (!self.is_true()).into(),
        }
    }

    /// `None` for a division by zero.
    #[inline]
    pub fn binary(self, op: BinaryOp, other: Self) -> Option<Self> {
        let unsigned = self.unsigned || other.unsigned;
        let (left, right) =
            (Self { unsigned, ..self }.number(), Self { unsigned, ..other }.number());
        // C leaves a count of 32 or more undefined. The core uses its low byte and shifts all out.
        let count = u32::from(other.bits as u8).min(32);
        let number = match op {
            BinaryOp::Add => left + right,
            BinaryOp::Subtract => left - right,
            BinaryOp::Multiply => left.wrapping_mul(right),
            BinaryOp::Divide => left.checked_div(right)?,
            BinaryOp::Remainder => left.checked_rem(right)?,
            BinaryOp::BitAnd => left & right,
            BinaryOp::BitOr => left | right,
            BinaryOp::BitXor => left ^ right,
            BinaryOp::ShiftLeft => {
                return Some(Self { bits: (self.number() << count) as u32, ..self });
            }
            BinaryOp::ShiftRight => {
                return Some(Self { bits: (self.number() >> count) as u32, ..self });
            }
            BinaryOp::Equal => return Some((left == right).into()),
            BinaryOp::NotEqual => return Some((left != right).into()),
            BinaryOp::Less => return Some((left < right).into()),
            BinaryOp::LessOrEqual => return Some((left <= right).into()),
            BinaryOp::Greater => return Some((left > right).into()),
            BinaryOp::GreaterOrEqual => return Some((left >= right).into()),
        };
        Some(Self { bits: number as u32, unsigned })
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Self {
        Self::int(truth.into())
    }
}
