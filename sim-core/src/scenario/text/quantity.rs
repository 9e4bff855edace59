//! A whole number or a time, held exactly and apart from any clock, for ranges of values.

use serde_json::{Number, Value};

use super::number::{Decimal, Unit, split_sign};

/// Amounts are held in billionths, so that decimal fractions are exact.
const DECIMALS: i64 = 9;
const ONE: i128 = 10_i128.pow(DECIMALS as u32);
/// The exponent of the smallest unit of time, the nanosecond.
const NANO: i64 = -9;

/// A whole number or a time, in any spelling that a scenario accepts.
#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    /// In billionths of 1, or of a nanosecond.
    pub amount: i128,
    /// The symbol of its unit of time, and that unit in nanoseconds.
    pub unit: Option<(&'static str, i128)>,
}

impl Quantity {
    /// `None` if the text is not a quantity, or its number is outside 64 bits.
    pub fn parse(text: &str) -> Option<Self> {
        let (amount, name) = billionths(text.trim())?;
        let name = name.trim_start();
        let unit = if name.is_empty() { Unit::Cycles } else { Unit::named(name)? };
        let Unit::Seconds { exponent } = unit else {
            return (amount % ONE == 0).then_some(Self { amount, unit: None });
        };
        let nanoseconds = 10_i128.pow((exponent - NANO) as u32);
        let unit = Some((symbol(name, exponent), nanoseconds));
        (amount >= 0).then_some(Self { amount: amount * nanoseconds, unit })
    }

    /// The integer that a text spells, if no unit follows it.
    pub fn integer(text: &str) -> Option<Value> {
        let (amount, rest) = billionths(text)?;
        (rest.is_empty() && amount % ONE == 0).then(|| Self { amount, unit: None }.value())
    }

    /// The amount of one of its units.
    pub fn one(&self) -> i128 {
        ONE * self.unit.map_or(1, |(_, nanoseconds)| nanoseconds)
    }

    /// A JSON number, or the text of a time in its unit.
    pub fn value(&self) -> Value {
        let (amount, one) = (self.amount, self.one());
        let Some((unit, _)) = self.unit else {
            return Number::from_i128(amount / one).map_or(Value::Null, Value::Number);
        };
        let digits = one.ilog10() as usize;
        let number = format!("{}.{:0digits$}", amount / one, amount % one);
        format!("{}{unit}", number.trim_end_matches('0').trim_end_matches('.')).into()
    }
}

/// The number that starts a text, in billionths, and the rest of the text.
fn billionths(text: &str) -> Option<(i128, &str)> {
    let (is_negative, text) = split_sign(text);
    let (number, rest) = Decimal::any_prefix(text)?;
    let size = i128::try_from(number.shifted(DECIMALS).whole()?).ok()?;
    let amount = if is_negative { -size } else { size };
    (i64::MIN.into()..=u64::MAX.into()).contains(&(amount / ONE)).then_some((amount, rest))
}

/// The short name of a unit. Either micro sign stays as it was typed.
fn symbol(name: &str, exponent: i64) -> &'static str {
    match exponent {
        0 => "s",
        -3 => "ms",
        -6 => ["\u{b5}s", "\u{3bc}s"].into_iter().find(|&it| it == name).unwrap_or("us"),
        _ => "ns",
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_it_cannot_hold_exactly_is_refused() {
        for text in ["1e20", "-1e19", "1e2147483647", "1e-2147483647", "1e-10s", "-1ms", "1.5"] {
            assert!(Quantity::parse(text).is_none(), "{text}");
        }
    }
}
