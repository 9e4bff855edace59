//! `not_modelled`: the firmware used something that the simulator has no model of.

use super::{Diagnosis, Position};
use crate::engine::firmware::context::Context;
use crate::model::report::{Ending, FindingKind};
use crate::model::text::listed;

/// Firmware that scans the address space would otherwise get a note for every register.
const MAX_NOTES: usize = 32;
/// How many of them a later error mentions.
const MAX_MENTIONED: usize = 4;

/// One note for each peripheral, and one for each ROM function.
pub(in crate::engine::firmware) fn on_use(cx: &mut Context<'_>, peripheral: &str, feature: &str) {
    cx.suspect_loop();
    let topic = if peripheral == "ROM" { feature } else { peripheral };
    let pc = cx.last_instruction();
    raise(cx, topic, pc, |cx| {
        format!(
            "{}{} used {peripheral} ({feature}), which is not modelled.",
            cx.subject(),
            cx.in_function(pc)
        )
    });
}

/// Whether the firmware has used anything that has no model.
pub(in crate::engine::firmware) fn is_used(cx: &Context<'_>) -> bool {
    !cx.state.detectors.unmodelled.is_empty()
}

/// The core is in a loop that reads this register.
pub(in crate::engine::firmware) fn on_polling(cx: &mut Context<'_>, register: u32) {
    let polled = &mut cx.state.detectors.polled;
    if polled.contains(&register) || polled.len() >= MAX_NOTES {
        return;
    }
    let Some((unit, None)) = cx.machine.peripherals().register_at(register) else { return };
    polled.push(register);
    let pc = cx.machine.pc();
    raise(cx, &format!("{unit} at {register:#010x}"), pc, |cx| {
        format!(
            "{}{} spins on the register at {register:#010x} of {unit}, which is not modelled and \
             will never change.",
            cx.subject(),
            cx.in_function(pc)
        )
    });
}

/// The peripherals do not restart, so the run ends here.
pub(in crate::engine::firmware) fn on_system_reset(cx: &mut Context<'_>) {
    let pc = cx.last_instruction();
    raise(cx, "a system reset", pc, |cx| {
        let function = cx.in_function(pc);
        format!(
            "{}{function} requested a system reset, which is not modelled and ends the run.",
            cx.subject()
        )
    });
    if cx.is_in_fault_handler() || cx.state.detectors.has_aborted {
        cx.end(Ending::Fault);
    }
    cx.end(Ending::Exit);
}

fn raise(cx: &mut Context<'_>, topic: &str, pc: u32, message: impl FnOnce(&Context<'_>) -> String) {
    let topics = &mut cx.state.detectors.unmodelled;
    let subject = topics.iter().position(|known| known == topic).unwrap_or(topics.len());
    if subject == MAX_NOTES {
        return;
    }
    if subject == topics.len() {
        topics.push(topic.to_owned());
    }
    cx.raise(FindingKind::NotModelled, subject, Position::Instruction(pc), |cx| {
        let called = cx.elf.function_at(pc).map_or("FUNCTION", |function| &function.name);
        Diagnosis {
            message: message(cx),
            fix: format!(
                "If the firmware depends on it, replace the driver's function with a stub, as in \
                 \"stubs\": {{ \"{called}\": {{ \"returns\": 0 }} }}."
            ),
            ..Diagnosis::default()
        }
    });
}

/// The evidence that an error may come from what the simulation lacks, and not from the firmware.
pub(in crate::engine::firmware) fn caveats(cx: &Context<'_>) -> Vec<String> {
    [used_without_model(cx), absent_devices(cx)].into_iter().flatten().collect()
}

fn used_without_model(cx: &Context<'_>) -> Option<String> {
    let topics = &cx.state.detectors.unmodelled;
    let named = topics[..topics.len().min(MAX_MENTIONED)].join(", ");
    (!topics.is_empty()).then(|| {
        format!("the firmware had used what is not modelled ({named}), so a board may not do this")
    })
}

fn absent_devices(cx: &Context<'_>) -> Option<String> {
    let devices = &cx.firmware.inputs.i2c_devices;
    let usage = cx.machine.peripherals().usage();
    let absent = usage.i2c_addresses.iter();
    let absent = absent.filter(|&&place| !devices.iter().any(|it| (it.bus, it.address) == place));
    let absent = absent.map(|(bus, address)| format!("{address:#04x} on I2C{bus}"));
    let named: Vec<_> = absent.take(MAX_MENTIONED).collect();
    (!named.is_empty()).then(|| {
        format!(
            "no device answered at {}: if the board has one, add it to `inputs`",
            listed(&named)
        )
    })
}
