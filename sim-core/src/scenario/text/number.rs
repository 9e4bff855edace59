//! Numbers and durations, parsed exactly, without floating point.

use super::problem::{Problem, quoted};
use super::spelling::{closest, did_you_mean};
use crate::model::time::{Cycles, Frequency};
use crate::scenario::limits;

/// A number that is not negative: `digits` times ten to the power of `exponent`.
#[derive(Clone, Copy, Debug)]
pub struct Decimal {
    digits: u128,
    exponent: i64,
}

impl Decimal {
    /// Further digits are dropped, so that a product with any clock rate fits in `u128`.
    const MAX_DIGITS: u128 = 10u128.pow(27);

    /// Reads `12`, `1_000`, `2.5` or `1e3` from the start of `text`, and also returns the rest.
    pub fn prefix(text: &str) -> Option<(Self, &str)> {
        let (whole, rest) = split_digits(text, 10);
        let (fraction, rest) = rest.strip_prefix('.').map_or(("", rest), |at| split_digits(at, 10));
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let (exponent, rest) = split_exponent(rest).unwrap_or((0, rest));
        let mut number =
            Self { digits: 0, exponent: exponent - digit_values(fraction, 10).count() as i64 };
        for digit in digit_values(whole, 10).chain(digit_values(fraction, 10)) {
            if number.digits < Self::MAX_DIGITS {
                number.digits = number.digits * 10 + digit;
            } else {
                number.exponent += 1;
            }
        }
        Some((number, rest))
    }

    /// Reads digits in `radix` from the start of `text`, and also returns the rest.
    pub fn prefix_in(radix: u32, text: &str) -> Option<(Self, &str)> {
        let (run, rest) = split_digits(text, radix);
        let shift_in =
            |sum: u128, digit: u128| (sum * u128::from(radix) + digit).min(Self::MAX_DIGITS);
        let digits = digit_values(run, radix).fold(0, shift_in);
        (!run.is_empty()).then_some((Self { digits, exponent: 0 }, rest))
    }

    /// As [`Decimal::prefix`], or in hexadecimal after `0x` or binary after `0b`.
    pub fn any_prefix(text: &str) -> Option<(Self, &str)> {
        match text.as_bytes() {
            [b'0', b'x' | b'X', ..] => Self::prefix_in(16, &text[2..]),
            [b'0', b'b' | b'B', ..] => Self::prefix_in(2, &text[2..]),
            _ => Self::prefix(text),
        }
    }

    /// The nearest integer, saturating, and whether it is exact.
    fn rounded(self) -> (u128, bool) {
        let scale = u32::try_from(self.exponent.abs()).ok().and_then(|n| 10u128.checked_pow(n));
        let scale = scale.unwrap_or(u128::MAX);
        if self.exponent >= 0 {
            return (self.digits.saturating_mul(scale), true);
        }
        ((self.digits + scale / 2) / scale, self.digits.is_multiple_of(scale))
    }

    /// The number times ten to the power of `places`.
    pub fn shifted(self, places: i64) -> Self {
        Self { exponent: self.exponent + places, ..self }
    }

    /// Its value, saturating, or `None` if it has a fraction.
    pub fn whole(self) -> Option<u128> {
        let (number, exact) = self.rounded();
        exact.then_some(number)
    }

    /// This many of `unit`, rounded to the nearest cycle.
    pub fn cycles(self, unit: Unit, frequency: Frequency) -> Result<Cycles, Problem> {
        let cycles = match unit {
            Unit::Cycles => self.whole().ok_or_else(|| {
                Problem::unplaced("a number of cycles must be whole")
                    .help("a time needs its unit, as in \"2.5ms\"")
            })?,
            Unit::Seconds { exponent } => {
                let digits = self.digits * u128::from(frequency.hertz());
                Self { digits, exponent: self.exponent + exponent }.rounded().0
            }
        };
        let cycles = u64::try_from(cycles).ok().filter(|&cycles| cycles <= limits::CYCLES);
        let overflow = || {
            Problem::unplaced("this time is too large: it overflows")
                .help("the limit is 2^62 cycles")
        };
        cycles.map(Cycles).ok_or_else(overflow)
    }
}

fn split_digits(text: &str, radix: u32) -> (&str, &str) {
    let is_digit = |byte: u8| char::from(byte).is_digit(radix);
    if !text.bytes().next().is_some_and(is_digit) {
        return ("", text);
    }
    text.split_at(text.bytes().take_while(|&byte| is_digit(byte) || byte == b'_').count())
}

fn digit_values(run: &str, radix: u32) -> impl Iterator<Item = u128> {
    run.chars().filter_map(move |digit| digit.to_digit(radix)).map(u128::from)
}

fn split_exponent(text: &str) -> Option<(i64, &str)> {
    let (negative, text) = split_sign(text.strip_prefix(['e', 'E'])?);
    let (size, rest) = Decimal::prefix_in(10, text)?;
    let size = size.digits.min(u32::MAX.into()) as i64;
    Some((if negative { -size } else { size }, rest))
}

/// Whether the text is negative, and the rest of it. U+2212 is the minus of word processors.
pub fn split_sign(text: &str) -> (bool, &str) {
    match text.strip_prefix(['-', '−']) {
        Some(rest) => (true, rest),
        None => (false, text.strip_prefix('+').unwrap_or(text)),
    }
}

/// What a duration counts.
#[derive(Clone, Copy, Debug)]
pub enum Unit {
    Cycles,
    /// Ten to the power of `exponent` seconds.
    Seconds {
        exponent: i64,
    },
}

impl Unit {
    pub fn named(name: &str) -> Option<Self> {
        if name.len() > "microseconds".len() {
            return None;
        }
        let exponent = match name.to_lowercase().as_str() {
            "cycles" | "cycle" => return Some(Self::Cycles),
            "s" | "sec" | "second" | "seconds" => 0,
            "ms" | "msec" | "millisecond" | "milliseconds" => -3,
            // The micro sign and the Greek letter look the same.
            "us" | "\u{b5}s" | "\u{3bc}s" | "usec" | "microsecond" | "microseconds" => -6,
            "ns" | "nsec" | "nanosecond" | "nanoseconds" => -9,
            _ => return None,
        };
        Some(Self::Seconds { exponent })
    }

    pub fn unknown(name: &str) -> Problem {
        let units = "the units are `cycles`, `ns`, `us`, `µs`, `ms` and `s`";
        let help = match closest(name, ["cycles", "ms", "us", "ns"]) {
            Some(unit) => did_you_mean(unit),
            None if name.to_lowercase().ends_with("hz") => {
                format!("a frequency is not allowed here, so give the period; {units}")
            }
            None => units.to_owned(),
        };
        Problem::unplaced(format!("unknown unit {}", quoted(name))).help(help)
    }
}

/// An integer such as `4`, `-4`, `4.0`, `1e3` or `0x40`. One that is too large saturates.
pub fn integer(text: &str) -> Result<i128, Problem> {
    let (negative, unsigned) = split_sign(text.trim());
    let Some((number, "")) = Decimal::any_prefix(unsigned) else {
        check_separators(text)?;
        return Err(Problem::unplaced(format!("expected a whole number, found {}", quoted(text)))
            .help("write digits alone, with no unit or spaces, as in 4, 80e6 or \"0x40\""));
    };
    let fraction =
        || Problem::unplaced(format!("{} is not a whole number", quoted(text))).help("round it");
    let size = i128::try_from(number.whole().ok_or_else(fraction)?).unwrap_or(i128::MAX);
    Ok(if negative { -size } else { size })
}

/// A number of cycles, or a number with a unit.
pub fn duration(text: &str, frequency: Frequency) -> Result<Cycles, Problem> {
    let (negative, unsigned) = split_sign(text.trim());
    check_separators(text)?;
    let not_a_time = || {
        Problem::unplaced(format!("expected a duration, found {}", quoted(text)))
            .help("write a number of cycles, or a time with its unit, as in \"2.5ms\"")
    };
    let (number, unit) = Decimal::any_prefix(unsigned).ok_or_else(not_a_time)?;
    let unit = match unit.trim_start() {
        "" => Unit::Cycles,
        name if !name.chars().all(char::is_alphabetic) => return Err(not_a_time()),
        name => Unit::named(name).ok_or_else(|| Unit::unknown(name))?,
    };
    if negative && number.digits != 0 {
        return Err(Problem::unplaced("a duration cannot be negative").help("remove the `-`"));
    }
    number.cycles(unit, frequency)
}

/// The hertz in a number with a unit of frequency, or `None` if it has no such unit.
fn hertz(text: &str) -> Option<Decimal> {
    let (number, unit) = Decimal::prefix(text.trim())?;
    // Nobody means millihertz by `mhz`.
    let exponent = match unit.trim_start().to_lowercase().as_str() {
        "hz" => 0,
        "khz" => 3,
        "mhz" => 6,
        "ghz" => 9,
        _ => return None,
    };
    Some(number.shifted(exponent))
}

/// A frequency such as `120MHz`, to the nearest hertz, or `None` if it has no unit of frequency.
pub fn frequency(text: &str) -> Option<i128> {
    hertz(text).map(|hertz| i128::try_from(hertz.rounded().0).unwrap_or(i128::MAX))
}

/// The period of a frequency such as `44.1kHz`, to the nearest cycle, or `None` if it has no unit
/// of frequency.
pub fn period_of(text: &str, clock: Frequency) -> Option<Result<Cycles, Problem>> {
    const NANO: u32 = 9;
    let hertz = hertz(text)?;
    let (nanohertz, _) = hertz.shifted(NANO.into()).rounded();
    let clock = u128::from(clock.hertz()) * 10u128.pow(NANO);
    let cycles = (clock + nanohertz / 2).checked_div(nanohertz);
    let cycles = cycles.and_then(|it| u64::try_from(it).ok()).filter(|&it| it <= limits::CYCLES);
    Some(cycles.map(Cycles).ok_or_else(|| {
        Problem::unplaced("this frequency is too low").help("give a frequency above zero")
    }))
}

/// A comma between digits is a decimal point in some countries and groups thousands in others.
fn check_separators(text: &str) -> Result<(), Problem> {
    let between_digits = |bytes: &[u8]| matches!(bytes, [b'0'..=b'9', b',', b'0'..=b'9']);
    if !text.as_bytes().windows(3).any(between_digits) {
        return Ok(());
    }
    let [point, plain] = [".", ""].map(|instead| quoted(&text.trim().replace(',', instead)));
    let help = match text.matches(',').count() {
        1 => format!("write {point} for a decimal point, or {plain} if it groups digits"),
        _ => format!("write {plain}"),
    };
    Err(Problem::unplaced(format!("the comma in {} is ambiguous", quoted(text))).help(help))
}
