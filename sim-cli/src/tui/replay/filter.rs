//! Which events the list shows and the cursor steps through.

use super::chunk::Replayed;
use crate::view::{Hidden, brief, is_bookkeeping};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Filter {
    /// Words that must all be in an event's line, in any letter case.
    pub text: String,
    /// Whether bookkeeping events are shown when there is no filter text.
    pub all: bool,
    pub hidden: Hidden,
}

impl Filter {
    pub(super) fn admits(&self, replayed: &Replayed) -> bool {
        if self.hidden.hides(replayed.state, replayed.event) {
            return false;
        }
        if self.text.is_empty() {
            return self.all || !is_bookkeeping(replayed.event);
        }
        let brief = brief(replayed.state, replayed.event, replayed.line);
        let thread = &replayed.state.model.threads[replayed.event.thread].name;
        let columns = [thread, brief.verb, &brief.detail];
        self.text.split_whitespace().all(|word| columns.iter().any(|text| contains(text, word)))
    }
}

/// Whether `word`, which is not empty, is in `text`, apart from the case of ASCII letters.
fn contains(text: &str, word: &str) -> bool {
    text.as_bytes().windows(word.len()).any(|part| part.eq_ignore_ascii_case(word.as_bytes()))
}
