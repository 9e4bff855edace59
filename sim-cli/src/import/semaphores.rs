//! Semaphores and mailboxes, and their links to events.

use serde_json::{Value as Json, json};

use super::config::Value;
use super::fields::{Fields, Object};
use super::target::Target;

/// In the order of TI's `Semaphore.Mode`.
const MODES: [&str; 4] = ["counting", "binary", "counting_priority", "binary_priority"];
const MAX_COUNTS: i64 = u16::MAX as i64;

/// For each of the script's objects, its name if it is an event.
pub type Events<'a> = &'a [Option<String>];

pub fn semaphore(object: &mut Object, target: &Target, events: Events) -> Json {
    let mut mode = object.fields.integer("mode", 0..=3, 0) as usize;
    // TI checks the initial count only for `Mode_BINARY`.
    let max = if MODES[mode] == "binary" { 1 } else { MAX_COUNTS };
    if mode >= 2 && !target.supports_priority {
        mode -= 2;
        let plain = MODES[mode];
        object.fields.warn(format_args!("Semaphore.supportsPriority is false; using mode {plain}"));
    }
    let count = match object.argument(0) {
        // The graphical editor writes this for a count of 0, and TI reads it as 0.
        Value::Undefined => 0,
        _ => object.required(0, "the count", 0..=max, 0),
    };
    let mut entry = json!({ "count": count, "mode": MODES[mode] });
    link(&mut entry, "event", event(&mut object.fields, "event", target, events));
    entry
}

pub fn mailbox(object: &mut Object, target: &Target, events: Events) -> Json {
    let size = object.required(0, "the message size", 1..=u32::MAX.into(), 4);
    let slots = object.required(1, "the number of slots", 1..=MAX_COUNTS, 1);
    let mut entry = json!({ "slots": slots, "message_size": size });
    link(&mut entry, "reader_event", event(&mut object.fields, "readerEvent", target, events));
    link(&mut entry, "writer_event", event(&mut object.fields, "writerEvent", target, events));
    entry
}

/// The event that the parameter `key` names, and the bits to post.
fn event(fields: &mut Fields, key: &str, target: &Target, events: Events) -> Option<(String, u32)> {
    let mask = fields.mask(&format!("{key}Id"), 1);
    let value = fields.take(key);
    let name = match value {
        Value::Undefined => return None,
        Value::Object { object } => events.get(object).cloned().flatten(),
        _ => None,
    };
    match &name {
        None => fields.warn(format_args!("{key} is {value}, not an Event; leaving it out")),
        Some(_) if mask == 0 => fields.warn(format_args!("{key}Id is 0; leaving the event out")),
        Some(name) if !target.supports_events => fields.warn(format_args!(
            "it posts {name} here, but on the chip only with Semaphore.supportsEvents = true"
        )),
        Some(_) => {}
    }
    name.filter(|_| mask != 0).map(|name| (name, mask))
}

fn link(entry: &mut Json, key: &str, event: Option<(String, u32)>) {
    if let Some((name, mask)) = event {
        entry[key] = name.into();
        entry[format!("{key}_id")] = mask.into();
    }
}
