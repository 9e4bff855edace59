//! Compiled firmware in every command and format.

use std::fs::{self, File};

use serde_json::{Value, json};

use crate::formats::waveform;
use crate::support::{Folder, assert_has, finish, repository};

/// The flow meter as a project would have it: its source, a build in `Debug`, and `app.json`.
///
/// It sets its clock from 16 to 120 MHz, and then reports a total on UART0 every 10 ms.
fn project() -> Folder {
    let folder = Folder::with(&json!({
        "firmware": "Debug/meter.out",
        "duration": "25ms",
        "inputs": { "PJ0": { "at": { "5ms": 0, "6ms": 1 } } },
        "watch": ["total_microlitres"]
    }));
    fs::create_dir(folder.path("Debug")).unwrap();
    for (from, to) in [("flow_meter.elf", "Debug/meter.out"), ("flow_meter.c", "flow_meter.c")] {
        fs::copy(repository().join("firmware/examples").join(from), folder.path(to)).unwrap();
    }
    folder
}

fn json_of(folder: &Folder, arguments: &str) -> Value {
    serde_json::from_str(&folder.sim(arguments).stdout).unwrap()
}

/// Replaces some bytes of the ELF file wherever they occur, with as many others.
fn patch(folder: &Folder, old: &[u8], new: &[u8]) {
    let mut elf = fs::read(folder.path("Debug/meter.out")).unwrap();
    let starts: Vec<_> = (0..elf.len()).filter(|&at| elf[at..].starts_with(old)).collect();
    assert!(!starts.is_empty());
    starts.into_iter().for_each(|at| elf[at..at + old.len()].copy_from_slice(new));
    fs::write(folder.path("Debug/meter.out"), elf).unwrap();
}

#[test]
fn an_elf_file_is_known_by_its_content() {
    let folder = project();
    fs::copy(folder.path("Debug/meter.out"), folder.path("odd.json")).unwrap();
    let arguments = "--duration 15ms --format log";
    assert_eq!(
        folder.sim(&format!("run odd.json {arguments}")).stdout,
        "total since reset: 0 ul\n"
    );
    let stdin = File::open(folder.path("odd.json")).unwrap();
    let piped = finish(folder.command(&format!("run - {arguments}")).stdin(stdin));
    assert_eq!(piped.stdout, "total since reset: 0 ul\n");
    assert_eq!(folder.sim("check odd.json").status, Some(0));
}

#[test]
fn the_firmware_s_path_is_relative_to_the_scenario_and_can_be_set() {
    let folder = project();
    folder.write("sim/a.json", json!({ "firmware": "..\\Debug\\meter.out", "duration": "1ms" }));
    folder.write("sim/b.json", json!({ "firmware": "absent.out", "duration": "1ms" }));
    assert_eq!(folder.sim("run sim/a.json").status, Some(0));
    assert_eq!(folder.sim("run sim/b.json --set firmware=../Debug/meter.out").status, Some(0));
    let refused = folder.sim("run sim/b.json");
    assert_eq!(refused.status, Some(2));
    assert_has(&refused.stderr, "cannot read the firmware");
}

#[test]
fn a_file_over_the_limit_is_refused() {
    let folder = project();
    let elf = File::options().write(true).open(folder.path("Debug/meter.out")).unwrap();
    elf.set_len(65 << 20).unwrap();
    for file in ["app.json", "Debug/meter.out"] {
        let refused = folder.sim(&format!("run {file}"));
        assert_eq!(refused.status, Some(2));
        assert_has(&refused.stderr, "64 MiB");
    }
}

#[test]
fn no_output_replaces_the_elf_file() {
    let folder = project();
    let before = fs::read(folder.path("Debug/meter.out")).unwrap();
    for command in ["run app.json -o", "test . --junit", "import Debug/meter.out --force -o"] {
        assert_eq!(folder.sim(&format!("{command} Debug/meter.out")).status, Some(2), "{command}");
    }
    assert!(fs::read(folder.path("Debug/meter.out")).unwrap() == before);
}

#[test]
fn the_report_has_the_chip_the_stack_the_functions_and_the_log() {
    let folder = project();
    let report = folder.sim("run app.json").stdout;
    for words in ["in 25 ms (", "tm4c1294 at 120 MHz", "The chip is inferred", "Stacks peak bytes"]
    {
        assert_has(&report, words);
    }
    for words in ["send_text", "total_microlitres=250", "total since reset: 250 ul"] {
        assert_has(&report, words);
    }
    assert!(!folder.sim("run app.json --chip tm4c1294").stdout.contains("inferred"));
}

#[test]
fn a_finding_shows_its_source_line_and_its_backtrace() {
    let folder = project();
    let elf = repository().join("firmware/tests/faults/divide_by_zero.elf");
    let run = |format| finish(folder.command(&format!("run --format {format}")).arg(&elf)).stdout;
    let finding = &serde_json::from_str::<Value>(&run("json")).unwrap()["findings"][0];
    let (_, line) = finding["location"].as_str().unwrap().split_once(':').unwrap();
    let source = fs::read_to_string(elf.with_extension("c")).unwrap();
    let text = source.lines().nth(line.parse::<usize>().unwrap() - 1).unwrap().trim();
    assert_eq!(finding["source"], text);
    assert_has(&run("report"), &format!("| {}", &text[..text.len().min(20)]));
    assert_has(&run("report"), "backtrace:");
}

#[test]
fn times_follow_the_clock_that_the_firmware_sets() {
    let folder = project();
    let trace = folder.sim("run app.json --format trace --from 4.9ms --to 5.1ms").stdout;
    let edge = trace.lines().find(|line| line.ends_with("PJ0 = 0")).unwrap();
    let [cycle, microseconds] =
        [0, 1].map(|at| edge.split_whitespace().nth(at).unwrap().parse::<f64>().unwrap());
    assert!((microseconds - 5000.0).abs() < 0.1, "{edge}");
    // The first cycles were slower.
    assert!(cycle < 5000.0 * 120.0 - 100.0, "{edge}");
}

#[test]
fn vcd_has_pins_uart_bytes_and_watched_variables() {
    let dump = project().sim("run app.json --format vcd").stdout;
    let values =
        |path| waveform(&dump, path).into_iter().map(|(_, value)| value).collect::<Vec<_>>();
    assert!(waveform(&dump, ["pins", "PJ0"]).ends_with(&[(5000, "0".into()), (6000, "1".into())]));
    assert_eq!(values(["variables", "total_microlitres"]), ["0", "11111010"]);
    assert_eq!(values(["uarts", "UART0_tx"])[..2], [b't', b'o'].map(|byte| format!("{byte:b}")));
    assert!(values(["threads", "main"]).ends_with(&["running".into(), "blocked".into()]));
}

#[test]
fn folded_stacks_add_up_to_the_functions_of_the_report() {
    let folder = project();
    let folded = folder.sim("run app.json --format folded").stdout;
    let stacks = folded.lines().map(|line| line.rsplit_once(' ').unwrap());
    let inside =
        stacks.filter(|(stack, _)| stack.starts_with("main;") && stack.contains(";send_text"));
    let cycles: u64 = inside.map(|(_, cycles)| cycles.parse().unwrap_or(0)).sum();
    assert_eq!(
        json_of(&folder, "run app.json --format json")["functions"]["send_text"]["total_cycles"],
        cycles
    );
}

#[test]
fn names_and_console_text_stay_text() {
    let folder = project();
    patch(&folder, b"on_pulse", b"\"<\x1b[2J; ");
    patch(&folder, b"total since", b"\x1b]0;<a>\x07\"$e");
    for format in ["report", "log", "json", "trace", "jsonl", "perfetto", "vcd", "svg", "folded"] {
        let output = folder.sim(&format!("run app.json --format {format}"));
        let text = &output.stdout;
        assert_eq!(output.status, Some(0), "{format}: {}", output.stderr);
        assert!(!text.contains(|c: char| c.is_control() && c != '\n'), "{format}");
        let is_json = |text: &str| serde_json::from_str::<Value>(text).is_ok();
        assert!(match format {
            "json" | "perfetto" => is_json(text),
            "jsonl" => text.lines().all(is_json),
            "svg" => roxmltree::Document::parse(text).is_ok(),
            "vcd" => !waveform(text, ["kernel", "cpu"]).is_empty(),
            _ => !text.is_empty(),
        });
    }
}

#[test]
fn a_snapshot_survives_other_paths_but_not_other_inputs() {
    let folder = project();
    assert_eq!(folder.sim("test . --update").status, Some(0));
    patch(&folder, b"flow_meter.c", b"x/moved_to.c");
    fs::rename(folder.path("Debug"), folder.path("Build")).unwrap();
    folder.write("app.json", folder.read("app.json").replace("Debug", "Build"));
    assert_eq!(folder.sim("test .").status, Some(0));
    folder.write("app.json", folder.read("app.json").replace("6ms", "7ms"));
    assert_eq!(folder.sim("test .").status, Some(1));
}

#[test]
fn import_lists_the_threads_and_inputs_in_a_scenario_that_runs_the_same() {
    let folder = project();
    fs::create_dir(folder.path("sim")).unwrap();
    assert_eq!(folder.sim("import Debug/meter.out -o sim/meter.json").status, Some(0));
    let scenario: Value = serde_json::from_str(&folder.read("sim/meter.json")).unwrap();
    assert_eq!(scenario["firmware"], "../Debug/meter.out");
    for pointer in ["/threads/main", "/threads/on_timer", "/inputs/PJ0", "/inputs/UART0"] {
        assert!(scenario.pointer(pointer).is_some(), "no {pointer} in {scenario}");
    }
    let threads = |file| {
        json_of(&folder, &format!("run {file} --duration 30ms --format json"))["threads"].take()
    };
    assert_eq!(threads("sim/meter.json"), threads("Debug/meter.out"));
}

#[test]
fn the_timeline_of_a_busy_run_is_its_end_and_equals_the_one_that_is_traced_from_reset() {
    let folder = project();
    let pulses = r#"inputs.PJ0={"pulse":0,"width":"2us","period":"10us"}"#;
    let timeline = |span: &str| {
        let report =
            folder.sim(&format!("run app.json --duration 120ms --set {pulses} {span}")).stdout;
        let lines = report.lines().skip_while(|line| !line.starts_with("Timeline"));
        lines.take_while(|line| !line.is_empty()).map(String::from).collect::<Vec<_>>()
    };
    let shown = timeline("");
    assert_has(&shown[0], "the last 50 ms of 120 ms");
    assert_eq!(shown[1..], timeline("--from 70ms --to 120ms")[1..]);
}
