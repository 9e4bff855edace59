//! The programs in `firmware/tests/devices`, which time the peripherals and read every form of
//! input. Their scenarios expect the data sheet's figures.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, repository};

#[test]
fn every_device_program_meets_its_expectations_and_prints_its_log() {
    let folder = repository().join("firmware/tests/devices");
    let files = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let sources: Vec<_> =
        files.filter(|path| path.extension().is_some_and(|it| it == "c")).collect();
    assert!(!sources.is_empty());
    for source in sources {
        let mut scenario: Value =
            serde_json::from_slice(&fs::read(source.with_extension("json")).unwrap()).unwrap();
        scenario["firmware"] = source.with_extension("elf").to_str().into();
        let log = fs::read_to_string(source.with_extension("log")).unwrap_or_default();
        let finished = Folder::with(&scenario).sim("run app.json --format log --deny not_modelled");
        assert_eq!(finished.status, Some(0), "{}: {}", source.display(), finished.stderr);
        assert_eq!(finished.stdout, log, "{}", source.display());
    }
}
