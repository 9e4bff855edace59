//! The chips' interrupts by name. A vector is the interrupt's number plus 16.

use crate::scenario::Chip;
use crate::scenario::text::spelling::same_word;

pub const SYSTICK: u16 = 15;

/// Interrupts of other TM4C129 parts. The TM4C1294 lacks them, but earlier releases accepted
/// their names, so they get a warning instead of an error.
const OTHER_TM4C129_PARTS: [(&str, u16); 8] = [
    ("GPIOR", 108),
    ("GPIOS", 109),
    ("SHA0", 110),
    ("AES0", 111),
    ("DES0", 112),
    ("LCD0", 113),
    ("ONEWIRE0", 121),
    ("GPIOT", 127),
];

/// The name and vector of SysTick and of each interrupt that the chip has, by vector.
pub fn all(chip: Chip) -> impl Iterator<Item = (&'static str, u16)> + Clone {
    let chip = match chip {
        Chip::Tm4c123 => sim_tm4c::Chip::Tm4c123,
        Chip::Tm4c1294 => sim_tm4c::Chip::Tm4c1294,
    };
    (SYSTICK..chip.vectors()).filter_map(move |vector| Some((chip.vector_name(vector)?, vector)))
}

/// A name without TivaWare's prefix, as in `INT_TIMER1A` or `FAULT_SYSTICK`.
pub fn without_prefix(name: &str) -> &str {
    match name.split_once('_') {
        Some((prefix, rest)) if same_word(prefix, "INT") || same_word(prefix, "FAULT") => rest,
        _ => name,
    }
}

/// The vector of a peripheral, named with or without TivaWare's prefix.
pub fn named(chip: Chip, typed: &str) -> Option<u16> {
    let others = OTHER_TM4C129_PARTS.into_iter().filter(|_| chip == Chip::Tm4c1294);
    let mut known = all(chip).chain(others);
    known.find(|(name, _)| same_word(without_prefix(typed), name)).map(|(_, vector)| vector)
}

/// The vectors of the timers that the Clock module can use, by timer number.
pub fn timers(chip: Chip) -> impl Iterator<Item = u16> {
    let is_timer = |name: &str| name.starts_with("TIMER") && name.ends_with('A');
    all(chip).filter(move |(name, _)| is_timer(name)).map(|(_, vector)| vector)
}
