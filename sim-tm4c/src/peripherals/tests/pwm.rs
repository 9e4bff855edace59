use super::*;

const GEN_CTL: u32 = 0x40;
const LOAD: u32 = 0x50;
const CMPA: u32 = 0x58;
const GENA: u32 = 0x60;
const CLEAR: (u32, u32) = (PWM0 + 0x4C, !0);

/// Generator 0 with its interrupt at zero, and its first output on PF0.
fn generator(writes: &[(u32, u32)]) -> Bench {
    let mut bench = Bench::new(Chip::Tm4c1294);
    bench.setup(PORT_F, &[(0x420, 1), (0x52C, 6), (0x51C, 1)]);
    bench.setup(PWM0, &[(0x44, 1), (0x14, 1), (0x08, 1)]);
    bench.setup(PWM0, writes);
    bench
}

/// The cycles to the pin's next rise, fall and rise.
fn edges(bench: &mut Bench) -> [u64; 3] {
    [1, 0, 1].map(|level| bench.run_until_bits(PORT_F + 4, 1, level))
}

#[test]
fn the_period_depends_on_the_direction_and_the_divider() {
    for (mode, clock, period) in [(1, 0, 1000), (3, 0, 1998), (1, 0x102, 8000)] {
        assert_eq!(
            generator(&[(0xFC8, clock), (LOAD, 999), (GEN_CTL, mode)]).intervals(26, CLEAR),
            [period; 3]
        );
    }
}

#[test]
fn the_tm4c123_has_its_divider_in_system_control() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.write(SYSCTL + 0x60, 0x0792_3AD1);
    bench.setup(PWM0, &[(0x44, 1), (0x14, 1), (LOAD, 99), (GEN_CTL, 1)]);
    assert_eq!(bench.intervals(26, CLEAR), [400; 2]);
}

#[test]
fn the_pin_follows_the_generators_actions() {
    assert_eq!(
        edges(&mut generator(&[(LOAD, 99), (CMPA, 74), (GENA, 0x8C), (GEN_CTL, 1)])),
        [1, 25, 75]
    );
    assert_eq!(
        edges(&mut generator(&[(LOAD, 50), (CMPA, 40), (GENA, 0xB0), (GEN_CTL, 3)])),
        [40, 20, 80]
    );
}

#[test]
fn a_pin_that_nothing_observes_costs_no_events_and_is_right_when_it_is_read() {
    for (periods, level) in [(1000, 0), (1001, 1)] {
        let mut bench = generator(&[(LOAD, 99), (GENA, 0x01), (GEN_CTL, 1)]);
        bench.run(100);
        assert_eq!(bench.peripherals.next_event(), u64::MAX);
        bench.run((periods - 1) * 100 + 5);
        assert_eq!((bench.read(PORT_F + 4), bench.read(PWM0 + 0x54)), (level, 95));
    }
}

#[test]
fn a_new_load_value_waits_for_zero_and_a_global_one_for_its_request_too() {
    let mut bench = generator(&[(LOAD, 99), (GEN_CTL, 1), (LOAD, 49)]);
    assert_eq!(bench.intervals(26, CLEAR), [100, 50]);
    bench.setup(PWM0, &[(GEN_CTL, 9), (LOAD, 19)]);
    assert_eq!(bench.intervals(26, CLEAR), [50, 50]);
    bench.write(PWM0, 1);
    assert_eq!(bench.intervals(26, CLEAR), [50, 20]);
}
