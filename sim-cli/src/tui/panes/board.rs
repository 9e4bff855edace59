//! The board at the cursor: the LaunchPad's LEDs, the pins in use, and the screen.

use std::collections::HashMap;

use ratatui::buffer::Buffer;
use ratatui::layout::{Constraint, Layout, Rect};
use ratatui::style::{Color, Style, Stylize};
use ratatui::text::{Line, Span};
use sim_tm4c::{Chip, Pin, Screen};

use super::text::{draw_lines, wrap};
use super::{Context, theme};
use crate::tui::keys::{Action, key_for};
use crate::tui::replay::ChipView;

type Rgb = [u8; 3];

/// The width of the text beside the screen.
const TEXT_WIDTH: u16 = 24;
/// The bit of each dot of a braille character, by row and column.
const DOTS: [[u32; 2]; 4] = [[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]];
const BRAILLE: u32 = 0x2800;

/// Each LED's name, pin and colour, on the EK-TM4C123GXL and the EK-TM4C1294XL.
fn leds(chip: Chip) -> &'static [(&'static str, &'static str, Color)] {
    use Color::{Blue, Green, Red};
    match chip {
        Chip::Tm4c123 => &[("red", "PF1", Red), ("green", "PF3", Green), ("blue", "PF2", Blue)],
        _ => &[
            ("D1", "PN1", Green),
            ("D2", "PN0", Green),
            ("D3", "PF4", Green),
            ("D4", "PF0", Green),
        ],
    }
}

pub fn draw(cx: Context, area: Rect, buffer: &mut Buffer) -> Line<'static> {
    let Some(chip) = &cx.scene.chip else { return Line::default() };
    let Some(pixels) = &chip.screen else {
        draw_lines(text(chip, area.width), area, buffer);
        return Line::default();
    };
    let [left, right] =
        Layout::horizontal([Constraint::Length(TEXT_WIDTH), Constraint::Fill(1)]).areas(area);
    draw_lines(text(chip, TEXT_WIDTH - 1), left, buffer);
    let side = Screen::SIDE as u16;
    if cx.app.view.colour && right.width >= side && right.height >= side / 2 {
        draw_pixels(pixels, right, buffer);
        return Line::default();
    }
    match draw_dots(pixels, right, buffer) {
        1 => Line::default(),
        scale if cx.app.view.enlarged => format!("the screen at 1/{scale} size").dim().into(),
        scale => format!("the screen at 1/{scale} size; {} enlarges it", key_for(Action::Enlarge))
            .dim()
            .into(),
    }
}

fn text(chip: &ChipView, width: u16) -> Vec<Line<'static>> {
    let led = |&(name, pin, colour): &(&'static str, &str, Color)| {
        let is_on = chip.outputs.iter().any(|&(it, high)| high && Some(it) == chip.chip.pin(pin));
        [if is_on { Span::styled(" ●", Style::new().fg(colour)) } else { " ○".dim() }, name.into()]
    };
    let mut lines = vec![" LEDs".bold().into(), leds(chip.chip).iter().flat_map(led).collect()];
    for (title, pins) in [(" Outputs", &chip.outputs), (" Inputs", &chip.inputs)] {
        let level = |&(pin, high): &(Pin, bool)| format!("{pin}={}", u8::from(high));
        if !pins.is_empty() {
            lines.push(title.bold().into());
            lines.extend(wrap(
                &pins.iter().map(level).collect::<Vec<_>>().join(" "),
                " ",
                width,
                theme::PLAIN,
            ));
        }
    }
    lines
}

/// Every pixel in its own colour, two to a character.
fn draw_pixels(pixels: &[Rgb], area: Rect, buffer: &mut Buffer) {
    let colour = |x: usize, y: usize| {
        let [red, green, blue] = pixels[y * Screen::SIDE + x];
        Color::Rgb(red, green, blue)
    };
    for (x, y) in (0..Screen::SIDE / 2).flat_map(|y| (0..Screen::SIDE).map(move |x| (x, y))) {
        let cell = &mut buffer[(area.x + x as u16, area.y + y as u16)];
        cell.set_char('▀').set_fg(colour(x, 2 * y)).set_bg(colour(x, 2 * y + 1));
    }
}

/// Eight dots to a character, each lit if any of its pixels differs from the background, so that
/// thin lines survive. Returns the pixels on a side of a dot.
fn draw_dots(pixels: &[Rgb], area: Rect, buffer: &mut Buffer) -> usize {
    let dots = (2 * usize::from(area.width)).min(4 * usize::from(area.height)).max(1);
    let scale = Screen::SIDE.div_ceil(dots);
    let background = most_common(pixels);
    let contrast = |pixel: Rgb| {
        pixel.iter().zip(background).map(|(a, b)| u32::from(a.abs_diff(b))).sum::<u32>()
    };
    // By character: its dots, and the colour that stands out most.
    let mut cells = HashMap::<_, (u32, Rgb)>::new();
    for (index, &pixel) in pixels.iter().enumerate() {
        let (x, y) = (index % Screen::SIDE / scale, index / Screen::SIDE / scale);
        let (dots, colour) = cells.entry((x / 2, y / 4)).or_insert((0, background));
        *dots |= if pixel == background { 0 } else { DOTS[y % 4][x % 2] };
        *colour = std::cmp::max_by_key(*colour, pixel, |&it| contrast(it));
    }
    let rgb = |[red, green, blue]: Rgb| Color::Rgb(red, green, blue);
    for ((x, y), (dots, colour)) in cells {
        let position = (area.x + x as u16, area.y + y as u16);
        if let Some(cell) = buffer.cell_mut(position).filter(|_| area.contains(position.into())) {
            let symbol = char::from_u32(BRAILLE + dots).unwrap_or(' ');
            cell.set_char(symbol).set_fg(rgb(colour)).set_bg(rgb(background));
        }
    }
    scale
}

fn most_common(pixels: &[Rgb]) -> Rgb {
    let mut sorted = pixels.to_vec();
    sorted.sort_unstable();
    sorted.chunk_by(PartialEq::eq).max_by_key(|same| same.len()).map_or([0; 3], |same| same[0])
}
