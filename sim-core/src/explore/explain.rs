//! Works out what each change of a shrunk schedule is good for.

use super::edge::Edge;
use super::freedom::Setting;
use super::landings::Landings;
use super::probe::{Prober, Sought};
use super::shrink::changes;
use super::{Change, culprit, sentences};
use crate::engine::scenario::Schedule;
use crate::scenario::Model;

/// Only so many changes get their window measured and their coincidence told.
const MOST_EXPLAINED: usize = 8;

pub(super) fn explain(prober: &mut Prober<'_, '_>, schedule: &Schedule) -> Vec<Change> {
    let model: &Model = &prober.freedom.scenario;
    let mut landings = Landings::new(model, prober.sought);
    let draws = prober.runner.run_logged(schedule, &mut landings).to_vec();
    let statement_of = |knob| {
        let draw = draws.iter().find(|draw| Setting::from(*draw).knob == knob)?;
        Some(draw.origin?.1)
    };
    // A fault that has moved to another thread is not gone.
    let prober = &mut prober.seeking(Sought { thread: None, ..prober.sought });
    // A deadline is missed by a sum of delays, so no one request decides it.
    let late_job = landings.late_job();

    let mut told: Vec<Change> = Vec::new();
    if schedule.seed != model.seed {
        let what = sentences::reseeded(model, schedule.seed);
        told.push(Change { what, window: None, coincidence: None });
    }
    for (index, (knob, value)) in changes(schedule).into_iter().enumerate() {
        let setting = (index < MOST_EXPLAINED).then(|| prober.setting(schedule, knob)).flatten();
        let edges = setting.map_or([None; 2], |it| {
            [it.least, it.most].map(|end| Edge::towards(prober, schedule, it, end))
        });
        let landing = edges.into_iter().flatten().filter(|_| late_job.is_none()).find_map(|edge| {
            let suspects = culprit::suspects(prober, schedule, setting?, edge, landings.found_at?)?;
            suspects.into_iter().find_map(|suspect| landings.before_finding(suspect))
        });
        let coincidence = landing.map(|landing| sentences::coincidence(model, landing));
        told.push(Change {
            what: sentences::what(model, knob, value, statement_of(knob)),
            window: sentences::window(knob, value, edges),
            coincidence: coincidence
                .filter(|it| told.iter().all(|earlier| earlier.coincidence.as_ref() != Some(it))),
        });
    }
    if let (Some(job), Some(first)) = (late_job, told.first_mut()) {
        first.coincidence = sentences::late_job(model, &job);
    }
    told
}
