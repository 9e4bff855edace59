//! Checks the `expect` lines, and the threads that the scenario names, at the end of a run.

use std::cell::LazyCell;

use serde_json::Value;

use super::Run;
use super::report::read_number;
use crate::analysis::{Key, Observation};
use crate::elf::{self, Scalar};
use crate::model::report::{Finding, FindingKind};
use crate::scenario::evaluate::{self, Number};
use crate::scenario::firmware::Operand;
use crate::scenario::value::Value as CValue;

pub(super) fn check(run: &mut Run) {
    let firmware = run.program.firmware.clone();
    let unmet: Vec<_> = {
        let report = LazyCell::new(|| serde_json::to_value(run.report()).unwrap_or_default());
        let expectations = (0..).zip(&firmware.expectations);
        let checked = expectations.filter_map(|(index, expectation)| {
            let operand = |index: usize| value_of(&expectation.operands[index], run, &report);
            Some((index, expectation, evaluate::check(&expectation.condition, &operand).err()?))
        });
        checked.collect()
    };
    let now = run.state.moment(run.now().0);
    for (index, expectation, evidence) in unmet {
        let (line, text, evidence) = (expectation.line, &*expectation.text, evidence.as_deref());
        run.state
            .analysis
            .emit(&now, Observation::ExpectationFailed { index, line, text, evidence });
    }
    report_missing_threads(run);
}

fn value_of(
    operand: &Operand,
    run: &Run,
    report: &LazyCell<Value, impl FnOnce() -> Value>,
) -> Result<Number, String> {
    let from_json = |value: &Value| match (value.as_i64(), value.as_f64()) {
        (Some(integer), _) => Number::Whole(integer.into()),
        (_, fraction) => Number::Fraction(fraction.unwrap_or_default()),
    };
    Ok(match operand {
        &Operand::Variable { place, scalar, .. } => {
            match read_number(&run.machine, place, scalar) {
                elf::Number::Float(float) => Number::Fraction(float),
                elf::Number::Integer(integer) if scalar.size() > 4 => Number::Whole(integer),
                elf::Number::Integer(integer) => {
                    let unsigned = scalar == Scalar::Unsigned(4) && place.bit_field.is_none();
                    Number::C(CValue { bits: integer as u32, unsigned })
                }
            }
        }
        Operand::Time(time) => {
            Number::Whole(time.span(run.model().target.frequency.hertz()).0.into())
        }
        &Operand::Enumerator(value) => Number::Whole(value.into()),
        Operand::Total(path) => {
            from_json(path.split('.').fold(&**report, |value, key| &value[key]))
        }
        Operand::Statistic { section, name, field } => match &report[section][name] {
            // An interrupt that was never taken, or a function that was never called, did nothing.
            Value::Null if matches!(&**section, "threads" | "functions") => Number::Whole(0),
            Value::Null => return Err(format!("the report has no `{section}.{name}`")),
            statistics if statistics[field].is_null() => {
                return Err(format!("the report has no `{section}.{name}.{field}`"));
            }
            statistics => from_json(&statistics[field]),
        },
    })
}

/// `never_ran`, for a thread that has a deadline or is in an expectation, and never appeared.
fn report_missing_threads(run: &mut Run) {
    let firmware = run.program.firmware.clone();
    let with_deadline = firmware.threads.iter().filter(|(_, it)| it.deadline.is_some());
    let operands = firmware.expectations.iter().flat_map(|expectation| &expectation.operands);
    let expected = operands.filter_map(|operand| match operand {
        // A count of activations can be meant to be 0, and otherwise the expectation itself fails.
        Operand::Statistic { section, name, field }
            if section == "threads" && field != "activations" =>
        {
            Some(name)
        }
        _ => None,
    });
    let names: indexmap::IndexSet<_> =
        with_deadline.map(|(name, _)| name).chain(expected).collect();
    let cycle = run.now();
    for (index, name) in names.into_iter().enumerate() {
        if run.model().thread_named(name).is_some() {
            continue;
        }
        let key = Key { variant: index as u32, ..Key::new(FindingKind::NeverRan, None) };
        run.state.analysis.raise(key, cycle, None, |_| {
            let message = format!("The scenario names the thread `{name}`, but it never appeared.");
            let fix = "Check the name against the report's threads. An interrupt becomes a thread \
                       when it is first requested, so give it an input or lengthen the run.";
            Finding::new(FindingKind::NeverRan, cycle, message, fix.into())
        });
    }
}
