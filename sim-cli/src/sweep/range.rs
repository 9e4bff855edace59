//! `1..16` and `100us..1ms:50us`: evenly spaced values, computed on demand.

use serde_json::Value;
use sim_core::scenario::Quantity;

use crate::input::looks_like_range;

/// Values from a first to a last, both included.
#[derive(Clone, Debug)]
pub struct Range {
    first: Quantity,
    step: i128,
    pub count: u64,
}

impl Range {
    /// The range that a text spells, or `None` if it does not start like one.
    pub fn parse(text: &str) -> Option<Result<Self, String>> {
        let (first, rest) = text.split_once("..")?;
        let rest = rest.strip_prefix('=').unwrap_or(rest);
        let (last, step) =
            rest.split_once(':').map_or((rest, None), |(last, step)| (last, Some(step)));
        looks_like_range(text)
            .then(|| Self::new(first, last, step).map_err(|cause| format!("in `{text}`, {cause}")))
    }

    fn new(first: &str, last: &str, step: Option<&str>) -> Result<Self, String> {
        let (mut first, mut last) = (quantity(first)?, quantity(last)?);
        let mut step = step.map(quantity).transpose()?;
        // Zero is the same in every unit, so it needs none.
        let unit = first.unit.or(last.unit).or(step.and_then(|step| step.unit));
        for zero in [&mut first, &mut last].into_iter().chain(&mut step).filter(|it| it.amount == 0)
        {
            zero.unit = zero.unit.or(unit);
        }
        let finest = std::cmp::min_by_key(first, last, Quantity::one);
        let step = step.unwrap_or(Quantity { amount: finest.one(), ..finest });
        if [last, step].iter().any(|it| it.unit.is_some() != first.unit.is_some()) {
            return Err("either every number but 0 needs a unit of time, or none".into());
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
        Quantity { amount, ..self.first }.value()
    }
}

fn quantity(text: &str) -> Result<Quantity, String> {
    let wrong = || format!("`{}` is neither a whole number nor a time such as 2.5ms", text.trim());
    Quantity::parse(text).ok_or_else(wrong)
}
