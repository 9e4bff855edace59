//! Gets the run's report from a second simulation, which keeps no events and so is far ahead of
//! the first. Some findings are recognised only at the end but have an earlier timestamp.

use std::time::{Duration, Instant};

use sim_core::Simulation;
use sim_core::report::Report;
use sim_core::scenario::Scenario;

use super::Budget;
use super::throttle::Throttle;
use super::worker::{Link, Worker};

/// How often a reporter that was asked to finish sends the report so far.
const REPORT_INTERVAL: Duration = Duration::from_millis(200);

/// Takes `true` to run on to the end and `false` to pause. Gives the report so far.
pub type Reporter = Worker<bool, Report>;

/// Starts the reporter's thread.
pub fn reporter(scenario: &Scenario, budget: Budget) -> Reporter {
    let scenario = scenario.clone();
    Worker::spawn(move |link| run(&scenario, budget, link))
}

fn run(scenario: &Scenario, budget: Budget, link: &mut Link<bool, Report>) {
    let mut simulation = Simulation::new(scenario);
    let mut throttle = Throttle::new(scenario);
    let mut asked = false;
    let mut report_due = Instant::now() + budget.report_time;
    while !throttle.advance(&mut simulation, None) {
        if Instant::now() >= report_due {
            link.reply(simulation.report());
            while !asked {
                let Some(order) = link.next() else { return };
                asked = order;
            }
            report_due = Instant::now() + REPORT_INTERVAL;
        }
        while link.is_interrupted() {
            let Some(order) = link.next() else { return };
            asked = order;
        }
    }
    link.reply(simulation.report());
}
