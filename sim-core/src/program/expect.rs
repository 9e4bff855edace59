//! The `expect` lines, judged at the end of a run.

use super::peek::{Number, View};
use crate::machine::{Machine, World};
use crate::report::Report;
use crate::scenario::Model;
use crate::scenario::body::{ChannelFigure, Expr, Figure, ThreadFigure};
use crate::scenario::value::BinaryOp;

impl Machine {
    /// Raises a finding for each expectation that does not hold.
    pub fn judge_expectations(&mut self, world: &World, report: &Report) {
        let figures = &|figure| read_figure(&world.scenario, report, figure);
        for (index, expectation) in world.scenario.expectations.iter().enumerate() {
            let view = View { world, machine: self, figures };
            let evidence = match view.evaluate(&expectation.condition) {
                Ok(value) if value.is_true() => continue,
                Ok(_) => compared_values(&view, &expectation.condition),
                Err(fault) => Some(format!("it {}", fault.what_happened(&world.scenario))),
            };
            self.analysis.note_unmet_expectation(self.now.cycle, index, evidence);
        }
    }
}

/// The values in the comparison that failed.
fn compared_values(view: &View<'_>, condition: &Expr) -> Option<String> {
    let (op, left, right) = match condition {
        Expr::Binary(op, left, right) => (op, left, right),
        Expr::And(left, right) => {
            return compared_values(
                view,
                if view.evaluate(left).ok()?.is_true() { right } else { left },
            );
        }
        _ => return None,
    };
    let sign = match op {
        BinaryOp::Equal => "==",
        BinaryOp::NotEqual => "!=",
        BinaryOp::Less => "<",
        BinaryOp::LessOrEqual => "<=",
        BinaryOp::Greater => ">",
        BinaryOp::GreaterOrEqual => ">=",
        _ => return None,
    };
    Some(format!(
        "it came to `{} {sign} {}`",
        view.evaluate(left).ok()?,
        view.evaluate(right).ok()?
    ))
}

fn read_figure(model: &Model, report: &Report, figure: Figure) -> Number {
    let count = match figure {
        Figure::CpuLoad => return Number::Fraction(report.cpu_load),
        Figure::Cycles => report.cycles.0,
        Figure::Thread(id, figure) => {
            let thread = &report.threads[&model.threads[id].name];
            match figure {
                ThreadFigure::CpuCycles => thread.cpu_cycles.0,
                ThreadFigure::Activations => thread.activations,
                ThreadFigure::MaxLatency => thread.max_latency.0,
                ThreadFigure::MaxResponse => thread.max_response.0,
                ThreadFigure::DeadlineMisses => thread.deadline_misses,
            }
        }
        Figure::Channel(id, figure) => {
            let channel = &report.objects[&model.channels[id].name];
            match figure {
                ChannelFigure::Sent => channel.sent,
                ChannelFigure::Received => channel.received,
                ChannelFigure::FailedPosts => channel.failed_posts,
                ChannelFigure::MaxDepth => channel.max_depth.into(),
            }
        }
    };
    Number::Whole(count.into())
}
