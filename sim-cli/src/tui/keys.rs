//! The keys, as one table that also draws the footer and the help.

use crossterm::event::{KeyCode, KeyEvent, KeyModifiers};

use super::layout::Pane;
use super::replay::Direction::{self, Backward, Forward};

/// What a key asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    Event(Direction),
    Line(Direction),
    Switch(Direction),
    Tick(Direction),
    Finding(Direction),
    Change(Direction),
    Start,
    End,
    GoTo,
    Play,
    Faster,
    Slower,
    ZoomIn,
    ZoomOut,
    ZoomToRun,
    Select(Direction),
    Page(Direction),
    Focus(Direction),
    Enlarge,
    Open,
    Filter,
    ShowAll,
    Hide,
    Unhide,
    Mark,
    WhatIf,
    Undo,
    Save,
    Cancel,
    Help,
    Quit,
}

/// A key or a pair of keys: one line of the help.
pub struct Binding {
    keys: &'static [(KeyCode, Action)],
    /// Other keys for the same actions, in the same order.
    aliases: &'static [KeyCode],
    pub help: &'static str,
    hint: Option<Hint>,
}

/// A binding's word in the footer.
#[derive(Clone, Copy)]
struct Hint {
    word: &'static str,
    /// A narrow footer keeps the hints with the lowest rank.
    rank: u8,
    /// The panes that it is offered in. Empty means all.
    panes: &'static [Pane],
}

const fn bind(keys: &'static [(KeyCode, Action)], help: &'static str) -> Binding {
    Binding { keys, aliases: &[], help, hint: None }
}

/// Every binding, in the order of the help.
pub const BINDINGS: &[Binding] = {
    use Action::*;
    use KeyCode::{BackTab, Char, Down, Enter, Esc, Home, Left, PageDown, PageUp, Right, Tab, Up};
    &[
        bind(&[(Left, Event(Backward)), (Right, Event(Forward))], "previous, next event")
            .or(&[Char('h'), Char('l')])
            .hint("step", 1),
        bind(
            &[(Char('n'), Switch(Forward)), (Char('N'), Switch(Backward))],
            "next, previous context switch",
        )
        .hint("switch", 7),
        bind(
            &[(Char('s'), Line(Forward)), (Char('S'), Line(Backward))],
            "next, previous line of firmware",
        ),
        bind(&[(Char('t'), Tick(Forward)), (Char('T'), Tick(Backward))], "next, previous tick")
            .hint("tick", 15),
        bind(
            &[(Char('f'), Finding(Forward)), (Char('F'), Finding(Backward))],
            "next, previous finding",
        )
        .hint("finding", 4),
        bind(
            &[(Char('b'), Change(Forward)), (Char('B'), Change(Backward))],
            "next, previous change of selection",
        )
        .hint("until change", 11),
        bind(&[(Char('g'), Start), (Char('G'), End)], "start, end")
            .or(&[Home, KeyCode::End])
            .hint("start, end", 16),
        bind(&[(Char(':'), GoTo)], "go to a time, such as 2.5ms").hint("go to", 10),
        bind(&[(Char(' '), Play)], "play or pause").hint("play", 6),
        bind(&[(Char('>'), Faster), (Char('<'), Slower)], "play faster, slower"),
        bind(&[(Char('+'), ZoomIn), (Char('-'), ZoomOut)], "zoom in, out")
            .or(&[Char('=')])
            .hint("zoom", 5),
        bind(&[(Char('z'), ZoomToRun)], "zoom to the whole run").hint("whole run", 17),
        bind(&[(Up, Select(Backward)), (Down, Select(Forward))], "select")
            .or(&[Char('k'), Char('j')])
            .hint("select", 8),
        bind(&[(PageUp, Page(Backward)), (PageDown, Page(Forward))], "scroll"),
        bind(&[(Tab, Focus(Forward))], "next pane").hint("pane", 3),
        bind(&[(BackTab, Focus(Backward))], "previous pane"),
        bind(&[(Char('e'), Enlarge)], "enlarge the pane, or shrink it").hint("enlarge", 9),
        bind(&[(Enter, Open)], "jump to a finding or worst case").hint_in(
            &[Pane::Findings, Pane::Statistics],
            "jump",
            2,
        ),
        bind(&[(Char('/'), Filter)], "search and filter the events").hint("search", 12),
        bind(&[(Char('a'), ShowAll)], "show all events, loads too"),
        bind(&[(Char('x'), Hide), (Char('X'), Unhide)], "hide the selected thread, show all"),
        bind(&[(Char('m'), Mark)], "set or clear the mark").hint("mark", 14),
        bind(&[(Char('i'), WhatIf)], "what if: raise a Hwi, set an input").hint("what if", 13),
        bind(&[(Char('u'), Undo), (Char('w'), Save)], "undo a what-if, save them"),
        bind(&[(Esc, Cancel)], "cancel; clear filter or selection"),
        bind(&[(Char('?'), Help)], "help").hint("help", 0),
        bind(&[(Char('q'), Quit)], "quit").hint("quit", 0),
    ]
};

impl Binding {
    const fn or(self, aliases: &'static [KeyCode]) -> Self {
        Self { aliases, ..self }
    }

    const fn hint(self, word: &'static str, rank: u8) -> Self {
        self.hint_in(&[], word, rank)
    }

    const fn hint_in(self, panes: &'static [Pane], word: &'static str, rank: u8) -> Self {
        Self { hint: Some(Hint { word, rank, panes }), ..self }
    }

    fn all_keys(&self) -> impl Iterator<Item = (KeyCode, Action)> {
        let aliases =
            self.aliases.iter().zip(self.keys).map(|(&code, &(_, action))| (code, action));
        self.keys.iter().copied().chain(aliases)
    }

    /// Its main keys, as on the keyboard.
    pub fn label(&self) -> String {
        names(self.keys.iter().map(|&(code, _)| code))
    }

    /// Its other keys, or nothing.
    pub fn alias_label(&self) -> String {
        names(self.aliases.iter().copied())
    }
}

fn names(codes: impl Iterator<Item = KeyCode>) -> String {
    let name = |code| match code {
        KeyCode::Right => "→".to_owned(),
        KeyCode::Left => "←".to_owned(),
        KeyCode::Up => "↑".to_owned(),
        KeyCode::Down => "↓".to_owned(),
        KeyCode::PageUp => "PgUp".to_owned(),
        KeyCode::PageDown => "PgDn".to_owned(),
        KeyCode::BackTab => "Shift-Tab".to_owned(),
        // Crossterm's name for it differs between systems.
        KeyCode::Enter => "Enter".to_owned(),
        _ => code.to_string(),
    };
    codes.map(name).collect::<Vec<_>>().join(" ")
}

/// Whether this is Ctrl-C, which raw mode delivers as a key.
pub fn is_interrupt(key: KeyEvent) -> bool {
    key.code == KeyCode::Char('c') && key.modifiers == KeyModifiers::CONTROL
}

/// Whether Control is held. Windows reports AltGr, which types plain characters, as Control and Alt.
pub fn is_chord(key: KeyEvent) -> bool {
    key.modifiers.contains(KeyModifiers::CONTROL) && !key.modifiers.contains(KeyModifiers::ALT)
}

/// What a key does.
pub fn action(key: KeyEvent) -> Option<Action> {
    let found = BINDINGS.iter().flat_map(Binding::all_keys).find(|&(code, _)| code == key.code);
    found.filter(|_| !is_chord(key)).map(|(_, action)| action)
}

/// The key for an action, for messages that point to it.
pub fn key_for(action: Action) -> String {
    let keys = BINDINGS.iter().flat_map(Binding::all_keys);
    names(keys.filter(|&(_, bound)| bound == action).map(|(code, _)| code).take(1))
}

/// The most useful keys and their words that fit in `width`, when each pair takes `padding` more.
pub fn hints(focus: Pane, width: usize, padding: usize) -> Vec<(String, &'static str)> {
    let mut hints: Vec<_> = BINDINGS
        .iter()
        .filter_map(|binding| Some((binding.label(), binding.hint?)))
        .filter(|(_, hint)| hint.panes.is_empty() || hint.panes.contains(&focus))
        .collect();
    let size = |(label, hint): &(String, Hint)| label.chars().count() + hint.word.len() + padding;
    while hints.iter().map(size).sum::<usize>() > width {
        let last_rank = hints.iter().map(|(_, hint)| hint.rank).max();
        hints.retain(|(_, hint)| Some(hint.rank) != last_rank);
    }
    hints.into_iter().map(|(label, hint)| (label, hint.word)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_key_is_bound_twice() {
        for (code, bound) in BINDINGS.iter().flat_map(Binding::all_keys) {
            assert_eq!(action(code.into()), Some(bound), "{code}");
        }
    }

    #[test]
    fn a_narrow_footer_still_offers_help_and_quit() {
        let words: Vec<_> = hints(Pane::Timeline, 20, 3).into_iter().map(|hint| hint.1).collect();
        assert_eq!(words, ["help", "quit"]);
    }
}
