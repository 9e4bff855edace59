//! `backlog`: a counting semaphore's lowest count rose in each of the last three quarters of the run.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::analysis::effects::Effect;
use crate::model::allow::Subject;
use crate::model::ids::SemaphoreId;
use crate::model::objects::Object;
use crate::model::report::FindingKind;
use crate::model::time::Cycles;

pub(super) fn conclude(end: Moment, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    let quarters = [0, 1, 2, 3].map(|quarter| Cycles(end.cycle.0 / 4 * quarter));
    for (id, semaphore) in system.model.semaphores.iter() {
        // The lowest counts of the quarters rise exactly if those from each quarter onwards do.
        let lowest = quarters.map(|start| system.semaphores[id].min_count_since(start));
        // A pool that is filling up again to its first count is no backlog.
        let has_grown = lowest.is_sorted_by(|a, b| a < b) && lowest[3] > semaphore.count.into();
        if has_grown && !semaphore.binary && semaphore.inside.is_none() {
            raise(id, lowest, Moment { cycle: quarters[1], statement: None, ..end }, reporter);
        }
    }
}

fn raise(id: SemaphoreId, lowest: [usize; 4], at: Moment, reporter: &mut Reporter<'_>) {
    let system = reporter.system;
    let threads_with =
        |effect| system.threads.ids().filter(move |&it| system.effects(it).has(effect));
    let consumer = threads_with(Effect::Pend(id)).next();
    let producers: Vec<_> = threads_with(Effect::Post(id)).collect();
    let others: Vec<_> = producers.iter().copied().map(Subject::from).collect();
    let key = Key::new(FindingKind::Backlog, consumer).about(Object::Semaphore(id));
    reporter.raise_involving(key, &others, at, |describe| {
        let [first, second, third, fourth] = lowest;
        let message = format!(
            "The count of {} keeps growing: its lowest value in the four quarters of the run was \
             {first}, {second}, {third} and {fourth}. It overflows at 65,535.",
            describe.object(Object::Semaphore(id)),
        );
        let fix = match consumer {
            Some(consumer) => format!(
                "Posts come faster than `{}` takes them. Shorten its work, lower their rate, or \
                 make the semaphore binary if they may merge.",
                describe.name(consumer)
            ),
            None => "Nothing pends it. Add the pend, or remove the post.".into(),
        };
        let details = producers.iter().map(|&it| format!("{} posts it", describe.thread(it)));
        Diagnosis::new(message, fix).with_details(details)
    });
}
