//! A blocking [`Mailbox`], [`Queue`] and [`Pipe`] for firmware, over one small [`Port`] trait.
//!
//! They need no heap, can be `static`s, and link no panic code into a release build. Code that
//! takes their views and any port runs unchanged on a chip and in the `sim-core` simulator:
//!
//! ```
//! # mod host { include!("../tests/soundness/kernel.rs"); }
//! # use host::Thread as MyPort;
//! # let port = &mut host::Thread::alone();
//! use rtos_ipc::{Mailbox, MailboxRef, Port, Timeout};
//!
//! fn drain<P: Port>(port: &mut P, samples: MailboxRef<u32, P>) -> u32 {
//!     core::iter::from_fn(|| samples.pend(port, Timeout::NoWait)).sum()
//! }
//!
//! static SAMPLES: Mailbox<u32, 4, MyPort> = Mailbox::new();
//!
//! SAMPLES.post(port, 20, Timeout::NoWait).unwrap();
//! SAMPLES.post(port, 22, Timeout::NoWait).unwrap();
//! assert_eq!(drain(port, SAMPLES.view()), 42);
//! ```
//!
//! | feature | adds |
//! | --- | --- |
//! | `cortex-m` | the module `cortex_m`: a port for a Cortex-M with no kernel |
//! | `bytemuck` | typed views of a mailbox or queue that is kept as plain bytes |
#![no_std]

#[cfg(feature = "cortex-m")]
pub mod cortex_m;
mod error;
mod mailbox;
mod pipe;
mod port;
mod queue;
pub mod raw;
mod slots;

pub use error::{ReadError, WriteError};
pub use mailbox::{Mailbox, MailboxRef};
pub use pipe::{Pipe, PipeRef};
pub use port::{ConstSemaphore, Direction, Port, Progress, Timeout};
pub use queue::{Queue, QueueRef};
pub use raw::Framing;
