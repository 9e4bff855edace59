use super::*;

#[test]
fn only_a_whole_variable_is_truncated() {
    let posting = |address| {
        json!({
            "variables": { "a": { "length": 2 } },
            "mailboxes": { "m": {} },
            "tasks": { "t": task(1, json!([format!("Mailbox_post(m, {address}, BIOS_NO_WAIT)")])) },
        })
    };
    assert_finds(&posting("a"), &["truncated_message"]);
    assert_finds(&posting("&a[0]"), &NONE);
}
