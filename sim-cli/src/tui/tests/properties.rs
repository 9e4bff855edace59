//! What holds after any keys, at any size.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::*;

/// What a user might do, short of quitting, playing or saving.
const KEYS: &[&str] = &[
    "→",
    "←",
    "n",
    "N",
    "t",
    "T",
    "f",
    "F",
    "b",
    "B",
    "g",
    "G",
    "+",
    "+++",
    "-",
    "z",
    "↑",
    "↓",
    "⇟",
    "⇥",
    "⇤",
    "e",
    "⏎",
    "m",
    "x",
    "a",
    "⎋",
    "/post⏎",
    ":1.234ms⏎",
    ":+77⏎",
];

fn key_sequence() -> impl Strategy<Value = String> {
    prop::collection::vec(select(KEYS), 0..16).prop_map(|key_sequence| key_sequence.concat())
}

fn scenarios() -> impl Strategy<Value = String> {
    let examples = ["deadlock", "message_pipe", "event_two_mailboxes", "fifo_queue"].map(example);
    let own =
        [SAMPLER.into(), changed(SAMPLER, "target.timing", "ti"), r#"{ "duration": 1 }"#.into()];
    select([&examples[..], &own].concat())
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: RngSeed::Fixed(4),
        failure_persistence: None,
        ..Default::default()
    })]

    #[test]
    fn right_then_left_redraws_the_frame_exactly(
        text in scenarios(),
        key_sequence in key_sequence(),
        (width, height) in select(&[(80, 24), (130, 40), (200, 60)][..]),
    ) {
        let mut user = User::open(&text);
        // `y` is bound to nothing, and so only clears the answer to the last key.
        let before = user.resize(width, height).keys(&key_sequence).keys("y").frame();
        let cursor = user.scene().cursor;
        if user.keys("→").scene().cursor != cursor {
            prop_assert_eq!(user.keys("←").frame(), before);
        }
    }

    #[test]
    fn any_size_draws_and_the_old_size_draws_the_old_frame(
        text in scenarios(),
        key_sequence in key_sequence(),
        overlay in select(&["", "?", ":a long answer that is no time⏎"][..]),
        sizes in prop::collection::vec((0..220u16, 0..70u16), 4),
    ) {
        let mut user = User::open(&text);
        let before = user.keys(&key_sequence).keys(overlay).frame();
        for (width, height) in sizes {
            // A frame can be drawn before the scene for the new size has come.
            user.app.draw(&mut Buffer::empty(ratatui::layout::Rect::new(0, 0, width, height)));
            user.resize(width, height).frame();
        }
        prop_assert_eq!(user.resize(80, 24).frame(), before);
    }
}
