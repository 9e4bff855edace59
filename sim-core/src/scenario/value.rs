//! C's 32-bit integer arithmetic.

use super::IntType;

/// An `int` or an `unsigned`. The type is stored with the value, because `*p` has the type of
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

    /// An `int` if the number fits one, and otherwise an `unsigned`.
    pub fn from_number(number: i64) -> Self {
        i32::try_from(number).map_or(Self::uint(number as u32), Self::int)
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
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn binary(self, op: BinaryOp, other: Self) -> Option<Self> {
        let unsigned = self.unsigned | other.unsigned;
        let (a, b) = (self.bits, other.bits);
        let wide = |bits| Self { bits, unsigned }.number();
        // C leaves a count of 32 or more undefined. The core uses its low byte and shifts all out.
        let count = || u32::from(b as u8).min(32);
        let converted = |bits| Self { bits, unsigned };
        let shifted = |number: i64| Self { bits: number as u32, ..self };
        Some(match op {
            BinaryOp::Add => converted(a.wrapping_add(b)),
            BinaryOp::Subtract => converted(a.wrapping_sub(b)),
            BinaryOp::Multiply => converted(a.wrapping_mul(b)),
            BinaryOp::Divide => converted(wide(a).checked_div(wide(b))? as u32),
            BinaryOp::Remainder => converted(wide(a).checked_rem(wide(b))? as u32),
            BinaryOp::BitAnd => converted(a & b),
            BinaryOp::BitOr => converted(a | b),
            BinaryOp::BitXor => converted(a ^ b),
            BinaryOp::ShiftLeft => shifted(self.number() << count()),
            BinaryOp::ShiftRight => shifted(self.number() >> count()),
            BinaryOp::Equal => (a == b).into(),
            BinaryOp::NotEqual => (a != b).into(),
            BinaryOp::Less => (wide(a) < wide(b)).into(),
            BinaryOp::LessOrEqual => (wide(a) <= wide(b)).into(),
            BinaryOp::Greater => (wide(a) > wide(b)).into(),
            BinaryOp::GreaterOrEqual => (wide(a) >= wide(b)).into(),
        })
    }
}

impl From<bool> for Value {
    #[inline]
    fn from(truth: bool) -> Self {
        Self::int(truth.into())
    }
}
