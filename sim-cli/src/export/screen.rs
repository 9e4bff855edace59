//! The display that firmware draws on, as a PNG picture.

use std::io::{self, Write};

use sim_core::Simulation;
use sim_tm4c::Screen;

use super::{Export, Needs, RunEnd};
use crate::term::failure::warn;
use crate::term::output::Output;

/// Each of the display's pixels is a square of this side, because viewers blur what they enlarge.
const SCALE: usize = 4;

/// Shows the display at the end of the run, unless it was captured earlier.
#[derive(Default)]
pub struct ScreenPicture(Option<Screen>);

impl ScreenPicture {
    pub fn capture(simulation: &Simulation) -> Self {
        Self(screen_of(simulation).cloned())
    }
}

fn screen_of(simulation: &Simulation) -> Option<&Screen> {
    simulation.firmware()?.machine().peripherals().screen()
}

impl Export for ScreenPicture {
    fn needs(&self) -> Needs {
        Needs::Nothing
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let screen = self.0.as_ref().or(screen_of(run_end.simulation));
        let screen = screen.ok_or_else(|| io::Error::other("no display is attached"))?;
        if !screen.is_on() {
            warn(
                "the picture is blank: the display had not been turned on by then. Try a later \
                 time, or check the wiring in `screen`",
            );
        }
        out.write_all(&encode(screen)?)
    }
}

fn encode(screen: &Screen) -> Result<Vec<u8>, png::EncodingError> {
    let side = Screen::SIDE * SCALE;
    let widened: Vec<u8> = screen.pixels().flat_map(|pixel| pixel.repeat(SCALE)).collect();
    let rows: Vec<u8> = widened.chunks(3 * side).flat_map(|row| row.repeat(SCALE)).collect();
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, side as u32, side as u32);
    encoder.set_color(png::ColorType::Rgb);
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&rows)?;
    writer.finish()?;
    Ok(file)
}
