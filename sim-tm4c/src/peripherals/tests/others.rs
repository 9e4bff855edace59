//! The watchdog, the comparator, the EEPROM and Ethernet.

use super::*;

#[test]
fn a_watchdog_interrupts_first_and_resets_at_its_second_time_out() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.setup(WATCHDOG0, &[(0x00, 999), (0x08, 3)]);
    assert_eq!(bench.intervals(34, (WATCHDOG0 + 0x0C, 1)), [1000; 3]);
    assert_eq!(bench.run_until(|bench| !bench.events.is_empty()), 2000);
    assert!(matches!(bench.kinds()[..], [PeripheralEventKind::WatchdogReset { .. }]));
}

#[test]
fn a_locked_watchdog_cannot_be_fed_and_no_watchdog_can_be_stopped() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.setup(WATCHDOG0, &[(0x00, 999), (0x08, 1), (0x08, 0), (0xC00, 1)]);
    bench.run(400);
    bench.write(WATCHDOG0, 5000);
    assert_eq!((bench.read(WATCHDOG0), bench.run_until_request(34)), (999, 600));
}

#[test]
fn watchdog_1_counts_the_internal_oscillator_and_can_raise_the_nmi() {
    let mut bench = Bench::at_120_mhz();
    bench.setup(WATCHDOG0 + 0x1000, &[(0x00, 1599), (0x08, 5)]);
    assert_eq!(bench.intervals::<2>(2, (WATCHDOG0 + 0x100C, 1))[1], 12_000);
}

#[test]
fn a_comparator_follows_its_pin_against_the_reference() {
    const COMP: u32 = 0x4003_C000;
    let mut bench = Bench::new(Chip::Tm4c1294);
    bench.setup(COMP, &[(0x10, 0x208), (0x44, 0x408), (0x08, 2)]);
    assert_eq!((bench.read(COMP + 0x40), bench.asserted.len()), (0, 0));
    bench.set_pin("PC4", false);
    assert_eq!((bench.read(COMP + 0x40), &bench.asserted[..]), (2, &[42][..]));
}

#[test]
fn the_eeprom_starts_erased_takes_110_microseconds_a_word_and_survives_a_reset() {
    const EEPROM: u32 = 0x400A_F000;
    let mut bench = Bench::new(Chip::Tm4c123);
    assert_eq!((bench.read(EEPROM), bench.read(EEPROM + 0x10)), (0x0020_0200, !0));
    bench.setup(EEPROM, &[(0x04, 3), (0x08, 15), (0x14, 1234)]);
    assert_eq!(
        (bench.run_until_bits(EEPROM + 0x18, 1, 0), bench.read(EEPROM + 0x08)),
        (110 * 16, 0)
    );
    bench.setup(SYSCTL, &[(0x558, 1), (0x558, 0)]);
    bench.setup(EEPROM, &[(0x04, 3), (0x08, 15)]);
    assert_eq!(bench.read(EEPROM + 0x10), 1234);
}

#[test]
fn ethernet_finishes_its_commands_and_has_no_link() {
    const EMAC: u32 = 0x400E_C000;
    let mut bench = Bench::new(Chip::Tm4c1294);
    bench.setup(EMAC, &[(0xC00, 1), (0x10, 1 << 6 | 1)]);
    assert_eq!(
        (bench.read(EMAC + 0xC00) & 1, bench.read(EMAC + 0x10) & 1, bench.read(EMAC + 0x14)),
        (0, 0, 0x7849)
    );
}
