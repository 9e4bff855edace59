//! The model that a valid file gives.

use serde_json::json;

use super::{COMPLETE, assert_refused, read, scenario, with_body};
use crate::model::time::Cycles;
use crate::scenario::format::vectors;
use crate::scenario::{Chip, Hwi, Model, Object, Release, ThreadKind, Timing, WakeOrder};

fn hwis(model: &Model) -> Vec<&Hwi> {
    let hwis = model.threads.values().filter_map(|thread| match &thread.kind {
        ThreadKind::Hwi(hwi) => Some(hwi),
        _ => None,
    });
    hwis.collect()
}

fn vectors_of(settings: serde_json::Value) -> Vec<u16> {
    hwis(&read(&scenario(settings))).iter().map(|hwi| hwi.vector).collect()
}

#[test]
fn a_duration_alone_gives_ti_rtos_on_a_tm4c1294() {
    let model = read(r#"{ "duration": 5 }"#);
    let target = model.target;
    assert_eq!((target.chip, target.frequency.hertz()), (Chip::Tm4c1294, 120_000_000));
    assert_eq!(
        (target.tick, target.timing, target.checks),
        (Some(Cycles(120_000)), Timing::Ti, true)
    );
    assert_eq!((model.duration, model.seed), (Cycles(5), 0));
}

#[test]
fn threads_are_in_order_of_kind_then_of_creation_and_the_kernels_come_last() {
    let names = |tick| {
        let model = read(&scenario(json!({
            "target": { "tick": tick },
            "tasks": { "z": {}, "a": {} },
            "swis": { "s": {} },
            "hwis": { "h": {} },
        })));
        model.threads.values().map(|thread| thread.name.clone()).collect::<Vec<_>>()
    };
    assert_eq!(names("1ms"), ["h", "s", "z", "a", "(tick)", "(clock swi)", "(idle)"]);
    assert_eq!(names("none"), ["h", "s", "z", "a", "(idle)"]);
}

#[test]
fn channels_and_gates_bring_their_semaphores() {
    let model = read(COMPLETE);
    let semaphores = model.semaphores.values().map(|it| {
        let inside = it.inside.map(|object| model.name_of(object));
        (
            it.name.as_str(),
            it.count,
            it.wake == WakeOrder::Priority,
            it.event.map(|link| link.mask),
            inside,
        )
    });
    let expected = [
        ("due", 1, true, Some(4), None),
        ("mail.data", 0, true, Some(2), Some("mail")),
        ("mail.room", 3, true, Some(8), Some("mail")),
        ("fifo.room", 5, true, None, Some("fifo")),
        ("fifo.size", 0, true, None, Some("fifo")),
        ("fifo.mutex", 1, true, None, Some("fifo")),
        ("text.data", 0, true, None, Some("text")),
        ("text.turn", 0, true, None, Some("text")),
        ("text.room", 0, true, None, Some("text")),
        ("lock.mutex", 1, false, None, Some("lock")),
    ];
    assert_eq!(semaphores.collect::<Vec<_>>(), expected);
    assert_eq!(
        model.channels.values().map(|it| it.storage_bytes()).collect::<Vec<_>>(),
        [6, 20, 16]
    );
}

#[test]
fn a_trigger_has_its_times_sorted_and_in_cycles() {
    let model = read(COMPLETE);
    let trigger = &hwis(&model)[0].trigger;
    let periodic = trigger.periodic.as_ref().unwrap();
    assert_eq!(trigger.at, [Cycles(10), Cycles(120_000)]);
    assert_eq!([periodic.period, periodic.offset, periodic.jitter], [40_000, 5, 40].map(Cycles));
    assert_eq!((periodic.count, periodic.pinned, periodic.delays[&2]), (Some(9), true, 37));
}

#[test]
fn a_zero_latency_hwi_is_not_dispatched() {
    let model =
        read(&scenario(json!({ "hwis": { "a": { "priority": 31 }, "b": { "priority": 32 } } })));
    assert_eq!(
        hwis(&model).iter().map(|hwi| hwi.dispatched).collect::<Vec<_>>(),
        [false, true, true]
    );
}

#[test]
fn default_vectors_skip_the_given_ones_and_the_tick_moves_to_a_free_timer() {
    assert_eq!(
        vectors_of(json!({ "hwis": { "a": {}, "b": {}, "c": { "vector": 32 } } })),
        [33, 34, 32, 35]
    );
    assert_eq!(
        vectors_of(json!({ "hwis": { "a": {}, "b": {}, "c": {}, "d": {} } })),
        [32, 33, 34, 35, 37]
    );
    let timers = json!({ "a": { "vector": 35 }, "b": { "vector": 37 }, "c": { "vector": 39 } });
    assert_eq!(vectors_of(json!({ "hwis": timers })), [35, 37, 39, 51]);
}

#[test]
fn a_peripherals_vector_depends_on_the_chip() {
    let hwis = json!({
        "a": { "vector": "ADC1SS0" },
        "b": { "vector": "INT_TIMER1A" },
        "c": { "vector": "timer5a" },
    });
    assert_eq!(vectors_of(json!({ "hwis": hwis })), [62, 37, 81, 35]);
    assert_eq!(
        vectors_of(json!({ "hwis": hwis, "target": { "chip": "tm4c123" } })),
        [64, 37, 108, 35]
    );
}

#[test]
fn no_two_interrupts_of_a_chip_share_a_vector_or_a_name() {
    for chip in [Chip::Tm4c123, Chip::Tm4c1294] {
        for (name, vector) in vectors::all(chip) {
            assert_eq!(vectors::named(chip, name), Some(vector));
            assert_eq!(vectors::all(chip).filter(|&(_, other)| other == vector).count(), 1);
        }
    }
}

#[test]
fn statements_are_listed_as_written() {
    let model = read(COMPLETE);
    let work = model.statements.values().filter(|it| Some(it.thread) == model.thread_named("work"));
    let expected = [
        (50, 0, false, "while (true)"),
        (51, 1, false, "Semaphore_pend(due, BIOS_WAIT_FOREVER);"),
        (52, 1, false, "if (n > 0)"),
        (52, 2, false, "n--"),
        (52, 2, true, "break"),
        (52, 2, false, "return"),
    ];
    let listed = work.map(|it| (it.line, it.depth, it.opens_else, it.text.as_str()));
    assert_eq!(listed.collect::<Vec<_>>(), expected);
}

#[test]
fn c_statements_are_listed_one_by_one() {
    let body = [
        "for (int i = 0;",
        "  i < 2; i++) {",
        "if (i) x++; else { y++; x--; }",
        "}",
        "x = 1; // one",
    ];
    let model = read(&with_body(json!(body)));
    let listed = model.statements.values().map(|it| (it.depth, it.opens_else, it.text.as_str()));
    let expected = [
        (0, false, "for (int i = 0; i < 2; i++)"),
        (1, false, "if (i)"),
        (2, false, "x++"),
        (2, true, "y++"),
        (2, false, "x--"),
        (0, false, "x = 1; // one"),
    ];
    assert_eq!(listed.collect::<Vec<_>>(), expected);
}

#[test]
fn constants_and_frequencies_work_in_settings() {
    let model = read(&scenario(json!({
        "target": { "cpu_hz": "80 MHz", "tick": "2kHz", "tick_timer": 3 },
        "constants": { "N": 4, "PERIOD": "N * 25us", "IRQ": "INT_TIMER1A" },
        "variables": { "v": { "length": "N + 1", "value": ["N"] } },
        "hwis": {
            "a": { "vector": "IRQ", "trigger": { "period": "PERIOD" } },
            "b": { "trigger": { "period": "44.1kHz" } },
        },
    })));
    assert_eq!(model.target.frequency.hertz(), 80_000_000);
    let hwis = hwis(&model).into_iter();
    let hwis = hwis.map(|hwi| (hwi.vector, hwi.trigger.periodic.as_ref().unwrap().period.0));
    assert_eq!(hwis.collect::<Vec<_>>(), [(37, 8_000), (32, 1_814), (51, 40_000)]);
    let variable = model.variables.values().next().unwrap();
    assert_eq!((variable.length, &variable.initial[..]), (Some(5), &[4][..]));
}

#[test]
fn first_values_wrap_only_between_the_types_of_one_width() {
    let model = read(&scenario(json!({ "variables": {
        "a": 0xFFFF_FFFFu32,
        "b": { "type": "uint32", "value": -1 },
        "c": { "type": "int8", "value": [255, null, -128] },
    } })));
    let variables = model.variables.values().map(|it| (it.length, it.initial.clone()));
    let expected = [(None, vec![-1]), (None, vec![0xFFFF_FFFF]), (Some(3), vec![-1, 0, -128])];
    assert_eq!(variables.collect::<Vec<_>>(), expected);
    for value in [256, -129] {
        let variables = json!({ "v": { "type": "uint8", "value": value } });
        assert_refused(&scenario(json!({ "variables": variables })), "out of range for `uint8`");
    }
}

#[test]
fn a_release_must_be_waited_for_unless_the_body_is_empty() {
    let task = |released_by, body: &[&str]| {
        let task = json!({ "released_by": released_by, "body": body });
        scenario(json!({ "semaphores": { "s": {} }, "tasks": { "t": task } }))
    };
    let release = |text: String| match &read(&text).threads.values().next().unwrap().kind {
        ThreadKind::Task(task) => task.released_by,
        _ => None,
    };
    assert_eq!(release(task("sleep", &["Task_sleep(1)"])), Some(Release::Sleep));
    assert!(matches!(release(task("s", &[])), Some(Release::Object(Object::Semaphore(_)))));
    assert_refused(&task("s", &["Semaphore_post(s)"]), "never waits for `s`");
    assert_refused(&task("sleep", &["Task_yield()"]), "never calls `Task_sleep`");
    assert_refused(&task("t", &[]), "`t` is a task");
}

#[test]
fn durations_are_exact_and_round_to_the_nearest_cycle() {
    let model = read(r#"{ "duration": 1 }"#);
    let cases = [
        ("2.5ms", 300_000),
        ("40 us", 4_800),
        ("12.5ns", 2),
        ("12.49999999999999999999ns", 1),
        (".1s", 12_000_000),
        ("1e-3s", 120_000),
        ("1e-999s", 0),
        ("7 cycles", 7),
        ("4611686018427387903", (1 << 62) - 1),
        ("30000000000.000000005s", 3_600_000_000_000_000_001),
    ];
    for (text, cycles) in cases {
        assert_eq!(model.parse_duration(text), Ok(Cycles(cycles)), "{text}");
    }
    for text in ["", "ms", "2.5", "-1ms", "1 ms 2", "4611686018427387904", "1e999999999999s"] {
        assert!(model.parse_duration(text).is_err(), "{text}");
    }
}
