//! The clock that the `Boot` module sets up before `main`.
//!
//! A setting that the script leaves alone has the value that TI's Tiva platform gives it.

use sim_core::scenario::Chip;

use super::config::Value;
use super::fields::Fields;

const MHZ: f64 = 1e6;
/// The internal oscillator, PIOSC.
pub const INTERNAL_OSCILLATOR_HZ: i64 = 16_000_000;
/// The TM4C123's PLL, after its fixed divider.
const TM4C123_PLL_HZ: f64 = 200.0 * MHZ;

/// The CPU's clock in hertz, or `None` if the script sets nothing that affects it.
pub fn cpu_hz(boot: &mut Fields, chip: Chip) -> Option<i64> {
    if !boot.flag("configureClock", true) {
        boot.warn("configureClock is false, so the C code decides the clock; check `cpu_hz`");
        return None;
    }
    let unread = boot.unread().count();
    let bypasses_pll = boot.flag("pllBypass", false);
    let hertz = if chip == Chip::Tm4c123 {
        let source = if bypasses_pll { oscillator(boot, 16.0) } else { TM4C123_PLL_HZ };
        source / number_in_name(boot, "sysClockDiv", "SYSDIV_").unwrap_or(2.5)
    } else {
        let top = chip.top_frequency().hertz().into();
        let wanted = boot.integer("cpuFrequency", 1..=u32::MAX.into(), top) as f64;
        // The divider is an integer. TivaWare rounds it up for the PLL, and down for an oscillator.
        if bypasses_pll {
            let source = oscillator(boot, 25.0);
            source / (source / wanted).floor().max(1.0)
        } else {
            let source = number_in_name(boot, "vcoFreq", "VCO_").unwrap_or(480.0) * MHZ;
            source / (source / wanted).ceil()
        }
    };
    (boot.unread().count() < unread).then_some(hertz as i64)
}

/// The frequency of the oscillator that `oscSrc` selects.
fn oscillator(boot: &mut Fields, default_crystal_mhz: f64) -> f64 {
    let crystal = number_in_name(boot, "xtal", "XTAL_").unwrap_or(default_crystal_mhz) * MHZ;
    let internal = INTERNAL_OSCILLATOR_HZ as f64;
    let source = boot.take("oscSrc");
    match constant_name(&source) {
        Some("OSCSRC_INT") => internal,
        Some("OSCSRC_INT4") => internal / 4.0,
        Some("OSCSRC_MAIN") => crystal,
        _ if source == Value::Undefined => crystal,
        _ => {
            boot.warn(format_args!("oscSrc is {source}; using the main oscillator"));
            crystal
        }
    }
}

/// The number in a constant's name: 2.5 for `Boot.SYSDIV_2_5`, and 16 for `Boot.XTAL_16MHZ`.
fn number_in_name(boot: &mut Fields, key: &str, prefix: &str) -> Option<f64> {
    let value = boot.take(key);
    let digits = constant_name(&value).and_then(|name| name.strip_prefix(prefix));
    let number = digits.and_then(|it| it.trim_end_matches("MHZ").replace('_', ".").parse().ok());
    let number = number.filter(|number| (1.0..=480.0).contains(number));
    if number.is_none() && value != Value::Undefined {
        boot.warn(format_args!("{key} is {value}; using the default"));
    }
    number
}

fn constant_name(value: &Value) -> Option<&str> {
    let Value::Unknown { unknown } = value else { return None };
    unknown.strip_prefix("Boot.")
}
