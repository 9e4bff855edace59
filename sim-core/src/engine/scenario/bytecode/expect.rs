//! The `expect` lines, evaluated at the end of a run.

use std::cell::LazyCell;

use super::evaluate::View;
use crate::engine::scenario::machine::{Machine, World};
use crate::model::report::Report;
use crate::scenario::Model;
use crate::scenario::body::{
    ChannelStatistic, EventStatistic, SemaphoreStatistic, Statistic, ThreadStatistic,
};
use crate::scenario::evaluate::{Number, compared_values};

impl Machine {
    /// The expectations that do not hold, by their index, with the evidence. A report costs as much
    /// as a short run, so one is made only if a statistic is needed.
    pub fn unmet_expectations(
        &self,
        world: &World,
        report: impl FnOnce() -> Report,
    ) -> Vec<(usize, Option<String>)> {
        let report = LazyCell::new(report);
        let statistics = &|statistic| read_statistic(&world.scenario, &report, statistic);
        let view = View { world, machine: self, statistics };
        let unmet = world.scenario.expectations.iter().enumerate().filter_map(|(index, it)| {
            let evidence = match view.evaluate(&it.condition) {
                Ok(value) if value.is_true() => return None,
                Ok(_) => compared_values(&it.condition, &|it| view.evaluate(it).ok()),
                Err(fault) => Some(format!("it {}", fault.what_happened(&world.scenario))),
            };
            Some((index, evidence))
        });
        unmet.collect()
    }
}

fn read_statistic(model: &Model, report: &Report, statistic: Statistic) -> Number {
    let count = match statistic {
        Statistic::CpuLoad => return Number::Fraction(report.cpu_load),
        Statistic::Operand(_) => unreachable!("only a firmware scenario has these"),
        Statistic::Cycles => report.cycles.0,
        Statistic::Thread(id, statistic) => {
            let thread = &report.threads[&model.threads[id].name];
            match statistic {
                ThreadStatistic::CpuCycles => thread.cpu_cycles.0,
                ThreadStatistic::Activations => thread.activations,
                ThreadStatistic::MaxLatency => thread.max_latency.0,
                ThreadStatistic::MaxResponse => thread.max_response.0,
                ThreadStatistic::DeadlineMisses => thread.deadline_misses,
            }
        }
        Statistic::Channel(id, statistic) => {
            let channel = &report.objects[&model.channels[id].name];
            match statistic {
                ChannelStatistic::Sent => channel.sent,
                ChannelStatistic::Received => channel.received,
                ChannelStatistic::FailedPosts => channel.failed_posts,
                ChannelStatistic::MaxDepth => channel.max_depth.into(),
            }
        }
        Statistic::Semaphore(id, statistic) => {
            let semaphore = &report.semaphores[&model.semaphores[id].name];
            match statistic {
                SemaphoreStatistic::Posts => semaphore.posts,
                SemaphoreStatistic::MergedPosts => semaphore.merged_posts,
                SemaphoreStatistic::Timeouts => semaphore.timeouts,
                SemaphoreStatistic::MaxCount => semaphore.max_count.into(),
            }
        }
        Statistic::Event(id, statistic) => {
            let event = &report.events[&model.events[id].name];
            match statistic {
                EventStatistic::Posts => event.posts,
                EventStatistic::MergedPosts => event.merged_posts,
                EventStatistic::Timeouts => event.timeouts,
            }
        }
    };
    Number::Whole(count.into())
}
