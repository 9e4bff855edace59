//! Round times to label the timeline with.

use sim_core::time::Cycles;

use crate::tui::viewport::Viewport;
use crate::view::{Timebase, axis};

/// Below this many cycles in a column, the axis counts cycles.
const MIN_SCALE_FOR_TIME: u64 = 8;
/// The columns that a label takes besides its text.
const GAP: usize = 4;

/// Labels and their columns, as close together as they can be read.
pub fn labels(viewport: Viewport, timebase: impl Timebase) -> Vec<(usize, String)> {
    if viewport.scale < MIN_SCALE_FOR_TIME {
        return cycles(viewport);
    }
    let columns = usize::from(viewport.columns);
    let at_most = |count| -> Vec<_> {
        let labels = axis(timebase, &(viewport.start()..viewport.end()), count).into_iter();
        // A time on the edge between two columns belongs to the second, however it rounds.
        labels.map(|(place, text)| ((place * columns as f64 + 1e-6) as usize, text)).collect()
    };
    let has_room = |labels: &Vec<(usize, String)>| {
        labels
            .array_windows()
            .all(|[(at, text), (next, _)]| at + text.chars().count() + GAP <= *next)
    };
    (1..=columns / (2 * GAP)).rev().map(at_most).find(has_room).unwrap_or_default()
}

fn cycles(viewport: Viewport) -> Vec<(usize, String)> {
    let room = (viewport.end().to_string().len() + GAP) as u64 * viewport.scale;
    let step = [10, 20, 50, 100, 200].into_iter().find(|&step| step >= room).unwrap_or(500);
    let cycles = (viewport.start().0.next_multiple_of(step)..).step_by(step as usize).map(Cycles);
    cycles.map_while(|cycle| Some((viewport.column_of(cycle)?.into(), cycle.to_string()))).collect()
}

#[cfg(test)]
mod tests {
    use sim_core::scenario::Chip;

    use super::*;
    use crate::tui::viewport::Zoom;

    fn around(cursor: u64, scale: u64) -> Vec<String> {
        let viewport = Viewport::around(Cycles(cursor), Zoom::Scale(scale), 48);
        let labels = labels(viewport, Chip::Tm4c1294.top_frequency());
        labels.into_iter().map(|(column, text)| format!("{column}: {text}")).collect()
    }

    #[test]
    fn each_label_stands_in_the_column_of_its_time() {
        assert_eq!(around(0, 8192), ["0: 0 ms", "14: 1 ms", "29: 2 ms", "43: 3 ms"]);
    }

    #[test]
    fn long_labels_stand_further_apart() {
        assert_eq!(around(7_200_000_000, 16), ["8: 60 s", "23: 60.000002 s", "38: 60.000004 s"]);
    }

    #[test]
    fn at_the_closest_zoom_labels_are_cycles() {
        assert_eq!(around(1000, 1), ["6: 990", "16: 1,000", "26: 1,010", "36: 1,020", "46: 1,030"]);
    }
}
