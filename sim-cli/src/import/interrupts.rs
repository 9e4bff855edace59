//! Hwis, and Timers, which become Hwis with a trigger.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde_json::{Value as Json, json};
use sim_core::scenario::Chip;

use super::boot::INTERNAL_OSCILLATOR_HZ;
use super::config::{Kind, Value};
use super::fields::{Fields, Object, UINT32};
use super::remarks::Warnings;
use super::target::{DISABLE_PRIORITY, Target, microseconds};
use super::threads::thread;

/// The vectors that a scenario's Hwi may have: SysTick and the peripherals.
const VECTORS: RangeInclusive<i64> = 15..=255;
const LEAST_URGENT: i64 = 255;
/// `Timer.ANY`, as JavaScript and as C write it.
const ANY_TIMER: [i64; 2] = [-1, u32::MAX as i64];

const PERIOD_TYPE_COUNTS: i64 = 1;
const RUN_MODE_ONESHOT: i64 = 1;
const START_MODE_USER: i64 = 1;

/// The modules that are written for a TM4C's interrupt controller and timers.
const NATIVE_MODULES: [&str; 5] = [
    "ti.sysbios.hal.Hwi",
    "ti.sysbios.hal.Timer",
    "ti.sysbios.family.arm.m3.Hwi",
    "ti.sysbios.family.arm.lm4.Timer",
    SYSTICK_MODULE,
];
const SYSTICK_MODULE: &str = "ti.sysbios.family.arm.m3.Timer";
const SYSTICK_VECTOR: i64 = 15;

/// The vector of each general-purpose timer's A half.
fn timer_vectors(chip: Chip) -> &'static [i64] {
    match chip {
        Chip::Tm4c123 => &[35, 37, 39, 51, 86, 108],
        _ => &[35, 37, 39, 51, 79, 81, 114, 116],
    }
}

pub fn hwis(objects: &mut [&mut Object], target: &Target, vectors: &Vectors) -> Vec<Json> {
    let entry = |(object, &vector): (&mut &mut Object, &i64)| {
        let module = &object.instance.module;
        if !NATIVE_MODULES.contains(&module.as_str()) {
            object.fields.warn(format_args!(
                "{module} is for another chip; check the vector and the priority"
            ));
        }
        let entry = match object.kind {
            Kind::Timer => timer(&mut object.fields, vector, target),
            _ => handler(&mut object.fields, "", vector, target),
        };
        thread(object, entry)
    };
    objects.iter_mut().zip(&vectors.of_hwis).map(entry).collect()
}

/// The vectors of the Hwis, the Timers and the tick.
pub struct Vectors {
    /// For each Hwi and each Timer with a function, in order of creation.
    of_hwis: Vec<i64>,
    /// The tick's timer, if a scenario would not choose it by default.
    pub tick_timer: Option<usize>,
}

impl Vectors {
    /// Gives every object its own vector: first to those that ask for one, then to the rest.
    pub fn assign(objects: &[Object], target: &Target, warnings: &Warnings) -> Self {
        let timers = timer_vectors(target.chip);
        let needs_vector =
            |it: &&Object| matches!(it.kind, Kind::Hwi | Kind::Timer | Kind::Counter);
        let objects: Vec<_> = objects.iter().filter(needs_vector).collect();
        let mut taken = BTreeSet::new();
        let granted: Vec<_> = objects
            .iter()
            .map(|object| wanted_vector(object, timers).filter(|vector| taken.insert(*vector)))
            .collect();
        let chosen =
            target.clock_timer.and_then(|id| claim_tick_timer(id, timers, &mut taken, warnings));

        let mut of_hwis = Vec::new();
        for (object, granted) in objects.iter().zip(granted) {
            let vector = granted.unwrap_or_else(|| {
                let preferred = if object.kind == Kind::Hwi { &[] } else { timers };
                let mut candidates = preferred.iter().copied().chain(SYSTICK_VECTOR + 1..);
                let vector = candidates.find(|vector| taken.insert(*vector)).unwrap_or_default();
                warn_about_move(object, vector, timers);
                vector
            });
            if object.kind != Kind::Counter {
                of_hwis.push(vector);
            }
        }
        let actual = chosen.or(timers.iter().position(|vector| !taken.contains(vector)));
        let default = timers.iter().position(|vector| !of_hwis.contains(vector));
        Self {
            of_hwis,
            tick_timer: actual.filter(|_| actual != default && target.tick_us.is_some()),
        }
    }
}

/// The timer that `Clock.timerId` names, if the chip has it and it is free.
fn claim_tick_timer(
    id: i64,
    timers: &[i64],
    taken: &mut BTreeSet<i64>,
    warnings: &Warnings,
) -> Option<usize> {
    let cause = match timers.get(id as usize) {
        Some(&vector) if taken.insert(vector) => return Some(id as usize),
        Some(_) => "whose vector is already taken",
        None => "which the chip lacks",
    };
    warnings.add(None, format!("Clock: timerId is {id}, {cause}; using the first free timer"));
    None
}

fn wanted_vector(object: &Object, timers: &[i64]) -> Option<i64> {
    let argument = object.argument(0);
    match object.kind {
        _ if object.instance.module == SYSTICK_MODULE => Some(SYSTICK_VECTOR),
        // TI reads a null as timer 0.
        Kind::Timer | Kind::Counter if *argument == Value::Undefined => timers.first().copied(),
        Kind::Timer | Kind::Counter => {
            timers.get(usize::try_from(argument.integer()?).ok()?).copied()
        }
        _ => argument.integer().filter(|vector| VECTORS.contains(vector)),
    }
}

fn warn_about_move(object: &Object, vector: i64, timers: &[i64]) {
    let argument = object.argument(0);
    let wants_any = argument.integer().is_some_and(|id| ANY_TIMER.contains(&id));
    let cause = match (object.kind, wanted_vector(object, timers)) {
        (_, Some(wanted)) => format!("vector {wanted} is already taken"),
        (Kind::Timer | Kind::Counter, None) if wants_any && timers.contains(&vector) => return,
        (Kind::Timer | Kind::Counter, None) if wants_any => "no timer is free".to_owned(),
        (Kind::Timer | Kind::Counter, None) => {
            format!("the timer number is {argument}, which the chip lacks")
        }
        (_, None) => format!("the vector is {argument}, which a scenario cannot have"),
    };
    object.fields.warn(format_args!("{cause}; using vector {vector}"));
}

/// A Hwi's settings, from parameters whose keys begin with `prefix`.
fn handler(fields: &mut Fields, prefix: &str, vector: i64, target: &Target) -> Json {
    let key = |name| format!("{prefix}{name}");
    let priority = match fields.integer(&key("priority"), -1..=LEAST_URGENT, -1) {
        -1 => LEAST_URGENT,
        priority => priority,
    };
    let mut entry = json!({ "vector": vector, "priority": priority });
    if !fields.flag(&key("enableInt"), true) {
        entry["enabled"] = false.into();
    }
    let threshold = target.disable_priority;
    let is_zero_latency = priority < threshold;
    if is_zero_latency != (priority < DISABLE_PRIORITY) {
        let (chip, scenario) =
            if is_zero_latency { ("never", "does") } else { ("also", "does not") };
        fields.warn(format_args!(
            "with disablePriority {threshold}, Hwi_disable {chip} masks it; in a scenario it {scenario}"
        ));
    }
    let bypasses_dispatcher = is_zero_latency && priority >= DISABLE_PRIORITY;
    if !fields.flag(&key("useDispatcher"), true) || bypasses_dispatcher {
        entry["use_dispatcher"] = false.into();
    }
    entry
}

fn timer(fields: &mut Fields, vector: i64, target: &Target) -> Json {
    // If nothing is set in `hwiParams`, it appears as a key of its own.
    fields.take("hwiParams");
    let mut entry = handler(fields, "hwiParams.", vector, target);
    let one_shot = fields.integer("runMode", 0..=2, 0) == RUN_MODE_ONESHOT;
    let started_by_program = fields.integer("startMode", 0..=1, 0) == START_MODE_USER;
    let Some(period) = period(fields, target) else {
        fields.warn("the Timer has no period, so its Hwi has no trigger");
        return entry;
    };
    if started_by_program || entry.get("enabled").is_some() {
        let mode = if one_shot { "one-shot" } else { "continuous" };
        let timer = format!("{mode} Timer of {period} that the program starts");
        fields.warn(format_args!("it is a {timer}, so its Hwi has no trigger"));
        entry["description"] = format!("A {timer}.").into();
    } else if one_shot {
        entry["trigger"] = json!({ "period": period, "count": 1 });
    } else {
        entry["trigger"] = json!({ "period": period });
    }
    entry
}

fn period(fields: &mut Fields, target: &Target) -> Option<String> {
    let period = fields.integer("period", UINT32, 0);
    let in_counts = fields.integer("periodType", 0..=1, 0) == PERIOD_TYPE_COUNTS;
    fields.take("extFreq.hi");
    let cpu_hz = target.hertz();
    let mut timer_hz = Some(fields.integer("extFreq.lo", UINT32, 0)).filter(|hertz| *hertz > 0);
    if fields.flag("altclk", false) {
        timer_hz = Some(INTERNAL_OSCILLATOR_HZ);
    } else if let Some(hertz) = timer_hz.filter(|hertz| *hertz != cpu_hz) {
        fields.warn(format_args!(
            "extFreq is {hertz} Hz and the CPU runs at {cpu_hz} Hz; the period holds only if the \
             timer has a clock of its own"
        ));
    }
    let cycles = i128::from(period) * i128::from(cpu_hz) / i128::from(timer_hz.unwrap_or(cpu_hz));
    match (period, in_counts) {
        (0, _) => None,
        (_, true) => Some(format!("{} cycles", cycles.max(1))),
        (_, false) => Some(microseconds(period)),
    }
}
