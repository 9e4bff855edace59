//! Each format, read back by a parser and compared with the sampler's schedule.

use std::collections::BTreeSet;
use std::fs;

use serde_json::{Value, json};

use crate::support::{AWKWARD, assert_has, endless, repository, run, sampler, sampler_with};

fn jsonl(scenario: &Value) -> Vec<Value> {
    let text = run(scenario, "--format jsonl").stdout;
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn perfetto(scenario: &Value, span: &str) -> Vec<Value> {
    let text = run(scenario, &format!("--format perfetto {span}")).stdout;
    serde_json::from_str::<Value>(&text).unwrap()["traceEvents"].as_array().unwrap().clone()
}

/// The times of each arrow's tail and head.
fn arrows(trace: &[Value]) -> Vec<(f64, f64)> {
    let tail = |head: &Value| {
        let is_tail = |it: &&Value| it["ph"] == "s" && it["id"] == head["id"];
        trace.iter().find(is_tail).unwrap()["ts"].as_f64().unwrap()
    };
    let heads = trace.iter().filter(|event| event["ph"] == "f");
    heads.map(|head| (tail(head), head["ts"].as_f64().unwrap())).collect()
}

/// A signal's values in microseconds, the last of each instant, with repeats left out.
pub fn waveform(dump: &str, path: [&str; 2]) -> Vec<(u64, String)> {
    let mut parser = vcd::Parser::new(dump.as_bytes());
    let signal = parser.parse_header().unwrap().find_var(&path).unwrap().code;
    let (mut now, mut values) = (0, Vec::new());
    for command in parser {
        let value = match command.unwrap() {
            vcd::Command::Timestamp(time) => {
                now = time / 1000;
                continue;
            }
            vcd::Command::ChangeString(code, text) if code == signal => text,
            vcd::Command::ChangeVector(code, bits) if code == signal => bits.to_string(),
            vcd::Command::ChangeScalar(code, bit) if code == signal => bit.to_string(),
            _ => continue,
        };
        values.pop_if(|(time, _)| *time == now);
        values.push((now, value));
    }
    values.dedup_by(|later, earlier| later.1 == earlier.1);
    values
}

#[test]
fn the_trace_shows_the_semaphores_inside_a_mailbox_call() {
    let trace = run(&sampler(), "--format trace --from 150 --to 151").stdout;
    let lines = trace.lines().skip_while(|line| !line.contains("call"));
    let lines = lines.filter(|line| !line.contains("load"));
    assert_eq!(
        lines.take(5).collect::<Vec<_>>(),
        [
            "       150      150.000 µs  adc     call      Mailbox_post(samples)",
            "       150      150.000 µs  adc     take      samples.room, count 1",
            "       150      150.000 µs  adc     send      samples[0] = 2, depth 1",
            "       150      150.000 µs  adc     post      samples.data, count 1",
            "       150      150.000 µs  adc     return    Mailbox_post = 1",
        ]
    );
}

#[test]
fn jsonl_has_an_object_for_each_line_of_the_trace() {
    let events = jsonl(&sampler());
    assert_eq!(events.len(), run(&sampler(), "--format trace").stdout.lines().count());
    let received = events.iter().filter(|event| event["event"] == "received");
    let received: Vec<_> =
        received.map(|it| json!([it["cycle"], it["word"], it["depth"]])).collect();
    assert_eq!(received, [json!([100, 1, 0]), json!([300, 2, 1]), json!([500, 3, 0])]);
}

#[test]
fn the_manual_lists_every_key_of_the_json_formats() {
    fn keys(value: &Value, found: &mut BTreeSet<String>) {
        found.extend(value.as_object().into_iter().flat_map(|object| object.keys().cloned()));
        let fields = value.as_object().into_iter().flat_map(|object| object.values());
        fields.chain(value.as_array().into_iter().flatten()).for_each(|inner| keys(inner, found));
    }
    let page = |name| fs::read_to_string(repository().join("docs").join(name)).unwrap();
    let mut found = BTreeSet::new();
    keys(&serde_json::from_str(&run(&sampler(), "--format json").stdout).unwrap(), &mut found);
    found.retain(|key| !["sample", "samples", "adc", "filter"].contains(&key.as_str()));
    found.iter().for_each(|key| assert_has(&page("commands.md"), &format!("`{key}`")));

    let events = jsonl(&sampler());
    let mut found = events.iter().map(|event| event["event"].as_str().unwrap().into()).collect();
    keys(&events.into(), &mut found);
    found.iter().for_each(|key| assert_has(&page("traces.md"), &format!("`{key}`")));
}

#[test]
fn perfetto_has_an_arrow_from_each_post_to_the_pend_that_took_it() {
    assert_eq!(arrows(&perfetto(&sampler(), "")), [(100.0, 100.0), (150.0, 300.0), (200.0, 500.0)]);
    assert_eq!(arrows(&perfetto(&sampler(), "--from 160")), [(200.0, 500.0)]);
}

#[test]
fn perfetto_leads_a_semaphore_s_arrows_past_its_first_count_and_merged_posts() {
    let arrows_with = |semaphore: Value| {
        let mut scenario = sampler_with("/hwis/adc/body", json!(["Semaphore_post(due)"]));
        scenario["semaphores"] = json!({ "due": semaphore });
        scenario["tasks"]["filter"]["body"][0]["do"][0] =
            "Semaphore_pend(due, BIOS_WAIT_FOREVER)".into();
        arrows(&perfetto(&scenario, "--to 650"))
    };
    assert_eq!(arrows_with(json!({ "count": 2 })), [(100.0, 400.0), (150.0, 600.0)]);
    assert_eq!(arrows_with(json!({ "mode": "binary" })), [(100.0, 100.0), (150.0, 300.0)]);
}

#[test]
fn perfetto_ends_every_slice_and_has_counters_and_findings() {
    let trace = perfetto(&sampler(), "--from 120 --to 400");
    let count = |phase| trace.iter().filter(|event| event["ph"] == phase).count();
    assert_eq!(count("B"), count("E"));
    let depths = trace.iter().filter(|event| event["ph"] == "C" && event["name"] == "samples");
    assert_eq!(depths.map(|event| &event["args"]["depth"]).collect::<Vec<_>>(), [0, 1, 2, 1]);
    assert!(trace.iter().any(|event| event["name"] == "lost_message" && event["ts"] == 250.0));
}

#[test]
fn vcd_gives_each_state_count_and_depth_from_the_start_of_the_span() {
    let dump = run(&sampler(), "--format vcd --from 160").stdout;
    let is = |path, expected: &[(u64, &str)]| {
        let expected: Vec<_> = expected.iter().map(|&(time, value)| (time, value.into())).collect();
        assert_eq!(waveform(&dump, path), expected);
    };
    is(["threads", "filter"], &[(160, "running"), (700, "blocked")]);
    is(["depths", "samples"], &[(160, "1"), (200, "10"), (300, "1"), (500, "0")]);
    is(["inner_counts", "samples_room"], &[(160, "1"), (200, "0"), (300, "1"), (500, "10")]);
    is(["variables", "sample"], &[(160, "10"), (200, "11"), (250, "100")]);
    assert!(dump.ends_with("#1000000\n"));
}

#[test]
fn svg_stays_small_for_a_long_run() {
    let picture = run(&endless(), "--format svg --duration 1s").stdout;
    roxmltree::Document::parse(&picture).unwrap();
    assert!(picture.len() < 50_000, "{} bytes", picture.len());
}

#[test]
fn a_scenario_s_text_stays_text() {
    let mut scenario = sampler_with("/tasks/filter/body/0/do/2/log", AWKWARD);
    (scenario["name"], scenario["description"]) = (AWKWARD.into(), AWKWARD.into());
    let spelled = r#"<b>&"\u{1b}[2J\u{9b}\n]]> $end µ"#;
    for format in ["report", "log", "json", "trace", "jsonl", "perfetto", "vcd", "svg"] {
        let output = run(&scenario, &format!("--format {format}")).stdout;
        assert!(!output.contains(|c: char| c.is_control() && c != '\n'), "{format}");
        match format {
            "report" | "log" | "trace" => assert_has(&output, spelled),
            "svg" => {
                let picture = roxmltree::Document::parse(&output).unwrap();
                assert!(picture.descendants().any(|node| node.text() == Some(spelled)));
            }
            _ => {}
        }
    }
    assert!(jsonl(&scenario).iter().any(|event| event["text"] == AWKWARD));
    assert!(perfetto(&scenario, "").iter().any(|event| event["args"]["detail"] == AWKWARD));
}

/// The sampler, interrupted every 10 cycles by a handler that takes no time.
fn noisy() -> Value {
    let mut scenario = sampler();
    scenario["hwis"]["noise"] = json!({ "priority": 0, "trigger": { "period": 10, "offset": 3 } });
    scenario
}

#[test]
fn a_hidden_interrupt_leaves_no_trace() {
    for format in ["trace", "perfetto", "vcd"] {
        let quiet = run(&sampler(), &format!("--format {format}")).stdout;
        let hidden = run(&noisy(), &format!("--format {format} --hide noise")).stdout;
        assert!(!hidden.contains("noise"), "{format}");
        assert_eq!(hidden.lines().count(), quiet.lines().count(), "{format}");
    }
}

#[test]
fn what_a_hidden_thread_does_to_objects_still_shows() {
    let dump = |arguments| run(&sampler(), &format!("--format vcd {arguments}")).stdout;
    for path in [["depths", "samples"], ["threads", "filter"]] {
        assert_eq!(waveform(&dump("--hide adc"), path), waveform(&dump(""), path));
    }
    assert_eq!(arrows(&perfetto(&sampler(), "--hide adc")), []);
}

#[test]
fn hiding_an_unknown_thread_is_refused() {
    let refused = run(&sampler(), "--format trace --hide acd");
    assert_eq!(refused.status, Some(2));
    assert_has(&refused.stderr, "`acd`, which is not a thread; try adc, filter");
}

#[test]
fn perfetto_marks_each_release_and_deadline() {
    let trace = perfetto(&sampler(), "");
    let times =
        |name| trace.iter().filter(|it| it["name"] == name).map(|it| &it["ts"]).collect::<Vec<_>>();
    assert_eq!(times("release"), [100.0, 150.0, 200.0]);
    assert_eq!(times("deadline"), [700.0, 750.0, 800.0]);
}
