//! What any discrete-event simulation needs: coroutines, timed events and a source of choices.

mod agenda;
mod choices;
mod coroutines;

pub(crate) use agenda::Agenda;
pub(crate) use choices::{Choices, Draw, Schedule, Stream};
pub(crate) use coroutines::{Baton, Coroutines};
