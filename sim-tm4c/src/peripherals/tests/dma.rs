use super::*;
use crate::peripherals::Analog;

const SWREQ: u32 = 0x14;
const ENASET: u32 = 0x28;
const SOURCE: u32 = SRAM + 0x400;
const DESTINATION: u32 = SRAM + 0x800;
const ALTERNATE: u32 = 32;
/// Sizes and increments.
const WORDS: u32 = 0xAA00_0000;
const BYTES_TO_REGISTER: u32 = 0xC000_0000;
const WORDS_FROM_REGISTER: u32 = 0xAE00_0000;

fn controller(chip: Chip) -> Bench {
    let mut bench = Bench::new(chip);
    bench.setup(UDMA, &[(0x04, 1), (0x08, SRAM)]);
    (0..16).for_each(|word| bench.write(SOURCE + 4 * word, 0x6463_6261 + word * 0x0404_0404));
    bench
}

/// A control word with bursts of four.
fn control(sizes: u32, items: u32, mode: u32) -> u32 {
    sizes | 2 << 14 | (items - 1) << 4 | mode
}

fn set_structure(bench: &mut Bench, index: u32, [source_end, destination_end, control]: [u32; 3]) {
    bench.setup(SRAM + 16 * index, &[(0, source_end), (4, destination_end), (8, control)]);
}

fn words(bench: &mut Bench, first: u32, count: u32) -> Vec<u32> {
    (0..count).map(|word| bench.read(first + 4 * word)).collect()
}

#[test]
fn an_auto_transfer_copies_everything_on_one_request_and_disables_its_channel() {
    let mut bench = controller(Chip::Tm4c123);
    set_structure(&mut bench, 30, [SOURCE + 39, DESTINATION + 39, control(WORDS, 10, 2)]);
    bench.setup(UDMA, &[(ENASET, 1 << 30), (SWREQ, 1 << 30)]);
    bench.run_until_request(62);
    assert_eq!(
        words(&mut bench, DESTINATION, 11),
        [words(&mut bench, SOURCE, 10), vec![0]].concat()
    );
    assert_eq!((bench.read(UDMA + ENASET), bench.read(SRAM + 30 * 16 + 8) & 0x3FF7), (0, 0));
}

#[test]
fn a_basic_transfer_feeds_a_uart_and_completes_on_its_vector() {
    for chip in [Chip::Tm4c123, Chip::Tm4c1294] {
        let mut bench = controller(chip);
        bench.start_uart();
        set_structure(&mut bench, 9, [SOURCE + 25, UART0, control(BYTES_TO_REGISTER, 26, 1)]);
        bench.setup(UART0, &[(0x38, 1 << 17), (0x48, 2)]);
        bench.write(UDMA + ENASET, 1 << 9);
        // The last byte enters the FIFO when nine have been sent.
        assert_eq!(bench.run_until_request(21) / 1600, 9);
        bench.run(20 * 1600);
        assert_eq!(bench.uart_output(), b"abcdefghijklmnopqrstuvwxyz");
    }
}

#[test]
fn ping_pong_fills_both_buffers_from_the_adc_and_stops_when_neither_is_ready() {
    let mut bench = controller(Chip::Tm4c1294);
    bench.peripherals.set_analog(0, Analog::Volts(0.825));
    for (index, end) in [(14, DESTINATION + 60), (14 + ALTERNATE, DESTINATION + 124)] {
        set_structure(&mut bench, index, [ADC0 + 0x48, end, control(WORDS_FROM_REGISTER, 16, 3)]);
    }
    bench.write(UDMA + ENASET, 1 << 14);
    bench.setup(ADC0, &[(0xFC4, 1), (0x14, 0xF), (0x44, 6), (0x08, 0x100), (0x00, 0x101)]);
    assert_eq!(bench.intervals::<2>(30, (ADC0 + 0x0C, 0x100))[1], 16 * 128);
    bench.run_until_bits(UDMA + ENASET, !0, 0);
    assert_eq!(words(&mut bench, DESTINATION, 33), [vec![1024; 32], vec![0]].concat());
}

#[test]
fn a_timer_requests_one_burst_at_each_time_out() {
    let mut bench = controller(Chip::Tm4c123);
    set_structure(&mut bench, 18, [SOURCE + 44, DESTINATION + 44, control(WORDS, 12, 1)]);
    bench.write(UDMA + ENASET, 1 << 18);
    bench.setup(TIMER0, &[(0x04, 2), (0x28, 999), (0x0C, 1)]);
    assert_eq!(bench.run_until_request(35) / 1000, 3);
}

#[test]
fn a_scatter_gather_list_runs_its_tasks_in_order() {
    const LIST: u32 = 100;
    let mut bench = controller(Chip::Tm4c1294);
    set_structure(&mut bench, LIST, [SOURCE + 20, DESTINATION + 20, control(WORDS, 6, 5)]);
    set_structure(&mut bench, LIST + 1, [DESTINATION + 4, DESTINATION + 28, control(WORDS, 2, 2)]);
    set_structure(
        &mut bench,
        30,
        [SRAM + 16 * LIST + 28, SRAM + 16 * (30 + ALTERNATE) + 12, control(WORDS, 8, 4)],
    );
    bench.setup(UDMA, &[(ENASET, 1 << 30), (SWREQ, 1 << 30)]);
    bench.run_until_request(60);
    assert_eq!(
        words(&mut bench, DESTINATION, 8),
        [words(&mut bench, SOURCE, 6), words(&mut bench, SOURCE, 2)].concat()
    );
}

#[test]
fn a_peripheral_list_gathers_bytes_for_a_uart() {
    const LIST: u32 = 100;
    let mut bench = controller(Chip::Tm4c123);
    bench.start_uart();
    set_structure(&mut bench, LIST, [SOURCE + 25, UART0, control(BYTES_TO_REGISTER, 20, 7)]);
    set_structure(&mut bench, LIST + 1, [SOURCE + 2, UART0, control(BYTES_TO_REGISTER, 3, 1)]);
    set_structure(
        &mut bench,
        9,
        [SRAM + 16 * LIST + 28, SRAM + 16 * (9 + ALTERNATE) + 12, control(WORDS, 8, 6)],
    );
    bench.write(UART0 + 0x48, 2);
    bench.write(UDMA + ENASET, 1 << 9);
    bench.run(30 * 1600);
    assert_eq!(bench.uart_output(), b"ghijklmnopqrstuvwxyzabc");
}

#[test]
fn a_bus_error_disables_the_channel_and_interrupts() {
    let mut bench = controller(Chip::Tm4c123);
    set_structure(&mut bench, 30, [SOURCE, 0x100, control(WORDS, 1, 2)]);
    bench.setup(UDMA, &[(ENASET, 1 << 30), (SWREQ, 1 << 30)]);
    bench.run_until_request(63);
    assert_eq!((bench.read(UDMA + ENASET), bench.read(UDMA + 0x4C)), (0, 1));
}
