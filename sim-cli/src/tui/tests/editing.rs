//! Reloading the file, and what-ifs.

use super::*;

#[test]
fn saving_the_file_runs_it_again_and_keeps_the_cursor_and_selection() {
    let mut user = User::open(SAMPLER);
    let cursor = user.keys(":1ms⏎←←↓↓").sees("▸filter").scene().cursor;
    assert_eq!(user.save(&SAMPLER.replace("Sampler", "Renamed sampler")).scene().cursor, cursor);
    user.sees("Renamed sampler");

    // Another Hwi gives every task another id.
    user.save(&SAMPLER.replace(r#""hwis": {"#, r#""hwis": { "uart": { "body": [] },"#));
    assert_eq!(user.sees("uart").sees("▸filter").scene().cursor, cursor);
}

#[test]
fn a_cursor_past_the_end_of_a_shortened_run_goes_to_that_end() {
    let mut user = User::open(SAMPLER);
    user.keys("G").save(&changed(SAMPLER, "duration", "1.5ms")).sees("1.5 ms · cycle 180,000");
}

#[test]
fn a_wrong_file_shows_its_error_and_leaves_the_last_good_run() {
    let mut user = User::open(SAMPLER);
    user.keys("t").save(&SAMPLER.replace("Mailbox_pend(samples", "Mailbox_pend(sampels "));
    user.sees("the last good run").sees("app.json:20").sees("sampels");
    user.keys("⎋t").sees("The tick count becomes 2.").sees("the file is wrong");
    assert!(!user.save(SAMPLER).screen().contains("wrong"));
}

#[test]
fn a_what_if_adds_one_request_and_can_be_undone() {
    let jobs = |user: &User| user.app.final_report().unwrap().threads["adc"].activations;
    let mut user = User::open(SAMPLER);
    let before = user.keys(":100us⏎").frame();
    assert_eq!(jobs(&user), 15);
    assert_eq!(jobs(user.keys("i").sees("Raised adc at 100 µs").sees("1 what-if")), 16);
    assert_eq!(user.keys("u⎋").frame(), before);
}

#[test]
fn a_saved_what_if_is_a_scenario_that_gives_the_same_run() {
    let mut user = User::open(SAMPLER);
    user.keys(":100us⏎i:3.1ms⏎iw⏎").sees("Saved");
    let saved = fs::read_to_string(user.path("app.what-if.json")).unwrap();
    assert_eq!(User::open(&saved).app.report, user.app.report);
    assert_eq!(user.app.final_report().unwrap().threads["adc"].activations, 17);
}

#[test]
fn saving_never_replaces_a_file() {
    let mut user = User::open(SAMPLER);
    let own = user.path("app.json");
    user.keys(&format!("iw{}⏎", own.display())).sees("it exists");
    assert_eq!(fs::read_to_string(own).unwrap(), SAMPLER);
    user.keys("⎋w⏎w⏎");
    assert!(user.path("app.what-if-2.json").exists());
}

#[test]
fn what_ifs_outlast_a_reload() {
    let mut user = User::open(SAMPLER);
    user.keys(":100us⏎i").save(&SAMPLER.replace("Sampler", "Renamed sampler")).sees("1 what-if");
    assert_eq!(user.app.final_report().unwrap().threads["adc"].activations, 16);
}

#[test]
fn a_what_if_needs_a_hwi() {
    User::open(&example("deadlock")).keys("i").sees("This scenario has no Hwi to raise");
}
