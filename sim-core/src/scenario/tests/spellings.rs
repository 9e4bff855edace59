//! Files as people really save them give the same model as a clean one.

use encoding_rs::WINDOWS_1252;

use super::{COMPLETE, model, read};
use crate::scenario::{Scenario, Source};

#[test]
fn the_encoding_and_the_line_ends_make_no_difference() {
    let marked = format!("\u{feff}{COMPLETE}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    let files: [Vec<u8>; 11] = [
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(COMPLETE, u16::to_le_bytes),
        utf16(COMPLETE, u16::to_be_bytes),
        marked.chars().flat_map(|it| u32::from(it).to_le_bytes()).collect(),
        WINDOWS_1252.encode(COMPLETE).0.into(),
        [COMPLETE.as_bytes(), b"// caf\xE9"].concat(),
        COMPLETE.lines().collect::<Vec<_>>().join("\r\n").into(),
        COMPLETE.lines().collect::<Vec<_>>().join("\r").into(),
        format!("{COMPLETE}\x1a").into(),
    ];
    for (index, bytes) in files.iter().enumerate() {
        let scenario = Scenario::read(&Source::decode("test.json", bytes).unwrap()).unwrap();
        assert!(model(&scenario) == model(&read(COMPLETE)), "file {index}");
    }
}

#[test]
fn other_spellings_mean_the_same() {
    let spellings = [
        (r#""seed": 7,"#, r#"/* why not */ "seed": 7, // lucky"#),
        (r#"[1, 2]"#, r#"[1, 2,]"#),
        (r#"{ "2": 37 }"#, r#"{ "2": 37, "3": null, }"#),
        (r#""mailboxes""#, r#"" MailBoxes ""#),
        (r#""message_size""#, r#""messageSize""#),
        (r#""while""#, r#""WHILE""#),
        (r#""mail": {"#, r#"" mail ": {"#),
        (r#""released_by": "due""#, r#""released_by": "due ""#),
        (r#""slots": 3"#, r#""slots": " 3""#),
        (r#""slots": 3"#, r#""slots": 3.0"#),
        (r#""priority": 64"#, r#""priority": "0x40""#),
        ("40000000", "40e6"),
        ("40000000", r#""40_000_000""#),
        (r#""version": 1"#, r#""version": null"#),
        (r#""start": true"#, r#""start": "TRUE""#),
        (r#""checks": false"#, r#""checks": 0"#),
        ("500µs", "500\u{a0}\u{3bc}s"),
        ("500µs", "0.5 MS"),
        (r#""20ms""#, r#""800000""#),
        ("binary_priority", "Semaphore_Mode_BINARY_PRIORITY"),
        ("binary_priority", "Semaphore.Mode_BINARY_PRIORITY"),
        ("tm4c123", "TM4C123GH6PM"),
        (r#""mutex""#, r#""GateMutex""#),
        ("uint8", "uint8_t"),
        (r#""ADC1SS0""#, "64"),
        ("ADC1SS0", "int_adc1ss0"),
        (r#""event_id": 4"#, r#""event_id": "Event_Id_02""#),
        (r#"["n++"]"#, r#"" n++ ""#),
        (r#"["n--"]"#, r#"["", ";", "n--", null]"#),
    ];
    let clean = model(&read(COMPLETE));
    for (usual, other) in spellings {
        assert!(COMPLETE.contains(usual), "{usual}");
        assert!(model(&read(&COMPLETE.replace(usual, other))) == clean, "{other}");
    }
}
