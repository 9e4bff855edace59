//! One scenario under every combination of some settings.

mod axis;
mod grid;
mod lines;
mod ordered;
mod overrides;
mod preview;
mod range;
mod table;

pub use axis::Axis;
pub use grid::{Grid, Run, Worker};
pub use lines::{csv_header, csv_row, json_line};
pub use ordered::in_order;
pub use table::{Row, Table};
