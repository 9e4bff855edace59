//! Reads the `screen` of a firmware scenario.

use sim_tm4c::{Pin, ScreenWiring};

use super::keys;
use super::read::{Reader, numbered};
use crate::scenario::read::fields::{self, Fields};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, quoted};

impl Reader<'_, '_> {
    /// A connection that is not given is the BoosterPack's on the headers of that SSI port, or else
    /// on the usual ones.
    pub fn screen(&self, top: &Fields<'_>) -> Option<ScreenWiring> {
        let headers = || ScreenWiring::of_boosterpack(self.chip);
        let usual = headers().next()?;
        if top.node("screen")?.kind() != Kind::Object {
            return top.flag("screen")?.then_some(usual);
        }
        let fields = top.record("screen", &keys::SCREEN);
        let _ = fields.text("description");
        let ssi = fields.read("ssi", |node| self.ssi_port(node)).unwrap_or(usual.ssi);
        let default = headers().find(|wiring| wiring.ssi == ssi).unwrap_or(usual);
        let data_command = fields.read("data_command", |node| self.pin(node));
        let chip_select = fields.read("chip_select", |node| {
            let is_none = node.text().trim().eq_ignore_ascii_case("none");
            if is_none { Ok(None) } else { self.pin(node).map(Some) }
        });
        Some(ScreenWiring::new(
            ssi,
            data_command.unwrap_or(default.data_command),
            chip_select.unwrap_or(default.chip_select),
        ))
    }

    fn ssi_port(&self, node: Node<'_>) -> Result<u8, Problem> {
        let (name, count) = (fields::scalar(node, "an SSI port's name")?, self.chip.ssi_ports());
        numbered(&name, "SSI", count).ok_or_else(|| {
            Problem::new(node.span(), format!("the {} has no port {}", self.chip, quoted(&name)))
                .help(format!("its SSI ports are `SSI0` to `SSI{}`", count - 1))
        })
    }

    fn pin(&self, node: Node<'_>) -> Result<Pin, Problem> {
        let name = fields::scalar(node, "a pin's name")?;
        self.chip.pin(&name.trim().to_ascii_uppercase()).ok_or_else(|| {
            Problem::new(node.span(), format!("the {} has no pin {}", self.chip, quoted(&name)))
                .help("name a pin by its port and number, as in `PA7`")
        })
    }
}
