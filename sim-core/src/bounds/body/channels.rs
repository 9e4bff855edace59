//! The calls on mailboxes, queues and pipes.

use super::ReleaseWait;
use super::calls::Timeout;
use super::lower::Lowering;
use super::path::Path;
use super::tree::{Change, Key, Resource, Step};
use crate::bounds::reason::Cause;
use crate::model::ids::{ChannelId, SemaphoreId};
use crate::scenario::body::{Call, Expr, Place};
use crate::scenario::{Api, ChannelKind, Object};

impl Lowering<'_> {
    pub fn transfer(&mut self, call: &Call, id: ChannelId, releases: bool) {
        let kind = self.context.scenario.channels[id].kind;
        match (call.api, kind) {
            (Api::PipeWrite, _) => self.pipe_write(call, id),
            (Api::MailboxPost, ChannelKind::Mailbox { data, room }) => {
                self.take_slot(call, id, room);
                self.charge(self.copy(call, id));
                self.deliver(id, data);
            }
            (Api::QueuePost, ChannelKind::Queue { room, size, mutex }) => {
                self.take_slot(call, id, room);
                self.under_mutex(call, id, mutex, self.post(size));
            }
            _ => self.receive(call, id, releases),
        }
    }

    fn take_slot(&mut self, call: &Call, id: ChannelId, room: SemaphoreId) {
        let (costs, timeout) = (self.context.costs, self.timeout(call));
        if timeout.may_wait() {
            self.facts.waiting_writes.insert(id);
        }
        if self.context.may_fill.contains(&id) {
            let path = self.pend(room, timeout, Cause::FullChannel(Object::Channel(id)));
            return self.push_wait(Step::new(self.statement, path), None);
        }
        let setup = timeout.min_ticks.map_or(0, |_| costs.timeout_setup);
        self.kernel(setup + costs.semaphore_pend.cycles + self.sync_cycles(room));
    }

    /// Signals a message that has just been queued.
    fn deliver(&mut self, id: ChannelId, data: SemaphoreId) {
        if self.context.costs.semaphore_post.cycles == 0 {
            return self.charge(self.post(data));
        }
        self.change(Path::default(), Change::Take(Resource::Delivery(id), None));
        self.change(self.post(data), Change::Give(Resource::Delivery(id), Key::Outermost));
    }

    /// Copies under a queue's mutex, which counts as held until the other side has been signalled.
    fn under_mutex(&mut self, call: &Call, id: ChannelId, mutex: SemaphoreId, signal: Path) {
        let lock = Resource::Mutex(Object::Channel(id));
        let pend =
            self.context.costs.semaphore_pend.cycles + self.blocking_cycles(Timeout::FOREVER);
        let wait = self.lock_wait(lock, pend.into(), Timeout::FOREVER);
        self.change(wait.then(&self.copy(call, id)), Change::Take(lock, None));
        self.change(self.post(mutex).then(&signal), Change::Give(lock, Key::Outermost));
    }

    fn receive(&mut self, call: &Call, id: ChannelId, releases: bool) {
        let (kind, timeout) = (self.context.scenario.channels[id].kind, self.timeout(call));
        self.facts.reads.entry(id).or_insert(self.statement);
        let wait = self.pend(kind.readers(), timeout, Cause::UnboundedWait);
        let free_slot = |room| match self.context.may_fill.contains(&id) {
            true => self.post(room),
            false => self.unawaited_post(room),
        };
        let (rest, read_size) = match kind {
            ChannelKind::Mailbox { room, .. } | ChannelKind::Queue { room, .. } => {
                (free_slot(room), 0)
            }
            // It may pass the count on to another reader, and wake a writer.
            ChannelKind::Pipe { turn, room, .. } => {
                (self.post(turn).then(&self.post(room)), self.argument(call, 1).min)
            }
        };
        let mutex = match kind {
            ChannelKind::Queue { mutex, .. } => Some(mutex),
            _ => None,
        };
        // A queue's mutex costs a pend that may wait, and a post.
        let locking = mutex.map_or(0, |mutex| {
            let pend = self.context.costs.semaphore_pend.cycles;
            u64::from(pend + self.blocking_cycles(Timeout::FOREVER)) + self.post(mutex).cycles
        });
        let receive = locking + self.copy(call, id).cycles + rest.cycles;
        let release = ReleaseWait { read_size, receive, ..self.release_wait(timeout) };
        self.push_wait(Step::new(self.statement, wait), releases.then_some(release));
        match mutex {
            Some(mutex) => self.under_mutex(call, id, mutex, rest),
            None => self.charge(self.copy(call, id).then(&rest)),
        }
    }

    fn pipe_write(&mut self, call: &Call, id: ChannelId) {
        let size = self.argument(call, 1);
        let largest = self.facts.largest_writes.entry(id).or_default();
        *largest = if size.min < 0 { i64::MAX } else { size.max.max(*largest) };
        let reason = self.timeout(call).may_wait().then(|| self.reason(Cause::BlockingPipeWrite));
        self.charge(Path { unbounded_work: reason, unbounded_wait: reason, ..self.copy(call, id) });
        self.deliver(id, self.context.scenario.channels[id].kind.readers());
    }

    /// One message's copy, with the critical sections before and after it.
    fn copy(&self, call: &Call, id: ChannelId) -> Path {
        let (costs, channel) = (self.context.costs, &self.context.scenario.channels[id]);
        let is_aligned = call.api == Api::QueuePost
            || matches!(call.arguments[0], Expr::AddressOf(Place::Variable(_)));
        let (sections, runs, bytes, is_aligned) = match channel.kind {
            ChannelKind::Mailbox { .. } => (2, 1, channel.slot_size, is_aligned),
            ChannelKind::Queue { .. } => (0, 1, channel.slot_size, is_aligned),
            // It is copied in two runs if it wraps around, and the second may start anywhere.
            ChannelKind::Pipe { .. } => {
                let size = Some(self.argument(call, 1)).filter(|size| size.min >= 0);
                let bytes = size.map_or(u32::MAX, |size| size.max as u32);
                (2, 2, bytes.min(channel.capacity), false)
            }
        };
        let byte = if is_aligned { costs.copy_aligned_byte } else { costs.copy_unaligned_byte };
        let fixed = sections * costs.ipc_critical.cycles + runs * costs.copy_setup;
        Path { cycles: u64::from(fixed) + u64::from(bytes) * u64::from(byte), ..Path::kernel(0) }
    }
}
