//! `truncated_message`: a whole variable was posted to a mailbox whose messages are smaller.

use super::{Diagnosis, Key, Reporter};
use crate::analysis::Moment;
use crate::model::ids::{ChannelId, VariableId};
use crate::model::objects::Object;
use crate::model::report::FindingKind;
use crate::model::text::counted;

pub(super) fn raise(at: Moment, id: VariableId, mailbox: ChannelId, reporter: &mut Reporter<'_>) {
    let key = Key::new(FindingKind::TruncatedMessage, at.thread).about(id);
    reporter.raise_involving(key, &[Object::Channel(mailbox).into()], at, |describe| {
        let variable = &describe.0.variables[id];
        let message = format!(
            "{} posted `{}` ({}) to {}, which carries only the first {},{}.",
            describe.subject(at.thread),
            variable.name,
            counted(variable.size(), "byte"),
            describe.channel(mailbox),
            describe.0.channels[mailbox].slot_size,
            describe.within(at.statement),
        );
        let fix = format!(
            "Set message_size to {}, post a pointer, or use a pipe for messages of any size.",
            variable.size()
        );
        Diagnosis::new(message, fix)
    });
}
