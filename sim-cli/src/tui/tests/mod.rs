//! Drives the interface with keys, and reads its screen from ratatui's test backend.

mod editing;
mod firmware;
mod frames;
mod long_runs;
mod navigation;
mod properties;

use std::fs;
use std::path::PathBuf;
use std::thread;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode, KeyModifiers, MouseEvent, MouseEventKind};
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::buffer::Buffer;
use ratatui::layout::Size;
use sim_core::scenario::{Scenario, Source};
use tempfile::TempDir;

use super::replay::Scene;
use super::{App, Budget, Document};

/// An interrupt that overflows a mailbox. Its timing is ideal, so every time can be worked out.
const SAMPLER: &str = r#"{
  "name": "Sampler",
  "target": { "timing": "ideal" },
  "duration": "4ms",
  "variables": { "sample": 0, "history": { "type": "uint8", "length": 4 } },
  "mailboxes": { "samples": { "slots": 3 } },
  "hwis": {
    "adc": {
      "priority": 64,
      "trigger": { "period": "250us" },
      "body": ["compute(20us)", "sample++", "Mailbox_post(samples, &sample, BIOS_NO_WAIT)"]
    }
  },
  "tasks": {
    "filter": {
      "priority": 2,
      "locals": { "msg": 0 },
      "body": [
        { "while": "true", "do": [
          "Mailbox_pend(samples, &msg, 2)",
          "history[msg % 4] = msg",
          { "if": "msg == 4", "then": ["compute(1.2ms)"], "else": ["compute(100us)"] },
          { "log": "filtered {msg}" }
        ] }
      ]
    },
    "display": { "priority": 1, "body": ["compute(600us)", "Task_sleep(5)"] }
  }
}"#;

/// A shipped example with ideal timing, so that its frames do not follow the kernel's costs.
fn example(name: &str) -> String {
    let example = sim_examples::ALL.iter().find(|example| example.name == name).unwrap();
    changed(example.text, "target.timing", "ideal")
}

fn changed(text: &str, path: &str, value: &str) -> String {
    Source::new("app.json", text).with(path, &value.into()).unwrap().text().to_owned()
}

/// A user at a terminal, with a scenario in a folder of its own.
struct User {
    app: App,
    folder: TempDir,
    /// Stands still unless the user waits, so that a slow machine changes nothing.
    clock: Instant,
}

impl User {
    /// Opens a scenario at 80×24. However slow the machine, its report is whole.
    fn open(text: &str) -> Self {
        Self::with_budget(
            text,
            Budget { report_time: Duration::from_secs(600), ..Budget::default() },
        )
    }

    fn with_budget(text: &str, budget: Budget) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("app.json");
        fs::write(&path, text).unwrap();
        let file = path.clone();
        let load = move || Ok(Scenario::read(&Source::decode("app.json", &fs::read(&file)?)?)?);
        Self::start(folder, Document::open(path, load).unwrap(), budget)
    }

    fn start(folder: TempDir, document: Document, budget: Budget) -> Self {
        let app = App::new(document, Size::new(80, 24), budget);
        let mut user = Self { app, folder, clock: Instant::now() };
        user.settle();
        user
    }

    fn path(&self, file: &str) -> PathBuf {
        self.folder.path().join(file)
    }

    fn scene(&self) -> &Scene {
        self.app.scene.as_ref().unwrap()
    }

    fn cycle(&self) -> u64 {
        self.scene().cursor.cycle.0
    }

    fn wait_until(&mut self, is_done: impl Fn(&App) -> bool) -> &mut Self {
        let deadline = Instant::now() + Duration::from_secs(120);
        loop {
            self.app.update(self.clock);
            if is_done(&self.app) {
                return self;
            }
            assert!(Instant::now() < deadline, "it hangs:\n{}", self.screen());
            thread::sleep(Duration::from_micros(200));
        }
    }

    fn settle(&mut self) -> &mut Self {
        self.wait_until(App::is_settled)
    }

    /// Lets a second pass, for play to move on and the file to be checked.
    fn wait_a_second(&mut self) -> &mut Self {
        self.let_a_second_pass();
        self.settle()
    }

    fn let_a_second_pass(&mut self) {
        self.clock = self.clock.max(Instant::now()) + Duration::from_secs(1);
    }

    /// Waits until the operation for the last key counts as slow.
    fn wait_until_slow(&mut self) -> &mut Self {
        self.app.update(self.clock);
        self.let_a_second_pass();
        self.wait_until(|app| app.operation.as_ref().is_some_and(|operation| operation.is_slow))
    }

    /// Types without waiting. Arrows, `⇥`, `⇤`, `⇟`, `⏎` and `⎋` stand for those keys.
    fn hit(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            let code = match key {
                '→' => KeyCode::Right,
                '←' => KeyCode::Left,
                '↑' => KeyCode::Up,
                '↓' => KeyCode::Down,
                '⇥' => KeyCode::Tab,
                '⇤' => KeyCode::BackTab,
                '⇟' => KeyCode::PageDown,
                '⏎' => KeyCode::Enter,
                '⎋' => KeyCode::Esc,
                _ => KeyCode::Char(key),
            };
            self.app.press(Event::Key(code.into()));
        }
        self
    }

    /// Types one key at a time, and waits for each to have its effect.
    fn keys(&mut self, keys: &str) -> &mut Self {
        for key in keys.chars() {
            self.hit(key.encode_utf8(&mut [0; 4])).settle();
        }
        self
    }

    fn mouse(&mut self, kind: MouseEventKind, column: u16, row: u16) -> &mut Self {
        self.app.press(Event::Mouse(MouseEvent {
            kind,
            column,
            row,
            modifiers: KeyModifiers::NONE,
        }));
        self.settle()
    }

    fn resize(&mut self, width: u16, height: u16) -> &mut Self {
        self.app.press(Event::Resize(width, height));
        self.settle()
    }

    fn save(&mut self, text: &str) -> &mut Self {
        fs::write(self.path("app.json"), text).unwrap();
        self.wait_a_second()
    }

    /// The frame, with its styles.
    fn frame(&self) -> Buffer {
        let Size { width, height } = self.app.view.size;
        let mut terminal = Terminal::new(TestBackend::new(width, height)).unwrap();
        terminal.draw(|frame| self.app.draw(frame.buffer_mut())).unwrap();
        terminal.backend().buffer().clone()
    }

    /// The frame's text.
    fn screen(&self) -> String {
        let frame = self.frame();
        let row = |cells: &[ratatui::buffer::Cell]| {
            cells.iter().map(|cell| cell.symbol()).collect::<String>().trim_end().to_owned() + "\n"
        };
        frame.content.chunks(frame.area.width.max(1).into()).map(row).collect()
    }

    #[track_caller]
    fn sees(&mut self, text: &str) -> &mut Self {
        assert!(self.screen().contains(text), "no {text:?} in\n{}", self.screen());
        self
    }
}
