//! No text panics, and every message stays short and plain.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::{COMPLETE, scenario, with_body};
use crate::scenario::{Error, Scenario, Source};

const JSON_PIECES: &str =
    r#"{ } [ ] , : " \ \u \ud800 // /* */ null true - 0 1e99 .5 é “ "do" "if" "body" "ms""#;
const C_PIECES: &str = r#"x a s m h ( ) [ ] { } , ; ? : . = += ++ -- - * & ! && << / /* ' \
    0 0x 1 2.5 e9 ms µs 4294967296 sizeof int void break if else for do while switch case default static \" # threads objects variables
    compute( Hwi_post( Task_self() Mailbox_post("#;
const STEPS: &[&str] =
    &["hwis", "adc", "trigger", "at", "body", "0", "variables", "n", "value", "é", ""];

fn pieces(of: &'static str, most: usize) -> impl Strategy<Value = String> {
    let pieces: Vec<_> =
        of.split_whitespace().chain([" ", " ", " ", " ", "\n", "\r", "\0"]).collect();
    vec(select(pieces), 0..most).prop_map(|pieces| pieces.concat())
}

fn assert_answered(source: Result<Source, Error>) {
    if let Err(error) = source.and_then(|source| Scenario::read(&source)) {
        let message = error.to_string();
        assert!(message.starts_with("error: ") && message.len() < 16_384, "{message}");
        assert!(!message.contains(|it: char| it.is_control() && it != '\n'), "{message:?}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 500,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_bytes_are_answered(bytes in vec(any::<u8>(), 0..40)) {
        assert_answered(Source::decode("fuzz", &bytes));
    }

    #[test]
    fn a_damaged_file_is_answered(at: Index, lost in 0..12usize, put in pieces(JSON_PIECES, 4)) {
        let mut bytes = COMPLETE.as_bytes().to_vec();
        let start = at.index(bytes.len() - lost);
        bytes.splice(start..start + lost, put.bytes());
        assert_answered(Source::decode("fuzz", &bytes));
    }

    #[test]
    fn any_statement_is_answered(text in pieces(C_PIECES, 10), next in pieces(C_PIECES, 10)) {
        let body = json!([text, next, { "while": text }, { "log": format!("{{{text}}}") }]);
        assert_answered(Ok(Source::new("fuzz", &with_body(body))));
        assert_answered(Ok(Source::new("fuzz", &scenario(json!({ "expect": [text] })))));
    }

    #[test]
    fn any_path_is_answered(steps in vec(select(STEPS), 1..6), value in pieces(JSON_PIECES, 3)) {
        assert_answered(Source::new("fuzz", COMPLETE).with(&steps.join("."), &json!(value)));
    }
}
