//! One `--set` of a sweep: a path, and the values that it takes.

use serde_json::Value;
use sim_core::scenario::Quantity;
use textwrap::core::display_width;

use super::range::Range;
use crate::input::{self, Setting};
use crate::term::escape::printable;

/// The width of a range's column is estimated from its last value and this many of its first.
const SAMPLED: u64 = 64;

#[derive(Clone, Debug)]
pub struct Axis {
    /// As it was typed.
    pub path: String,
    items: Vec<Item>,
    pub count: u64,
}

#[derive(Clone, Debug)]
enum Item {
    /// The value for the scenario, and the number that it spells, if any.
    One(Value, Option<Value>),
    Range(Range),
}

impl Axis {
    /// Reads `PATH=VALUES`, where commas separate values and ranges.
    pub fn parse(argument: &str) -> Result<Self, String> {
        let usage =
            "write PATH=VALUES, as in mailboxes.samples.slots=1..16 or tasks.log.priority=1,2";
        let (path, values) = argument.split_once('=').ok_or(usage)?;
        let items =
            input::split(values).into_iter().map(str::trim).map(|text| match Range::parse(text) {
                Some(range) => range.map(Item::Range),
                None if text.is_empty() => Err(format!("a value is missing; {usage}")),
                None => Ok(Item::One(input::value(text), number(text))),
            });
        let items: Vec<_> = items.collect::<Result<_, _>>()?;
        let count = items.iter().try_fold(0, |sum: u64, item| sum.checked_add(item.count()));
        Ok(Self { path: path.to_owned(), items, count: count.ok_or("there are too many values")? })
    }

    pub fn setting(&self, index: u64) -> Setting {
        match self.item(index) {
            (Item::One(value, _), _) => Setting::new(&self.path, value.clone()),
            (Item::Range(range), index) => Setting::new(&self.path, range.value(index)),
        }
    }

    /// A value for JSON output, in which `80e6` and `0x40` are numbers.
    pub fn json_value(&self, index: u64) -> Value {
        match self.item(index) {
            (Item::One(_, Some(number)), _) => number.clone(),
            _ => self.setting(index).value,
        }
    }

    /// The item that contains a value, and the value's index in it.
    fn item(&self, mut index: u64) -> (&Item, u64) {
        for item in &self.items {
            if index < item.count() {
                return (item, index);
            }
            index -= item.count();
        }
        unreachable!("an index is below the count")
    }

    /// The indices of the single values, and of both ends of each range.
    pub fn endpoints(&self) -> impl Iterator<Item = u64> {
        let ends = self.items.iter().scan(0, |start, item| {
            let first = std::mem::replace(start, *start + item.count());
            Some([first, *start - 1])
        });
        ends.flatten()
    }

    /// The width of its column, in terminal cells.
    pub fn width(&self) -> usize {
        let indices = self.endpoints().chain(0..self.count.min(SAMPLED));
        let widths = indices.map(|index| display_width(&shown(&self.setting(index).value)));
        widths.fold(display_width(&printable(&self.path)), usize::max)
    }
}

impl Item {
    fn count(&self) -> u64 {
        match self {
            Self::One(..) => 1,
            Self::Range(range) => range.count,
        }
    }
}

/// The number that the whole text spells: exact for an integer, and otherwise as JSON reads it.
fn number(text: &str) -> Option<Value> {
    let json = || serde_json::from_str(text).ok().filter(Value::is_number);
    Quantity::integer(text).or_else(json)
}

/// A value as it would be typed, safe for a terminal.
pub fn shown(value: &Value) -> String {
    printable(&value.as_str().map_or_else(|| value.to_string(), str::to_owned)).into_owned()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn values(text: &str) -> Value {
        let axis = Axis::parse(&format!("path={text}")).unwrap();
        (0..axis.count).map(|index| axis.setting(index).value).collect()
    }

    #[test]
    fn ranges_include_both_ends_and_mix_with_single_values() {
        assert_eq!(values("-1, 2..4,8..17:4, 7..=7"), json!([-1, 2, 3, 4, 8, 12, 16, 7]));
    }

    #[test]
    fn a_range_of_times_is_exact_in_the_first_unit() {
        assert_eq!(values("1ms..3ms"), json!(["1ms", "2ms", "3ms"]));
        assert_eq!(values("0.9ms..1100us:100us"), json!(["0.9ms", "1ms", "1.1ms"]));
        assert_eq!(values("0us..10 us:10us"), json!(["0us", "10us"]));
    }

    #[test]
    fn a_range_takes_every_spelling_of_a_single_value() {
        assert_eq!(values("0..100us:50us"), json!(["0us", "50us", "100us"]));
        assert_eq!(values("0..1ms"), json!(["0ms", "1ms"]));
        assert_eq!(values("0x20..0x60:0x20"), json!([32, 64, 96]));
        assert_eq!(values("100US..200US:50US"), json!(["100us", "150us", "200us"]));
        assert_eq!(values("8e6..9_000_000:1e6,+1..2.0"), json!([8_000_000, 9_000_000, 1, 2]));
        assert_eq!(values(".5sec..1 second:500msec"), json!(["0.5s", "1s"]));
    }

    #[test]
    fn commas_inside_brackets_and_quotes_separate_nothing() {
        let text = r#"compute(1, 2),[1,2],"a,\"..b",fifo,true"#;
        assert_eq!(values(text), json!(["compute(1, 2)", [1, 2], "a,\"..b", "fifo", true]));
    }

    #[test]
    fn a_wrong_range_is_refused_with_its_cause() {
        let causes = [
            ("4..1", "smaller one first"),
            ("1..4:0", "above 0"),
            ("1..4ms", "unit of time"),
            ("0..4ms:1", "unit of time"),
            ("0..4ms:0", "above 0"),
            ("1..", "neither"),
            ("1.5..3", "neither"),
            ("1,,2", "missing"),
            ("0..18446744073709551615", "too many"),
            ("0s..18446744073709551615s:1ns", "too many"),
        ];
        for (text, cause) in causes {
            let error = Axis::parse(&format!("path={text}")).unwrap_err();
            assert!(error.contains(cause), "{text}: {error}");
        }
    }
}
