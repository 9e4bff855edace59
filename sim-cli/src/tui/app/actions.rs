//! What each key does.

use sim_core::time::Cycles;

use super::App;
use super::prompt::{Prompt, PromptKind};
use super::seek::nothing;
use crate::tui::cases::{findings, worst_cases};
use crate::tui::keys::{Action, key_for};
use crate::tui::lanes::Lane;
use crate::tui::layout::{Pane, available};
use crate::tui::panes::{max_scroll, scroll_range};
use crate::tui::replay::{Direction, Motion, Target};
use crate::tui::viewport::Zoom;
use crate::view::{Hidden, Timebase};

/// How far a page key moves a selection, or scrolls text.
const PAGE: isize = 5;

fn sign(direction: Direction) -> isize {
    if direction == Direction::Forward { 1 } else { -1 }
}

impl App {
    /// Does what a key asks.
    pub(super) fn act(&mut self, action: Action) {
        match self.view.help {
            Some(scrolled) => self.browse_help(scrolled, action),
            None if self.operation.is_some() && self.starts_from_cursor(action) => {
                self.postponed.push_back(action)
            }
            None => self.perform(action),
        }
    }

    fn starts_from_cursor(&self, action: Action) -> bool {
        use Action::*;
        matches!(
            action,
            Event(_) | Line(_) | Switch(_) | Tick(_) | Finding(_) | Change(_) | Mark | WhatIf
        ) || matches!((action, self.view.focus), (Select(_), Pane::Events))
    }

    /// Keys scroll the help, or else close it.
    fn browse_help(&mut self, scrolled: u16, action: Action) {
        let by = match action {
            Action::Select(direction) => sign(direction),
            Action::Page(direction) => sign(direction) * PAGE,
            _ => return self.view.help = None,
        };
        self.view.help = Some(scrolled.saturating_add_signed(by as i16).min(max_scroll(self)));
    }

    pub(super) fn perform(&mut self, action: Action) {
        match action {
            Action::Event(direction) => self.step(direction),
            Action::Switch(direction) => self.go(Motion::Seek(direction, Target::Switch)),
            Action::Line(_) if !self.document.has_firmware() => {
                self.notify("Only firmware can be stepped by line")
            }
            Action::Line(direction) => self.go(Motion::Line(direction)),
            Action::Tick(direction) => self.go(Motion::Seek(direction, Target::Tick)),
            Action::Finding(direction) => self.go_to_finding(direction),
            Action::Change(direction) => self.go_to_change(direction),
            Action::Start => self.go(Motion::Start),
            Action::End => self.go(Motion::To(Cycles::NEVER)),
            Action::GoTo => self.view.prompt = Some(Prompt::new(PromptKind::Time, "")),
            Action::Play => self.toggle_play(),
            Action::Faster => self.change_speed(1),
            Action::Slower => self.change_speed(-1),
            Action::ZoomIn | Action::ZoomOut | Action::ZoomToRun => self.zoom(action),
            Action::Select(direction) if self.view.focus == Pane::Events => self.step(direction),
            Action::Select(direction) => self.select(self.view.focus, sign(direction)),
            Action::Page(direction) => self.page(sign(direction) * PAGE),
            Action::Focus(direction) => self.cycle_focus(sign(direction)),
            Action::Enlarge => self.view.enlarged ^= true,
            Action::Open => self.open_selected(),
            Action::Filter => {
                self.view.prompt = Some(Prompt::new(PromptKind::Filter, &self.view.filter.text));
            }
            Action::ShowAll => {
                self.view.filter.all ^= true;
                self.waypoint = self.cursor();
            }
            Action::Hide => self.hide_selected(),
            Action::Unhide => self.view.filter.hidden = Hidden::default(),
            Action::Mark => {
                let here = Some(self.cursor().cycle);
                self.view.mark = here.filter(|_| self.view.mark != here);
            }
            Action::WhatIf if self.document.has_firmware() => {
                self.view.prompt = Some(Prompt::new(PromptKind::Input, ""))
            }
            Action::WhatIf => self.raise_hwi(),
            Action::Undo => self.undo(),
            Action::Save => {
                self.view.prompt = Some(Prompt::new(PromptKind::File, &self.document.free_name()));
            }
            Action::Cancel => self.cancel(),
            Action::Help => self.view.help = Some(0),
            Action::Quit => self.quit = true,
        }
    }

    /// Backs out of one thing, the most recent kind first.
    fn cancel(&mut self) {
        let view = &mut self.view;
        if self.operation.is_some() {
            self.cancel_operation();
        } else if let Some(error) = view.file_error.as_mut().filter(|error| !error.dismissed) {
            error.dismissed = true;
        } else if self.player.is_playing() {
            self.player.set_playing(false);
        } else if view.enlarged {
            view.enlarged = false;
        } else if !view.filter.text.is_empty() {
            view.filter.text.clear();
            self.waypoint = self.cursor();
        } else {
            view.selection.pick(None);
        }
    }

    fn hide_selected(&mut self) {
        let Some(scene) = &self.scene else { return };
        let lane = self.view.selection.shown_lane(&scene.state, &self.lanes);
        let Some(Lane::Thread(thread)) = lane else {
            return self.notify("First select the thread to hide, with ↑ ↓");
        };
        let (model, undo) = (&scene.state.model, key_for(Action::Unhide));
        self.view.filter.hidden.add(thread, model);
        let notice = format!("Hid {}; {undo} shows it again", model.threads[thread].name);
        self.view.selection.pick(None);
        self.waypoint = self.cursor();
        self.notify(notice);
    }

    fn toggle_play(&mut self) {
        let play = !self.player.is_playing();
        if play && self.scene.as_ref().is_some_and(|scene| scene.is_at_end) {
            self.seek(Motion::Start);
        }
        self.player.set_playing(play);
    }

    fn change_speed(&mut self, by: isize) {
        self.player.change_speed(by);
        if let Some(scene) = self.scene.as_ref().filter(|_| !self.player.is_playing()) {
            let rate = self.player.rate(scene.picture.viewport.scale);
            let rate = scene.state.model.frequency_at(scene.cursor.cycle).format(rate);
            self.notify(format!("{} will play {rate} a second", key_for(Action::Play)));
        }
    }

    pub(super) fn zoom(&mut self, action: Action) {
        let Some(zoom) = self.view.zoom else { return };
        let columns = self.areas().columns;
        self.view.zoom = Some(match action {
            Action::ZoomIn => zoom.closer(columns),
            Action::ZoomOut => zoom.wider(self.run_end(), columns),
            _ if self.final_report().is_some() => Zoom::Fit(self.run_end()),
            _ => return self.wait_for_report(action),
        });
    }

    pub(super) fn focus(&mut self, pane: Pane) {
        (self.view.focus, self.view.selection.scroll) = (pane, 0);
    }

    fn cycle_focus(&mut self, by: isize) {
        let panes = available(&Pane::ALL, self.document.has_firmware());
        let place = panes.iter().position(|&pane| pane == self.view.focus).unwrap_or(0);
        self.focus(panes[(place as isize + by).rem_euclid(panes.len() as isize) as usize]);
    }

    pub(super) fn select(&mut self, pane: Pane, by: isize) {
        if let Some(scene) = &self.scene {
            self.view.selection.scroll = 0;
            self.view.selection.shift(pane, by, &scene.state, &self.lanes, self.report.as_ref());
        }
    }

    /// Scrolls a pane that has text besides its list, and in another moves the selection.
    fn page(&mut self, by: isize) {
        match self.view.focus {
            Pane::Source | Pane::Findings => {
                let range = scroll_range(self, &self.areas());
                let scroll = &mut self.view.selection.scroll;
                *scroll = (*scroll + by).clamp(*range.start(), *range.end());
            }
            pane => self.select(pane, by),
        }
    }

    fn go_to_change(&mut self, direction: Direction) {
        let Some(scene) = &self.scene else { return };
        let (selection, focus) = (&mut self.view.selection, self.view.focus);
        let Some(target) = selection.watched(focus, &scene.state, &self.lanes) else {
            return self.notify("There is nothing here to watch");
        };
        // Otherwise the next press would watch whichever thread has the CPU by then.
        if focus != Pane::Objects {
            selection.lane = selection.shown_lane(&scene.state, &self.lanes);
        }
        self.go(Motion::Seek(direction, target));
    }

    fn go_to_finding(&mut self, direction: Direction) {
        let cycles: Vec<_> =
            self.report.iter().flat_map(findings).map(|found| found.cycle).collect();
        let (cursor, selected) = (self.cursor(), self.view.selection.finding);
        // Findings can share a cycle, so on the selected one its neighbours in the list come next.
        let is_on_selected = self.view.focus == Pane::Findings
            && cursor.seen > 0
            && cycles.get(selected) == Some(&cursor.cycle);
        let next = match direction {
            Direction::Forward if is_on_selected => Some(selected + 1),
            Direction::Forward => cycles.iter().position(|&cycle| cycle >= cursor.cycle),
            Direction::Backward if is_on_selected => selected.checked_sub(1),
            Direction::Backward => cycles.iter().rposition(|&cycle| cycle <= cursor.cycle),
        };
        if let Some(next) = next.filter(|&next| next < cycles.len()) {
            self.view.selection.finding = next;
            self.focus(Pane::Findings);
            self.open_selected();
        } else if self.final_report().is_none() {
            self.wait_for_report(Action::Finding(direction));
        } else if cycles.is_empty() {
            self.notify("This run has no findings");
        } else {
            self.notify(nothing(direction, "finding"));
        }
    }

    /// Jumps to the selected finding or worst case, and selects the lane that it concerns.
    fn open_selected(&mut self) {
        let (Some(report), Some(scene)) = (&self.report, &self.scene) else { return };
        let selection = &mut self.view.selection;
        let case = selection.case(&scene.state, &self.lanes, report);
        let jump = match self.view.focus {
            Pane::Findings => findings(report).get(selection.finding).map(|finding| {
                (
                    Motion::ToFinding(finding.cycle, finding.kind),
                    finding.thread.as_deref().unwrap_or_default(),
                )
            }),
            Pane::Statistics => {
                worst_cases(report).get(case).map(|case| (Motion::To(case.at), case.name))
            }
            _ => None,
        };
        if let Some((motion, name)) = jump {
            selection.pick_named(name, &scene.state.model, &self.lanes);
            selection.case = Some(case).filter(|_| self.view.focus == Pane::Statistics);
            self.go(motion);
        }
    }
}
