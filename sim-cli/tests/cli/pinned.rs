//! What the repository keeps of its own scenarios' runs.

use std::collections::BTreeSet;
use std::path::Path;
use std::{env, fs};

use crate::support::{Folder, finish, repository, sampler};

fn snapshot_names(folder: &Path) -> BTreeSet<String> {
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    files.filter_map(|file| Some(file.to_str()?.strip_suffix(".snap")?.to_owned())).collect()
}

#[test]
fn every_scenario_runs_as_its_snapshot_says() {
    let (folder, kept) = (Folder::with(&sampler()), repository().join("snapshots"));
    let recorded = finish(folder.command("test --update").arg(repository().join("scenarios")));
    assert_eq!(recorded.status, Some(0), "{}", recorded.stderr);
    let names = snapshot_names(&folder.path("snapshots"));
    let settings = || {
        let mut settings = insta::Settings::clone_current();
        settings.set_snapshot_path(&kept);
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings
    };
    for name in &names {
        let file = folder.read(&format!("snapshots/{name}.snap"));
        let (_header, text) = file.split_once("\n---\n").unwrap();
        settings().bind(|| insta::assert_snapshot!(name.as_str(), text));
    }
    assert_eq!(snapshot_names(&kept), names, "a snapshot has no scenario");
}

#[test]
fn the_manual_s_picture_is_current() {
    let mut command =
        Folder::with(&sampler()).command("run scenarios/priority_inversion.json --format svg");
    let drawn = finish(command.current_dir(repository())).stdout;
    let path = repository().join("docs/timeline.svg");
    if env::var("INSTA_UPDATE").is_ok_and(|update| update == "always") {
        fs::write(&path, &drawn).unwrap();
    }
    let kept = fs::read_to_string(path).unwrap().replace('\r', "");
    assert!(kept == drawn, "docs/timeline.svg is stale; run this test with INSTA_UPDATE=always");
}
