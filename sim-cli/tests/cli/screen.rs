//! The `screen` key and `--format png`, with the example oscilloscope.

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use serde_json::Value;

use crate::support::{Folder, assert_has, repository, run, sampler};

const WHITE: [u8; 3] = [255; 3];
const TRACE: [u8; 3] = [255, 222, 32];

fn scope() -> Value {
    let examples = repository().join("firmware/examples");
    let mut scenario: Value =
        serde_json::from_reader(File::open(examples.join("scope.json")).unwrap()).unwrap();
    scenario["firmware"] = examples.join("scope.elf").to_str().into();
    scenario
}

/// The display's 128 rows of 128 pixels.
fn pixels(file: &Path) -> Vec<Vec<[u8; 3]>> {
    let mut reader =
        png::Decoder::new(BufReader::new(File::open(file).unwrap())).read_info().unwrap();
    assert_eq!(reader.info().size(), (512, 512));
    let mut bytes = vec![0; 512 * 512 * 3];
    reader.next_frame(&mut bytes).unwrap();
    let rows = bytes.as_chunks().0.chunks(512).step_by(4);
    rows.map(|row| row.iter().copied().step_by(4).collect()).collect()
}

#[test]
fn the_picture_shows_the_input_wave_and_is_the_one_in_the_manual() {
    let folder = Folder::with(&scope());
    let finished = folder.sim("run app.json -o scope.png");
    assert_eq!((finished.status, finished.stderr.as_str()), (Some(0), ""));
    let picture = pixels(&folder.path("scope.png"));
    // A period is 64 columns, and 0.45 V to 2.85 V are rows 110 to 17 of 3.3 V in 128.
    for (column, row) in [(16, 17), (48, 110), (80, 17), (112, 110)] {
        assert_eq!(picture[row][column], TRACE, "column {column}");
    }
    assert!(picture == pixels(&repository().join("docs/screen.png")));
}

#[test]
fn the_picture_is_blank_before_the_display_is_on_or_with_other_wiring() {
    for arguments in ["--to 100ms", r#"--set screen={"ssi":"SSI2"}"#] {
        let folder = Folder::with(&scope());
        let finished =
            folder.sim(&format!("run app.json --duration 245ms -o scope.png {arguments}"));
        assert_has(&finished.stderr, "the display had not been turned on");
        assert!(pixels(&folder.path("scope.png")).concat().iter().all(|&pixel| pixel == WHITE));
    }
}

#[test]
fn a_picture_that_cannot_be_made_is_refused_with_the_reason() {
    let cases = [
        (sampler(), "", "needs an ELF file"),
        (scope(), "--set screen=false", "add --set screen=true"),
        (scope(), "--from 1ms", "takes no --from"),
        (scope(), r#"--set screen={"ssi":"SSI4"}"#, "its SSI ports are `SSI0` to `SSI3`"),
        (scope(), r#"--set screen={"data_command":"PJ7"}"#, "has no pin `PJ7`"),
    ];
    for (scenario, arguments, reason) in cases {
        let finished = run(&scenario, &format!("--format png {arguments}"));
        assert_eq!((finished.status, finished.stdout.as_str()), (Some(2), ""));
        assert_has(&finished.stderr, reason);
    }
}
