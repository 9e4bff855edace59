//! Sends the cursor somewhere, and takes in the scene that comes back.

use std::time::{Duration, Instant};

use sim_core::time::Cycles;

use super::App;
use crate::tui::keys::Action;
use crate::tui::lanes::Lanes;
use crate::tui::replay::{Direction, Motion, Reply, Request, Scene, SceneSettings, Target};

/// After this long an operation shows its progress, and keys no longer wait for it.
const SLOW: Duration = Duration::from_millis(100);

/// The speeds of play, in columns of the timeline a second.
const SPEEDS: [u64; 9] = [1, 2, 5, 10, 20, 50, 100, 200, 500];
const PLAY_INTERVAL: Duration = Duration::from_millis(30);

/// Work that the user waits for.
pub struct Operation {
    purpose: Purpose,
    began: Instant,
    pub is_slow: bool,
    /// How far into the run it has got.
    pub reached: Cycles,
}

enum Purpose {
    /// The replay was asked for a scene.
    Scene(Motion, SceneSettings),
    /// This action waits for a report that covers more of the run.
    Report(Action),
}

impl Operation {
    /// The cycle that it is heading for, if that is known.
    pub fn goal(&self) -> Option<Cycles> {
        match self.purpose {
            Purpose::Scene(Motion::To(cycle) | Motion::ToFinding(cycle, _), _) => Some(cycle),
            _ => None,
        }
    }

    pub fn label(&self) -> &'static str {
        match self.purpose {
            Purpose::Scene(Motion::Step { .. } | Motion::Seek(..), _) => "Searching",
            _ => "Simulating",
        }
    }
}

/// Moves the cursor along by itself.
pub struct Player {
    /// An index into [`SPEEDS`].
    speed: usize,
    playing: bool,
    /// When it last moved the cursor.
    moved: Option<Instant>,
}

impl Default for Player {
    fn default() -> Self {
        Self { speed: 3, playing: false, moved: None }
    }
}

impl Player {
    pub fn is_playing(&self) -> bool {
        self.playing
    }

    /// The cycles played per second, at `scale` cycles per column.
    pub fn rate(&self, scale: u64) -> Cycles {
        Cycles(scale.saturating_mul(SPEEDS[self.speed]))
    }

    pub(super) fn set_playing(&mut self, playing: bool) {
        (self.playing, self.moved) = (playing, None);
    }

    pub(super) fn change_speed(&mut self, by: isize) {
        self.speed = self.speed.saturating_add_signed(by).min(SPEEDS.len() - 1);
    }

    /// The cycles to move on by now, if any.
    fn step(&mut self, now: Instant, scale: u64) -> Option<Cycles> {
        let elapsed = now - *self.moved.get_or_insert(now);
        // After a stall it continues from where it was instead of jumping ahead.
        let cycles = (elapsed.as_secs_f64().min(1.0) * self.rate(scale).0 as f64) as u64;
        let is_due = elapsed >= PLAY_INTERVAL && cycles > 0;
        is_due.then(|| self.moved = Some(now)).map(|()| Cycles(cycles))
    }
}

impl App {
    fn settings(&self) -> SceneSettings {
        SceneSettings {
            zoom: self.view.zoom,
            columns: self.areas().columns,
            rows: usize::from(self.view.size.height).max(1),
            filter: self.view.filter.clone(),
        }
    }

    fn begin(&mut self, purpose: Purpose) {
        let began = self.operation.as_ref().map_or_else(Instant::now, |earlier| earlier.began);
        self.operation = Some(Operation { purpose, began, is_slow: false, reached: Cycles::ZERO });
        self.serial += 1;
    }

    /// Asks for the scene after a motion, in place of whatever was asked before.
    pub(super) fn seek(&mut self, motion: Motion) {
        // A cursor from another version of the scenario is not a valid starting point.
        let is_absolute = matches!(motion, Motion::Start | Motion::To(_) | Motion::ToFinding(..));
        let motion = if self.stale && !is_absolute { Motion::Restore } else { motion };
        let settings = self.settings();
        self.begin(Purpose::Scene(motion, settings.clone()));
        self.replay.ask(Some(Request {
            serial: self.serial,
            from: self.cursor(),
            motion,
            settings,
        }));
    }

    /// Moves the cursor for the user, which stops playback and replaces any pending operation.
    pub(super) fn go(&mut self, motion: Motion) {
        if self.operation.is_some() {
            self.postponed.clear();
        }
        self.player.set_playing(false);
        self.view.selection.scroll = 0;
        self.seek(motion);
    }

    pub(super) fn step(&mut self, direction: Direction) {
        self.go(Motion::Step { direction, waypoint: self.waypoint });
    }

    /// Tries an action again each time that a new report arrives.
    pub(super) fn wait_for_report(&mut self, action: Action) {
        if !self.stale {
            self.replay.ask(None);
            self.begin(Purpose::Report(action));
        }
    }

    pub(super) fn resume_after_report(&mut self) {
        let Some(Operation { purpose: Purpose::Report(action), began, .. }) = self.operation else {
            return;
        };
        self.operation = None;
        self.perform(action);
        if let (Some(operation), Some(report)) = (&mut self.operation, &self.report) {
            (operation.began, operation.reached) = (began, report.cycles);
        }
    }

    /// Gives up the operation, and all keys that were waiting for it.
    pub(super) fn cancel_operation(&mut self) {
        self.postponed.clear();
        self.player.set_playing(false);
        self.notify("Cancelled");
        match &self.scene {
            Some(scene) if !self.stale => {
                (self.view.zoom, self.view.filter) =
                    (scene.settings.zoom, scene.settings.filter.clone());
                self.operation = None;
                self.replay.ask(None);
            }
            _ => {
                self.view.zoom = None;
                self.seek(Motion::Start);
            }
        }
    }

    /// Asks for the scene again if the zoom, size or filter have changed. A motion finishes first.
    pub(super) fn refresh_scene(&mut self) {
        let asked = match (&self.operation, &self.scene) {
            (Some(Operation { purpose: Purpose::Scene(Motion::Stay, settings), .. }), _) => {
                settings
            }
            (None, Some(scene)) => &scene.settings,
            _ => return,
        };
        if *asked != self.settings() {
            self.seek(Motion::Stay);
        }
    }

    pub(super) fn receive_scenes(&mut self, now: Instant) {
        while let Some((serial, reply)) = self.replay.reply() {
            let Some(operation) = self.operation.as_mut().filter(|_| serial == self.serial) else {
                continue;
            };
            let Purpose::Scene(motion, _) = operation.purpose else { continue };
            self.changed = true;
            match reply {
                Reply::Progress(cycle) => operation.reached = cycle,
                Reply::Arrived(scene) => self.arrive(scene, motion),
                Reply::NotFound => {
                    self.operation = None;
                    self.notify(self.explain_absence(motion));
                }
            }
        }
        if let Some(operation) = self.operation.as_mut().filter(|operation| !operation.is_slow) {
            operation.is_slow = now >= operation.began + SLOW;
            self.changed |= operation.is_slow;
        }
    }

    fn arrive(&mut self, scene: Box<Scene>, motion: Motion) {
        let new = &scene.state.model;
        self.view.filter.hidden.set_model(new);
        self.lanes = Lanes::new(new, &self.view.filter.hidden);
        if let Some(old) = self.scene.as_ref().filter(|_| self.stale) {
            self.view.selection.carry_over(&old.state.model, new, &self.lanes);
        }
        if !matches!(motion, Motion::Step { .. } | Motion::Stay) {
            self.waypoint = scene.cursor;
        }
        if scene.is_at_end {
            self.player.set_playing(false);
        }
        self.view.zoom = self.view.zoom.or(scene.settings.zoom);
        (self.scene, self.operation, self.stale) = (Some(scene), None, false);
    }

    fn explain_absence(&self, motion: Motion) -> String {
        let scenario = self.model();
        let (direction, what) = match motion {
            Motion::Step { direction, .. } if self.view.filter.text.is_empty() => {
                (direction, "event".into())
            }
            Motion::Step { direction, .. } => (direction, "event that matches the filter".into()),
            Motion::Line(direction) => (direction, "line".into()),
            Motion::Seek(direction, Target::Switch) => (direction, "context switch".into()),
            Motion::Seek(direction, Target::Tick) => (direction, "tick".into()),
            Motion::Seek(direction, Target::Object(object)) => {
                (direction, format!("change of {}", scenario.name_of(object)))
            }
            Motion::Seek(direction, Target::Variable(id)) => {
                (direction, format!("change of {}", scenario.variables[id].name))
            }
            _ => return String::new(),
        };
        nothing(direction, &what)
    }

    pub(super) fn play(&mut self, now: Instant) {
        if self.player.is_playing()
            && self.operation.is_none()
            && let Some(scene) = &self.scene
            && let Some(step) = self.player.step(now, scene.picture.viewport.scale)
        {
            self.seek(Motion::To(Cycles(scene.cursor.cycle.0.saturating_add(step.0))));
        }
    }
}

/// Says that there is no more of something in a direction.
pub(super) fn nothing(direction: Direction, what: &str) -> String {
    match direction {
        Direction::Forward => format!("There is no later {what}"),
        Direction::Backward => format!("There is no earlier {what}"),
    }
}
