//! Rejects a setting that a later one overrides, because its rows would show values that never ran.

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
/// A path has several spellings and can contain another, so this applies them instead of comparing
/// them. An invalid path is left for the scenario reader to report.
fn overrider<'a>(source: &Source, setting: &Setting, later: &'a [Setting]) -> Option<&'a Setting> {
    let mut real = source.with(&setting.path, &setting.value).ok()?;
    let mut different = source.with(&setting.path, &json!([setting.value])).ok()?;
    for next in later {
        real = real.with(&next.path, &next.value).ok()?;
        different = different.with(&next.path, &next.value).ok()?;
        if real == different {
            return Some(next);
        }
    }
    None
}
