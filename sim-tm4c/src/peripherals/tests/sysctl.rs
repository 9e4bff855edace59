use super::*;
use crate::peripherals::{Clock, PICOS_PER_SECOND};

#[test]
fn the_tm4c1294_reaches_120_mhz_with_five_wait_states_once_its_pll_has_locked() {
    let bench = Bench::at_120_mhz();
    // 512 periods of 25 MHz / 5, counted at 25 MHz.
    assert_eq!(bench.now, 2560);
    assert_eq!(bench.peripherals.clock().hz(), 120_000_000);
    assert_eq!(bench.peripherals.flash_wait_states(), 5);
}

#[test]
fn memory_timing_waits_for_its_update_bit() {
    let mut bench = Bench::bare(Chip::Tm4c1294);
    bench.setup(SYSCTL, &[(0x0C0, 0x0195_0195), (0x0B0, 0)]);
    assert_eq!(bench.peripherals.flash_wait_states(), 0);
}

#[test]
fn the_tm4c123_divides_its_pll_or_its_oscillator() {
    let rates = [
        (0x01C0_0540, 0x07C0_6810, 50_000_000),
        (0x0240_0540, 0x07C0_6810, 40_000_000),
        (0x0040_0540, 0xC100_0000, 80_000_000),
        (0x0040_0540, 0x8480_0000, 20_000_000),
        (0x01C0_2D40, 0x07C0_6810, 4_000_000),
        (0x0780_2D40, 0x07C0_6810, 16_000_000),
    ];
    for (rcc, rcc2, hz) in rates {
        let mut bench = Bench::bare(Chip::Tm4c123);
        bench.setup(SYSCTL, &[(0x060, rcc), (0x070, rcc2)]);
        assert_eq!(bench.peripherals.clock().hz(), hz, "RCC {rcc:#x}, RCC2 {rcc2:#x}");
    }
}

#[test]
fn a_peripheral_without_its_clock_is_named_in_the_fault() {
    let mut bench = Bench::bare(Chip::Tm4c1294);
    let Err(AccessError::Unclocked(unit)) = bench.try_read(0x4006_4400) else { panic!("no fault") };
    assert_eq!(unit.to_string(), "GPION");
    assert_eq!(bench.try_read(0x4003_6000), Err(AccessError::Unmapped));
    bench.write(SYSCTL + 0x608, 1 << 12);
    assert_eq!((bench.read(SYSCTL + 0xA08), bench.read(0x4006_4400)), (1 << 12, 0));
}

#[test]
fn the_legacy_registers_gate_clocks_on_the_tm4c123() {
    let mut bench = Bench::bare(Chip::Tm4c123);
    bench.write(SYSCTL + 0x108, 0x20);
    assert_eq!((bench.read(SYSCTL + 0xA08), bench.read(0x4002_5400)), (0x20, 0));
}

#[test]
fn a_software_reset_restores_registers_and_withdraws_requests() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.setup(TIMER0, &[(0x04, 2), (0x28, 9), (0x18, 1), (0x0C, 1)]);
    bench.run_until_request(35);
    bench.setup(SYSCTL, &[(0x504, 1), (0x504, 0)]);
    assert_eq!((bench.read(TIMER0 + 0x28), bench.asserted.len()), (!0, 0));
}

#[test]
fn cycles_and_real_time_convert_exactly_across_a_change_of_clock() {
    let mut clock = Clock::default();
    clock.set_hz(16_000, 120_000_000);
    assert_eq!(clock.cycle_at(PICOS_PER_SECOND), 16_000 + 119_880_000);
    assert_eq!(clock.picos_at(8_000), PICOS_PER_SECOND / 2000);
    assert!((15_990..16_100).all(|cycle| clock.cycle_at(clock.picos_at(cycle)) == cycle));
}

#[test]
fn the_clock_history_is_bounded_and_keeps_the_present_exact() {
    let mut clock = Clock::default();
    (1..=100_000).for_each(|change| {
        clock.set_hz(change * 1000, if change % 2 == 0 { 16_000_000 } else { 80_000_000 })
    });
    assert!(clock.changes().count() <= 1025);
    assert_eq!(clock.picos_at(100_000_000), 50_000 * (62_500_000 + 12_500_000));
    assert!((0..1000).map(|step| clock.picos_at(step * 100_003)).is_sorted());
}

#[test]
fn what_has_no_model_is_reported_once() {
    let mut bench = Bench::new(Chip::Tm4c1294);
    for _ in 0..2 {
        bench.read(0x4004_0004);
        bench.write(SSI0 + 0x04, 0x4);
    }
    assert_eq!(
        bench.not_modelled(),
        ["CAN0: the register at offset 0x004", "SSI0: the slave, bi- or quad-SSI in CR1"]
    );
}

#[test]
fn a_register_of_the_other_chip_is_ignored_in_silence() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.write(PORT_A + 0x53C, 0xFF);
    assert_eq!((bench.read(PORT_A + 0x53C), bench.not_modelled().len()), (0, 0));
}

#[test]
fn an_address_is_named_by_peripheral_and_register() {
    let (unit, register) =
        Bench::bare(Chip::Tm4c1294).peripherals.register_at(UART0 + 0x18).unwrap();
    assert_eq!((unit.to_string().as_str(), register), ("UART0", Some("FR")));
}
