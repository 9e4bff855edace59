//! Semaphores, channels, events and gates.

use rtos_ipc::raw::Framing;

use super::fields::{self, Fields};
use super::{Declaration, Reader};
use crate::model::allow::Subject;
use crate::model::ids::{ChannelId, Id, SemaphoreId};
use crate::scenario::format::{self, Record, words};
use crate::scenario::language::{Kind, Name};
use crate::scenario::text::problem::{Problem, Span};
use crate::scenario::{
    Channel, ChannelKind, EventLink, EventObject, Gate, GateKind, Object, Semaphore, WakeOrder,
    limits,
};

type Make<'a> = fn(&mut Reader<'a>, &Declaration<'a>) -> Object;

impl<'a> Reader<'a> {
    /// Declares all objects, and returns the channels with the spans of their names.
    pub(super) fn objects(&mut self, top: &Fields<'a>) -> Vec<(ChannelId, Span)> {
        // Events come first, because other objects name them. The scenario's own semaphores come
        // before those inside other objects.
        let collections: [(_, &'static Record, Make<'a>); 6] = [
            ("events", &format::EVENT, Self::event),
            ("semaphores", &format::SEMAPHORE, Self::semaphore),
            ("mailboxes", &format::MAILBOX, Self::mailbox),
            ("queues", &format::QUEUE, Self::queue),
            ("pipes", &format::PIPE, Self::pipe),
            ("gates", &format::GATE, Self::gate),
        ];
        let (mut count, mut channels) = (0, Vec::new());
        for (key, record, make) in collections {
            for declaration in self.collection(top.node(key), record) {
                count += 1;
                if count > limits::OBJECTS {
                    let problem = Problem::too_many(declaration.span, "objects", limits::OBJECTS);
                    self.problems.stop_at(problem);
                    return channels;
                }
                let object = make(self, &declaration);
                let Declaration { name, span, fields } = declaration;
                self.declare(&name, span.clone(), Name::Object(object), None);
                self.read_allow_list(Subject::Object(object), &fields);
                match object {
                    Object::Channel(id) => channels.push((id, span)),
                    Object::Semaphore(id) => self.check_semaphore(id, &fields),
                    _ => {}
                }
            }
        }
        channels
    }

    fn event(&mut self, Declaration { name, fields, .. }: &Declaration<'a>) -> Object {
        let event = EventObject { name: name.clone(), description: fields.text("description") };
        Object::Event(self.model.events.push(event))
    }

    fn semaphore(&mut self, Declaration { name, fields, .. }: &Declaration<'a>) -> Object {
        let mode = fields.word("mode", &words::SEMAPHORE_MODES);
        let (binary, wake) = mode.unwrap_or((false, WakeOrder::Fifo));
        let count: u16 = fields.integer("count").unwrap_or(0);
        let semaphore = Semaphore {
            name: name.clone(),
            description: fields.text("description"),
            count,
            binary,
            wake,
            event: self.event_link(fields, "event", "event_id"),
            inside: None,
        };
        Object::Semaphore(self.model.semaphores.push(semaphore))
    }

    fn event_link(&self, fields: &Fields<'a>, event: &str, id: &str) -> Option<EventLink> {
        let mask = fields.integer(id).unwrap_or(1);
        let object = fields.read(event, |node| {
            let name = fields::scalar(node, "an event's name")?;
            self.scope(None).object(name.trim(), node.span(), &[Kind::Event])
        });
        let Object::Event(event) = object? else { return None };
        Some(EventLink { event, mask })
    }

    fn mailbox(&mut self, declaration: &Declaration<'a>) -> Object {
        let fields = &declaration.fields;
        let slots: u16 = fields.size("slots").unwrap_or(1);
        let [data, room] = self.channel_parts(declaration, [("data", 0), ("room", slots)]);
        self.model.semaphores[data].event =
            self.event_link(fields, "reader_event", "reader_event_id");
        self.model.semaphores[room].event =
            self.event_link(fields, "writer_event", "writer_event_id");
        let size = fields.size("message_size").unwrap_or(4);
        self.channel(declaration, ChannelKind::Mailbox { data, room }, slots.into(), size)
    }

    fn queue(&mut self, declaration: &Declaration<'a>) -> Object {
        let slots: u16 = declaration.fields.size("slots").unwrap_or(1);
        let [room, size, mutex] =
            self.channel_parts(declaration, [("room", slots), ("size", 0), ("mutex", 1)]);
        self.channel(declaration, ChannelKind::Queue { room, size, mutex }, slots.into(), 4)
    }

    fn pipe(&mut self, declaration: &Declaration<'a>) -> Object {
        let fields = &declaration.fields;
        let framing = fields.word("mode", &words::PIPE_MODES).unwrap_or(Framing::Stream);
        let (bytes, header) = (fields.size("bytes"), framing.header_size() as u32);
        if let Some(node) = fields.node("bytes")
            && bytes.is_some_and(|bytes| bytes <= header)
        {
            let help = format!("each message takes {header} bytes besides its own");
            self.problems
                .add(Problem::new(node.span(), "this pipe is too small for a message").help(help));
        }
        let [data, turn, room] =
            self.channel_parts(declaration, [("data", 0), ("turn", 0), ("room", 0)]);
        let kind = ChannelKind::Pipe { framing, data, turn, room };
        self.channel(declaration, kind, bytes.unwrap_or(1), 1)
    }

    /// Creates the semaphores inside the next channel, from their names and initial counts.
    fn channel_parts<const N: usize>(
        &mut self,
        Declaration { name, fields, .. }: &Declaration<'a>,
        parts: [(&str, u16); N],
    ) -> [SemaphoreId; N] {
        let wake = fields.word("wake", &words::WAKE_ORDERS).unwrap_or(WakeOrder::Fifo);
        let channel = Object::Channel(Id::from_index(self.model.channels.len()));
        parts.map(|(part, count)| self.part(channel, format!("{name}.{part}"), count, wake))
    }

    fn part(&mut self, inside: Object, name: String, count: u16, wake: WakeOrder) -> SemaphoreId {
        self.model.semaphores.push(Semaphore {
            name,
            description: String::new(),
            count,
            binary: false,
            wake,
            event: None,
            inside: Some(inside),
        })
    }

    fn channel(
        &mut self,
        Declaration { name, span, fields }: &Declaration<'a>,
        kind: ChannelKind,
        capacity: u32,
        slot_size: u32,
    ) -> Object {
        self.reserve(u64::from(capacity) * u64::from(slot_size), name, span.clone());
        let (name, description) = (name.clone(), fields.text("description"));
        Object::Channel(self.model.channels.push(Channel {
            name,
            description,
            kind,
            capacity,
            slot_size,
        }))
    }

    fn gate(&mut self, Declaration { name, fields, .. }: &Declaration<'a>) -> Object {
        let gate = Object::Gate(Id::from_index(self.model.gates.len()));
        let kind = match fields.word("kind", &words::GATE_KINDS) {
            Some(Some(kind)) => kind,
            Some(None) => {
                GateKind::Mutex(self.part(gate, format!("{name}.mutex"), 1, WakeOrder::Fifo))
            }
            None => {
                self.names.invalid.insert(gate);
                GateKind::Hwi
            }
        };
        self.model.gates.push(Gate {
            name: name.clone(),
            description: fields.text("description"),
            kind,
        });
        gate
    }
}
