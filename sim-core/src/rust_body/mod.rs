//! Rust closures in place of a thread's statements.
//!
//! A closure runs as the thread, on the simulated kernel, and acts through its [`Context`]. Put one
//! into a scenario with [`Simulation::set_body`](crate::Simulation::set_body), or make a whole system
//! with a [`Builder`]. The run has the same report, findings, trace and seeds as any other.
//!
//! ```
//! use rtos_ipc::Timeout;
//! use sim_core::rust_body::Builder;
//!
//! let report = Builder::new("10ms")
//!     .mailbox::<u16>("samples", 4)
//!     .hwi("adc", 64, "1ms", |thread| {
//!         let sample = thread.random(0, 4095) as u16;
//!         _ = thread.mailbox("samples").post(thread, sample, Timeout::NoWait);
//!     })
//!     .task("filter", 2, |thread| {
//!         let samples = thread.mailbox::<u16>("samples");
//!         while let Some(sample) = samples.pend(thread, Timeout::Forever) {
//!             assert!(sample < 4096);
//!             thread.compute(thread.cycles("200us"));
//!         }
//!     })
//!     .build()?
//!     .run();
//! assert_eq!(report.findings, []);
//! assert_eq!(report.objects["samples"].received, 9);
//! # Ok::<(), sim_core::scenario::Error>(())
//! ```

mod builder;

pub use crate::engine::scenario::rust_body::{Context, Place};
pub use builder::Builder;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/rust-bodies.md")]
struct Manual;
