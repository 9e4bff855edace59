//! A terminal timeline that steps forward and backward through a run.
//!
//! [`app`] turns keys into requests, [`replay`] answers each with a scene on another thread, and
//! [`panes`] draws the latest scene.

mod app;
mod cases;
mod document;
mod keys;
mod lanes;
mod layout;
mod panes;
mod replay;
mod selection;
mod terminal;
#[cfg(test)]
mod tests;
mod viewport;

use std::io::{self, IsTerminal};
use std::time::Instant;

use crossterm::event;

pub use app::App;
pub use document::Document;
pub use replay::Budget;
use terminal::Screen;

use crate::term::failure::Failure;
use crate::view::Hidden;

/// Shows a scenario until the user quits.
pub fn show(document: Document, hidden: Hidden) -> Result<(), Failure> {
    let no_terminal = || {
        Failure::new(
            "`tui` needs a terminal\n\
             help: `sim-cli run FILE` prints the report, and with `--format trace` every event",
        )
    };
    if !io::stdout().is_terminal() || std::env::var_os("TERM").is_some_and(|term| term == "dumb") {
        return Err(no_terminal());
    }
    let mut screen = Screen::take().map_err(|_| no_terminal())?;
    let mut app = App::new(document, crossterm::terminal::size()?.into(), Budget::default());
    app.view.filter.hidden = hidden;
    app.view.colour = std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty());

    let mut changed = true;
    while !app.has_quit() && !screen.is_signalled() {
        if changed {
            screen.draw(|frame| app.draw(frame.buffer_mut()))?;
        }
        if event::poll(app.poll_timeout())? {
            app.press(event::read()?);
        }
        changed = app.update(Instant::now());
    }
    Ok(())
}
