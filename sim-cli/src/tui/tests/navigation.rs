//! Where keys and the mouse take the cursor. At 120 MHz, 1 µs is 120 cycles.

use crossterm::event::MouseButton;

use super::*;

const US: u64 = 120;
const CLICK: MouseEventKind = MouseEventKind::Down(MouseButton::Left);

#[test]
fn t_goes_from_tick_to_tick() {
    let mut user = User::open(SAMPLER);
    // Each tick waits 20 µs for the more urgent adc.
    assert_eq!(user.keys("tt").sees("The tick count becomes 2.").cycle(), 2020 * US);
    assert_eq!(user.keys("T").cycle(), 1020 * US);
    assert_eq!(user.keys("T").sees("There is no earlier tick").cycle(), 1020 * US);
}

#[test]
fn n_goes_from_switch_to_switch() {
    let mut user = User::open(SAMPLER);
    assert_eq!(
        user.keys(":100us⏎n").sees("adc is more urgent, and preempts display").cycle(),
        250 * US
    );
    assert_eq!(user.keys("n").sees("filter gets the CPU").cycle(), 270 * US);
    assert_eq!(user.keys("N").cycle(), 250 * US);
}

#[test]
fn g_and_capital_g_go_to_the_start_and_the_end() {
    let mut user = User::open(SAMPLER);
    let first = user.frame();
    assert_eq!(user.keys("G").sees("The run is over.").cycle(), 4000 * US);
    user.keys("→").sees("There is no later event");
    assert_eq!(user.keys("g").frame(), first);
}

#[test]
fn a_time_may_have_a_unit_be_a_cycle_or_count_from_the_cursor() {
    let mut user = User::open(SAMPLER);
    assert_eq!(user.keys(":2.5ms⏎").sees("2.5 ms · cycle 300,000").cycle(), 300_000);
    assert_eq!(user.keys(":12,345⏎").cycle(), 12_345);
    assert_eq!(user.keys(":+1us⏎").cycle(), 12_465);
    assert_eq!(user.keys(":-1s⏎").cycle(), 0);
    assert_eq!(user.keys(":9s⏎").sees("The run ends before that").cycle(), 4000 * US);
}

#[test]
fn a_wrong_time_stays_in_the_prompt_to_be_mended() {
    assert_eq!(
        User::open(SAMPLER).keys(":2,5ms⏎").sees("Go to: 2,5ms").sees("not a time").cycle(),
        0
    );
}

#[test]
fn the_status_line_measures_from_the_mark() {
    let mut user = User::open(SAMPLER);
    user.keys("tmt").sees("◆ +1 ms (120,000 cycles)").keys("g").sees("◆ -1.02 ms");
}

#[test]
fn f_visits_every_finding_in_order_of_time() {
    let mut user = User::open(&example("priority_inversion"));
    user.keys("f").sees("▸▲ priority_inversion").keys("f").sees("▸✗ deadline_miss");
    user.keys("f").sees("There is no later finding").keys("F").sees("▸▲ priority_inversion");
}

#[test]
fn one_step_back_from_a_finding_is_its_cause() {
    User::open(SAMPLER)
        .keys("f")
        .sees("a finding: lost_message")
        .keys("←")
        .sees("adc gives up sending");
}

#[test]
fn f_goes_to_when_a_deadlock_began_though_it_is_judged_at_the_end() {
    assert_eq!(
        User::open(&example("deadlock")).keys("f").sees("▸✗ deadlock").cycle() / (1000 * US),
        4
    );
}

#[test]
fn enter_on_a_worst_case_goes_to_where_it_began() {
    let mut user = User::open(SAMPLER);
    let worst = user.app.final_report().unwrap().threads["filter"].response.clone().unwrap();
    assert_ne!(worst.max_at.0, 0);
    assert_eq!(user.keys("↓↓⇤⏎").sees("▸filter  task 2").cycle(), worst.max_at.0);
}

#[test]
fn b_stops_where_the_selected_thread_object_or_variable_changes() {
    let mut user = User::open(SAMPLER);
    assert_eq!(user.keys(":100us⏎↓↑b").sees("filter is ready again").cycle(), 270 * US);
    assert_eq!(user.keys(":400us⏎⇥⇥⇥b").sees("adc puts 2 into samples").cycle(), 520 * US);
    assert_eq!(user.keys("⇥↓↓b").sees("adc writes sample = 3").cycle(), 770 * US);
    user.keys("B").sees("adc writes sample = 2");
}

#[test]
fn a_filter_narrows_the_list_and_the_steps_until_it_is_cleared() {
    let mut user = User::open(SAMPLER);
    user.keys("/FILTER log⏎")
        .sees("filter logs \"filtered 1\"")
        .keys("→")
        .sees("logs \"filtered 2\"");
    assert!(user.scene().events.iter().all(|event| event.brief.verb == "log"));
    assert!(user.keys("⎋").scene().events.iter().any(|event| event.brief.verb != "log"));
    user.keys("/nonesuch⏎").sees("There is no later event that matches");
}

#[test]
fn a_shows_the_bookkeeping_too() {
    let has_loads =
        |user: &User| user.scene().events.iter().any(|event| event.brief.verb == "load");
    let mut user = User::open(SAMPLER);
    assert!(!has_loads(user.keys(":270us⏎")));
    assert!(has_loads(user.keys("a")));
}

#[test]
fn the_log_shows_only_lines_from_before_the_cursor() {
    let lines =
        |user: &User| user.scene().log.iter().map(|line| line.text.to_string()).collect::<Vec<_>>();
    let mut user = User::open(SAMPLER);
    assert_eq!(lines(user.keys(":620us⏎")), ["filtered 1", "filtered 2"]);
    assert_eq!(lines(user.keys(":-1⏎")), ["filtered 1"]);
}

#[test]
fn play_moves_at_the_chosen_speed_and_stops_at_the_end() {
    let mut user = User::open(SAMPLER);
    let scale = user.scene().picture.viewport.scale;
    assert_eq!(user.keys("< ").wait_a_second().cycle(), 5 * scale);
    user.keys(">>>>>>").wait_a_second().sees("end of the run");
    assert!(!user.app.player.is_playing());
}

#[test]
fn a_click_places_the_cursor_and_the_wheel_zooms() {
    let mut user = User::open(SAMPLER);
    let scale = user.scene().picture.viewport.scale;
    let screen = user.mouse(CLICK, 50, 6).screen();
    assert_eq!(screen.lines().nth(2).unwrap().chars().position(|c| c == '▼'), Some(50));
    assert!(user.mouse(MouseEventKind::ScrollUp, 50, 6).scene().picture.viewport.scale < scale);
    assert_eq!(user.mouse(MouseEventKind::ScrollDown, 50, 6).scene().picture.viewport.scale, scale);
}

#[test]
fn a_click_on_a_name_or_a_tab_selects_it() {
    let mut user = User::open(SAMPLER);
    let row_of = |user: &User, text| {
        user.screen().lines().position(|line| line.contains(text)).unwrap() as u16
    };
    let (lane, tabs) = (row_of(&user, "task 1"), row_of(&user, "Events"));
    user.mouse(CLICK, 3, lane).mouse(CLICK, 30, tabs).sees("compute(600us)");
}

#[test]
fn steps_and_switches_skip_a_hidden_thread() {
    let mut user = User::open(SAMPLER);
    user.keys(":250us⏎↑↑↑↑").sees("▸adc").keys("x").sees("Hid adc");
    for key in "→→→→→→nnnn←←←←NN".chars() {
        let scene = user.keys(&key.to_string()).scene();
        let event = scene.events.iter().find(|event| event.cursor == scene.cursor).unwrap();
        let name = &scene.state.model.threads[event.thread].name;
        assert!(
            name != "adc" || ["wake", "finding"].contains(&event.brief.verb),
            "{:?}",
            event.brief
        );
    }
    assert!(!user.screen().contains("hwi 64"));
    user.keys("X").sees("hwi 64");
}
