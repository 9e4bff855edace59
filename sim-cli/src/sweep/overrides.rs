//! Settings that a later one undoes, so that a row would name a value that never ran.

use serde_json::json;
use sim_core::scenario::Source;

use crate::input::Setting;
use crate::term::escape::printable;
use crate::term::failure::Failure;

/// Fails if one of the first `swept` settings has no effect once all are applied.
pub fn refuse_overrides(
    source: &Source,
    settings: &[Setting],
    swept: usize,
) -> Result<(), Failure> {
    let mut source = source.clone();
    for (index, setting) in settings.iter().enumerate().take(swept) {
        let later = &settings[index + 1..];
        let repeat = later.iter().find(|it| it.path.trim() == setting.path.trim());
        if let Some(other) = repeat.or_else(|| overrider(&source, setting, later)) {
            let [path, other] = [setting, other].map(|it| printable(it.path.trim()));
            let how = if path == other { String::new() } else { format!(", again by `{other}`") };
            return Err(Failure::new(format!(
                "`{path}` is set twice{how}; list its values in one --set"
            )));
        }
        source = source.with(&setting.path, &setting.value).unwrap_or(source);
    }
    Ok(())
}

/// The later setting after which the text is the same whatever value `setting` had.
///
/// Paths have many spellings, and one can hold another, so this tries them and compares no names.
/// A path that leads nowhere is left for the reader to report.
fn overrider<'a>(source: &Source, setting: &Setting, later: &'a [Setting]) -> Option<&'a Setting> {
    let mut real = source.with(&setting.path, &setting.value).ok()?;
    let mut decoy = source.with(&setting.path, &json!([setting.value])).ok()?;
    for next in later {
        real = real.with(&next.path, &next.value).ok()?;
        decoy = decoy.with(&next.path, &next.value).ok()?;
        if real == decoy {
            return Some(next);
        }
    }
    None
}
