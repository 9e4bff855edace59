//! The 128 by 128 display of the Educational BoosterPack MKII: an ST7735 controller on an SSI port.

use std::fmt;

use super::pins::Pins;
use crate::chips::{Chip, Pin};

/// The controller's memory is larger than the glass.
const MEMORY_SIDE: u16 = 132;
/// The column and row of memory at the top left of the glass, from which both count down.
const TOP_LEFT: (usize, usize) = (129, 128);

const SOFTWARE_RESET: u8 = 0x01;
const SLEEP_IN: u8 = 0x10;
const SLEEP_OUT: u8 = 0x11;
const INVERSION_OFF: u8 = 0x20;
const INVERSION_ON: u8 = 0x21;
const DISPLAY_OFF: u8 = 0x28;
const DISPLAY_ON: u8 = 0x29;
const COLUMN_RANGE: u8 = 0x2A;
const ROW_RANGE: u8 = 0x2B;
const WRITE_MEMORY: u8 = 0x2C;
const ACCESS_CONTROL: u8 = 0x36;
const PIXEL_FORMAT: u8 = 0x3A;

/// Bits of the access control.
const MIRROR_ROWS: u8 = 0x80;
const MIRROR_COLUMNS: u8 = 0x40;
const EXCHANGE: u8 = 0x20;
/// The glass has its blue filter first, so colours are right when this is set.
const BLUE_FIRST: u8 = 0x08;

const FORMAT_12_BITS: u8 = 3;
const FORMAT_16_BITS: u8 = 5;
const FORMAT_18_BITS: u8 = 6;

/// How the display is connected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScreenWiring {
    /// The SSI port's number.
    pub ssi: u8,
    /// The pin that is low for a command and high for data.
    pub data_command: Pin,
    /// The pin that is low while the display is selected. With `None` it always is, as when the port's frame signal
    /// selects it.
    pub chip_select: Option<Pin>,
}

impl ScreenWiring {
    /// Names the connections.
    pub fn new(ssi: u8, data_command: Pin, chip_select: Option<Pin>) -> ScreenWiring {
        ScreenWiring { ssi, data_command, chip_select }
    }

    /// The wiring of the BoosterPack on each set of headers that the chip's LaunchPad has, the usual one first.
    pub fn of_boosterpack(chip: Chip) -> impl Iterator<Item = ScreenWiring> {
        let headers: &[_] = match chip {
            Chip::Tm4c123 => &[(2, "PF4", "PA4")],
            Chip::Tm4c1294 => &[(3, "PK7", "PP3"), (2, "PL3", "PN2")],
        };
        headers.iter().filter_map(move |&(ssi, data_command, chip_select)| {
            Some(ScreenWiring::new(ssi, chip.pin(data_command)?, chip.pin(chip_select)))
        })
    }
}

/// What commands have set.
#[derive(Clone, Copy, Debug)]
struct Settings {
    awake: bool,
    on: bool,
    inverted: bool,
    access: u8,
    format: u8,
    /// The first and the last column and row of the window.
    columns: (u16, u16),
    rows: (u16, u16),
}

const AT_RESET: Settings = Settings {
    awake: false,
    on: false,
    inverted: false,
    access: 0,
    format: FORMAT_18_BITS,
    columns: (0, MEMORY_SIDE - 1),
    rows: (0, MEMORY_SIDE - 1),
};

/// The display, and the picture on it.
#[derive(Clone)]
pub struct Screen {
    wiring: ScreenWiring,
    settings: Settings,
    /// Five bits of red, six of green and five of blue for each pixel.
    memory: Vec<u16>,
    command: u8,
    /// The command's latest parameter bits, and how many of them have not been used.
    bits: u32,
    bit_count: u32,
    /// The column and row of the next pixel.
    cursor: (u16, u16),
}

impl Screen {
    /// The width and the height in pixels.
    pub const SIDE: usize = 128;

    pub(super) fn new(wiring: ScreenWiring) -> Screen {
        let memory = vec![0; usize::from(MEMORY_SIDE * MEMORY_SIDE)];
        Screen {
            wiring,
            settings: AT_RESET,
            memory,
            command: 0,
            bits: 0,
            bit_count: 0,
            cursor: (0, 0),
        }
    }

    /// Whether the firmware has woken the display and turned it on. Until then it shows white.
    pub fn is_on(&self) -> bool {
        self.settings.awake && self.settings.on
    }

    /// The red, green and blue of each pixel, row by row from the top left, with the BoosterPack's joystick on the left.
    pub fn pixels(&self) -> impl Iterator<Item = [u8; 3]> + '_ {
        (0..Screen::SIDE * Screen::SIDE).map(|index| {
            let (column, row) =
                (TOP_LEFT.0 - index % Screen::SIDE, TOP_LEFT.1 - index / Screen::SIDE);
            let stored = self.memory[row * usize::from(MEMORY_SIDE) + column];
            let shown = match (self.is_on(), self.settings.inverted) {
                (false, _) => u16::MAX,
                (true, true) => !stored,
                (true, false) => stored,
            };
            [(shown >> 11, 31), (shown >> 5 & 63, 63), (shown & 31, 31)]
                .map(|(level, max)| (level * 255 / max) as u8)
        })
    }

    /// Takes a frame that an SSI port has sent, if it is meant for the display.
    pub(super) fn receive(&mut self, ssi: u8, frame: u16, bits: u32, pins: &Pins) {
        if ssi != self.wiring.ssi || self.wiring.chip_select.is_some_and(|pin| pins.is_high(pin)) {
            return;
        }
        let is_data = pins.is_high(self.wiring.data_command);
        for &byte in &frame.to_be_bytes()[usize::from(bits < 16)..] {
            if is_data { self.take_data(byte) } else { self.take_command(byte) }
        }
    }

    fn take_command(&mut self, command: u8) {
        (self.command, self.bit_count) = (command, 0);
        match command {
            SOFTWARE_RESET => self.settings = AT_RESET,
            SLEEP_IN | SLEEP_OUT => self.settings.awake = command == SLEEP_OUT,
            INVERSION_OFF | INVERSION_ON => self.settings.inverted = command == INVERSION_ON,
            DISPLAY_OFF | DISPLAY_ON => self.settings.on = command == DISPLAY_ON,
            WRITE_MEMORY => self.cursor = (self.settings.columns.0, self.settings.rows.0),
            _ => {}
        }
    }

    fn take_data(&mut self, byte: u8) {
        self.bits = self.bits << 8 | u32::from(byte);
        self.bit_count = self.bit_count.saturating_add(8);
        let range = ((self.bits >> 16) as u16, self.bits as u16);
        match (self.command, self.bit_count) {
            (WRITE_MEMORY, _) => self.take_pixel(),
            (COLUMN_RANGE, 32) => self.settings.columns = range,
            (ROW_RANGE, 32) => self.settings.rows = range,
            (ACCESS_CONTROL, 8) => self.settings.access = byte,
            (PIXEL_FORMAT, 8) => self.settings.format = byte & 7,
            _ => {}
        }
    }

    fn take_pixel(&mut self) {
        let width = match self.settings.format {
            FORMAT_12_BITS => 12,
            FORMAT_16_BITS => 16,
            _ => 24,
        };
        let Some(rest) = self.bit_count.checked_sub(width) else { return };
        self.bit_count = rest;
        let pixel = self.bits >> rest;
        let [red, green, blue] = match width {
            12 => {
                [(pixel >> 8 & 15) * 31 / 15, (pixel >> 4 & 15) * 63 / 15, (pixel & 15) * 31 / 15]
            }
            16 => [pixel >> 11 & 31, pixel >> 5 & 63, pixel & 31],
            _ => [pixel >> 19 & 31, pixel >> 10 & 63, pixel >> 3 & 31],
        };
        let (red, blue) =
            if self.settings.access & BLUE_FIRST != 0 { (red, blue) } else { (blue, red) };
        self.draw((red << 11 | green << 5 | blue) as u16);
    }

    /// Stores a pixel at the cursor, and moves that on within the window.
    fn draw(&mut self, colour: u16) {
        let Settings { access, columns, rows, .. } = self.settings;
        let (x, y) = self.cursor;
        let (column, row) = if access & EXCHANGE != 0 { (y, x) } else { (x, y) };
        if column < MEMORY_SIDE && row < MEMORY_SIDE {
            let mirrored = |position: u16, bit: u8| {
                if access & bit != 0 { MEMORY_SIDE - 1 - position } else { position }
            };
            self.memory[usize::from(
                mirrored(row, MIRROR_ROWS) * MEMORY_SIDE + mirrored(column, MIRROR_COLUMNS),
            )] = colour;
        }
        self.cursor = match (x < columns.1, y < rows.1) {
            (true, _) => (x + 1, y),
            (false, true) => (columns.0, y + 1),
            (false, false) => (columns.0, rows.0),
        };
    }
}

impl fmt::Debug for Screen {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Screen")
            .field("wiring", &self.wiring)
            .field("settings", &self.settings)
            .finish_non_exhaustive()
    }
}
