//! Adds to the analysis's report what only this engine knows.

use sim_tm4c::{Machine, StackId};

use super::Run;
use super::findings::stack_overflow;
use crate::elf::{Number, Place, Scalar};
use crate::model::report::{Ending, FloatValue, Report, StackReport, VariableValue};
use crate::scenario::firmware::Watched;

impl Run {
    /// The report, or before the end the report so far.
    pub fn report(&self) -> Report {
        let (firmware, state) = (&*self.program.firmware, &self.state);
        let ending = state.ending.filter(|_| self.has_ended()).unwrap_or(Ending::Unfinished);
        let mut report = state.analysis.report(&state.moment(self.now().0), self.seed, ending);
        report.chip_reason = firmware.chip_reason.map(Into::into);
        for watched in &firmware.watched {
            add_variable(&mut report, &self.machine, watched);
        }
        for (id, details) in state.threads.details.iter() {
            if let Some(thread) = report.threads.get_mut(&self.model().threads[id].name) {
                let function = details.function.and_then(|it| firmware.elf.function_at(it));
                thread.function = function.map(|function| function.name.to_string());
                thread.stack = details.stack.map(|stack| self.stack_report(stack));
            }
        }
        report.system_stack = state.threads.system_stack.map(|stack| self.stack_report(stack));
        report.functions = self.function_reports();
        stack_overflow::describe_extents(self, &mut report);
        report
    }

    fn stack_report(&self, stack: StackId) -> StackReport {
        let stack_size = self.machine.stack_range(stack).len() as u32;
        StackReport { stack_size, stack_peak: self.machine.stack_peak(stack) }
    }
}

/// The number that a place holds now.
pub(super) fn read_number(machine: &Machine, place: Place, scalar: Scalar) -> Number {
    let mut bytes = [0; 8];
    machine.read_memory(place.address, &mut bytes[..place.size.min(8) as usize]);
    scalar.decode(u64::from_le_bytes(bytes), place.bit_field)
}

fn add_variable(report: &mut Report, machine: &Machine, watched: &Watched) {
    /// More than any memory holds. It guards against a damaged array length.
    const MAX_ELEMENTS: u32 = 1 << 20;
    let Watched { place, scalar, length, .. } = *watched;
    let (mut integers, mut floats) = (Vec::new(), Vec::new());
    for index in 0..length.unwrap_or(1).min(MAX_ELEMENTS) {
        let address = place.address.wrapping_add(index * place.size);
        match read_number(machine, Place { address, ..place }, scalar) {
            Number::Integer(integer) => integers.push(integer as i64),
            Number::Float(float) => floats.push(float),
        }
    }
    let name = watched.path.clone();
    if matches!(scalar, Scalar::Float(_)) {
        let value = if length.is_some() {
            FloatValue::Array(floats)
        } else {
            FloatValue::Scalar(floats[0])
        };
        report.float_variables.insert(name, value);
    } else {
        let value = if length.is_some() {
            VariableValue::Array(integers)
        } else {
            VariableValue::Scalar(integers[0])
        };
        report.variables.insert(name, value);
    }
}
