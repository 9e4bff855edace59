//! Holds each crate's imports to one direction, as `docs/architecture.md` lists them.

use std::fs;
use std::path::Path;

use walkdir::WalkDir;

/// A folder's modules, from the lowest layer to the highest. A module may use its own layer and
/// those below it. `*` stands for every module that is not listed.
const LAYERS: &[(&str, &[&str])] = &[
    ("sim-tm4c/src", &["bits", "vectors", "chips", "peripherals", "rom", "*"]),
    (
        "sim-core/src",
        &["model", "elf", "analysis", "scenario", "bounds", "engine", "simulation", "explore", "*"],
    ),
    (
        "sim-cli/src",
        &["term", "input", "view", "export", "import", "snapshot", "sweep", "tui", "gdb", "*"],
    ),
];

/// Pairs of folders in one layer, of which the first must not use the second.
const INDEPENDENT: &[(&str, &str)] = &[
    ("sim-core/src/engine/scenario", "engine::firmware"),
    ("sim-core/src/engine/firmware", "engine::scenario::kernel"),
    ("sim-core/src/engine/firmware", "engine::scenario::machine"),
];

#[test]
fn no_module_uses_a_higher_layer() {
    let mut violations = Vec::new();
    for &(folder, layers) in LAYERS {
        let layer = |module: &str| layers.iter().position(|&it| it == module || it == "*");
        for (file, text) in sources(folder) {
            let module = file.split(['/', '.']).next().unwrap();
            for path in crate_paths(&text) {
                if layer(path.split("::").next().unwrap()) > layer(module) {
                    violations.push(format!("{folder}/{file} uses crate::{path}"));
                }
            }
        }
    }
    assert!(violations.is_empty(), "\n{}", violations.join("\n"));
}

#[test]
fn the_engines_do_not_use_each_other() {
    for &(folder, forbidden) in INDEPENDENT {
        for (file, text) in sources(folder) {
            let found = crate_paths(&text).find(|path| path.starts_with(forbidden));
            assert_eq!(found, None, "in {folder}/{file}");
        }
    }
}

#[test]
fn paths_are_found_in_code_but_not_in_comments_or_tests() {
    let text = "use crate::a::B;\n/// [`crate::c`]\nlet d = crate::e::f();\n#[cfg(test)]\nmod tests {\nuse crate::g;";
    assert_eq!(crate_paths(text).collect::<Vec<_>>(), ["a::B", "e::f"]);
}

/// The path below `folder` and the text of each file that is not a test.
fn sources(folder: &str) -> Vec<(String, String)> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(folder);
    let files = WalkDir::new(&root).into_iter().map(|entry| entry.unwrap().into_path());
    let sources = files.filter_map(|path| {
        let name = path.strip_prefix(&root).unwrap().to_str().unwrap().replace('\\', "/");
        let is_source = name.ends_with(".rs") && !name.split(['/', '.']).any(|it| it == "tests");
        is_source.then(|| (name, fs::read_to_string(&path).unwrap()))
    });
    let sources: Vec<_> = sources.collect();
    assert!(!sources.is_empty(), "{folder} has no source");
    sources
}

/// What follows each `crate::`. A list in braces gives an empty path, which counts as the top layer.
fn crate_paths(text: &str) -> impl Iterator<Item = &str> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = code.lines().filter(|line| !line.trim_start().starts_with("//"));
    let is_in_path = |c: char| c.is_alphanumeric() || c == '_' || c == ':';
    lines
        .flat_map(|line| line.split("crate::").skip(1))
        .map(move |rest| rest.split(|c| !is_in_path(c)).next().unwrap())
}
