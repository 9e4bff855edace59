//! `sim-cli test`.

use serde_json::json;

use crate::support::{AWKWARD, Folder, assert_has, endless, sampler, sampler_with};

fn recorded(scenario: &serde_json::Value) -> Folder {
    let folder = Folder::with(scenario);
    assert_eq!(folder.sim("test . --update").status, Some(0));
    folder
}

#[test]
fn a_missing_snapshot_fails_until_it_is_recorded_even_with_a_bug_in_it() {
    let folder = Folder::with(&sampler_with("/tasks/filter/deadline", 300));
    assert_eq!(folder.sim("test .").status, Some(1));
    assert!(!folder.path("snapshots").exists());
    assert_eq!(folder.sim("test . --update").status, Some(0));
    assert_has(&folder.read("snapshots/app.snap"), "deadline_miss in filter");
    assert_eq!(folder.sim("test .").status, Some(0));
}

#[test]
fn a_snapshot_with_the_first_release_s_costs_passes_until_it_is_updated() {
    // With today's costs the mailbox call takes 519 cycles, and misses the deadline.
    let scenario = |target| {
        let task =
            json!({ "deadline": 680, "locals": { "n": 0 }, "body": ["Mailbox_post(m, &n, 0)"] });
        let mailboxes = json!({ "m": { "slots": 1, "message_size": 4 } });
        json!({ "duration": "1ms", "target": target, "mailboxes": mailboxes, "tasks": { "t": task } })
    };
    let folder = recorded(&scenario(json!({ "cost_model": 1 })));
    assert_eq!(folder.sim("test . --check").status, Some(0));
    folder.write("app.json", scenario(json!({})));
    let unchanged = folder.sim("test .");
    assert_eq!(unchanged.status, Some(0));
    assert_has(&unchanged.stdout, "1 snapshot matched only with cost model 1");
    assert_eq!(folder.sim("test . --check").status, Some(1));
    assert_has(&folder.sim("test . --update").stdout, "1 updated");
    assert!(!folder.sim("test .").stdout.contains("cost model"));
}

#[test]
fn a_difference_shows_the_findings_the_statistics_and_the_first_event() {
    let folder = recorded(&sampler());
    let before = folder.read("snapshots/app.snap");
    folder.write("app.json", sampler_with("/tasks/filter/body/0/do/1", "compute(20)"));
    let changed = folder.sim("test .");
    assert_eq!(changed.status, Some(1));
    assert_has(&changed.stdout, "- lost_message in adc at cycle 250, count 1");
    assert_has(&changed.stdout, "threads.filter.max_response 500 -> 20 -480");
    assert_has(&changed.stdout, "100 filter return Mailbox_pend = 1");
    assert_has(&changed.stdout, "- 100 filter compute 200 cycles");
    assert_has(&changed.stdout, "+ 100 filter compute 20 cycles");
    assert_eq!(folder.read("snapshots/app.snap"), before);
    assert_eq!(["test . --update", "test ."].map(|it| folder.sim(it).status), [Some(0); 2]);
}

#[test]
fn a_late_difference_in_one_value_is_caught_and_placed() {
    let logging = |text| {
        let mut scenario = endless();
        scenario["duration"] = "20ms".into();
        scenario["tasks"]["filter"]["body"][0]["do"][2] = json!({ "log": text });
        scenario
    };
    let folder = recorded(&logging("{msg == 1000}"));
    assert!(folder.read("snapshots/app.snap").lines().count() < 350);
    folder.write("app.json", logging("{Timestamp_get32() == 10050}"));
    let changed = folder.sim("test .");
    assert_eq!(changed.status, Some(1));
    let command = changed.stdout.split("sim-cli ").nth(1).unwrap().lines().next().unwrap();
    assert_has(&folder.sim(command).stdout, "10050 10050.000 µs filter log 1");
}

#[test]
fn paths_layout_line_endings_and_headers_do_not_matter() {
    let folder = recorded(&sampler());
    let snapshot =
        folder.read("snapshots/app.snap").replace("source:", "expression: text\nsource:");
    let checked_out = format!("\u{feff}{}\r\n", snapshot.replace('\n', "\r\n"));
    folder.write("moved/sub/other.jsonc", format!("// A comment.\r\n{:#}", sampler()));
    folder.write("pinned/sub/other.snap", &checked_out);
    assert_has(&folder.sim("test moved --snapshots pinned --update").stdout, "ok sub/other");
    assert_eq!(folder.read("pinned/sub/other.snap"), checked_out);
}

#[test]
fn a_snapshot_that_is_cut_short_edited_or_of_another_version_differs() {
    let folder = recorded(&sampler());
    let good = folder.read("snapshots/app.snap");
    for (bad, text) in [
        (String::new(), "The snapshot begins"),
        (good.replace("version 1", "version 2"), "version 2"),
        (good.lines().take(40).collect::<Vec<_>>().join("\n"), "is the first that differs"),
        (format!("{good}\n>>>>>>> theirs"), "- >>>>>>> theirs"),
    ] {
        folder.write("snapshots/app.snap", bad);
        let changed = folder.sim("test .");
        assert_eq!(changed.status, Some(1));
        assert_has(&changed.stdout, text);
    }
}

#[test]
fn a_folder_without_scenarios_fails_and_a_missing_one_is_refused() {
    let folder = Folder::with(&sampler());
    folder.write("empty/.hidden/app.json", sampler());
    let statuses = ["test empty", "test empty --update", "test nowhere"];
    assert_eq!(statuses.map(|it| folder.sim(it).status), [1, 1, 2].map(Some));
}

#[test]
fn one_file_can_be_tested_alone() {
    let folder = Folder::with(&sampler());
    folder.write("other.json", sampler());
    folder.sim("test . --update");
    assert_eq!(folder.sim("test app.json").stdout, "ok      app\n\n1 scenario: 1 ok\n");
}

#[test]
fn the_schema_beside_the_scenarios_is_not_one_of_them() {
    let folder = recorded(&sampler());
    folder.sim("schema -o scenario.schema.json");
    assert_has(&folder.sim("test .").stdout, "1 scenario: 1 ok");
}

#[test]
fn a_wrong_scenario_keeps_its_snapshot_and_the_others_still_run() {
    let folder = recorded(&sampler());
    let before = folder.read("snapshots/app.snap");
    folder.write("app.json", "{");
    folder.write("new.json", sampler());
    let broken = folder.sim("test . --update");
    assert_eq!(broken.status, Some(2));
    assert_has(&broken.stderr, "app.json:1");
    assert_eq!(
        [folder.read("snapshots/app.snap"), folder.read("snapshots/new.snap")],
        [&*before; 2]
    );
}

#[test]
fn two_scenarios_never_share_a_snapshot() {
    let folder = Folder::with(&sampler());
    folder.write("App.jsonc", sampler());
    let refused = folder.sim("test . --update");
    assert_eq!(refused.status, Some(2));
    assert_has(&refused.stderr, "would share a snapshot");
}

#[test]
fn a_stale_snapshot_is_listed_and_kept() {
    let folder = recorded(&sampler());
    folder.write("snapshots/gone.snap", folder.read("snapshots/app.snap"));
    folder.write("snapshots/foreign.snap", "---\n---\nanother tool's");
    let passed = folder.sim("test . --update");
    assert_eq!(passed.status, Some(0));
    assert_has(&passed.stdout, "gone.snap has no scenario");
    assert!(!passed.stdout.contains("foreign") && folder.path("snapshots/gone.snap").exists());
}

#[test]
fn junit_tells_passes_failures_and_errors_apart() {
    let folder = recorded(&sampler());
    folder.write("r&d.json", sampler_with("/tasks/filter/body/0/do/2/log", AWKWARD));
    folder.write("snapshots/r&d.snap", folder.read("snapshots/app.snap"));
    folder.write("wrong.json", json!({ "duration": AWKWARD }));
    folder.sim("test . --junit results.xml");
    let text = folder.read("results.xml");
    let results = roxmltree::Document::parse(&text).unwrap();
    let totals = ["tests", "failures", "errors"].map(|it| results.root_element().attribute(it));
    assert_eq!(totals, ["3", "1", "1"].map(Some));
    let cases = results.descendants().filter(|node| node.has_tag_name("testcase")).map(|case| {
        (case.attribute("name").unwrap(), case.first_element_child().map(|it| it.tag_name().name()))
    });
    let expected = [("app", None), ("r&d", Some("failure")), ("wrong", Some("error"))];
    assert_eq!(cases.collect::<Vec<_>>(), expected);
}

#[test]
fn recording_a_failing_run_says_so_and_only_check_fails_on_it() {
    let folder = Folder::with(&sampler_with("/tasks/filter/deadline", 300));
    let recorded = folder.sim("test . --update");
    assert_eq!(recorded.status, Some(0));
    assert_has(&recorded.stdout, "error[deadline_miss]");
    assert_has(&recorded.stdout, "warning: recorded 1 failing run");
    assert_eq!(folder.sim("test .").status, Some(0));
    let checked = folder.sim("test . --check --junit results.xml");
    assert_eq!(checked.status, Some(1));
    assert_has(&checked.stdout, "1 scenario: 1 failed");
    assert_has(
        &folder.read("results.xml"),
        r#"<failure message="the run fails">error[deadline_miss]"#,
    );
}

#[test]
fn check_fails_on_a_warning_only_if_it_is_denied() {
    let folder = Folder::with(&sampler());
    assert!(!folder.sim("test . --update").stdout.contains("failing"));
    let status = |options| folder.sim(&format!("test . {options}")).status;
    assert_eq!(["--check", "--check --deny data_race"].map(status), [Some(0); 2]);
    assert_eq!(["--check --deny warnings", "--deny lost_message"].map(status), [Some(1); 2]);
}
