use super::*;
use crate::peripherals::{Analog, WaveShape};

const ACTSS: u32 = 0x00;
const IM: u32 = 0x08;
const EMUX: u32 = 0x14;
const PSSI: u32 = 0x28;
const SSMUX0: u32 = 0x40;
const SSCTL0: u32 = 0x44;
const FIFO0: u32 = ADC0 + 0x48;
const CLEAR: (u32, u32) = (ADC0 + 0x0C, 1);

/// Sequencer 0 with one step, on AIN0.
fn sampling(trigger: u32, writes: &[(u32, u32)]) -> Bench {
    let mut bench = Bench::at_120_mhz();
    bench.setup(ADC0, &[(EMUX, trigger), (SSCTL0, 6), (IM, 1)]);
    bench.setup(ADC0, writes);
    bench.write(ADC0 + ACTSS, 1);
    bench
}

#[test]
fn the_sample_rate_follows_the_clock_the_rate_the_hold_time_and_the_averaging() {
    let cases: [(&[(u32, u32)], u64); 5] = [
        (&[], 120),
        (&[(0xFC8, 14 << 4)], 60),
        (&[(0xFC4, 3)], 480),
        (&[(0x5C, 4)], 210),
        (&[(0x30, 3)], 960),
    ];
    for (writes, cycles) in cases {
        assert_eq!(
            sampling(0xF, writes).intervals::<4>(30, CLEAR)[1..],
            [cycles; 3],
            "{writes:x?}"
        );
    }
}

#[test]
fn continuous_sampling_follows_a_change_of_its_rate() {
    let mut bench = sampling(0xF, &[]);
    assert_eq!(bench.intervals::<4>(30, CLEAR)[1..], [120; 3]);
    bench.write(ADC0 + 0x30, 1);
    assert_eq!(bench.intervals::<3>(30, CLEAR), [120, 240, 240]);
}

#[test]
fn a_read_takes_one_sample_while_an_overrun_is_being_reported() {
    let mut bench = sampling(0xF, &[]);
    let second = [(ACTSS, 3), (EMUX, 0xFF), (SSCTL0 + 0x20, 6), (0x20, 0x0001)];
    bench.run(3 * 120 + 30);
    bench.setup(ADC0, &second);
    while !bench.peripherals.has_events() {
        bench.now = bench.peripherals.next_event();
        bench.peripherals.advance(bench.now, &mut bench.sram);
    }
    bench.try_read(FIFO0).unwrap();
    assert_eq!(bench.read(FIFO0 + 4) & 0xF, 1, "the FIFO's read pointer");
}

#[test]
fn a_sequence_converts_its_steps_in_order() {
    let mut bench = sampling(0, &[(SSMUX0, 0x0213), (0x58, 0x1000), (SSCTL0, 0x6_0000 | 0x8_0000)]);
    for (channel, volts) in [(3, 0.825), (1, 4.0), (16, -1.0)] {
        bench.peripherals.set_analog(channel, Analog::Volts(volts));
    }
    bench.write(ADC0 + PSSI, 1);
    // Two ADC clocks to start, and sixteen for each step.
    assert_eq!(bench.run_until_request(30), 15 + 5 * 120);
    assert_eq!([(); 5].map(|()| bench.read(FIFO0)), [1024, 4095, 2048, 0, 2027]);
    assert_eq!(bench.peripherals.usage().analog_inputs, [1, 2, 3, 16].into());
}

#[test]
fn a_differential_step_is_centred() {
    let mut bench = sampling(0, &[(SSMUX0, 1), (SSCTL0, 7)]);
    bench.peripherals.set_analog(2, Analog::Volts(3.3));
    bench.write(ADC0 + PSSI, 1);
    bench.run_until_request(30);
    assert_eq!(bench.read(FIFO0), 3072);
}

#[test]
fn a_timer_triggers_at_its_period_even_at_the_full_rate() {
    for period in [120, 1200] {
        let mut bench = sampling(5, &[]);
        bench.setup(TIMER1, &[(0x04, 2), (0x28, period - 1), (0x70, 1), (0x0C, 0x21)]);
        assert_eq!(bench.intervals::<9>(30, CLEAR)[1..], [period.into(); 8]);
    }
}

#[test]
fn a_pwm_generator_and_a_pin_trigger() {
    let mut bench = sampling(6, &[]);
    bench.setup(PWM0, &[(0x50, 999), (0x44, 0x100), (0x40, 1)]);
    assert_eq!(bench.intervals(30, CLEAR), [1135, 1000]);
    let mut bench = sampling(4, &[]);
    bench.setup(PORT_A, &[(0x51C, 1), (0x530, 1)]);
    bench.set_pin("PA0", false);
    assert_eq!(bench.run_until_request(30), 135);
}

#[test]
fn the_sequencer_of_the_higher_priority_goes_first() {
    let mut bench = sampling(0, &[(0xA4, 6), (0x20, 0x0123), (IM, 9)]);
    bench.setup(ADC0, &[(ACTSS, 9), (PSSI, 9)]);
    bench.run(1000);
    assert_eq!(bench.requests, [(2560 + 135, 33), (2560 + 255, 30)]);
}

#[test]
fn a_full_fifo_drops_samples_and_says_so_once() {
    let mut bench = sampling(0xF, &[]);
    assert_eq!(bench.run_until_bits(ADC0 + 0x10, 1, 1), 15 + 9 * 120);
    bench.run(10_000);
    assert!(matches!(bench.kinds()[..], [PeripheralEventKind::Overrun { sequencer: Some(0), .. }]));
    assert_eq!(bench.read(ADC0 + 0x4C), 0x1000);
}

#[test]
fn an_adc_that_nobody_reads_costs_no_events_and_keeps_its_phase() {
    let mut bench = sampling(0xF, &[]);
    bench.run(2000);
    assert_eq!(bench.peripherals.next_event(), u64::MAX);
    bench.run(15 + 100_000 * 120 + 50 - 2000);
    bench.write(CLEAR.0, CLEAR.1);
    assert_eq!(bench.intervals(30, CLEAR), [70, 120]);
}

#[test]
fn a_digital_comparator_interrupts_once_on_entering_its_band() {
    let mut bench = sampling(
        0xF,
        &[(SSCTL0, 2), (0x50, 1), (0xE00, 0x1D), (0xE40, 3000 << 16 | 1000), (IM, 1 << 16)],
    );
    bench.peripherals.set_analog(
        0,
        Analog::Wave { shape: WaveShape::Square, period_picos: 100_000_000, low: 0.0, high: 3.0 },
    );
    assert_eq!(bench.intervals::<4>(30, (ADC0 + 0x34, 1))[2..], [12_000; 2]);
}

#[test]
fn waves_and_steps_follow_real_time() {
    let wave = |shape| Analog::Wave { shape, period_picos: 1000, low: 1.0, high: 3.0 };
    for picos in 0..2000 {
        let expected = 2.0 + (picos as f64 / 1000.0 * std::f64::consts::TAU).sin();
        assert!((wave(WaveShape::Sine).volts_at(picos) - expected).abs() < 1e-6);
    }
    assert_eq!(
        [0, 250, 500, 750].map(|picos| wave(WaveShape::Triangle).volts_at(picos)),
        [1.0, 2.0, 3.0, 2.0]
    );
    assert_eq!([499, 500].map(|picos| wave(WaveShape::Square).volts_at(picos)), [3.0, 1.0]);
    let steps = Analog::Steps([(10, 0.5), (20, 2.5)].into());
    assert_eq!([9, 10, 19, 20].map(|picos| steps.volts_at(picos)), [1.65, 0.5, 0.5, 2.5]);
}
