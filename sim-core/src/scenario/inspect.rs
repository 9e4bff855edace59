//! Questions about a scenario's text, before it is read. Not part of the stable API.

use super::text::Source;
use super::text::json::{Document, Kind, Node};
use super::text::problem::Problems;
use super::text::spelling::same_word;

impl Source {
    /// Whether the text has the keys of a path such as `target.tick`.
    #[doc(hidden)]
    pub fn has_setting(&self, path: &str) -> bool {
        let document = Document::parse(self.text(), &Problems::default());
        document.is_some_and(|it| path.split('.').try_fold(it.root(), member).is_some())
    }

    /// The text of a firmware's input that is a constant level or voltage.
    #[doc(hidden)]
    pub fn constant_input(&self, name: &str) -> Option<String> {
        let document = Document::parse(self.text(), &Problems::default())?;
        let value = member(member(document.root(), "inputs")?, name)?;
        (!matches!(value.kind(), Kind::Object | Kind::Null)).then(|| value.text().into_owned())
    }

    /// Whether a thread has what `explore` writes into a replay: `choices`, `delays`, or an
    /// `offset` in cycles beside a `period` that has a unit.
    #[doc(hidden)]
    pub fn has_schedule(&self) -> bool {
        let Some(document) = Document::parse(self.text(), &Problems::default()) else {
            return false;
        };
        let collections = ["hwis", "swis", "clocks", "tasks"].into_iter();
        let mut threads =
            collections.filter_map(|it| member(document.root(), it)).flat_map(members);
        threads.any(|(_, thread)| {
            member(thread, "choices").is_some() || member(thread, "trigger").is_some_and(is_placed)
        })
    }
}

fn is_placed(trigger: Node<'_>) -> bool {
    let offset =
        member(trigger, "offset").filter(|it| it.kind() == Kind::Number && it.raw() != "0");
    let period = member(trigger, "period").filter(|it| it.kind() == Kind::String);
    offset.and(period).or(member(trigger, "delays")).is_some()
}

fn members(node: Node<'_>) -> impl Iterator<Item = (Node<'_>, Node<'_>)> {
    (node.kind() == Kind::Object).then(|| node.members()).into_iter().flatten()
}

fn member<'a>(node: Node<'a>, name: &str) -> Option<Node<'a>> {
    members(node).find(|(key, _)| same_word(key.text().trim(), name)).map(|(_, value)| value)
}
