//! One scenario under every combination of some settings.

mod axis;
mod grid;
mod lines;
mod ordered;
mod overrides;
mod quantity;
mod range;
mod rows;
mod survey;

pub use axis::Axis;
pub use grid::{Bench, Grid, Run};
pub use lines::{csv_header, csv_row, json_line};
pub use ordered::in_order;
pub use rows::{Row, Rows};
