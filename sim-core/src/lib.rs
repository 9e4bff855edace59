//! A deterministic, cycle-level simulator of TI-RTOS (SYS/BIOS 6.45) on the TM4C.
//!
//! Read a [`Scenario`], run it in a [`Simulation`], and look at the [`Report`]. To see every event
//! on the way, give the simulation a [`trace::Sink`].
//!
//! ```
//! use sim_core::scenario::Source;
//! use sim_core::time::Cycles;
//! use sim_core::{Scenario, Simulation};
//!
//! let text = r#"{
//!     "duration": "1ms",
//!     "target": { "timing": "ideal" },
//!     "hwis": { "edge": { "trigger": { "at": [100] }, "body": ["compute(50)"] } },
//!     "tasks": { "work": { "body": ["compute(1000)"] } }
//! }"#;
//! let scenario = Scenario::read(&Source::new("example.json", text))?;
//! let report = Simulation::new(&scenario).run();
//! assert_eq!(report.threads["work"].max_response, Cycles(1050));
//! # Ok::<(), sim_core::scenario::Error>(())
//! ```

pub mod bounds;
pub mod explore;
pub mod rust_body;
pub mod scenario;

mod analysis;
mod elf;
mod engine;
mod model;
mod simulation;

#[doc(hidden)]
pub use analysis::state;
#[doc(hidden)]
pub use engine::firmware;
pub use model::report::Report;
#[doc(hidden)]
pub use model::text;
#[doc(hidden)]
pub use model::timebase::Timebase;
pub use model::{ids, report, time, trace};
pub use scenario::Scenario;
pub use simulation::Simulation;
