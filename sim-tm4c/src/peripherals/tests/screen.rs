use super::*;
use crate::peripherals::{Screen, ScreenWiring};

const RED: [u8; 3] = [255, 0, 0];
const GREEN: [u8; 3] = [0, 255, 0];

/// The display on SSI0, with PA6 for data or command and PA7 to select it.
fn display() -> Bench {
    let mut bench = Bench::new(Chip::Tm4c123);
    let pin = |name| Chip::Tm4c123.pin(name).unwrap();
    bench.peripherals.attach_screen(ScreenWiring::new(0, pin("PA6"), Some(pin("PA7"))));
    bench.setup(PORT_A, &[(0x400, 0xC0), (0x51C, 0xC0)]);
    bench.setup(SSI0, &[(0x00, 7), (0x10, 2), (0x04, 2)]);
    for (code, data) in [(0x11, &[][..]), (0x29, &[]), (0x3A, &[5]), (0x36, &[0xC8])] {
        command(&mut bench, code, data);
    }
    bench
}

fn command(bench: &mut Bench, code: u8, data: &[u8]) {
    for (position, &byte) in [code].iter().chain(data).enumerate() {
        bench.write(PORT_A + 0x100, if position == 0 { 0 } else { 0x40 });
        bench.write(SSI0 + 8, byte.into());
        bench.run_until_bits(SSI0 + 0x0C, 0x10, 0);
    }
}

fn draw(bench: &mut Bench, (x, y): (u8, u8), pixels: &[u8]) {
    command(bench, 0x2A, &[0, x, 0, x + 127]);
    command(bench, 0x2B, &[0, y, 0, y + 127]);
    command(bench, 0x2C, pixels);
}

fn lit(bench: &Bench) -> Vec<((usize, usize), [u8; 3])> {
    let pixels = bench.peripherals.screen().unwrap().pixels().enumerate();
    pixels
        .filter(|pixel| pixel.1 != [0; 3])
        .map(|(index, colour)| ((index % Screen::SIDE, index / Screen::SIDE), colour))
        .collect()
}

#[test]
fn each_orientation_starts_in_its_corner_with_the_boosterpacks_offsets() {
    let orientations = [
        (0xC8, (2, 3), (0, 0), (1, 0)),
        (0xA8, (3, 2), (127, 0), (127, 1)),
        (0x08, (2, 1), (127, 127), (126, 127)),
        (0x68, (1, 2), (0, 127), (0, 126)),
    ];
    for (access, offsets, first, second) in orientations {
        let mut bench = display();
        command(&mut bench, 0x36, &[access]);
        draw(&mut bench, offsets, &[0xF8, 0x00, 0x07, 0xE0]);
        let lit = lit(&bench);
        assert!(
            lit.len() == 2 && lit.contains(&(first, RED)) && lit.contains(&(second, GREEN)),
            "{access:#x}: {lit:?}"
        );
    }
}

#[test]
fn pixels_of_12_and_18_bits_are_understood() {
    for (format, data) in [(3, &[0xF0, 0x00, 0xF0][..]), (6, &[0xFC, 0, 0, 0, 0xFC, 0])] {
        let mut bench = display();
        command(&mut bench, 0x3A, &[format]);
        draw(&mut bench, (2, 3), data);
        assert_eq!(lit(&bench), [((0, 0), RED), ((1, 0), GREEN)]);
    }
}

#[test]
fn a_display_that_is_not_selected_ignores_the_port() {
    let mut bench = display();
    bench.write(PORT_A + 0x200, 0x80);
    draw(&mut bench, (2, 3), &[0xFF, 0xFF]);
    assert_eq!(lit(&bench), []);
}

#[test]
fn the_boosterpacks_wiring_is_recognised_from_its_use() {
    const SSI2: u32 = SSI0 + 0x2000;
    let mut bench = Bench::new(Chip::Tm4c123);
    bench.setup(SSI2, &[(0x00, 7), (0x04, 2), (0x08, 0)]);
    bench.run(100);
    assert_eq!(bench.peripherals.likely_screen(), None);
    for port in [PORT_A, PORT_F] {
        bench.setup(port, &[(0x400, 0x10), (0x51C, 0x10)]);
    }
    assert_eq!(
        bench.peripherals.likely_screen().map(|wiring| wiring.data_command.to_string()),
        Some("PF4".into())
    );
}
