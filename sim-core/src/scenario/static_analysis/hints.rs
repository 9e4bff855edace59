//! What the analysis of a run is told about the scenario.

use super::{StaticAnalysis, results, walk};
use crate::analysis::{Hints, ThreadHints, VariableHints};
use crate::model::ids::{Table, ThreadId, VariableId};
use crate::scenario::body::{Expr, Statistic, ThreadStatistic};
use crate::scenario::value::BinaryOp;
use crate::scenario::{Api, Scenario, ThreadKind};

impl StaticAnalysis {
    /// `address_of` gives each variable's place in SRAM.
    pub fn hints(&self, scenario: &Scenario, address_of: impl Fn(VariableId) -> u32) -> Hints {
        let is_expected_to_run = expected_threads(scenario);
        let mut hints = Hints::unknown(scenario);
        hints.threads = scenario.threads.map(|id, thread| {
            let release = self.release_calls[id].map(|call| call.waits_for);
            let is_task = matches!(thread.kind, ThreadKind::Task(_)) && !thread.built_in;
            let mut ignores_trigger = !self.is_rust[id];
            walk::calls(&scenario.bodies[id], &mut |_, call| {
                ignores_trigger &= call.api != Api::SwiGetTrigger;
            });
            ThreadHints {
                effects: self.effects[id].clone(),
                release,
                is_one_job: is_task && release.is_none(),
                is_kernel: thread.built_in,
                ignores_trigger,
                is_expected_to_run: is_expected_to_run[id],
            }
        });
        hints.is_lock = self.is_lock.clone();
        hints.statements = results::statement_hints(scenario, &self.release_calls);
        hints.has_tick = scenario.target.tick.is_some();
        for (id, variable) in self.variables.iter() {
            let (is_shared, escapes) = (variable.is_shared, variable.escapes);
            hints.add_variable(VariableHints { address: address_of(id), is_shared, escapes });
        }
        hints
    }
}

/// True for the threads that an `expect` names, and false for those that one says must not run.
fn expected_threads(scenario: &Scenario) -> Table<ThreadId, Option<bool>> {
    let mut expected = scenario.threads.map(|_, _| None);
    for expectation in scenario.expectations.iter() {
        walk::tree(&expectation.condition, &mut |expr| {
            if let Some(thread) = thread_that_must_not_run(expr) {
                expected[thread] = Some(false);
            } else if let &Expr::Statistic(Statistic::Thread(thread, _)) = expr {
                expected[thread].get_or_insert(true);
            }
        });
    }
    expected
}

/// The thread in `threads.NAME.activations == 0`, or the same with `cpu_cycles`.
fn thread_that_must_not_run(expr: &Expr) -> Option<ThreadId> {
    let Expr::Binary(BinaryOp::Equal, left, right) = expr else { return None };
    match (&**left, &**right) {
        (&Expr::Statistic(Statistic::Thread(thread, statistic)), Expr::Constant(value))
        | (Expr::Constant(value), &Expr::Statistic(Statistic::Thread(thread, statistic))) => {
            let counts_runs =
                matches!(statistic, ThreadStatistic::Activations | ThreadStatistic::CpuCycles);
            (counts_runs && !value.is_true()).then_some(thread)
        }
        _ => None,
    }
}
