//! What-ifs: one more request of a Hwi, or one more change of a firmware's input.

use sim_core::ids::ThreadId;
use sim_core::scenario::ThreadKind;

use super::App;
use crate::input;
use crate::tui::document::WhatIf;
use crate::tui::keys::{Action, key_for};
use crate::view::moment;

impl App {
    /// The selected thread if it is a Hwi, or else the scenario's only Hwi.
    fn hwi_to_raise(&self) -> Result<ThreadId, &'static str> {
        let Some(scene) = &self.scene else { return Err("The run has not begun yet") };
        let mut hwis = self.lanes.threads.clone();
        hwis.retain(|&id| matches!(scene.state.model.threads[id].kind, ThreadKind::Hwi(_)));
        let selected = self.view.selection.thread(&scene.state, &self.lanes);
        match (selected.filter(|id| hwis.contains(id)), &hwis[..]) {
            _ if scene.is_at_end => Err("The run is over here: move back to raise a Hwi"),
            (Some(hwi), _) | (None, &[hwi]) => Ok(hwi),
            (None, []) => Err("This scenario has no Hwi to raise"),
            (None, _) => Err("First select the Hwi to raise, with ↑ ↓"),
        }
    }

    pub(super) fn raise_hwi(&mut self) {
        let outcome = self.hwi_to_raise().map_err(str::to_owned).and_then(|hwi| {
            let name = self.model().threads[hwi].name.clone();
            self.add_what_if("Raised", WhatIf { name, value: None, at: self.cursor().cycle })
        });
        outcome.unwrap_or_else(|why| self.notify(why));
    }

    /// Takes what the user typed, such as `PJ0=0`.
    pub(super) fn set_input(&mut self, text: &str) -> Result<(), String> {
        let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, as in PJ0=0")?;
        let name = name.trim().to_ascii_uppercase();
        let value = if name.starts_with("UART") && !value.starts_with(['"', '[']) {
            value.replace("\\r", "\r").replace("\\n", "\n").into()
        } else {
            input::value(value)
        };
        self.add_what_if("Set", WhatIf { name, value: Some(value), at: self.cursor().cycle })
    }

    fn add_what_if(&mut self, verb: &str, what_if: WhatIf) -> Result<(), String> {
        let (undo, save) = (key_for(Action::Undo), key_for(Action::Save));
        let notice = format!("{verb} {}; {undo} undoes, {save} saves", self.describe(&what_if));
        self.document.add(what_if)?;
        self.finish_edit(notice);
        Ok(())
    }

    pub(super) fn undo(&mut self) {
        match self.document.undo() {
            Ok(undone) => self.finish_edit(format!("Undid {}", self.describe(&undone))),
            Err(why) => self.notify(why),
        }
    }

    fn describe(&self, WhatIf { name, value, at }: &WhatIf) -> String {
        let value = value.as_ref().map(|value| format!(" = {value}")).unwrap_or_default();
        format!("{name}{value} at {}", moment(self.model(), *at))
    }

    fn finish_edit(&mut self, notice: String) {
        self.player.set_playing(false);
        self.run_again();
        self.notify(notice);
    }
}
