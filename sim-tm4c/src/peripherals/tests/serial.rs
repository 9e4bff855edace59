//! The UART, the SSI port and the I2C master.

use super::*;

const FR: u32 = UART0 + 0x18;
const UART_IM: u32 = UART0 + 0x38;
/// The cycles of a frame after `start_uart`.
const FRAME: u64 = 1600;

fn uart() -> Bench {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.start_uart();
    bench
}

#[test]
fn a_uart_keeps_the_fraction_of_its_divisor_over_many_frames() {
    let mut bench = Bench::at_120_mhz();
    bench.setup(UART0, &[(0x24, 65), (0x28, 7), (0x2C, 0x70), (0x30, 0x301)]);
    (b'a'..=b'z').for_each(|byte| bench.write(UART0, byte.into()));
    // The FIFO and the shift register hold 17 bytes, each of 10 bits of 16 times 65 7/64 cycles.
    assert_eq!(bench.run_until_bits(FR, 8, 0), 177_098);
    assert_eq!(bench.uart_output(), b"abcdefghijklmnopq");
}

#[test]
fn a_frame_has_the_bits_that_the_line_control_gives_it() {
    for (line_control, bits) in [(0x00, 7), (0x62, 11), (0x6A, 12)] {
        let mut bench = uart();
        bench.setup(UART0, &[(0x2C, line_control), (0, 0x55)]);
        assert_eq!(bench.run_until_bits(FR, 8, 0), bits * 160);
    }
}

#[test]
fn a_uart_on_the_internal_oscillator_ignores_the_system_clock() {
    let mut bench = Bench::at_120_mhz();
    bench.start_uart();
    bench.setup(UART0, &[(0xFC8, 5), (0, 0)]);
    assert_eq!(bench.run_until_bits(FR, 8, 0), FRAME * 120 / 16);
}

#[test]
fn a_uart_interrupts_at_its_receive_level_and_32_bits_after_the_last_byte() {
    let mut bench = uart();
    bench.write(UART_IM, 0x50);
    bench.peripherals.send_to_uart(0, b"0123456789");
    assert_eq!(bench.run_until_request(21), 8 * FRAME);
    assert_eq!([(); 8].map(|()| bench.read(UART0) as u8), *b"01234567");
    assert_eq!(bench.run_until_request(21), 2 * FRAME + 32 * 160);
    assert_eq!(
        (bench.read(UART0 + 0x40), bench.read(UART0), bench.read(UART0)),
        (0x40, 0x38, 0x39)
    );
    assert_eq!(bench.asserted, []);
}

#[test]
fn a_uart_interrupts_as_its_transmit_fifo_passes_the_level_or_at_the_end() {
    for (control, frames) in [(0x301, 3), (0x311, 12)] {
        let mut bench = uart();
        bench.setup(UART0, &[(0x30, control), (0x38, 0x20)]);
        (0..12).for_each(|byte| bench.write(UART0, byte));
        assert_eq!(bench.run_until_request(21), frames * FRAME);
    }
}

#[test]
fn a_full_receive_fifo_keeps_the_oldest_bytes() {
    let mut bench = uart();
    bench.peripherals.send_to_uart(0, &Vec::from_iter(0..20));
    assert_eq!(bench.run_until_bits(UART0 + 0x04, 8, 8), 17 * FRAME);
    bench.run(10 * FRAME);
    assert_eq!(
        bench
            .kinds()
            .iter()
            .filter(|kind| matches!(kind, PeripheralEventKind::Overrun { .. }))
            .count(),
        1
    );
    assert!((0..16).all(|byte| bench.read(UART0) == byte));
}

#[test]
fn input_waits_for_the_receiver_and_loopback_sends_nothing_out() {
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.peripherals.send_to_uart(0, b"x");
    bench.run(10_000);
    bench.start_uart();
    assert_eq!((bench.run_until_bits(FR, 0x10, 0), bench.read(UART0)), (FRAME, b'x'.into()));
    bench.setup(UART0, &[(0x30, 0x381), (0, 7)]);
    assert_eq!(
        (bench.run_until_bits(FR, 0x10, 0), bench.read(UART0), bench.uart_output()),
        (FRAME, 7, vec![])
    );
}

#[test]
fn an_ssi_port_sends_at_its_bit_rate_and_receives_zeros_or_its_loopback() {
    for (control, received) in [(2, 0), (3, 0xABC)] {
        let mut bench = Bench::new(Chip::Tm4c123);
        bench.setup(SSI0, &[(0x00, 4 << 8 | 11), (0x10, 2), (0x04, control)]);
        (0..9).for_each(|_| bench.write(SSI0 + 8, 0xFABC));
        assert_eq!(bench.read(SSI0 + 0x0C), 0x10);
        assert_eq!(bench.run_until_bits(SSI0 + 0x0C, 0x10, 0), 9 * 12 * 10);
        assert_eq!(
            (bench.read(SSI0 + 0x0C), bench.read(SSI0 + 0x18), bench.read(SSI0 + 8)),
            (0xF, 0xF, received)
        );
    }
}

fn i2c() -> Bench {
    let mut bench = Bench::new(Chip::Tm4c1294);
    bench.peripherals.attach_i2c_device(0, 0x47, [(0x7D, vec![48, 1]), (0x7F, vec![9])].into());
    // TivaWare sets the period of high-speed mode after the one for 100 kHz.
    bench.setup(I2C0, &[(0x20, 0x10), (0x0C, 7), (0x0C, 0x80), (0x10, 1)]);
    bench
}

/// Gives a command's time in periods of SCL, the status, and the data.
fn command(bench: &mut Bench, bits: u32) -> (u64, u32, u32) {
    bench.setup(I2C0, &[(0x1C, 1), (0x04, bits)]);
    (bench.run_until_request(24) / 160, bench.read(I2C0 + 0x04), bench.read(I2C0 + 0x08))
}

#[test]
fn an_i2c_read_gives_the_bytes_of_the_addressed_register_and_then_the_next() {
    let mut bench = i2c();
    bench.setup(I2C0, &[(0x00, 0x8E), (0x08, 0x7D)]);
    assert_eq!(command(&mut bench, 0x3), (19, 0x40, 0x7D));
    bench.write(I2C0, 0x8F);
    assert_eq!(
        [0xB, 0x9, 0x5].map(|bits| command(&mut bench, bits)),
        [(19, 0x40, 48), (9, 0x40, 1), (10, 0x20, 9)]
    );
}

#[test]
fn an_absent_i2c_device_does_not_acknowledge() {
    let mut bench = i2c();
    bench.write(I2C0, 0x20);
    assert_eq!(command(&mut bench, 0x7), (11, 0x26, 0));
    assert_eq!(bench.peripherals.usage().i2c_addresses, [(0, 0x10)].into());
}
