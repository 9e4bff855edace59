use super::*;
use crate::peripherals::registers::Reading;

const CFG: u32 = 0x00;
const TAMR: u32 = 0x04;
const TBMR: u32 = 0x08;
const CTL: u32 = 0x0C;
const IMR: u32 = 0x18;
const RIS: u32 = 0x1C;
const ICR: u32 = 0x24;
const TAILR: u32 = 0x28;
const TBILR: u32 = 0x2C;
const TAMATCHR: u32 = 0x30;
const TAPR: u32 = 0x38;
const TAR: u32 = 0x48;
const TAV: u32 = 0x50;
const CLEAR: (u32, u32) = (TIMER0 + ICR, !0);

fn timer(chip: Chip, writes: &[(u32, u32)]) -> Bench {
    let mut bench = Bench::new(chip);
    bench.setup(TIMER0, writes);
    bench
}

fn periodic(load: u32) -> Bench {
    timer(Chip::Tm4c1294, &[(TAMR, 2), (TAILR, load), (IMR, 1), (CTL, 1)])
}

/// Timer 0A with its pin on PA0, which starts low.
fn with_pin(writes: &[(u32, u32)]) -> Bench {
    let mut bench = Bench::new(Chip::Tm4c1294);
    bench.set_pin("PA0", false);
    bench.setup(PORT_A, &[(0x420, 1), (0x52C, 3), (0x51C, 1)]);
    bench.setup(TIMER0, writes);
    bench
}

#[test]
fn a_period_is_the_load_value_plus_one_in_either_direction() {
    for mode in [0x02, 0x12] {
        let mut bench = timer(Chip::Tm4c123, &[(TAMR, mode), (TAILR, 99_999), (IMR, 1), (CTL, 1)]);
        assert_eq!(bench.intervals(35, CLEAR), [100_000; 3]);
    }
}

#[test]
fn a_one_shot_timer_stops_reloaded() {
    let mut bench = timer(Chip::Tm4c123, &[(TAMR, 1), (TAILR, 499), (CTL, 1)]);
    assert_eq!(bench.run_until_bits(TIMER0 + CTL, 1, 0), 500);
    bench.run(77);
    assert_eq!((bench.read(TIMER0 + TAV), bench.read(TIMER0 + RIS)), (499, 1));
}

#[test]
fn the_prescaler_divides_when_counting_down_and_extends_when_counting_up() {
    for (mode, period) in [(0x02, 4 * 1000), (0x12, (3 << 16) + 1000)] {
        let mut bench = timer(
            Chip::Tm4c123,
            &[(CFG, 4), (TAMR, mode), (TAILR, 999), (TAPR, 3), (IMR, 1), (CTL, 1)],
        );
        assert_eq!(bench.intervals(35, CLEAR), [period; 2]);
    }
}

#[test]
fn timer_b_has_its_own_period_and_vector() {
    let mut bench =
        timer(Chip::Tm4c123, &[(CFG, 4), (TBMR, 2), (TBILR, 299), (IMR, 0x100), (CTL, 0x100)]);
    assert_eq!(bench.intervals(36, CLEAR), [300; 2]);
}

#[test]
fn a_wide_timer_counts_64_bits() {
    const WTIMER0: u32 = 0x4003_6000;
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.setup(WTIMER0, &[(TAMR, 2), (TBILR, 2), (TAILR, 9), (IMR, 1), (CTL, 1)]);
    bench.run(20);
    assert_eq!((bench.read(WTIMER0 + TAV + 4), bench.read(WTIMER0 + TAV)), (1, 0xFFFF_FFF5));
    assert_eq!(bench.run_until_request(110) + 20, (2 << 32) + 10);
}

#[test]
fn a_match_interrupts_when_the_counter_reaches_it() {
    let mut bench =
        timer(Chip::Tm4c123, &[(TAMR, 0x22), (TAILR, 999), (TAMATCHR, 700), (IMR, 0x10), (CTL, 1)]);
    assert_eq!(bench.intervals(35, CLEAR), [299, 1000]);
}

#[test]
fn a_new_load_value_applies_at_once_or_at_the_time_out() {
    for (mode, first) in [(0x002, 50), (0x102, 900)] {
        let mut bench = timer(Chip::Tm4c123, &[(TAMR, mode), (TAILR, 999), (IMR, 1), (CTL, 1)]);
        bench.run(100);
        bench.write(TIMER0 + TAILR, 49);
        assert_eq!(bench.intervals(35, CLEAR), [first, 50]);
    }
}

#[test]
fn a_timer_stands_still_while_it_is_disabled_or_has_no_clock() {
    for switch in [TIMER0 + CTL, SYSCTL + 0x604] {
        let mut bench = periodic(999);
        bench.run(100);
        bench.write(switch, 0);
        bench.run(5000);
        bench.write(switch, 1);
        assert_eq!(bench.read(TIMER0 + TAV), 899);
    }
}

#[test]
fn the_alternate_clock_runs_at_16_mhz_whatever_the_core_does() {
    let mut bench = Bench::at_120_mhz();
    bench.setup(TIMER0, &[(0xFC8, 1), (TAMR, 2), (TAILR, 15_999), (IMR, 1), (CTL, 1)]);
    assert_eq!(bench.intervals::<3>(35, CLEAR)[1..], [120_000; 2]);
}

#[test]
fn the_real_time_clock_counts_seconds() {
    let mut bench = timer(Chip::Tm4c123, &[(CFG, 1), (TAMATCHR, 4), (IMR, 8), (CTL, 0x11)]);
    assert_eq!(bench.run_until_request(35), 3 * 16_000_000);
}

#[test]
fn edge_time_mode_captures_the_counter_at_the_chosen_edge() {
    let mut bench =
        with_pin(&[(CFG, 4), (TAMR, 0x17), (TAILR, 0xFFFF), (TAPR, 0xFF), (IMR, 4), (CTL, 1)]);
    for high in [true, false] {
        bench.run(100_000);
        bench.set_pin("PA0", high);
    }
    assert_eq!((bench.read(TIMER0 + TAR), bench.read(TIMER0 + TAV)), (100_000, 200_000));
    assert_eq!(bench.requests, [(100_000, 35)]);
}

#[test]
fn edge_count_mode_stops_at_the_match() {
    let mut bench =
        with_pin(&[(CFG, 4), (TAMR, 3), (TAILR, 10), (TAMATCHR, 6), (IMR, 2), (CTL, 0xD)]);
    for edge in 1..=6 {
        bench.run(10);
        bench.set_pin("PA0", edge % 2 == 1);
    }
    assert_eq!(
        (&bench.requests[..], bench.peripherals.peek(TIMER0 + CTL, bench.now)),
        (&[(40, 35)][..], Some(0xC))
    );
}

#[test]
fn pwm_mode_drives_the_pin_high_from_the_reload_to_the_match() {
    let mut bench = with_pin(&[(CFG, 4), (TAMR, 0xA), (TAILR, 99), (TAMATCHR, 69), (CTL, 1)]);
    assert_eq!([0, 1, 0].map(|level| bench.run_until_bits(PORT_A + 4, 1, level)), [30, 70, 30]);
}

#[test]
fn a_timer_that_waits_on_a_trigger_starts_when_the_one_before_times_out() {
    let mut bench = timer(Chip::Tm4c123, &[(TAMR, 1), (TAILR, 199)]);
    bench.setup(TIMER1, &[(TAMR, 0x41), (TAILR, 49), (IMR, 1), (CTL, 1)]);
    bench.write(TIMER0 + CTL, 1);
    assert_eq!(bench.run_until_request(37), 250);
}

#[test]
fn every_lost_time_out_is_counted_in_two_events() {
    let mut bench = periodic(99);
    bench.run(1050);
    assert_eq!(bench.peripherals.next_event(), u64::MAX);
    bench.write(CLEAR.0, CLEAR.1);
    let lost = |count| PeripheralEventKind::LostInterrupt { vector: 35, count };
    assert_eq!(bench.events, [(200, lost(1)), (1050, lost(8))]);
}

#[test]
fn a_delay_shifts_the_phase_and_keeps_the_period() {
    let mut bench = periodic(999);
    bench.peripherals.delay_timer(35, 123);
    let [timer] = bench.peripherals.running_timers()[..] else { panic!("one timer runs") };
    assert_eq!(
        (timer.name, timer.vector, timer.period, timer.next_timeout),
        ("TIMER0A", 35, 1000, 1123)
    );
    assert_eq!(bench.intervals(35, CLEAR), [1123, 1000]);
}

#[test]
fn the_status_is_repeatable_and_the_counter_is_not() {
    let mut bench = periodic(999);
    assert_eq!(
        [RIS, TAV]
            .map(|offset| bench.try_read(TIMER0 + offset).unwrap().reading == Reading::Stable),
        [true, false]
    );
}
