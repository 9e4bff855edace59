use super::*;
use crate::peripherals::Tracing;

const ALL: u32 = 0x3FC;
const DIR: u32 = 0x400;
const IM: u32 = 0x410;
const ICR: u32 = 0x41C;
const DEN: u32 = 0x51C;

#[test]
fn the_address_masks_reads_and_writes_through_either_aperture() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.setup(PORT_A, &[(DIR, 0xFF), (DEN, 0xFF), (ALL, 0x0F), (0x98, 0xEB)]);
    assert_eq!((bench.read(0x4000_4000 + ALL), bench.read(PORT_A + 0xC4)), (0x2B, 0x21));
    assert_eq!(
        [0x4000_4000, PORT_A].map(|port| bench.peripherals.page(port).unwrap().wait()),
        [1, 0]
    );
}

#[test]
fn an_undriven_input_is_high_unless_it_is_pulled_down_or_not_digital() {
    let mut bench = Bench::new(Chip::Tm4c1294);
    bench.setup(PORT_A, &[(0x510, 0x1), (0x514, 0x2), (DEN, 0x7)]);
    assert_eq!(bench.read(PORT_A + ALL), 0b0101);
    bench.set_pin("PA0", false);
    bench.set_pin("PA1", true);
    assert_eq!(bench.read(PORT_A + ALL), 0b0110);
}

#[test]
fn an_edge_interrupts_as_the_sense_registers_say() {
    for (both, rising, cycles) in [(0, 0, &[10][..]), (0, 1, &[20]), (1, 0, &[10, 20])] {
        let mut bench = Bench::new(Chip::Tm4c1294);
        bench.setup(PORT_A, &[(DEN, 1), (0x408, both), (0x40C, rising), (ICR, 1), (IM, 1)]);
        for high in [false, true] {
            bench.run(10);
            bench.set_pin("PA0", high);
            bench.write(PORT_A + ICR, 1);
        }
        assert_eq!(bench.requests, cycles.iter().map(|&cycle| (cycle, 16)).collect::<Vec<_>>());
    }
}

#[test]
fn a_level_interrupt_stays_until_the_level_goes() {
    let mut bench = Bench::new(Chip::Tm4c1294);
    bench.setup(PORT_A, &[(DEN, 1), (0x404, 1), (IM, 1)]);
    bench.set_pin("PA0", false);
    bench.write(PORT_A + ICR, 1);
    assert_eq!(bench.asserted, [16]);
    bench.set_pin("PA0", true);
    assert_eq!(bench.asserted, []);
}

#[test]
fn port_p_has_one_vector_or_one_for_each_pin() {
    for (discrete, vector) in [(0, 92), (1, 95)] {
        let mut bench = Bench::new(Chip::Tm4c1294);
        bench.setup(0x4006_5000, &[(DEN, 8), (0x538, discrete), (IM, 8)]);
        bench.set_pin("PP3", false);
        assert_eq!(bench.asserted, [vector]);
        let pins = ["PP3", "PP2"].map(|name| bench.chip.pin(name).unwrap());
        assert_eq!(pins.map(|pin| bench.peripherals.pin_interrupt(pin)), [Some(vector), None]);
        assert_eq!(pins.map(|pin| bench.peripherals.is_digital_input(pin)), [true, false]);
    }
}

#[test]
fn pf0_needs_unlocking_and_committing() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.setup(PORT_F, &[(0x524, 1), (DEN, 0x11)]);
    assert_eq!(bench.read(PORT_F + DEN), 0x10);
    bench.setup(PORT_F, &[(0x520, 0x4C4F_434B), (0x524, 1), (DEN, 0x11)]);
    assert_eq!(bench.read(PORT_F + DEN), 0x11);
}

#[test]
fn traced_pins_report_each_change_and_their_use() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.peripherals.set_tracing(Tracing { pins: true, ssi: false });
    bench.setup(PORT_F, &[(DIR, 2), (DEN, 2), (ALL, 2), (ALL, 2), (ALL, 0)]);
    let pin = Chip::Tm4c123.pin("PF1").unwrap();
    assert_eq!(
        bench.kinds(),
        [false, true, false].map(|high| PeripheralEventKind::PinChanged { pin, high })
    );
    bench.write(PORT_F + DEN, 0x12);
    bench.read(PORT_F + ALL);
    let usage = bench.peripherals.usage();
    assert_eq!(
        (usage.output_pins, usage.input_pins),
        ([pin].into(), [Chip::Tm4c123.pin("PF4").unwrap()].into())
    );
}
