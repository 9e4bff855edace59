//! Resolves the names that a closure uses.

use rustc_hash::FxHashMap;

use crate::model::ids::{ChannelId, GateId, ThreadId, VariableId};
use crate::scenario::{Error, Model, Object};

/// The threads, objects and globals that the scenario itself names.
#[derive(Debug, Default)]
pub(super) struct Names {
    objects: FxHashMap<String, (Object, Noun)>,
    globals: FxHashMap<String, VariableId>,
}

/// The word for a kind of object in messages, such as `mailbox` or `swi`.
pub(super) type Noun = &'static str;

impl Names {
    pub fn new(model: &Model) -> Self {
        let threads = model.threads.iter().filter(|(_, thread)| !thread.built_in);
        let semaphores = model.semaphores.iter().filter(|(_, it)| it.inside.is_none());
        let objects = threads
            .map(|(id, thread)| (Object::Thread(id), thread.kind.name()))
            .chain(semaphores.map(|(id, _)| (Object::Semaphore(id), "semaphore")))
            .chain(model.channels.iter().map(|(id, it)| (Object::Channel(id), it.kind.name())))
            .chain(model.events.ids().map(|id| (Object::Event(id), "event")))
            .chain(model.gates.ids().map(|id| (Object::Gate(id), "gate")));
        let globals = model.variables.iter().filter(|(_, variable)| variable.owner.is_none());
        Self {
            objects: objects.map(|entry| (model.name_of(entry.0).to_owned(), entry)).collect(),
            globals: globals.map(|(id, variable)| (variable.name.clone(), id)).collect(),
        }
    }

    pub fn object(&self, noun: Noun, name: &str) -> Result<Object, Error> {
        self.find(noun, name, |object, kind| (kind == noun).then_some(object))
    }

    pub fn thread(&self, name: &str) -> Result<ThreadId, Error> {
        self.find("thread", name, |object, _| match object {
            Object::Thread(id) => Some(id),
            _ => None,
        })
    }

    pub fn channel(&self, noun: Noun, name: &str) -> Result<ChannelId, Error> {
        self.find(noun, name, |object, kind| match object {
            Object::Channel(id) if kind == noun => Some(id),
            _ => None,
        })
    }

    pub fn gate(&self, name: &str) -> Result<GateId, Error> {
        self.find("gate", name, |object, _| match object {
            Object::Gate(id) => Some(id),
            _ => None,
        })
    }

    pub fn global(&self, name: &str) -> Result<VariableId, Error> {
        let unknown = || Error::unknown_name("global variable", name, self.globals.keys());
        self.globals.get(name).copied().ok_or_else(unknown)
    }

    fn find<T>(
        &self,
        noun: Noun,
        name: &str,
        pick: impl Fn(Object, Noun) -> Option<T>,
    ) -> Result<T, Error> {
        let pick = |&(object, kind): &_| pick(object, kind);
        self.objects.get(name).and_then(pick).ok_or_else(|| {
            let known = self.objects.iter().filter(|(_, entry)| pick(entry).is_some());
            Error::unknown_name(noun, name, known.map(|(name, _)| name))
        })
    }
}
