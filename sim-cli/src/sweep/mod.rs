//! One scenario under every combination of some settings.

mod axis;
mod grid;
mod lines;
mod ordered;
mod overrides;
mod range;
mod rows;

pub use axis::Axis;
pub use grid::{Bench, Grid, Run};
pub use lines::{Csv, json_line};
pub use ordered::in_order;
pub use rows::{Row, Rows};
