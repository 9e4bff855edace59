//! The files in and below a folder.

use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::term::failure::Failure;

/// The scenarios in and below a folder, in order of name.
pub fn scenarios(folder: &Path) -> Result<Vec<PathBuf>, Failure> {
    let mut paths = files(folder, &["json", "jsonc"]).map_err(Failure::new)?;
    paths.retain(|path| !is_schema(path));
    Ok(paths)
}

/// Whether a file is named as a JSON Schema, which editors want beside the scenarios.
pub fn is_schema(path: &Path) -> bool {
    path.to_string_lossy().to_ascii_lowercase().ends_with(".schema.json")
}

/// The files with these extensions in and below a folder, except hidden ones, in order of name.
pub fn files(folder: &Path, extensions: &[&str]) -> Result<Vec<PathBuf>, walkdir::Error> {
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().to_string_lossy().starts_with('.')
    };
    let is_wanted = |path: &Path| {
        let extension = path.extension().unwrap_or_default();
        extensions.iter().any(|wanted| extension.eq_ignore_ascii_case(wanted)) && !path.is_dir()
    };
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible);
    let mut paths =
        entries.map(|entry| entry.map(DirEntry::into_path)).collect::<Result<Vec<_>, _>>()?;
    paths.retain(|path| is_wanted(path));
    Ok(paths)
}
