//! A slip in the test itself gets a message that names it.

use serde_json::json;
use sim_core::rust_body::Context;

use crate::{ideal, run, simulation};

type Body = fn(&mut Context);

fn complaint(body: Body) -> String {
    let system = ideal().mailbox::<u32>("samples", 1).variable("count", 0);
    run(system.task("main", 1, body)).findings.remove(0).message
}

#[test]
fn a_wrong_name_size_or_duration_in_a_body_is_explained() {
    let cases: [(Body, &str); 6] = [
        (|it| _ = it.mailbox::<u32>("sampels"), "no mailbox `sampels`; did you mean `samples`?"),
        (|it| _ = it.pipe("samples"), "there are no pipes"),
        (|it| it.semaphore_post("samples.data"), "no semaphore `samples.data`"),
        (|it| _ = it.load("cuont"), "did you mean `count`?"),
        (|it| _ = it.mailbox::<u16>("samples"), "messages of 4 bytes, but `u16` has 2"),
        (|it| _ = it.cycles("4 parsecs"), "parsecs"),
    ];
    for (body, expected) in cases {
        let complaint = complaint(body);
        assert!(complaint.contains(expected), "{complaint}");
    }
}

#[test]
fn only_a_thread_of_the_scenario_can_be_replaced() {
    let mut simulation = simulation(&json!({ "duration": 10, "tasks": { "filter": {} } }));
    let error = simulation.set_body("fliter", |_| {}).unwrap_err().to_string();
    assert!(error.contains("no thread `fliter`") && error.contains("mean `filter`"), "{error}");
    assert!(simulation.set_body("(idle)", |_| {}).is_err());
}

#[test]
fn the_builder_refuses_what_a_file_would_be_refused_for() {
    for (system, expected) in [
        (ideal().semaphore("twice", 0).semaphore("twice", 1), "twice"),
        (ideal().task("loud", 16, |_| {}), "15"),
        (ideal().event("not \"a\" name"), "name"),
        (ideal().mailbox::<u8>("m", 0), "slots"),
        (ideal().set("tasks.nobody.deadline", "1ms"), "nobody"),
    ] {
        let error = system.build().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
