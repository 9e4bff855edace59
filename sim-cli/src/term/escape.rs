//! Escaping of user text for terminals and XML.

use std::borrow::Cow;

pub use sim_core::text::is_unprintable;

/// Spells out, as `\n` or `\u{1b}`, each character that [`is_unprintable`].
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unprintable) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if is_unprintable(c) { safe.extend(c.escape_default()) } else { safe.push(c) }
    }
    Cow::Owned(safe)
}

/// Text escaped for an XML element or attribute.
pub fn xml(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;");
    text.replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn control_characters_are_spelled_out_and_the_rest_is_kept() {
        assert_eq!(printable("\x1b[2Jµ\n\u{9b}\u{202e}\\"), r"\u{1b}[2Jµ\n\u{9b}\u{202e}\");
    }
}
