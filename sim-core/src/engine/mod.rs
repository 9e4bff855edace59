//! What any discrete-event simulation needs: virtual time, coroutines, timed events and a source of choices.

mod agenda;
mod choices;
mod coroutines;
mod time;

pub(crate) use agenda::Agenda;
pub(crate) use choices::{Choices, Draw, Schedule, Stream};
pub(crate) use coroutines::{Baton, Coroutines};
pub(crate) use time::Time;
