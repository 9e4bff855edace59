//! The kernel's own words for an error or a failed assert, read from the firmware's memory.

use super::Context;
use crate::elf::Elf;
use crate::model::text::harmless;

const MAX_TEXT_BYTES: u32 = 200;
/// An id's upper half is an offset in the table of texts, unless this bit of it is set.
const COMPOUND_TEXT: u32 = 0x8000;

/// The constant that defines an error or an assert.
pub(super) struct Definition<'a> {
    /// Such as `Semaphore`.
    pub module: &'a str,
    /// Such as `badContext`.
    pub name: &'a str,
}

/// Finds the constant with the value `id`. `infix` is `_E_` for an error and `_A_` for an assert.
pub(super) fn definition<'a>(elf: &'a Elf, infix: &str, id: u32) -> Option<Definition<'a>> {
    elf.data_symbols().find_map(|symbol| {
        let (package, name) = symbol.name.strip_suffix("__C")?.split_once(infix)?;
        let module = package.rsplit('_').next()?;
        (elf.word_at(symbol.address) == Some(id)).then_some(Definition { module, name })
    })
}

/// The text of an error or an assert, unless the build leaves its texts out.
pub(super) fn message(cx: &Context<'_>, id: u32) -> Option<String> {
    let table = cx.elf.symbol("xdc_runtime_Text_charTab__A")?;
    let offset = id >> 16;
    let is_in_table = offset != 0 && offset & COMPOUND_TEXT == 0 && offset < table.size;
    is_in_table.then(|| string_at(cx, table.address.wrapping_add(offset)))
}

/// The C string at `address`, on one line and without control characters.
pub(super) fn string_at(cx: &Context<'_>, address: u32) -> String {
    let bytes = cx.read_string(address, MAX_TEXT_BYTES);
    let words = bytes.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty());
    words.map(harmless).collect::<Vec<_>>().join(" ")
}

/// Fills in the conversions of an error's message as `System_printf` would, ignoring widths.
pub(super) fn format(
    template: &str,
    arguments: &[u32],
    string_at: impl Fn(u32) -> String,
) -> String {
    let mut arguments = arguments.iter().copied();
    let (mut text, mut rest) = (String::new(), template);
    while let Some((literal, specification)) = rest.split_once('%') {
        text += literal;
        let mut characters = specification.trim_start_matches(is_modifier).chars();
        text += &match characters.next() {
            None | Some('%') => "%".to_owned(),
            Some(conversion) => arguments.next().map_or("?".to_owned(), |value| match conversion {
                's' => string_at(value),
                'd' | 'i' => value.cast_signed().to_string(),
                'u' => value.to_string(),
                _ => format!("{value:x}"),
            }),
        };
        rest = characters.as_str();
    }
    text + rest
}

fn is_modifier(character: char) -> bool {
    matches!(character, '0'..='9' | '-' | '.' | 'l' | '$')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conversions_take_their_arguments_in_order() {
        let text =
            format("%s: heap=0x%08x, %d%% %u", &[7, 0x2000_01ac, u32::MAX], |at| format!("<{at}>"));
        assert_eq!(text, "<7>: heap=0x200001ac, -1% ?");
    }
}
