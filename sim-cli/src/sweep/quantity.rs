//! A whole number or a time, in any spelling that a scenario accepts, held exactly.

use serde_json::{Number, Value};

/// Numbers are held in billionths, so that decimals are exact.
const DECIMALS: i32 = 9;
const ONE: i128 = 10_i128.pow(DECIMALS as u32);

/// A unit of time, with its nanoseconds.
pub type Unit = (&'static str, i128);

/// Each unit's symbol and nanoseconds, and its other names.
const UNITS: [(Unit, &[&str]); 6] = [
    (("ns", 1), &["nsec", "nanosecond", "nanoseconds"]),
    (("us", 1_000), &["usec", "microsecond", "microseconds"]),
    (("µs", 1_000), &[]),
    (("μs", 1_000), &[]),
    (("ms", 1_000_000), &["msec", "millisecond", "milliseconds"]),
    (("s", 1_000_000_000), &["sec", "second", "seconds"]),
];

#[derive(Clone, Copy, Debug)]
pub struct Quantity {
    /// In billionths of 1, or of a nanosecond.
    pub amount: i128,
    pub unit: Option<Unit>,
}

impl Quantity {
    pub fn parse(text: &str) -> Option<Self> {
        let (number, suffix) = number(text.trim())?;
        let suffix = suffix.trim_start().to_lowercase();
        if ["", "cycle", "cycles"].contains(&&*suffix) {
            return (number % ONE == 0).then_some(Self { amount: number, unit: None });
        }
        let mut units = UNITS.into_iter();
        let (unit, _) =
            units.find(|(unit, names)| unit.0 == suffix || names.contains(&&*suffix))?;
        (number >= 0).then_some(Self { amount: number * unit.1, unit: Some(unit) })
    }

    /// The amount of one of its units.
    pub fn one(&self) -> i128 {
        ONE * self.unit.map_or(1, |(_, nanoseconds)| nanoseconds)
    }

    /// A number, or the text of a time in its unit.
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

/// The integer that a text is, with no unit after it.
pub fn integer(text: &str) -> Option<Value> {
    let (amount, rest) = number(text)?;
    (rest.is_empty() && amount % ONE == 0).then(|| Quantity { amount, unit: None }.value())
}

/// The billionths in the number that starts a text, and the rest. Its whole part fits in 64 bits.
fn number(text: &str) -> Option<(i128, &str)> {
    let (sign, text) = sign(text);
    let (size, rest) = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => whole(&text[2..], 16)?,
        [b'0', b'b' | b'B', ..] => whole(&text[2..], 2)?,
        _ => decimal(text)?,
    };
    let number = i128::from(sign) * size;
    (i64::MIN.into()..=u64::MAX.into()).contains(&(number / ONE)).then_some((number, rest))
}

fn whole(text: &str, radix: u32) -> Option<(i128, &str)> {
    let (digits, rest) = digits(text, radix);
    Some((i128::from_str_radix(&digits, radix).ok()?.checked_mul(ONE)?, rest))
}

fn decimal(text: &str) -> Option<(i128, &str)> {
    let (units, rest) = digits(text, 10);
    let (fraction, rest) =
        rest.strip_prefix('.').map_or((String::new(), rest), |it| digits(it, 10));
    let (exponent, rest) = exponent(rest).unwrap_or((0, rest));
    let shift = exponent.checked_add(DECIMALS)?.checked_sub(fraction.len().try_into().ok()?)?;
    let (size, scale): (i128, _) =
        ((units + &fraction).parse().ok()?, 10_i128.checked_pow(shift.unsigned_abs())?);
    let exact =
        if shift < 0 { (size % scale == 0).then(|| size / scale) } else { size.checked_mul(scale) };
    Some((exact?, rest))
}

fn exponent(text: &str) -> Option<(i32, &str)> {
    let (sign, text) = sign(text.strip_prefix(['e', 'E'])?);
    let (digits, rest) = digits(text, 10);
    Some((sign * digits.parse::<i32>().ok()?, rest))
}

fn sign(text: &str) -> (i32, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => (-1, rest),
        None => (1, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// The digits that start a text, without the `_` among them, and the rest.
fn digits(text: &str, radix: u32) -> (String, &str) {
    let rest = text.trim_start_matches(|c: char| c.is_digit(radix) || c == '_');
    let length = if text.starts_with('_') { 0 } else { text.len() - rest.len() };
    (text[..length].replace('_', ""), &text[length..])
}

#[cfg(test)]
mod tests {
    use sim_core::scenario::{Scenario, Source};

    use super::*;

    #[test]
    fn it_reads_what_a_scenario_reads_and_as_the_same_time() {
        let source = Source::new("app.json", r#"{ "duration": 1 }"#);
        let scenario = Scenario::read(&source).unwrap();
        let cycles = |text: &str| scenario.parse_duration(text).ok();
        let numbers =
            "0 -0 7 +7 4.0 4. .5 2.50 1_000 _1 80e6 1E+3 25e-1 1e 0x20 0X_1 0b101 0x . e3";
        let names = UNITS.iter().flat_map(|(unit, names)| names.iter().chain([&unit.0]));
        let units: Vec<_> = names.chain(&["", " cycles", "US", " Ms", "Seconds", "hz"]).collect();
        for number in numbers.split(' ') {
            for text in units.iter().map(|unit| format!("{number}{unit}")) {
                let read = Quantity::parse(&text).map(|it| it.value().to_string());
                let read = read.map(|it| cycles(it.trim_matches('"')).unwrap());
                assert_eq!(read, cycles(&text), "{text}");
            }
        }
    }

    #[test]
    fn what_it_cannot_hold_exactly_is_refused() {
        for text in ["1e20", "-1e19", "1e2147483647", "1e-2147483647", "1e-10s", "-1ms"] {
            assert!(Quantity::parse(text).is_none(), "{text}");
        }
    }
}
