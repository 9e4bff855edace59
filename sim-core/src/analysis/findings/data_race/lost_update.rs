//! A lost update: a thread stored to an element that another wrote since this thread loaded it.

use super::{element_name, guard_against};
use crate::analysis::Moment;
use crate::analysis::findings::{Diagnosis, Key, Reporter};
use crate::analysis::system::{Element, Overwrite};
use crate::model::report::FindingKind;

#[cold]
pub(super) fn check(
    store: Moment,
    element: Element,
    stored: u32,
    Overwrite { load, loaded, other, replaced }: Overwrite,
    reporter: &mut Reporter<'_>,
) {
    // A flag that was set again between its test and its clearing has lost nothing.
    let only_clears_bits = stored != loaded && stored & !loaded == 0;
    if only_clears_bits && replaced == loaded {
        return;
    }
    let key = Key::new(FindingKind::DataRace, store.thread).about(element.variable);
    reporter.raise_involving(key, &[other.thread.into()], store, |describe| {
        let message = format!(
            "An update of {} was lost: {} wrote it between the load and the store of {}.",
            element_name(describe, element),
            describe.thread(other.thread),
            describe.thread(store.thread),
        );
        let steps = [(load, "loaded it"), (other, "wrote it"), (store, "stored over it")];
        Diagnosis::new(message, guard_against(describe.0, store.thread, other.thread))
            .with_details(steps.map(|(at, action)| describe.step(at, action)))
    });
}
