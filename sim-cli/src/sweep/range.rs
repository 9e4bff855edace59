//! `1..16` and `100us..1ms:50us`: evenly spaced values, which are worked out and never stored.

use serde_json::Value;

/// Numbers are held in billionths, so that decimals are exact.
const ONE: i128 = 1_000_000_000;
/// Each unit of time, with its nanoseconds.
const UNITS: [(&str, i128); 6] = [
    ("ns", 1),
    ("us", 1_000),
    ("µs", 1_000),
    ("μs", 1_000),
    ("ms", 1_000_000),
    ("s", 1_000_000_000),
];

/// Values from a first to a last, both included.
#[derive(Clone, Debug)]
pub struct Range {
    first: Quantity,
    step: i128,
    pub count: u64,
}

#[derive(Clone, Copy, Debug)]
struct Quantity {
    /// In billionths of 1, or of a nanosecond.
    amount: i128,
    unit: Option<(&'static str, i128)>,
}

impl Range {
    /// The range that a text is, or `None` if it does not start like one.
    pub fn parse(text: &str) -> Option<Result<Self, String>> {
        let (first, rest) = text.split_once("..")?;
        let looks_numeric =
            first.is_empty() || first.starts_with(|c: char| c.is_ascii_digit() || c == '-');
        let rest = rest.strip_prefix('=').unwrap_or(rest);
        let (last, step) =
            rest.split_once(':').map_or((rest, None), |(last, step)| (last, Some(step)));
        looks_numeric
            .then(|| Self::new(first, last, step).map_err(|cause| format!("in `{text}`, {cause}")))
    }

    fn new(first: &str, last: &str, step: Option<&str>) -> Result<Self, String> {
        let (first, last) = (Quantity::parse(first)?, Quantity::parse(last)?);
        let finest = std::cmp::min_by_key(first, last, Quantity::one);
        let step = step.map_or(Ok(Quantity { amount: finest.one(), ..finest }), Quantity::parse)?;
        if [last, step].iter().any(|it| it.unit.is_some() != first.unit.is_some()) {
            return Err("either every number needs a unit of time, or none".into());
        } else if last.amount < first.amount {
            return Err("the first value is above the last; write the smaller one first".into());
        } else if step.amount <= 0 {
            return Err("the step must be above 0".into());
        }
        let count = u64::try_from((last.amount - first.amount) / step.amount + 1);
        Ok(Self {
            first,
            step: step.amount,
            count: count.map_err(|_| "there are too many values")?,
        })
    }

    /// A whole number, or a duration in the first value's unit.
    pub fn value(&self, index: u64) -> Value {
        let amount = self.first.amount + self.step * i128::from(index);
        let Some((unit, nanoseconds)) = self.first.unit else {
            return serde_json::Number::from_i128(amount / ONE).map_or(Value::Null, Value::Number);
        };
        let (one, digits) = (self.first.one(), (nanoseconds * ONE).ilog10() as usize);
        let number = format!("{}.{:0digits$}", amount / one, amount % one);
        format!("{}{unit}", number.trim_end_matches('0').trim_end_matches('.')).into()
    }
}

impl Quantity {
    fn parse(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (number, suffix) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
        let unit = UNITS.into_iter().find(|&(name, _)| name == suffix);
        let amount = match unit {
            Some((_, nanoseconds)) => billionths(number.trim()).map(|amount| amount * nanoseconds),
            None if ["", "cycles"].contains(&suffix) => whole(number.trim()).map(|it| it * ONE),
            None => None,
        };
        let wrong = || format!("`{text}` is neither a whole number nor a time such as 2.5ms");
        Ok(Self { amount: amount.ok_or_else(wrong)?, unit })
    }

    /// The amount of one of its units.
    fn one(&self) -> i128 {
        ONE * self.unit.map_or(1, |(_, nanoseconds)| nanoseconds)
    }
}

fn whole(text: &str) -> Option<i128> {
    text.parse().ok().filter(|number| (i64::MIN.into()..=u64::MAX.into()).contains(number))
}

fn billionths(text: &str) -> Option<i128> {
    let (units, fraction) = text.split_once('.').unwrap_or((text, ""));
    let is_exact = fraction.len() <= 9 && fraction.bytes().all(|byte| byte.is_ascii_digit());
    let fraction: i128 = format!("{fraction:0<9}").parse().ok().filter(|_| is_exact)?;
    Some(i128::from(units.parse::<u64>().ok()?) * ONE + fraction)
}
