//! Which interval of the run the timeline shows.

use sim_core::time::Cycles;

/// How much time the timeline shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Zoom {
    /// This much, from one edge to the other.
    Fit(Cycles),
    /// This many cycles in a column. It is a power of two, like the buckets of a summary.
    Scale(u64),
}

impl Zoom {
    /// About half the time, down to one cycle in a column.
    pub fn closer(self, columns: u16) -> Self {
        Self::Scale(1 << (self.scale(columns) * 2 / 3).max(1).ilog2())
    }

    /// About twice the time, up to a whole run of this length.
    pub fn wider(self, run: Cycles, columns: u16) -> Self {
        let doubled = (self.scale(columns) * 3 / 2 + 1).next_power_of_two();
        let whole = Self::Fit(run);
        if doubled + doubled / 2 > whole.scale(columns) { whole } else { Self::Scale(doubled) }
    }

    /// Cycles in a column.
    fn scale(self, columns: u16) -> u64 {
        match self {
            Self::Scale(scale) => scale,
            Self::Fit(span) => {
                // With only its top four bits set, a column is still made of whole buckets.
                let exact = span.0 / u64::from(columns.max(1)) + 1;
                exact.next_multiple_of(1 << exact.ilog2().saturating_sub(3))
            }
        }
    }
}

/// A row of columns that each cover `scale` cycles, on a grid that starts at cycle 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Viewport {
    first: u64,
    pub scale: u64,
    pub columns: u16,
}

impl Viewport {
    /// The page that holds `cursor`. Pages overlap and are fixed, so the picture holds still while
    /// the cursor crosses it, and does not depend on where the cursor came from.
    pub fn around(cursor: Cycles, zoom: Zoom, columns: u16) -> Self {
        let columns = columns.max(1);
        // A scale chosen on a narrow screen must not overflow on a wide one.
        let scale = zoom.scale(columns).min((1 << 63) / u64::from(columns));
        let (column, width) = (cursor.0 / scale, u64::from(columns));
        let margin = width / 6;
        let page = width - 2 * margin;
        let first = if column < width { 0 } else { (column / page * page).saturating_sub(margin) };
        Self { first, scale, columns }
    }

    /// The same, moved back if it would show time after the run's `end`.
    pub fn ending_by(self, end: Cycles) -> Self {
        let latest = (end.0 / self.scale + 1).saturating_sub(self.columns.into());
        Self { first: self.first.min(latest), ..self }
    }

    /// The first cycle of a column.
    pub fn start_of(self, column: u16) -> Cycles {
        Cycles((self.first + u64::from(column)) * self.scale)
    }

    /// The first cycle shown.
    pub fn start(self) -> Cycles {
        self.start_of(0)
    }

    /// The cycle after the last one shown.
    pub fn end(self) -> Cycles {
        self.start_of(self.columns)
    }

    /// The column that a cycle falls in, if it is shown.
    pub fn column_of(self, cycle: Cycles) -> Option<u16> {
        let column = (cycle.0 / self.scale).checked_sub(self.first)?;
        u16::try_from(column).ok().filter(|&column| column < self.columns)
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn the_cursor_is_always_in_view(
            (cursor, rest, span) in (0..1u64 << 61, 0..1u64 << 61, 0..1u64 << 62),
            (shift, zoom) in (0..62, 0..62),
            columns in 0..500u16,
        ) {
            let (cursor, end) = (Cycles(cursor >> shift), Cycles((cursor + rest) >> shift));
            let viewport = Viewport::around(cursor, Zoom::Fit(Cycles(span >> zoom)), columns);
            prop_assert!(viewport.ending_by(end).column_of(cursor).is_some());
        }
    }

    #[test]
    fn zooming_out_retraces_the_steps_from_a_whole_run_to_single_cycles() {
        let run = Cycles(6_000_000);
        let mut zoom = Zoom::Fit(run);
        while zoom != Zoom::Scale(1) {
            assert_eq!(zoom.closer(60).wider(run, 60), zoom);
            zoom = zoom.closer(60);
        }
        assert_eq!(zoom.closer(60), zoom);
    }

    #[test]
    fn a_whole_run_nearly_fills_the_width() {
        let run = Cycles(6_000_000);
        let viewport = Viewport::around(run, Zoom::Fit(run), 180);
        assert_eq!((viewport.start(), viewport.column_of(run)), (Cycles::ZERO, Some(162)));
    }
}
