//! Lenient matching of words, and suggestions for misspelt ones.

use super::problem::quoted;

/// Longer text cannot be a word of the format, so it is not compared.
const LONGEST_TYPED: usize = 256;

/// Whether two of the format's words differ only in letter case, spaces and separators.
pub fn same_word(typed: &str, word: &str) -> bool {
    typed.len() <= LONGEST_TYPED && letters(typed).eq(letters(word))
}

fn letters(word: &str) -> impl Iterator<Item = char> {
    let counts = |letter: &char| !letter.is_whitespace() && !matches!(letter, '_' | '-' | '.');
    word.chars().filter(counts).map(|letter| letter.to_ascii_lowercase())
}

/// Whether a name is a C identifier.
pub fn is_identifier(name: &str) -> bool {
    name.starts_with(|first: char| !first.is_ascii_digit())
        && name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
}

/// The candidate with the smallest edit distance from `typed`, if that is small enough for a typo.
pub fn closest<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // These bound the work on a file with very long names, or very many.
    const LONGEST: usize = 40;
    const MAX_CANDIDATES: usize = 2_000;
    const MAX_LETTER_PAIRS: usize = 400_000;

    if typed.len() > LONGEST {
        return None;
    }
    let typed = typed.to_lowercase();
    let max_edits = typed.len().max(3) / 3;
    let distance = |candidate: &str| {
        let candidate = candidate.to_lowercase();
        let near = candidate.len().abs_diff(typed.len()) <= max_edits;
        let distance = near.then(|| strsim::osa_distance(&typed, &candidate));
        // One is the start or the end of the other, as with `prio` or `size`.
        let part = |part: &str, whole: &str| {
            part.len() >= 3 && (whole.starts_with(part) || whole.ends_with(part))
        };
        let overlaps = part(&typed, &candidate) || part(&candidate, &typed);
        distance
            .filter(|&distance| distance <= max_edits && distance < typed.len())
            .or(overlaps.then_some(max_edits + 1))
    };
    let within_budget = MAX_LETTER_PAIRS / typed.len().max(1).pow(2);
    let candidates = candidates.into_iter().take(within_budget.min(MAX_CANDIDATES));
    let candidates = candidates.filter(|candidate| candidate.len() <= LONGEST);
    let rated = candidates.filter_map(|candidate| Some((distance(candidate)?, candidate)));
    rated.min_by_key(|&(distance, _)| distance).map(|(_, candidate)| candidate)
}

pub fn did_you_mean(word: &str) -> String {
    format!("did you mean {}?", quoted(word))
}

/// The closest candidate, or else a list of them under their name, `plural`.
pub fn suggest<'a>(
    typed: &str,
    plural: &str,
    candidates: impl Iterator<Item = &'a str> + Clone,
) -> String {
    closest(typed, candidates.clone()).map_or_else(|| list(plural, candidates), did_you_mean)
}

/// A sentence that names the first of the candidates.
pub fn list<'a>(plural: &str, candidates: impl Iterator<Item = &'a str>) -> String {
    const LONGEST: usize = 240;
    let mut list = String::new();
    for candidate in candidates {
        if list.len() > LONGEST {
            return format!("the {plural} are {list}, …");
        }
        list += if list.is_empty() { "" } else { ", " };
        list += &quoted(candidate);
    }
    if list.is_empty() {
        format!("there are no {plural}")
    } else {
        format!("the {plural} are {list}")
    }
}
