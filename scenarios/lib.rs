//! The example scenarios, as text.
//!
//! A package can hold only the files under its own folder. This folder is a crate so that `sim-cli`
//! can build the examples in without a copy of them or a symbolic link.

#![no_std]

/// One scenario file.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Example {
    /// The file's name without `.json`.
    pub name: &'static str,
    /// The file's text.
    pub text: &'static str,
}

macro_rules! examples {
    ($($name:literal,)*) => {
        &[$(Example { name: $name, text: include_str!(concat!($name, ".json")) }),*]
    };
}

/// Every example, in an order to learn from.
pub const ALL: &[Example] = examples![
    "interrupt_to_task",
    "mailbox_one_slot",
    "mailbox_blocking",
    "interrupt_overflow",
    "mailbox_timeouts",
    "event_two_mailboxes",
    "event_free_slot",
    "wake_fifo",
    "wake_priority",
    "frame_by_copy",
    "frame_by_pointer",
    "stale_pointer",
    "buffer_pool",
    "fifo_by_hand",
    "fifo_queue",
    "fifo_without_mutex",
    "byte_pipe",
    "message_pipe",
    "priority_inversion",
    "priority_inheritance",
    "deadlock",
    "rare_race",
    "oscilloscope",
];
