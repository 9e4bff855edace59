//! Small pieces of English that messages share, and the characters that are not safe to show.

use super::time::Cycles;

/// `1 slot`, `2,048 slots`.
pub fn counted(count: impl Into<u64>, noun: &str) -> String {
    let count = count.into();
    format!("{} {noun}{}", Cycles(count), if count == 1 { "" } else { "s" })
}

/// `a, b and c`.
pub fn listed(items: &[String]) -> String {
    match items {
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// Whether a character could move a terminal's cursor, reorder its text or spoil an XML file.
pub fn is_unprintable(character: char) -> bool {
    character.is_control()
        || matches!(character, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
        || matches!(character, '\u{fffe}'..='\u{ffff}')
}

/// The character, or a visible symbol in its place if it [`is_unprintable`].
pub(crate) fn visible(character: char) -> char {
    const CONTROL_PICTURES: u32 = 0x2400;
    match character {
        '\0'..' ' => char::from_u32(CONTROL_PICTURES + u32::from(character)).unwrap_or(' '),
        _ if is_unprintable(character) => char::REPLACEMENT_CHARACTER,
        _ => character,
    }
}

/// Text from firmware, with each character but a tab made [`visible`].
pub(crate) fn harmless(bytes: &[u8]) -> String {
    let replace = |character| if character == '\t' { character } else { visible(character) };
    String::from_utf8_lossy(bytes).chars().map(replace).collect()
}
