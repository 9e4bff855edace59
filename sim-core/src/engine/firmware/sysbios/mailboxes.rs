//! Mailboxes and their messages.
//!
//! A message has been sent when `Mailbox_post` posts the semaphore that counts messages, and
//! received when `Mailbox_pend` posts the one that counts free slots.

use super::objects::Kind;
use super::{Context, Sysbios};
use crate::analysis::{EventMask, Observation, digest};
use crate::model::ids::{ChannelId, Id, SemaphoreId, Table};
use crate::model::objects::{Channel, ChannelKind, Object};
use crate::model::system::Model;
use crate::model::trace::EventKind;

const WORD_BYTES: usize = 4;
/// How much of a message is traced and compared.
const MAX_MESSAGE_BYTES: u32 = 1024;

#[derive(Clone, Debug, Default)]
pub(super) struct Mailboxes(Table<ChannelId, Counters>);

#[derive(Clone, Copy, Debug, Default)]
struct Counters {
    sent: u64,
    received: u64,
}

pub(super) struct Semaphores {
    pub data: SemaphoreId,
    pub room: SemaphoreId,
}

pub(super) fn semaphores(model: &Model, mailbox: ChannelId) -> Option<Semaphores> {
    match model.channels[mailbox].kind {
        ChannelKind::Mailbox { data, room } => Some(Semaphores { data, room }),
        _ => None,
    }
}

impl Sysbios {
    pub(super) fn add_mailbox(&mut self, cx: &mut Context<'_>, address: u32) -> Option<ChannelId> {
        let fields = self.layout.mailbox;
        let read_size = |field: super::Field| {
            u16::try_from(field.read(cx.machine, address)).ok().filter(|&size| size > 0)
        };
        let (slots, message_size) = (read_size(fields.slots)?, read_size(fields.message_size)?);
        let name = self.unique_name(cx, Kind::Mailbox, address);
        let inside = Some(Object::Channel(ChannelId::from_index(cx.model().channels.len())));
        let data =
            self.add_semaphore(cx, fields.data.address(address), format!("{name}.data"), inside)?;
        let room =
            self.add_semaphore(cx, fields.room.address(address), format!("{name}.room"), inside)?;
        let channel = Channel {
            name,
            description: String::new(),
            kind: ChannelKind::Mailbox { data, room },
            capacity: slots.into(),
            slot_size: message_size.into(),
        };
        self.mailboxes.0.push(Counters::default());
        cx.add(|analysis, at| analysis.add_channel(at, channel))
    }

    /// Reports the message that a post of one of the mailbox's semaphores stands for.
    pub(super) fn transfer_message(
        &mut self,
        cx: &mut Context<'_>,
        channel: ChannelId,
        posted: SemaphoreId,
    ) {
        let Some(call) = self.running(cx).call else { return };
        let Channel { capacity, slot_size: bytes, .. } = cx.model().channels[channel];
        let message = read_message(cx, channel, call.arguments[1]);
        let mut words = message.chunks(WORD_BYTES).map(little_endian);
        let word = words.next().unwrap_or_default();
        let counters = &mut self.mailboxes.0[channel];
        let depth = counters.sent - counters.received;
        let slot = |number: u64| (number % u64::from(capacity)) as u32;
        let is_sent = semaphores(cx.model(), channel).is_some_and(|it| it.data == posted);
        if is_sent && depth < capacity.into() {
            cx.emit(EventKind::Sent { channel, at: slot(counters.sent), bytes, word });
            counters.sent += 1;
            let offsets = (0..).step_by(WORD_BYTES).skip(1);
            for (offset, word) in offsets.zip(words).filter(|&(_, word)| word != 0) {
                cx.emit(EventKind::Payload { channel, offset, word });
            }
        } else if !is_sent && depth > 0 {
            cx.emit(EventKind::Received { channel, at: slot(counters.received), bytes, word });
            counters.received += 1;
        }
    }

    /// Lets the analysis recognise a post that repeats one that failed.
    pub(super) fn offer_message(&self, cx: &mut Context<'_>, channel: ChannelId, message: u32) {
        if cx.state.analysis.wants(EventMask::RETRIES) {
            let digest = digest(read_message(cx, channel, message));
            cx.emit(Observation::Offered { channel, digest });
        }
    }

    pub(super) fn refuse_message(&self, cx: &mut Context<'_>, channel: ChannelId, message: u32) {
        let digest = digest(read_message(cx, channel, message));
        cx.emit(EventKind::SendFailed { channel });
        cx.emit(Observation::Refused { channel, digest });
    }
}

fn read_message(cx: &Context<'_>, mailbox: ChannelId, address: u32) -> Vec<u8> {
    let mut bytes = vec![0; cx.model().channels[mailbox].slot_size.min(MAX_MESSAGE_BYTES) as usize];
    cx.machine.read_memory(address, &mut bytes);
    bytes
}

fn little_endian(bytes: &[u8]) -> u32 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u32::from(byte))
}
