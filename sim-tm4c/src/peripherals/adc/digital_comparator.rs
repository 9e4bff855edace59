//! One of an ADC's digital comparators, as a source of interrupts.

use crate::bits::field;

const INTERRUPT_ENABLE: u32 = 1 << 4;
const ONCE: u32 = 1 << 0;
const HYSTERESIS: u32 = 1 << 1;

/// The bands, by their values in the CIC field of ADCDCCTLn.
const LOW: u32 = 0;
const MID: u32 = 1;
const HIGH: u32 = 3;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct DigitalComparator {
    /// The condition held after the last result.
    active: bool,
}

impl DigitalComparator {
    /// Takes a result, with the comparator's DCCTL and DCCMP, and says whether it interrupts.
    pub fn interrupts(&mut self, result: u32, control: u32, limits: u32) -> bool {
        let band = match result {
            _ if result < field(limits, 0, 12) => LOW,
            _ if result < field(limits, 16, 12) => MID,
            _ => HIGH,
        };
        // With hysteresis, only the opposite band ends the condition.
        let was_active = self.active;
        self.active =
            band == field(control, 2, 2) || was_active && band == MID && control & HYSTERESIS != 0;
        self.active && control & INTERRUPT_ENABLE != 0 && !(was_active && control & ONCE != 0)
    }
}
