//! From the solution of the equations to a report.

use std::cmp::Reverse;

use super::arrivals::{Activity, Scope};
use super::report::{Blocking, Breakdown, Preemption, ThreadBound};
use super::response::{Response, Role};
use super::solver::Solver;
use crate::model::ids::{Id, ThreadId};
use crate::model::time::Cycles;

/// The longest list in a breakdown, so that a report does not grow with the square of the threads.
const MAX_LISTED: usize = 24;

impl Solver<'_, '_> {
    /// All but the margin.
    pub fn thread_bound(&mut self, id: ThreadId) -> ThreadBound {
        let scenario = self.system.scenario;
        let (thread, response) = (&scenario.threads[id], self.response(id));
        let bound = response.as_ref().ok().map(|response| Cycles(response.cycles));
        let reason = response.as_ref().err();
        ThreadBound {
            kind: thread.kind.name(),
            response_bound: bound,
            reason: reason.map(|reason| reason.sentence(scenario)),
            line: reason.and_then(|reason| reason.line(scenario)),
            deadline: thread.deadline,
            slack: thread.deadline.zip(bound).map(|(limit, bound)| limit.0 as i64 - bound.0 as i64),
            utilisation: self.utilisation(id),
            margin: None,
            breakdown: response.ok().map(|response| self.breakdown(&response)),
        }
    }

    fn utilisation(&mut self, thread: ThreadId) -> Option<f64> {
        let Activity { count, jobs } = self.activity(thread, Scope::LongRun, 0).ok()?;
        Some(count.rate() * jobs.each.cycles as f64)
    }

    pub fn total_utilisation(&mut self) -> Option<f64> {
        let system = self.system;
        let timeouts = system.timeouts().fold(0.0, |sum, (_, term)| sum + term.rate());
        system
            .threads
            .iter()
            .try_fold(timeouts, |sum, &thread| Some(sum + self.utilisation(thread)?))
    }

    fn breakdown(&self, response: &Response<'_>) -> Breakdown {
        let (problem, jobs) = (&response.problem, response.job.number);
        let work = self.system.profiles[problem.thread].jobs.each.work;
        let own_kernel = jobs * (problem.job.cycles - work) - problem.after_end;
        let mut breakdown = Breakdown {
            jobs,
            own_work: Cycles(jobs * work),
            own_waits: Cycles(jobs * problem.job.suspension + problem.startup.suspension),
            startup: Cycles(problem.startup.cycles),
            kernel: Cycles(own_kernel + problem.window.blocking.kernel * problem.windows(jobs)),
            release_delay: Cycles(response.age),
            before_release: Cycles(response.before_release),
            ..Breakdown::default()
        };
        self.add_preemptions(&mut breakdown, response);
        self.add_blocking(&mut breakdown, response);
        breakdown
    }

    fn add_preemptions(&self, breakdown: &mut Breakdown, response: &Response<'_>) {
        let (threads, Response { problem, job, .. }) = (&self.system.scenario.threads, response);
        let mut totals = vec![(0, 0); threads.len()];
        for load in &problem.window.loads {
            let cycles = match problem.role(load) {
                Role::Preempts => {
                    load.term.within(problem.span(job.end), problem.windows(job.number))
                }
                Role::GetsAhead => load.term.within(job.start + 1, 1),
                Role::None => continue,
            };
            match load.job {
                None => breakdown.startup += Cycles(cycles),
                Some(_) if threads[load.thread].built_in => breakdown.kernel += Cycles(cycles),
                Some(each) => {
                    let (total, count) = &mut totals[load.thread.index()];
                    (*total, *count) = (*total + cycles, *count + cycles / each);
                }
            }
        }
        let totals = threads.ids().zip(totals).map(|(id, (cycles, count))| (cycles, (id, count)));
        let (listed, rest) = longest_first(totals.collect());
        breakdown.other_preemptions = rest;
        breakdown.preemptions.extend(listed.into_iter().map(|(cycles, (id, count))| Preemption {
            thread: threads[id].name.clone(),
            count,
            cycles: Cycles(cycles),
        }));
    }

    fn add_blocking(&self, breakdown: &mut Breakdown, response: &Response<'_>) {
        let (scenario, Response { problem, job, .. }) = (self.system.scenario, response);
        let windows = problem.windows(job.number);
        let sections = problem.window.blocking.sections(problem.span(job.end), windows);
        let sections = problem.uninterrupted.iter().chain(sections);
        let (listed, rest) = longest_first(
            sections.map(|it| (it.cycles * windows, (it.thread, it.statement))).collect(),
        );
        breakdown.other_blocking = rest;
        breakdown.blocking.extend(listed.into_iter().map(|(cycles, (thread, statement))| {
            Blocking {
                thread: scenario.threads[thread].name.clone(),
                line: statement.map(|statement| scenario.statements[statement].line),
                cycles: Cycles(cycles),
            }
        }));
    }
}

/// The parts with the most cycles, and the sum of the rest.
fn longest_first<T: Ord + Copy>(mut parts: Vec<(u64, T)>) -> (Vec<(u64, T)>, Cycles) {
    let order = |&(cycles, part): &(u64, T)| (Reverse(cycles), part);
    parts.retain(|&(cycles, _)| cycles > 0);
    let mut rest = 0;
    if parts.len() > MAX_LISTED {
        parts.select_nth_unstable_by_key(MAX_LISTED, order);
        rest = parts.drain(MAX_LISTED..).map(|(cycles, _)| cycles).sum();
    }
    parts.sort_unstable_by_key(order);
    (parts, Cycles(rest))
}
