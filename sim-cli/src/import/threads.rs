//! Tasks, Swis and clocks, and the placeholder body of every thread.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::{Value as Json, json};

use super::fields::{Object, UINT32};
use super::target::Target;

/// The most urgent priority of a scenario's tasks and Swis, and that of its Clock Swi.
const TOP: i64 = 15;
/// The same in TI-RTOS, with `numPriorities` at its maximum.
const TI_TOP: i64 = 31;

pub fn tasks(tasks: &mut [&mut Object]) -> Vec<Json> {
    let written: Vec<_> = tasks.iter_mut().map(|task| task_priority(task)).collect();
    let fitted = fit_priorities(&written, 1);
    let entry = |(task, written): (&&mut Object, &i64)| {
        thread(task, json!({ "priority": changed(task, *written, fitted[written]) }))
    };
    tasks.iter().zip(&written).map(entry).collect()
}

fn task_priority(task: &mut Object) -> i64 {
    let priority = task.fields.integer("priority", -1..=TI_TOP, 1);
    if priority == 0 {
        task.fields.warn("a scenario keeps priority 0 for the idle task; using 1");
        return 1;
    }
    priority
}

pub fn swis(swis: &mut [&mut Object], target: &Target) -> Vec<Json> {
    let priority = |swi: &mut &mut Object| match swi.fields.integer("priority", -1..=TI_TOP, -1) {
        -1 => target.top_swi_priority,
        priority => priority,
    };
    let written: Vec<_> = swis.iter_mut().map(priority).collect();
    let fitted = fit_priorities(&written, 0);
    let entry = |(swi, written): (&mut &mut Object, &i64)| {
        let priority = changed(swi, *written, fitted[written]);
        let clock = target.clock_swi_priority;
        if target.tick_us.is_some() && written.cmp(&clock) != priority.cmp(&TOP) {
            swi.fields.warn(format_args!(
                "it ranks differently against clock functions: they run at priority {clock} on \
                 the chip, and at {TOP} in a scenario"
            ));
        }
        let mut entry = json!({ "priority": priority });
        if let trigger @ 1.. = swi.fields.mask("trigger", 0) {
            entry["trigger"] = trigger.into();
        }
        thread(swi, entry)
    };
    swis.iter_mut().zip(&written).map(entry).collect()
}

/// Maps priorities to at most [`TOP`], keeping their order and changing as few as possible. Only
/// those that are pushed down to `min` become equal.
fn fit_priorities(written: &[i64], min: i64) -> BTreeMap<i64, i64> {
    let mut ceiling = TOP;
    let fit = |&priority: &i64| {
        let fitted = priority.min(ceiling);
        ceiling = (fitted - 1).max(min);
        (priority, fitted)
    };
    BTreeSet::from_iter(written).into_iter().rev().map(fit).collect()
}

fn changed(thread: &Object, written: i64, fitted: i64) -> i64 {
    if fitted != written {
        thread.fields.warn(format_args!(
            "priority {written} becomes {fitted}, because a scenario's priorities end at {TOP}"
        ));
    }
    fitted
}

pub fn clock(clock: &mut Object) -> Json {
    let period = clock.fields.integer("period", UINT32, 0);
    let start = clock.fields.flag("startFlag", false);
    let timeout = clock.required(1, "the timeout", start.into()..=*UINT32.end(), period.max(1));
    thread(clock, json!({ "timeout": timeout, "period": period, "start": start }))
}

/// Completes a thread's settings with a body that names its C function and takes no time.
pub fn thread(object: &Object, mut entry: Json) -> Json {
    let placeholder = match object.instance.function() {
        Some(function) => format!("TODO: {}()", function.replace('{', "{{").replace('}', "}}")),
        None => {
            object.fields.warn("its function is undefined");
            format!("TODO: the function of {}", object.fields.name)
        }
    };
    entry["body"] = json!([{ "log": placeholder }]);
    entry
}
