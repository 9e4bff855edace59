//! A line that the user types: a time, a filter or a file name.

use std::io::ErrorKind;
use std::path::Path;

use crossterm::event::{KeyCode, KeyEvent};

use super::App;
use crate::input::time::TimePoint;
use crate::tui::keys::is_chord;
use crate::tui::replay::{Direction, Motion};
use crate::view::Timebase;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum PromptKind {
    Time,
    Filter,
    File,
    Input,
}

pub struct Prompt {
    question: PromptKind,
    pub text: String,
    /// Whether `text` is a default, which typing replaces.
    pub is_default: bool,
    /// Why the last answer was rejected.
    pub error: Option<String>,
}

impl Prompt {
    pub(super) fn new(question: PromptKind, offer: &str) -> Self {
        Self { question, text: offer.into(), is_default: true, error: None }
    }

    pub fn label(&self) -> &'static str {
        match self.question {
            PromptKind::Time => "Go to",
            PromptKind::Filter => "Find events with",
            PromptKind::File => "Save as",
            PromptKind::Input => "Set an input here",
        }
    }

    /// What to type, shown until the user does.
    pub fn example(&self) -> &'static str {
        match self.question {
            PromptKind::Time => "2.5ms, a cycle, or +10us from here",
            PromptKind::Filter => "words such as a name, post or block; none shows all",
            PromptKind::File => "a new file",
            PromptKind::Input => r"PJ0=0, AIN3=1.5 or UART0=text\r",
        }
    }
}

impl App {
    /// Takes a key while a prompt is open.
    pub(super) fn answer(&mut self, key: KeyEvent) {
        let Some(mut prompt) = self.view.prompt.take() else { return };
        prompt.error = None;
        match key.code {
            KeyCode::Esc => return,
            KeyCode::Enter => match self.accept(prompt.question, prompt.text.trim()) {
                Ok(()) => return,
                Err(error) => prompt.error = Some(error),
            },
            KeyCode::Backspace => drop(prompt.text.pop()),
            KeyCode::Char('u') if is_chord(key) => prompt.text.clear(),
            KeyCode::Char(typed) if !is_chord(key) && prompt.is_default => {
                prompt.text = typed.into()
            }
            KeyCode::Char(typed) if !is_chord(key) => prompt.text.push(typed),
            _ => {}
        }
        self.view.prompt = Some(Prompt { is_default: false, ..prompt });
    }

    fn accept(&mut self, question: PromptKind, text: &str) -> Result<(), String> {
        match question {
            PromptKind::Filter => self.search(text),
            _ if text.is_empty() => {}
            PromptKind::Time => self.go_to_time(text)?,
            PromptKind::File => self.save(text)?,
            PromptKind::Input => self.set_input(text)?,
        }
        Ok(())
    }

    fn search(&mut self, text: &str) {
        (self.view.filter.text, self.waypoint) = (text.into(), self.cursor());
        if !text.is_empty() {
            self.step(Direction::Forward);
        }
    }

    fn go_to_time(&mut self, text: &str) -> Result<(), String> {
        let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
        // The status line shows cycles with commas, but `2,5ms` must not pass for 25 ms.
        let is_cycle = digits.chars().all(|c| c.is_ascii_digit() || c == ',');
        let digits = if is_cycle { digits.replace(',', "") } else { digits.into() };
        let Ok(point) = TimePoint::parse(self.document.scenario(), &digits) else {
            return Err("not a time: try 2.5ms, 40us or a number of cycles".into());
        };
        let (here, model) = (self.cursor().cycle, self.model());
        let distance = point.cycle(model.frequency_at(here));
        let cycle = match text.chars().next() {
            Some('+') => here + distance,
            Some('-') => here - distance.min(here),
            _ => point.cycle(model),
        };
        self.go(Motion::To(cycle));
        if cycle > self.run_end() {
            self.notify("The run ends before that");
        }
        Ok(())
    }

    fn save(&mut self, file: &str) -> Result<(), String> {
        self.document.save_as(Path::new(file)).map_err(|error| match error.kind() {
            ErrorKind::AlreadyExists => "it exists: choose another name".to_owned(),
            ErrorKind::NotFound => "there is no such folder".to_owned(),
            _ => format!("cannot write it: {error}"),
        })?;
        self.notify(format!("Saved {file}"));
        Ok(())
    }
}
