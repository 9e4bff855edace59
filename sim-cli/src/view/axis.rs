//! Round times to label an axis with.

use std::ops::Range;

use sim_core::time::Cycles;

use super::Timebase;

/// At most `max + 1` evenly spaced labels, each with its place in `span` from 0 to 1.
pub fn axis(timebase: impl Timebase, span: &Range<Cycles>, max: usize) -> Vec<(f64, String)> {
    let (start, end) = (timebase.nanoseconds_at(span.start), timebase.nanoseconds_at(span.end));
    let length = (end - start).max(1);
    let step = (0..38)
        .flat_map(|power| [1, 2, 5].map(|digit| digit * 10_u128.pow(power)))
        .find(|step| step * max as u128 >= length)
        .unwrap_or(length);
    let (unit, digits) = match end {
        ..1_000_000 => ("µs", 3),
        1_000_000..1_000_000_000 => ("ms", 6),
        _ => ("s", 9),
    };
    let label = |time: u128| {
        let one = 10_u128.pow(digits as u32);
        let number = format!("{}.{:0digits$}", time / one, time % one);
        format!("{} {unit}", number.trim_end_matches('0').trim_end_matches('.'))
    };
    let times = (start.div_ceil(step)..=end / step).map(|multiple| multiple * step);
    let is_linear = timebase.frequency_at(span.start) == timebase.frequency_at(span.end);
    let position = |time: u128| {
        if is_linear {
            return (time - start) as f64 / length as f64;
        }
        let offset = timebase.cycle_at(time).0.saturating_sub(span.start.0);
        offset as f64 / (span.end - span.start).0 as f64
    };
    times.map(|time| (position(time), label(time))).collect()
}

#[cfg(test)]
mod tests {
    use sim_core::scenario::Chip;

    use super::*;

    fn labels(span: Range<u64>) -> Vec<String> {
        let span = Cycles(span.start)..Cycles(span.end);
        let axis = axis(Chip::Tm4c1294.top_frequency(), &span, 4);
        axis.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn labels_are_round_and_share_a_unit() {
        assert_eq!(labels(0..240_000), ["0 ms", "0.5 ms", "1 ms", "1.5 ms", "2 ms"]);
    }

    #[test]
    fn labels_stay_apart_in_a_short_span_late_in_a_run() {
        assert_eq!(labels(120_000_010..120_000_150), ["1.0000005 s", "1.000001 s"]);
    }
}
