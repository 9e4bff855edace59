//! The scenario's mailboxes, queues and pipes as `rtos-ipc` views, and the port that they run on.

use std::any::type_name;

use bytemuck::Pod;
use rtos_ipc::{MailboxRef, PipeRef, Port, Progress, QueueRef, Timeout};

use super::context::{Context, found};
use super::names::Noun;
use crate::engine::scenario::kernel::{ChannelStore, Logic, PortSemaphore};
use crate::scenario::body::Call;

impl<'a> Context<'a> {
    /// The scenario's mailbox with this name. Statement bodies see the same messages as bytes.
    ///
    /// # Panics
    ///
    /// If there is none, or its `message_size` is not that of `T`.
    #[track_caller]
    pub fn mailbox<T: Pod>(&self, name: &str) -> MailboxRef<'a, T, Self> {
        let store = self.store_of("mailbox", name);
        let Logic::Mailbox(logic, links) = &store.logic else { unreachable!("it is a mailbox") };
        sized::<T, _>(MailboxRef::from_raw(logic, links, &store.bytes), name, store)
    }

    /// The scenario's queue with this name.
    ///
    /// # Panics
    ///
    /// If there is none, or `T` does not have the four bytes of a queue's values.
    #[track_caller]
    pub fn queue<T: Pod>(&self, name: &str) -> QueueRef<'a, T, Self> {
        let store = self.store_of("queue", name);
        let Logic::Queue(logic) = &store.logic else { unreachable!("it is a queue") };
        sized::<T, _>(QueueRef::from_raw(logic, &store.bytes), name, store)
    }

    /// The scenario's pipe with this name.
    ///
    /// # Panics
    ///
    /// If there is none.
    #[track_caller]
    pub fn pipe(&self, name: &str) -> PipeRef<'a, Self> {
        let store = self.store_of("pipe", name);
        let Logic::Pipe(logic) = &store.logic else { unreachable!("it is a pipe") };
        PipeRef::from_raw(logic, &store.bytes)
    }

    #[track_caller]
    fn store_of(&self, noun: Noun, name: &str) -> &'a ChannelStore {
        &self.world().channels[found(self.names().channel(noun, name))]
    }
}

#[track_caller]
fn sized<T, View>(view: Option<View>, name: &str, store: &ChannelStore) -> View {
    let (slot, given) = (store.slot_size, size_of::<T>());
    match view {
        Some(view) => view,
        None => {
            panic!("`{name}` has messages of {slot} bytes, but `{}` has {given}", type_name::<T>())
        }
    }
}

#[expect(unsafe_code, reason = "`Port` is an unsafe trait")]
// SAFETY: it is the CPU's port, except that during unwinding a pend fails and a post is lost, and so
// there are only ever fewer counts. No coroutine is switched inside `section`, which has no context.
unsafe impl Port for Context<'_> {
    type Semaphore = PortSemaphore;

    fn pend(&mut self, semaphore: &PortSemaphore, timeout: Timeout) -> bool {
        self.act(|cpu| cpu.pend(semaphore, timeout))
    }

    fn post(&mut self, semaphore: &PortSemaphore) {
        self.act(|cpu| cpu.post(semaphore));
    }

    fn ticks(&mut self) -> u32 {
        self.act(|cpu| cpu.ticks())
    }

    fn critical<R>(&mut self, section: impl FnOnce() -> R) -> R {
        self.act(|cpu| cpu.critical(|| ()));
        section()
    }

    fn copy<R>(&mut self, bytes: usize, copy: impl FnOnce() -> R) -> R {
        self.act(|cpu| cpu.copy(bytes, || ()));
        copy()
    }

    fn observe(&mut self, object: &PortSemaphore, progress: Progress) {
        let call = |direction| {
            let (api, object) = object.call(direction);
            Call { api, object: Some(object), arguments: Vec::new() }
        };
        self.act(|cpu| {
            if let Progress::Began(direction, _) = progress {
                cpu.begin_rust_call(&call(direction));
            }
            cpu.observe(object, progress);
            if let Progress::Ended { direction, .. } = progress {
                cpu.end_rust_call(&call(direction));
            }
        });
    }
}
