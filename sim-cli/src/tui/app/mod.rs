//! The state of the interface, and how it follows the user, the workers and the file.

mod actions;
mod mouse;
mod prompt;
mod seek;
mod what_if;

use std::collections::VecDeque;
use std::mem;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyEventKind, MouseEventKind};
use ratatui::buffer::Buffer;
use ratatui::layout::{Rect, Size};
use sim_core::report::{Ending, Report};
use sim_core::scenario::Model;
use sim_core::time::Cycles;

pub use prompt::Prompt;
pub use seek::{Operation, Player};

use super::document::Document;
use super::keys::{self, Action};
use super::lanes::Lanes;
use super::layout::{Areas, Pane};
use super::panes;
use super::replay::{self, Budget, Cursor, Filter, Motion, Replay, Reporter, Scene};
use super::selection::Selection;
use super::viewport::Zoom;
use crate::view::Hidden;

const FILE_CHECK_INTERVAL: Duration = Duration::from_millis(200);

pub struct App {
    pub document: Document,
    pub view: View,
    /// What is on the screen. It lags a new version of the scenario until that has been simulated.
    pub scene: Option<Box<Scene>>,
    /// The lanes of the scene's scenario.
    pub lanes: Lanes,
    /// The report so far.
    pub report: Option<Report>,
    /// What the workers are doing for the user.
    pub operation: Option<Operation>,
    pub player: Player,

    replay: Replay,
    budget: Budget,
    reporter: Reporter,
    report_requested: bool,
    /// The number of the latest request.
    serial: u64,
    /// Whether the scene is of an earlier version of the scenario, or there is none.
    stale: bool,
    /// Where the cursor last went other than by a step.
    waypoint: Cursor,
    /// Input that waits for a quick operation, so that keys have the same effect however fast they come.
    typed_ahead: VecDeque<Event>,
    /// Actions that start from the cursor, and so must wait for a slow operation too.
    postponed: VecDeque<Action>,
    file_checked: Instant,
    changed: bool,
    quit: bool,
}

/// What the user has chosen to see.
pub struct View {
    pub size: Size,
    pub colour: bool,
    pub focus: Pane,
    pub enlarged: bool,
    /// `None` until the first scene has chosen one.
    pub zoom: Option<Zoom>,
    pub filter: Filter,
    pub selection: Selection,
    pub mark: Option<Cycles>,
    /// How far the help is scrolled, if it is open.
    pub help: Option<u16>,
    pub prompt: Option<Prompt>,
    /// The answer to the last key.
    pub notice: Option<String>,
    pub file_error: Option<FileError>,
}

/// Why the file as last saved cannot be run.
pub struct FileError {
    pub text: String,
    pub dismissed: bool,
}

impl App {
    /// Starts to simulate.
    pub fn new(document: Document, size: Size, budget: Budget) -> Self {
        let scenario = document.scenario();
        let mut app = Self {
            view: View {
                size,
                colour: true,
                focus: Pane::Timeline,
                enlarged: false,
                zoom: None,
                filter: Filter::default(),
                selection: Selection::default(),
                mark: None,
                help: None,
                prompt: None,
                notice: None,
                file_error: None,
            },
            scene: None,
            lanes: Lanes::new(scenario, &Hidden::default()),
            report: None,
            operation: None,
            player: Player::default(),
            replay: replay::replay(scenario, budget),
            budget,
            reporter: replay::reporter(scenario, budget),
            report_requested: false,
            serial: 0,
            stale: true,
            waypoint: Cursor::default(),
            typed_ahead: VecDeque::new(),
            postponed: VecDeque::new(),
            file_checked: Instant::now(),
            changed: true,
            quit: false,
            document,
        };
        app.seek(Motion::Start);
        app
    }

    pub fn has_quit(&self) -> bool {
        self.quit
    }

    /// Whether everything that the user asked for is on the screen.
    pub fn is_settled(&self) -> bool {
        self.operation.is_none() && self.typed_ahead.is_empty() && self.report.is_some()
    }

    /// How long to wait for input before the next [`Self::update`].
    pub fn poll_timeout(&self) -> Duration {
        Duration::from_millis(match &self.operation {
            Some(operation) if !operation.is_slow => 1,
            _ if self.is_settled() && !self.player.is_playing() => 100,
            _ => 10,
        })
    }

    pub fn draw(&self, buffer: &mut Buffer) {
        panes::draw(self, buffer);
    }

    /// Takes a key, a click or a new size, for the next [`Self::update`].
    pub fn press(&mut self, input: Event) {
        match input {
            Event::Key(key) if key.kind == KeyEventKind::Release => {}
            Event::Key(key) if keys::is_interrupt(key) => self.quit = true,
            Event::Mouse(mouse) if mouse.kind == MouseEventKind::Moved => {}
            _ => self.typed_ahead.push_back(input),
        }
    }

    /// Catches up with the workers, the input and the file. Returns whether to draw again.
    pub fn update(&mut self, now: Instant) -> bool {
        self.receive_reports();
        self.receive_scenes(now);
        self.refresh_scene();
        while self.take_input() {
            self.changed = true;
            self.refresh_scene();
        }
        self.play(now);
        self.control_reporter();
        if now >= self.file_checked + FILE_CHECK_INTERVAL {
            self.file_checked = now;
            self.check_file();
        }
        // Drawing just before a scene arrives would flicker, but a held key must not block drawing.
        let is_early =
            self.is_scene_imminent() && self.typed_ahead.is_empty() && !self.player.is_playing();
        !is_early && mem::take(&mut self.changed)
    }

    /// Takes the next thing that the user asked for, unless it must wait. Returns whether it did.
    fn take_input(&mut self) -> bool {
        if self.is_scene_imminent() {
            return false;
        }
        if let Some(action) = self.postponed.pop_front_if(|_| self.operation.is_none()) {
            self.perform(action);
        } else if let Some(input) = self.typed_ahead.pop_front() {
            self.handle(input);
        } else {
            return false;
        }
        true
    }

    fn is_scene_imminent(&self) -> bool {
        self.operation.as_ref().is_some_and(|operation| !operation.is_slow)
    }

    fn handle(&mut self, input: Event) {
        match input {
            Event::Resize(width, height) => self.view.size = Size::new(width, height),
            Event::Mouse(mouse) => self.point(mouse),
            Event::Key(key) => {
                self.view.notice = None;
                if self.view.prompt.is_some() {
                    self.answer(key);
                } else if let Some(action) = keys::action(key) {
                    self.act(action);
                }
            }
            _ => {}
        }
    }

    fn areas(&self) -> Areas {
        let screen = Rect::new(0, 0, self.view.size.width, self.view.size.height);
        Areas::new(
            screen,
            &self.lanes,
            self.view.focus,
            self.view.enlarged,
            self.document.has_firmware(),
        )
    }

    /// The model with all that the run has created so far.
    pub fn model(&self) -> &Model {
        let scene = self.scene.as_ref().filter(|_| !self.stale);
        scene.map_or(self.document.scenario(), |scene| &scene.state.model)
    }

    fn cursor(&self) -> Cursor {
        self.scene.as_ref().map(|scene| scene.cursor).unwrap_or_default()
    }

    fn notify(&mut self, notice: impl Into<String>) {
        self.view.notice = Some(notice.into());
    }

    /// The report of the whole run, if that has been made.
    pub fn final_report(&self) -> Option<&Report> {
        self.report.as_ref().filter(|report| report.ending != Ending::Unfinished)
    }

    /// When the run ends, or until that is known the latest that it can.
    pub fn run_end(&self) -> Cycles {
        self.final_report().map_or(self.model().duration, |report| report.cycles)
    }

    fn receive_reports(&mut self) {
        while let Some(mut report) = self.reporter.reply() {
            self.document.sources.annotate(&mut report);
            self.report = Some(report);
            self.changed = true;
            self.resume_after_report();
        }
    }

    /// The reporter continues only while the user waits, views the report or is past its end.
    fn control_reporter(&mut self) {
        let reported = self.report.as_ref().map_or(Cycles::NEVER, |report| report.cycles);
        let wanted = self.operation.as_ref().is_some_and(|operation| operation.is_slow)
            || matches!(self.view.focus, Pane::Findings | Pane::Statistics)
            || self.cursor().cycle >= reported;
        if mem::replace(&mut self.report_requested, wanted) != wanted {
            self.reporter.ask(wanted);
        }
    }

    fn check_file(&mut self) {
        let Some(outcome) = self.document.reload() else { return };
        self.changed = true;
        self.view.file_error = outcome.err().map(|text| FileError { text, dismissed: false });
        if self.view.file_error.is_none() {
            self.run_again();
            self.notify("Reloaded the scenario");
        }
    }

    /// Simulates a new version of the scenario, up to the same cursor.
    fn run_again(&mut self) {
        let scenario = self.document.scenario();
        self.view.filter.hidden.set_model(scenario);
        self.replay = replay::replay(scenario, self.budget);
        self.reporter = replay::reporter(scenario, self.budget);
        (self.report, self.report_requested, self.stale) = (None, false, true);
        self.seek(if self.cursor().seen == 0 { Motion::Start } else { Motion::Restore });
    }
}
