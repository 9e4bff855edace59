//! A starting scenario for an ELF file, from what a run of it shows.

use serde_json::{Map, Value, json};
use sim_core::firmware::Run;
use sim_core::report::Ending;
use sim_core::scenario::Scenario;
use sim_core::time::Cycles;
use sim_tm4c::Usage;

use super::{Imported, layout};

/// Runs the firmware, and lists its threads and inputs in a scenario that behaves the same. `path`
/// is the value for the `firmware` key.
pub fn import_firmware(mut run: Run, path: &str) -> Imported {
    while !run.advance(Cycles::NEVER, None) {}
    let (report, peripherals) = (run.report(), run.machine().peripherals());
    let usage = peripherals.usage();
    let threads = report.threads.iter().filter(|(name, _)| is_nameable(run.scenario(), name));
    let threads = threads.map(|(name, thread)| {
        let function = thread.function.as_ref().filter(|&function| function != name);
        let function = function.map(|function| format!(", in {function}")).unwrap_or_default();
        let description = format!("{} of priority {}{function}", thread.kind, thread.priority);
        (name.clone(), json!({ "deadline": null, "description": description }))
    });
    let mut scenario =
        json!({ "firmware": path, "target": { "chip": report.chip }, "duration": "2s" });
    let mut notes = Vec::new();
    notes.extend(
        report
            .chip_reason
            .iter()
            .map(|why| format!("the chip is taken to be a {}: {why}; see --chip", report.chip)),
    );
    if let Some(wiring) = peripherals.likely_screen() {
        let (ssi, data_command) = (format!("SSI{}", wiring.ssi), wiring.data_command.to_string());
        notes.push(format!(
            "{ssi} seems to drive the BoosterPack's display, so `screen` attaches one"
        ));
        let chip_select = wiring.chip_select.map(|pin| pin.to_string());
        scenario["screen"] =
            json!({ "ssi": ssi, "data_command": data_command, "chip_select": chip_select });
    }
    scenario["inputs"] = inputs(&usage).into();
    scenario["threads"] = threads.collect::<Map<_, _>>().into();
    (scenario["watch"], scenario["expect"]) = (json!([]), json!([]));
    notes.extend(usage.i2c_addresses.iter().map(|(bus, address)| {
        let device = format!(r#""I2C{bus}": {{ "{address:#04x}": {{ "registers": {{}} }} }}"#);
        format!("no I2C device answers at {address:#04x}; to attach one, add {device} to `inputs`")
    }));
    if report.ending == Ending::Fault {
        notes.push("the run ended in a fault, so threads and inputs may be missing; `sim-cli run` explains it".into());
    }
    Imported { scenario: layout::write(&scenario), warnings: Vec::new(), notes }
}

/// Whether a scenario's `threads` accepts the name.
fn is_nameable(scenario: &Scenario, name: &str) -> bool {
    let source = scenario.source().with("threads", &json!({ name: {} }));
    source.and_then(|source| Scenario::read(&source)).is_ok()
}

/// An empty list of changes for each input in use, which leaves it at its default.
fn inputs(usage: &Usage) -> Map<String, Value> {
    let pins = usage.input_pins.difference(&usage.output_pins);
    let pins = pins.map(|pin| (pin.to_string(), "levels by time, as in '900ms': 0"));
    let uarts =
        usage.uarts.iter().map(|uart| (format!("UART{uart}"), "text by time, as in '1s': 'help'"));
    let analog = usage
        .analog_inputs
        .iter()
        .map(|input| (format!("AIN{input}"), "volts by time, as in '0s': 1.65"));
    let all = pins.chain(uarts).chain(analog);
    all.map(|(name, hint)| (name, json!({ "at": {}, "description": hint }))).collect()
}
