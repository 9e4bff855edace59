//! The voltages that the world puts on analog inputs.

use std::f64::consts::PI;
use std::sync::Arc;

/// The reference voltage of the ADCs and the comparators.
pub(crate) const REFERENCE_VOLTS: f64 = 3.3;

/// The voltage of an input that nothing drives, which converts to 2048.
const UNDRIVEN_VOLTS: f64 = REFERENCE_VOLTS / 2.0;

/// A voltage as a function of real time.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Analog {
    /// A constant voltage.
    Volts(f64),
    /// Picoseconds since reset and the voltage from then on, in order of time. Before the first the input is undriven.
    Steps(Arc<[(u64, f64)]>),
    /// A periodic wave that starts at reset.
    Wave {
        /// Its shape.
        shape: WaveShape,
        /// Its period.
        period_picos: u64,
        /// Its lowest voltage.
        low: f64,
        /// Its highest voltage.
        high: f64,
    },
}

/// The shape of an [`Analog::Wave`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WaveShape {
    /// It starts half way up, rising.
    Sine,
    /// It is high for the first half of each period.
    Square,
    /// It starts at its lowest, and is at its highest after half a period.
    Triangle,
}

impl Default for Analog {
    /// An input that nothing drives.
    fn default() -> Self {
        Analog::Volts(UNDRIVEN_VOLTS)
    }
}

impl Analog {
    /// The voltage at a real time.
    #[inline]
    pub fn volts_at(&self, picos: u64) -> f64 {
        if let Analog::Volts(volts) = *self { volts } else { self.compute_volts(picos) }
    }

    #[inline(never)]
    fn compute_volts(&self, picos: u64) -> f64 {
        match *self {
            Analog::Volts(volts) => volts,
            Analog::Steps(ref steps) => steps[..steps.partition_point(|step| step.0 <= picos)]
                .last()
                .map_or(UNDRIVEN_VOLTS, |step| step.1),
            Analog::Wave { shape, period_picos, low, high } => {
                let period = period_picos.max(1);
                low + (high - low) * shape.height((picos % period) as f64 / period as f64)
            }
        }
    }
}

impl WaveShape {
    /// The height from 0 to 1 at a phase from 0 to 1.
    fn height(self, phase: f64) -> f64 {
        match self {
            WaveShape::Sine => 0.5 + 0.5 * sine_of_turns(phase),
            WaveShape::Square => f64::from(u8::from(phase < 0.5)),
            WaveShape::Triangle => 1.0 - (2.0 * phase - 1.0).abs(),
        }
    }
}

/// The sine by its Taylor series, to within 1e-7. The last bits of `f64::sin` depend on the host, and a run must not.
fn sine_of_turns(turns: f64) -> f64 {
    const COEFFICIENTS: [f64; 6] =
        [-1.0 / 39_916_800.0, 1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0];
    let within_a_quarter = match turns {
        ..0.25 => turns,
        0.25..0.75 => 0.5 - turns,
        _ => turns - 1.0,
    };
    let x = 2.0 * PI * within_a_quarter;
    x * COEFFICIENTS.iter().fold(0.0, |sum, coefficient| sum * x * x + coefficient)
}
