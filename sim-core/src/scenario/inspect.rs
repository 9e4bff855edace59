//! Questions about a scenario's text, before it is read. Not part of the stable API.

use super::text::Source;
use super::text::json::{Document, Kind, Node};
use super::text::problem::Problems;

impl Source {
    /// Whether the text has the keys of a path such as `target.tick`.
    #[doc(hidden)]
    pub fn has_setting(&self, path: &str) -> bool {
        let document = Document::parse(self.text(), &Problems::default());
        document.is_some_and(|it| path.split('.').try_fold(it.root(), Node::member).is_some())
    }

    /// The text of a firmware's input that is a constant level or voltage.
    #[doc(hidden)]
    pub fn constant_input(&self, name: &str) -> Option<String> {
        let document = Document::parse(self.text(), &Problems::default())?;
        let value = document.root().member("inputs")?.member(name)?;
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
        let mut threads = collections.filter_map(|it| document.root().member(it)).flat_map(members);
        threads.any(|(_, thread)| {
            thread.member("choices").is_some() || thread.member("trigger").is_some_and(is_placed)
        })
    }
}

fn is_placed(trigger: Node<'_>) -> bool {
    let offset = trigger.member("offset").filter(|it| it.kind() == Kind::Number && it.raw() != "0");
    let period = trigger.member("period").filter(|it| it.kind() == Kind::String);
    offset.and(period).or(trigger.member("delays")).is_some()
}

fn members(node: Node<'_>) -> impl Iterator<Item = (Node<'_>, Node<'_>)> {
    (node.kind() == Kind::Object).then(|| node.members()).into_iter().flatten()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_items_of_a_list_are_not_keys() {
        for text in [r#"["firmware"]"#, r#"["firmware", "app.out"]"#] {
            let source = Source::new("list.json", text);
            assert_eq!((source.firmware_path(), source.has_setting("firmware")), (None, false));
        }
    }
}
