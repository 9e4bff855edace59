use super::*;

/// A Hwi runs three times while its first post is still being served.
fn burst(handler: &str, consumer: (&str, Value)) -> Value {
    json!({
        "variables": { "level": 0, "other": 0 },
        "semaphores": { "s": { "mode": "binary" } },
        "events": { "e": {} },
        "mailboxes": { "m": { "slots": 8 } },
        "hwis": { "h": hwi_at(&["100us", "200us", "300us"], handler) },
        consumer.0: { "c": consumer.1 },
    })
}

fn on_semaphore(work: &str) -> (&'static str, Value) {
    ("tasks", looping(1, &format!("{}; {work} compute(500us);", pend("s"))))
}

fn on_event(work: &str) -> (&'static str, Value) {
    (
        "tasks",
        looping(1, &format!("Event_pend(e, 0, 3, BIOS_WAIT_FOREVER); {work} compute(500us);")),
    )
}

fn swi(work: &str) -> (&'static str, Value) {
    ("swis", json!({ "locals": { "v": 0 }, "body": [format!("{work} compute(500us);")] }))
}

type Consumer = fn(&str) -> (&'static str, Value);

const SIGNALS: [(&str, Consumer); 3] =
    [("Semaphore_post(s);", on_semaphore), ("Event_post(e, 1);", on_event), ("Swi_post(c);", swi)];

#[test]
fn merged_posts_lose_work_unless_the_taker_reads_what_the_poster_stored() {
    for (signal, consumer) in SIGNALS {
        for handler in [format!("level++; {signal}"), format!("{signal} level++;")] {
            assert_finds(&burst(&handler, consumer("v = level;")), &NONE);
            assert_finds(&burst(&handler, consumer("v = other;")), &["lost_post"]);
        }
    }
}

#[test]
fn a_channel_behind_merged_posts_must_be_drained() {
    for (signal, consumer) in SIGNALS {
        let handler = format!("level++; Mailbox_post(m, &v, BIOS_NO_WAIT); {signal}");
        let reading =
            |how| consumer(&format!("v = level; {how} (Mailbox_pend(m, &v, BIOS_NO_WAIT)) v++;"));
        assert_finds(&burst(&handler, reading("while")), &NONE);
        assert_finds(&burst(&handler, reading("if")), &["lost_post"]);
    }
}

#[test]
fn a_drain_may_sleep_between_messages() {
    let handler = "Mailbox_post(m, &v, BIOS_NO_WAIT); Semaphore_post(s);";
    let drain = on_semaphore("while (Mailbox_pend(m, &v, BIOS_NO_WAIT)) Task_sleep(1);");
    assert_finds(&burst(handler, drain), &NONE);
}

#[test]
fn a_trigger_counts_posts_only_for_a_swi_that_reads_it() {
    assert_finds(&burst("Swi_inc(c);", swi("v += Swi_getTrigger();")), &NONE);
    assert_finds(&burst("Swi_or(c, 1 << v++);", swi("v = Swi_getTrigger();")), &NONE);
    assert_finds(&burst("Swi_or(c, 1);", swi("v = Swi_getTrigger();")), &["lost_post"]);
    assert_finds(&burst("Swi_inc(c);", swi("")), &["lost_post"]);
}

#[test]
fn different_bits_do_not_merge() {
    assert_finds(&burst("Event_post(e, 1 << (v++ & 1));", on_event("")), &NONE);
}

#[test]
fn a_bit_that_is_linked_to_a_mailbox_loses_nothing() {
    let consumer = on_event("Mailbox_pend(m, &v, BIOS_NO_WAIT);");
    let mut scenario = burst("Mailbox_post(m, &v, BIOS_NO_WAIT);", consumer);
    scenario["mailboxes"]["m"]["reader_event"] = "e".into();
    assert_finds(&scenario, &NONE);
}

#[test]
fn posts_that_a_reset_discards_are_not_lost() {
    let scenario =
        burst("Semaphore_post(s);", on_semaphore("compute(500us); Semaphore_reset(s, 0);"));
    assert_finds(&scenario, &NONE);
}

#[test]
fn the_report_counts_posts_merges_and_timeouts() {
    let waiting = looping(1, "Semaphore_pend(s, 8); Event_pend(e, 0, 1, 0); compute(500us);");
    let report = run(&burst("Semaphore_post(s); Event_post(e, 1);", ("tasks", waiting)));
    let (semaphore, event) = (report.semaphores["s"], report.events["e"]);
    assert_eq!((semaphore.posts, semaphore.merged_posts, semaphore.timeouts), (3, 1, 2));
    assert_eq!((semaphore.max_count, event.posts, event.merged_posts), (1, 3, 1));
}
