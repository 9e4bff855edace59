use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value as Json, json};
use sim_core::Simulation;
use sim_core::scenario::{Chip, Scenario, Source};

use super::{Imported, Project, Remark};

fn import(name: &str, script: &str, chip: Chip) -> Result<Imported, Remark> {
    super::import(name, &Project::new(name, script, None), chip)
}

/// Declares the usual modules without adding a line.
const MODULES: &str = "var BIOS = xdc.useModule('ti.sysbios.BIOS'), \
    Task = xdc.useModule('ti.sysbios.knl.Task'), Swi = xdc.useModule('ti.sysbios.knl.Swi'), \
    Clock = xdc.useModule('ti.sysbios.knl.Clock'), Event = xdc.useModule('ti.sysbios.knl.Event'), \
    Semaphore = xdc.useModule('ti.sysbios.knl.Semaphore'), \
    Mailbox = xdc.useModule('ti.sysbios.knl.Mailbox'), Timer = xdc.useModule('ti.sysbios.hal.Timer'), \
    Hwi = xdc.useModule('ti.sysbios.family.arm.m3.Hwi'), g = Program.global; ";

struct Outcome {
    scenario: Json,
    /// The warnings and the notes.
    said: String,
}

impl Outcome {
    /// Checks what holds for every import: the scenario reads, and runs with no finding but
    /// about its settings.
    fn new(imported: Imported) -> Self {
        let scenario = Scenario::read(&Source::new("imported", &imported.scenario)).unwrap();
        let findings = Simulation::new(&scenario).run().findings;
        assert!(findings.iter().all(|it| it.kind.name() == "suspect_setting"), "{findings:?}");
        let warnings = imported.warnings.into_iter().map(|warning| warning.text);
        let said = warnings.chain(imported.notes).collect::<Vec<_>>().join("\n");
        Self { scenario: serde_json::from_str(&imported.scenario).unwrap(), said }
    }

    fn names(&self, collection: &str) -> Vec<&str> {
        self.scenario[collection].as_object().unwrap().keys().map(String::as_str).collect()
    }

    /// One setting of every member of a collection.
    fn column(&self, collection: &str, key: &str) -> Json {
        let members = self.scenario[collection].as_object().unwrap().values();
        members.map(|member| member[key].clone()).collect()
    }

    #[track_caller]
    fn says(&self, text: &str) {
        assert!(self.said.contains(text), "no {text:?} in:\n{}", self.said);
    }
}

fn attempt(script: &str) -> Result<Imported, Remark> {
    import("test.cfg", &format!("{MODULES}{script}"), Chip::Tm4c1294)
}

fn imported(script: &str) -> Outcome {
    Outcome::new(attempt(script).unwrap())
}

#[track_caller]
fn assert_refused(script: &str, line: Option<usize>, cause: &str) {
    let error = attempt(script).unwrap_err();
    assert!(error.text.contains(cause), "{error:?}");
    assert!(line.is_none() || error.place.map(|place| place.line) == line, "{error:?}");
}

#[test]
fn loops_functions_and_literal_params_make_objects() {
    let outcome = imported(
        "function make(n) { g['worker' + n] = Task.create('&work', { priority: n + 1 }); }
         for (var i = 0; i < 2; i++) make(i);
         for each (var n in [4]) make(n);
         for each (n in { last: 010 }) make(n);
         Task.PARAMS.priority = Task.numPriorities - 1;
         g.top = Task.create('&work', new Task.Params({ arg0: 1 }));",
    );
    assert_eq!(outcome.names("tasks"), ["worker0", "worker1", "worker4", "worker8", "top"]);
    assert_eq!(outcome.column("tasks", "priority"), json!([1, 2, 5, 9, 15]));
    outcome.says("parameters not modelled: Task.arg0");
}

#[test]
fn a_module_is_the_same_however_it_is_reached() {
    let outcome = imported(
        "xdc.loadPackage('ti.sysbios.knl').Clock.tickPeriod = 250;
         xdc.om['ti.sysbios.BIOS'].cpuFreq = { hi: 0, lo: 50e6 };
         xdc.useModule('xdc.cfg.Program').global.lock = xdc.module('ti/sysbios/gates/GateSwi').create();",
    );
    let target = json!({ "chip": "tm4c1294", "cpu_hz": 50_000_000, "tick": "250us" });
    assert_eq!(outcome.scenario["target"], target);
    assert_eq!(outcome.scenario["gates"], json!({ "lock": { "kind": "swi" } }));
}

#[test]
fn variables_may_hide_the_built_in_objects() {
    let outcome = imported(
        "var Error = xdc.useModule('xdc.runtime.Error'), Object = 1, Array = 2, JSON = 3, Map = 4;
         var String = 5, Proxy = 6, Number = 7, Symbol = 8, Math = 9, let = 10, static = 11;
         xdc.useModule('ti.ndk.config.Tcp').sizes.$add(1);
         g.ready = Semaphore.create(1);",
    );
    assert_eq!(outcome.names("semaphores"), ["ready"]);
}

#[test]
fn unknown_values_match_nothing_and_are_named() {
    let outcome = imported(
        "var Ipc = xdc.useModule('ti.sdo.ipc.Ipc'), made = [];
         if (Ipc.procName.match(/HOST/) || Ipc.count > 1 || Ipc.mode == 'x') made.push('wrong');
         for (var key in Ipc.table) made.push(key);
         for each (var entry in Ipc.table) made.push(entry);
         for (var i = 0; i < Ipc.table.length; i++) made.push(i);
         var file = new java.io.BufferedReader(new java.io.FileReader('app.ini'));
         while (file.readLine() != null) made.push('line');
         if (environment['BOARD'] || java.lang.System.getenv('BOARD')) made.push('board');
         Ipc.text += environment['xdc.root'].replace('a', 'b').substring(1);
         g.left = Semaphore.create(made.length);
         g.sized = Mailbox.create(Ipc.size * 2, Ipc.slots);",
    );
    assert_eq!(outcome.column("semaphores", "count"), json!([0]));
    outcome.says("sized: the number of slots is not known here (Ipc.slots); using 1");
    outcome.says("Ipc.procName (line 2), Ipc.count (line 2), Ipc.mode (line 2)");
    outcome.says(r#"environment["BOARD"] (line 8), getenv("BOARD") (line 8)"#);
}

#[test]
fn a_variable_is_unset_unless_the_script_cannot_do_without_it() {
    let optional = imported("Semaphore.create(Program.build.cfgArgs.COUNT || 3);");
    assert_eq!(optional.column("semaphores", "count"), json!([3]));
    let needed = imported("if (!environment.BOARD.trim().match(/evm/)) g.idle = Event.create();");
    assert_eq!(needed.names("events"), ["idle"]);
    needed.says(r#"environment["BOARD"] (line 1)"#);
}

#[test]
fn an_included_file_may_have_declared_anything() {
    let script = "utils.importFile('common.cfg');
                  SysMin.bufSize = 128; counter = 3;
                  Program.global.main = Task.create('&main', { priority: counter });";
    let outcome = Outcome::new(import("test.cfg", script, Chip::Tm4c1294).unwrap());
    assert_eq!(outcome.column("tasks", "priority"), json!([3]));
    outcome.says("common.cfg is not read");
}

#[test]
fn the_chip_decides_conditions_and_timer_vectors() {
    let script = format!(
        "{MODULES} if (Program.cpu.deviceName.match(/TM4C123/)) Timer.create(4, '&f', {{ period: 500 }});"
    );
    let outcome = Outcome::new(import("test.cfg", &script, Chip::Tm4c123).unwrap());
    assert_eq!(outcome.scenario["target"]["chip"], "tm4c123");
    assert_eq!(outcome.column("hwis", "vector"), json!([86]));
}

#[test]
fn every_object_gets_a_name_of_its_own() {
    let outcome = imported(
        "Task.create('&poll'); Task.create('&poll'); var kept = Task.create('&f');
         Task.create('&f', { instance: { name: 'late' } });
         g['my task'] = Task.create('&f'); g['2nd'] = Task.create(null);
         g.late = g.alias = Task.create('&f');",
    );
    let names = ["poll", "task0", "kept", "late", "my_task", "task1", "alias"];
    assert_eq!(outcome.names("tasks"), names);
    outcome.says("task1: renamed, because a scenario cannot use the name 2nd");
    outcome.says("alias: its other names are left out: late");
}

#[test]
fn a_made_up_name_never_takes_a_later_c_name() {
    let outcome = imported("Task.create('&poll'); g.poll = Swi.create('&f');");
    assert_eq!((outcome.names("tasks"), outcome.names("swis")), (vec!["task0"], vec!["poll"]));
}

#[test]
fn priorities_beyond_15_keep_their_order() {
    let outcome = imported(
        "[31, 15, 3, 20, 0, -1, 31].forEach(function (p) { Task.create('&f', { priority: p }); });
         Swi.create('&f'); Swi.create('&f', { priority: 15 }); Swi.numPriorities = 32;",
    );
    assert_eq!(outcome.column("tasks", "priority"), json!([15, 13, 3, 14, 1, -1, 15]));
    assert_eq!(outcome.column("swis", "priority"), json!([15, 14]));
    outcome.says("priority 20 becomes 14");
}

#[test]
fn a_swi_that_ranks_differently_against_the_clock_is_named() {
    let outcome = imported("g.top = Swi.create('&f'); Swi.numPriorities = 4;");
    outcome.says("top: it ranks differently against clock functions: they run at priority 3");
}

#[test]
fn no_two_hwis_share_a_vector() {
    let outcome = imported(
        "Timer.create(Timer.ANY, '&f'); Timer.create(0, '&f'); Clock.timerId = 2;
         Hwi.create(37, '&f'); g.twin = Hwi.create(37, '&f'); Hwi.create(4, '&f'); Hwi.create(16, '&f');",
    );
    assert_eq!(outcome.column("hwis", "vector"), json!([51, 35, 37, 17, 18, 16]));
    outcome.says("twin: vector 37 is already taken; using vector 17");
}

#[test]
fn disable_priority_makes_non_dispatched_interrupts() {
    let outcome = imported(
        "g.fast = Hwi.create(20, '&f', { priority: 32 }); Hwi.create(21, '&f', { priority: 64 });
         Hwi.disablePriority = 64;",
    );
    assert_eq!(outcome.column("hwis", "use_dispatcher"), json!([false, null]));
    outcome.says("fast: with disablePriority 64, Hwi_disable never masks it");
}

#[test]
fn a_timer_has_a_trigger_only_if_it_starts_by_itself() {
    let outcome = imported(
        "var p = new Timer.Params(); p.period = 2500; p.hwiParams = new Hwi.Params();
         p.hwiParams.priority = 64; Timer.create(-1, '&f', p);
         p.hwiParams.priority = 96; p.runMode = Timer.RunMode_ONESHOT; Timer.create(-1, '&f', p);
         p.periodType = Timer.PeriodType_COUNTS; p.extFreq.lo = 60e6; Timer.create(-1, '&f', p);
         p.startMode = Timer.StartMode_USER; Timer.create(-1, '&f', p);",
    );
    let triggers = json!([
        { "period": "2500us" },
        { "period": "2500us", "count": 1 },
        { "period": "5000 cycles", "count": 1 },
        null,
    ]);
    assert_eq!(outcome.column("hwis", "trigger"), triggers);
    assert_eq!(outcome.column("hwis", "priority"), json!([64, 96, 96, 96]));
}

#[test]
fn a_timer_too_fast_for_the_kernel_keeps_its_period() {
    let outcome = imported("Timer.create(1, '&f', { period: 1 });");
    assert_eq!(outcome.column("hwis", "trigger"), json!([{ "period": "1us" }]));
    assert_eq!(outcome.scenario["target"]["timing"], "ideal");
    outcome.says("the kernel cannot keep up");
}

#[test]
fn the_tick_goes_only_if_no_clock_needs_it() {
    let off = "Clock.tickSource = Clock.TickSource_NULL;";
    assert_eq!(imported(off).scenario["target"]["tick"], "none");
    assert_eq!(
        imported(&format!("{off} Clock.create('&f', 1);")).scenario["target"]["tick"],
        "1ms"
    );
}

#[test]
fn a_kernel_built_without_asserts_pays_for_no_checks() {
    for script in [
        "BIOS.libType = BIOS.LibType_Custom; BIOS.assertsEnabled = false",
        "BIOS.libType = BIOS.LibType_NonInstrumented",
    ] {
        assert_eq!(imported(script).scenario["target"]["checks"], false);
    }
}

#[test]
fn boot_sets_the_clock_to_what_its_dividers_allow() {
    let cases = [
        (Chip::Tm4c1294, "Boot.cpuFrequency = 50e6", json!(48_000_000)),
        (
            Chip::Tm4c1294,
            "Boot.cpuFrequency = 80e6; Boot.vcoFreq = Boot.VCO_320",
            json!(80_000_000),
        ),
        (Chip::Tm4c1294, "Boot.pllBypass = true", json!(25_000_000)),
        (Chip::Tm4c1294, "Boot.sysClockDiv = Boot.SYSDIV_5", json!(null)),
        (Chip::Tm4c1294, "Boot.cpuFrequency = 60e6; BIOS.cpuFreq.lo = 120e6", json!(60_000_000)),
        (Chip::Tm4c123, "Boot.sysClockDiv = Boot.SYSDIV_12_5", json!(16_000_000)),
        (
            Chip::Tm4c123,
            "Boot.pllBypass = true; Boot.oscSrc = Boot.OSCSRC_INT4; Boot.sysClockDiv = Boot.SYSDIV_1",
            json!(4_000_000),
        ),
        (
            Chip::Tm4c123,
            "Boot.configureClock = false; Boot.sysClockDiv = Boot.SYSDIV_5",
            json!(null),
        ),
    ];
    for (chip, settings, hertz) in cases {
        let script = format!(
            "{MODULES} var Boot = xdc.useModule('ti.catalog.arm.cortexm4.tiva.ce.Boot'); {settings}"
        );
        let outcome = Outcome::new(import("test.cfg", &script, chip).unwrap());
        assert_eq!(outcome.scenario["target"]["cpu_hz"], hertz, "{settings}");
    }
}

#[test]
fn a_timer_without_a_function_still_occupies_its_timer() {
    let outcome = imported("g.adc = Timer.create(0, null); Timer.create(-1, '&f');");
    assert_eq!(outcome.column("hwis", "vector"), json!([37]));
    assert_eq!(outcome.scenario["target"]["tick_timer"], 2);
    outcome.says("no function, and so no Hwi: Timer adc (line 1)");
}

#[test]
fn a_setting_that_the_chip_cannot_have_is_kept_with_a_warning() {
    let outcome = imported("Hwi.create(200, '&f'); BIOS.cpuFreq.lo = 300e6; Clock.timerId = 9;");
    assert_eq!(outcome.scenario["target"]["timing"], Json::Null);
    outcome.says("has no interrupt `200`");
    outcome.says("cannot run at 300,000,000 Hz");
    outcome.says("timerId is 9, which the chip lacks");
}

#[test]
fn semaphores_follow_the_module_settings() {
    let outcome = imported(
        "g.e = Event.create(); Semaphore.supportsPriority = false;
         g.s = Semaphore.create(5, { mode: Semaphore.Mode_BINARY_PRIORITY, event: g.e, eventId: Event.Id_31 | 1 });",
    );
    let entry = json!({ "count": 5, "mode": "binary", "event": "e", "event_id": 0x8000_0001_u32 });
    assert_eq!(outcome.scenario["semaphores"]["s"], entry);
    outcome.says("only with Semaphore.supportsEvents = true");
}

#[test]
fn what_is_left_out_is_listed() {
    let outcome = imported(
        "g.pool = xdc.useModule('ti.sysbios.heaps.HeapBuf').create(); g.LANES = 2;
         xdc.useModule('ti.sysbios.knl.Idle').addFunc('&rest'); Task.addHookSet({});",
    );
    outcome.says("modules not modelled: ti.sysbios.heaps.HeapBuf");
    outcome.says("objects not modelled: HeapBuf pool (line 1)");
    outcome.says("idle functions not modelled: rest");
    outcome.says("settings not modelled: Task.addHookSet()");
    outcome.says("constants not carried over: LANES");
    outcome.says("creates no kernel object");
}

#[test]
fn an_error_gives_its_line() {
    assert_refused("\n\nvar x = ;", Some(3), "unexpected token");
    assert_refused("\nTsak.create('&f');", Some(2), "Tsak is not defined");
    assert_refused("\nif (true) throw 'wrong board';", Some(2), "wrong board");
}

#[test]
fn a_script_reaches_no_file_or_network() {
    for name in ["std", "os", "require", "fetch", "process"] {
        assert_refused(name, Some(1), "is not defined");
    }
}

#[test]
fn a_script_that_passes_a_limit_is_stopped() {
    assert_refused("\nfor (;;) try { while (true); } catch (e) {}", None, "time limit");
    assert_refused("function f() { f(); }\nf();", Some(1), "nesting");
    assert_refused(&"(".repeat(100_000), None, "nesting");
    assert_refused("for (var all = []; ; ) all.push(new ArrayBuffer(1 << 24));", None, "64 MiB");
    assert_refused("Mailbox.create(1024, 1024);", None, "SRAM");
}

/// Values of every kind, right and wrong.
fn value() -> impl Strategy<Value = String> {
    let odd = [
        "null",
        "NaN",
        "1e99",
        "2.5",
        "'&f{'",
        "'\\ud800'",
        "true",
        "{}",
        "[]",
        "Task",
        "Task.x",
        "g.a",
    ];
    prop_oneof![
        (-2..70_i64).prop_map(|number| number.to_string()),
        (0..34_u32).prop_map(|bits| (1_u64 << bits).to_string()),
        prop::sample::select(odd.to_vec()).prop_map(str::to_owned),
    ]
}

fn statement() -> impl Strategy<Value = String> {
    let words = |text: &'static str| prop::sample::select(text.split(' ').collect::<Vec<_>>());
    let modules = words("Task Swi Clock Event Semaphore Mailbox Timer Hwi");
    let params =
        words("priority period startFlag mode event eventId readerEvent trigger periodType");
    let settings = words("Clock.tickSource Swi.numPriorities Hwi.disablePriority Clock.timerId");
    prop_oneof![
        4 => (words("g.a g.b g.compute x"), modules, value(), value(), params, value()).prop_map(
            |(name, module, a, b, key, value)| {
                format!("{name} = {module}.create({a}, {b}); {name}.{key} = {value};")
            }
        ),
        1 => (settings, value()).prop_map(|(setting, value)| format!("{setting} = {value};")),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 64,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_text_panics(text in "\\PC{0,40}|[a-zT.(){}\\[\\]'\"/*=;,\\\\ \n\0]{0,40}") {
        match attempt(&text) {
            Ok(imported) => drop(Outcome::new(imported)),
            Err(error) => prop_assert!(!error.text.is_empty()),
        }
    }

    #[test]
    fn any_values_give_a_scenario_that_runs_cleanly(script in prop::collection::vec(statement(), 0..8)) {
        match attempt(&script.join("\n")) {
            Ok(imported) => drop(Outcome::new(imported)),
            Err(error) => prop_assert!(error.text.contains("SRAM"), "{error:?}"),
        }
    }
}
