//! What must hold whatever the firmware writes.

use proptest::prelude::{Rng, RngExt};
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::peripherals::Tracing;
use crate::peripherals::registers::Reading;

/// Small values, single bits and addresses set things going more often than uniform ones do.
pub fn value(rng: &mut impl Rng) -> u32 {
    match rng.random_range(0..6) {
        0 => rng.random_range(0..8),
        1 => rng.random_range(0..0x400),
        2 => 1 << rng.random_range(0..32),
        3 => SRAM + rng.random_range(0..0x2000),
        4 => !0,
        _ => rng.random(),
    }
}

pub fn seeded(seed: u8) -> TestRng {
    TestRng::from_seed(RngAlgorithm::XorShift, &[seed + 1; 16])
}

/// A chip with random SRAM, and the registers of one of each kind of peripheral.
fn random_chip(seed: u8) -> (Bench, Vec<u32>, TestRng) {
    let (mut bench, mut rng) = (Bench::new(Chip::ALL[usize::from(seed % 2)]), seeded(seed));
    (SRAM..SRAM + 0x400).step_by(4).for_each(|address| bench.write(address, value(&mut rng)));
    let bases = [
        WATCHDOG0,
        SSI0,
        UART0,
        I2C0,
        PWM0,
        TIMER0,
        0x4003_6000,
        ADC0,
        0x4003_C000,
        0x400A_F000,
        UDMA,
        SYSCTL,
    ];
    let words = bases
        .into_iter()
        .flat_map(|base| (base..base + 0x170).chain(base + 0xFC0..base + 0xFCC))
        .chain(PORT_A + 0x3FC..PORT_A + 0x540);
    let named = |&address: &u32| {
        bench.peripherals.register_at(address).is_some_and(|register| register.1.is_some())
    };
    let addresses = words.filter(|address| address % 4 == 0).filter(named).collect();
    (bench, addresses, rng)
}

fn disturb(bench: &mut Bench, addresses: &[u32], rng: &mut TestRng) {
    for _ in 0..10 {
        let address = addresses[rng.random_range(0..addresses.len())];
        _ = bench.try_write(address, value(rng), if rng.random_ratio(1, 8) { 0xFF00 } else { !0 });
    }
    _ = bench.try_read(addresses[rng.random_range(0..addresses.len())]);
    bench.peripherals.send_to_uart(0, b"x");
    bench.set_pin("PA0", rng.random());
}

#[test]
fn a_repeatable_read_does_not_change_before_the_next_event() {
    for seed in 0..4 {
        let (mut bench, addresses, mut rng) = random_chip(seed);
        for _ in 0..150 {
            disturb(&mut bench, &addresses, &mut rng);
            let read = |bench: &mut Bench, address| {
                bench.try_read(address).ok().filter(|read| read.reading == Reading::Stable)
            };
            let repeatable: Vec<_> = addresses
                .iter()
                .copied()
                .filter(|&address| read(&mut bench, address).is_some())
                .collect();
            let before: Vec<_> =
                repeatable.iter().map(|&address| read(&mut bench, address)).collect();
            assert!(bench.peripherals.next_event() > bench.now);
            bench.step((bench.peripherals.next_event() - 1).min(bench.now + 100_000));
            // This brings every peripheral up to date, which must reveal nothing new.
            bench.peripherals.set_tracing(Tracing::default());
            for (&address, before) in repeatable.iter().zip(before) {
                assert_eq!(read(&mut bench, address), before, "seed {seed}, {address:#x}");
            }
            bench.run(rng.random_range(0..300));
        }
    }
}

#[test]
fn an_ssi_port_that_nothing_observes_reads_as_one_that_is_traced() {
    const REGISTERS: [u32; 3] = [0x08, 0x0C, 0x18];
    let [lazy, traced] = [false, true].map(|ssi| {
        let (mut bench, mut rng) = (Bench::new(Chip::Tm4c1294), seeded(0));
        bench.peripherals.set_tracing(Tracing { pins: false, ssi });
        bench.setup(SSI0, &[(0x00, 7), (0x10, 2), (0x04, 2)]);
        let mut access = || {
            bench.run(rng.random_range(0..60));
            match rng.random_range(0..5) {
                0 => (0..rng.random_range(0..10)).for_each(|_| bench.write(SSI0 + 0x08, 0x55)),
                1 => bench.write(SSI0 + 0x20, !0),
                _ => {}
            }
            bench.read(SSI0 + REGISTERS[rng.random_range(0..3)])
        };
        std::iter::repeat_with(&mut access).take(2000).collect::<Vec<_>>()
    });
    assert_eq!(lazy, traced);
}

#[test]
fn tracing_pins_changes_no_interrupt() {
    for seed in 20..26 {
        let requests = [false, true].map(|pins| {
            let (mut bench, addresses, mut rng) = random_chip(seed);
            bench.peripherals.set_tracing(Tracing { pins, ssi: pins });
            for _ in 0..400 {
                disturb(&mut bench, &addresses, &mut rng);
                bench.run(rng.random_range(0..300));
            }
            bench.requests
        });
        assert!(!requests[0].is_empty());
        assert_eq!(requests[0], requests[1], "seed {seed}");
    }
}
