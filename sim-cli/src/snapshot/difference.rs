//! Says how a run differs from its snapshot.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use similar::{Algorithm, ChangeTag, capture_diff_slices};

use super::{EVENTS, FINDINGS, HASHES, STATISTICS, VERSION};
use crate::term::escape::printable;
use crate::term::style::{BAD, GOOD, STRONG, clipped, paint};
use crate::term::table::Table;

/// The events shown before the first that differs, and from it on.
const CONTEXT: usize = 4;
const MAX_LINES: usize = 20;

/// Indented lines on how the `fresh` text differs from the `stored` one.
pub fn explain(stored: &str, fresh: &str, scenario: &Path) -> String {
    if stored.lines().next() != Some(VERSION) {
        let first = clipped(stored.lines().next().unwrap_or_default(), 60);
        return format!("  The snapshot begins \"{first}\", and not \"{VERSION}\".\n");
    }
    let both = |title| (section(stored, title), section(fresh, title));
    let events = first_event(&both(EVENTS)).or_else(|| first_interval(&both(HASHES), scenario));
    let parts = [findings(&both(FINDINGS)), statistics(&both(STATISTICS)), events];
    let text: String = parts.into_iter().flatten().collect();
    if text.is_empty() {
        let (stored, fresh) = (stored.lines().collect(), fresh.lines().collect());
        return titled("Lines", changed_lines(&(stored, fresh))).unwrap_or_default();
    }
    text
}

/// A section's lines in the stored text and in the fresh one.
type Both<'a> = (Vec<&'a str>, Vec<&'a str>);

fn section<'a>(text: &'a str, title: &str) -> Vec<&'a str> {
    let lines = text.lines().skip_while(|&line| line != title).skip(1);
    let lines = lines
        .take_while(|line| !line.is_empty())
        .map(|line| line.strip_prefix("  ").unwrap_or(line));
    lines.filter(|&line| line != "none").collect()
}

fn titled(title: &str, lines: Vec<String>) -> Option<String> {
    let mut text = format!("  {}\n", paint(STRONG, title));
    text.extend(lines.iter().take(MAX_LINES).map(|line| format!("    {line}\n")));
    if lines.len() > MAX_LINES {
        text += &format!("    and {} more\n", lines.len() - MAX_LINES);
    }
    (!lines.is_empty()).then_some(text)
}

fn marked(tag: ChangeTag, line: &str) -> String {
    let line = clipped(line, 200);
    match tag {
        ChangeTag::Equal => format!("  {line}"),
        ChangeTag::Delete => paint(BAD, format_args!("- {line}")),
        ChangeTag::Insert => paint(GOOD, format_args!("+ {line}")),
    }
}

fn changed_lines((stored, fresh): &Both) -> Vec<String> {
    let steps = capture_diff_slices(Algorithm::Myers, stored, fresh);
    let changes = steps.iter().flat_map(|step| step.iter_changes(stored, fresh));
    let changes = changes.filter(|change| change.tag() != ChangeTag::Equal);
    changes.map(|change| marked(change.tag(), change.value())).collect()
}

fn findings(both: &Both) -> Option<String> {
    titled("Findings (- snapshot, + now)", changed_lines(both))
}

fn statistics((stored, fresh): &Both) -> Option<String> {
    let [stored, fresh] = [stored, fresh]
        .map(|lines| lines.iter().filter_map(|line| line.split_once(" = ")).collect::<Vec<_>>());
    let [old, new] =
        [&stored, &fresh].map(|pairs| pairs.iter().copied().collect::<HashMap<_, _>>());
    let (mut seen, mut table) = (HashSet::new(), Table::new(1));
    for (key, _) in fresh.iter().chain(&stored) {
        let (old, new) = (old.get(key).copied(), new.get(key).copied());
        if old != new && seen.insert(key) {
            let [from, to] = [old, new].map(|value| value.unwrap_or("none"));
            let change = to.parse::<i128>().ok().zip(from.parse::<i128>().ok());
            let change = change.map(|(to, from)| format!("{:+}", to.saturating_sub(from)));
            table
                .row([key, from, "->", to, &change.unwrap_or_default()].map(|it| clipped(it, 100)));
        }
    }
    titled("Statistics that moved", table.to_string().lines().map(String::from).collect())
}

/// The index of the first line that differs in more than its alignment.
fn first_difference((stored, fresh): &Both) -> Option<usize> {
    let same = |index: &usize| match (stored.get(*index), fresh.get(*index)) {
        (Some(old), Some(new)) => old.split_whitespace().eq(new.split_whitespace()),
        _ => false,
    };
    (0..stored.len().max(fresh.len())).find(|index| !same(index))
}

fn first_event(both @ (stored, fresh): &Both) -> Option<String> {
    let first = first_difference(both)?;
    let before = fresh[first.saturating_sub(CONTEXT)..first].iter();
    let mut lines: Vec<_> = before.map(|line| marked(ChangeTag::Equal, line)).collect();
    for (tag, side) in [(ChangeTag::Delete, stored), (ChangeTag::Insert, fresh)] {
        lines.extend(side[first..].iter().take(CONTEXT).map(|line| marked(tag, line)));
    }
    titled(&format!("Event {} is the first that differs (- snapshot, + now)", first + 1), lines)
}

/// Beyond the listed events only a range of cycles can be named, with the command that shows it.
fn first_interval(both @ (stored, fresh): &Both, scenario: &Path) -> Option<String> {
    let first = first_difference(both)?;
    let sides = [(ChangeTag::Delete, stored), (ChangeTag::Insert, fresh)];
    let mut lines: Vec<_> =
        sides.iter().filter_map(|(tag, side)| Some(marked(*tag, side.get(first)?))).collect();
    if let Some((from, to)) = fresh.get(first).and_then(|line| cycles_of(line)) {
        let file = scenario.display().to_string();
        let file = if file.contains(' ') { format!("\"{file}\"") } else { file };
        lines.push("To find the event, compare this before and after the change:".into());
        let span = format!("--from {from} --to {}", to + 1);
        lines.push(format!("  sim-cli run {} --format trace {span}", printable(&file)));
    }
    titled("The first event that differs is among these (- snapshot, + now)", lines)
}

fn cycles_of(interval: &str) -> Option<(u64, u64)> {
    let (from, to) = interval.split_once("cycles ")?.1.split_once(':')?.0.split_once(" to ")?;
    from.parse().ok().zip(to.parse().ok())
}
