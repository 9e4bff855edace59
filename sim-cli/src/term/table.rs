//! Text in aligned columns.

use std::fmt;

use textwrap::core::display_width;

use crate::term::style::{STRONG, paint};

/// Rows of cells, which may be coloured. The first columns align left, and the others right.
pub struct Table {
    rows: Vec<Vec<String>>,
    left_columns: usize,
}

impl Table {
    pub fn new(left_columns: usize) -> Self {
        Self { rows: Vec::new(), left_columns }
    }

    /// Adds a row in bold, after an empty line unless it is the first.
    pub fn heading(&mut self, cells: impl IntoIterator<Item = impl fmt::Display>) {
        if !self.rows.is_empty() {
            self.rows.push(Vec::new());
        }
        self.rows.push(cells.into_iter().map(|cell| paint(STRONG, cell)).collect());
    }

    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }

    fn widths(&self) -> Vec<usize> {
        let columns = self.rows.iter().map(Vec::len).max().unwrap_or(0);
        let cells = |column| self.rows.iter().filter_map(move |row| row.get(column));
        let widest = |column| cells(column).map(|cell: &String| display_width(cell)).max();
        (0..columns).filter_map(widest).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widths = self.widths();
        for row in &self.rows {
            let mut line = String::new();
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                let padding = " ".repeat(width - display_width(cell));
                let left = column < self.left_columns;
                line.extend(if left { [cell, &padding, "  "] } else { [&padding, cell, "  "] });
            }
            writeln!(f, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_align_by_what_shows() {
        let mut table = Table::new(1);
        table.heading(["name", "time"]);
        table.row(["a".into(), "100 µs".into()]);
        let shown = anstream::adapter::strip_str(&table.to_string()).to_string();
        assert_eq!(shown, "name    time\na     100 µs\n");
    }
}
