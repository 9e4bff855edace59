//! The module settings: the clock rate, the tick, and those that bear on objects.

use serde_json::{Value as Json, json};
use sim_core::scenario::Chip;

use super::config::{Config, Kind, Value, short_name};
use super::fields::{Fields, UINT32, Warnings};

/// How many priorities tasks and Swis each have, unless the script says otherwise.
const PRIORITIES: i64 = 16;
/// `Hwi.disablePriority` in every scenario.
pub const DISABLE_PRIORITY: i64 = 32;

const TICK_SOURCE_USER: i64 = 1;
const TICK_SOURCE_NULL: i64 = 2;
const LIB_TYPE_NON_INSTRUMENTED: i64 = 1;

/// The settings as they stood when the script ended.
pub struct Target {
    pub chip: Chip,
    /// `None` leaves it to the chip.
    cpu_hz: Option<i64>,
    /// `None` for a kernel without Clock.
    pub tick_us: Option<i64>,
    checks: bool,
    /// The timer that makes the ticks, if the script chose one.
    pub clock_timer: Option<i64>,
    pub clock_swi_priority: i64,
    pub top_swi_priority: i64,
    pub disable_priority: i64,
    pub supports_events: bool,
    pub supports_priority: bool,
    /// The settings that have no counterpart, such as `BIOS.heapSize`.
    pub unread: Vec<String>,
}

impl Target {
    pub fn read(config: &Config, chip: Chip, warnings: &Warnings) -> Self {
        let module = |name| settings_of(name, config, warnings);
        let [mut bios, mut clock, mut hwi, mut swi, mut semaphore] =
            ["BIOS", "Clock", "Hwi", "Swi", "Semaphore"].map(module);
        let has_clocks = config.objects.iter().any(|object| object.kind() == Some(Kind::Clock));
        let has_asserts = bios.flag("assertsEnabled", true);
        let is_instrumented = bios.integer("libType", 0..=3, 0) != LIB_TYPE_NON_INSTRUMENTED;
        let top_swi_priority = swi.integer("numPriorities", 1..=32, PRIORITIES) - 1;
        Self {
            chip,
            cpu_hz: cpu_hz(&mut bios, chip),
            tick_us: tick_us(&mut bios, &mut clock, has_clocks),
            checks: has_asserts && is_instrumented,
            clock_timer: clock.take("timerId").integer().filter(|id| *id >= 0),
            clock_swi_priority: clock.integer("swiPriority", 0..=31, top_swi_priority),
            top_swi_priority,
            disable_priority: hwi.integer("disablePriority", 0..=255, DISABLE_PRIORITY),
            supports_events: semaphore.flag("supportsEvents", false),
            supports_priority: semaphore.flag("supportsPriority", true),
            unread: [bios, clock, hwi, swi, semaphore]
                .into_iter()
                .chain(["Task", "Timer", "Mailbox", "Event"].map(module))
                .flat_map(|module| unread(&module))
                .collect(),
        }
    }

    pub fn hertz(&self) -> i64 {
        self.cpu_hz.unwrap_or(self.chip.top_frequency().hertz().into())
    }

    /// The scenario's `target`.
    pub fn to_json(&self) -> Json {
        let mut target = json!({ "chip": self.chip.name() });
        if let Some(hertz) = self.cpu_hz {
            target["cpu_hz"] = hertz.into();
        }
        target["tick"] = self.tick_us.map_or("none".to_owned(), microseconds).into();
        if !self.checks {
            target["checks"] = false.into();
        }
        target
    }
}

/// The settings of all the kernel's modules of this name: there are two called `Hwi`.
fn settings_of<'a>(name: &str, config: &Config, warnings: &'a Warnings) -> Fields<'a> {
    let modules =
        config.modules.iter().filter(|it| it.is_modelled() && short_name(&it.path) == name);
    let settings = modules.flat_map(|module| module.settings.clone()).collect();
    Fields::new(name.to_owned(), None, settings, warnings)
}

/// A duration as a scenario writes it.
pub fn microseconds(count: i64) -> String {
    if count % 1000 == 0 { format!("{}ms", count / 1000) } else { format!("{count}us") }
}

fn cpu_hz(bios: &mut Fields, chip: Chip) -> Option<i64> {
    let top = chip.top_frequency().hertz().into();
    bios.take("cpuFreq.hi");
    let hertz = bios.take("cpuFreq.lo");
    if hertz == Value::Undefined || hertz.integer() == Some(0) {
        return None;
    }
    // From 1 MHz up, a microsecond is at least a cycle.
    let hertz = bios.check("cpuFreq.lo", &hertz, 1_000_000..=*UINT32.end(), top);
    if hertz > top {
        let chip = chip.name();
        bios.warn(format_args!("cpuFreq.lo is {hertz}, which is more than a {chip} can do"));
    }
    Some(hertz)
}

fn tick_us(bios: &mut Fields, clock: &mut Fields, has_clocks: bool) -> Option<i64> {
    let period = clock.integer("tickPeriod", 1..=*UINT32.end(), 1000);
    let source = clock.integer("tickSource", 0..=TICK_SOURCE_NULL, 0);
    let ticks = bios.flag("clockEnabled", true) && source != TICK_SOURCE_NULL;
    let tick = microseconds(period);
    match (ticks, has_clocks) {
        (false, false) => return None,
        (false, true) => clock.warn(format_args!(
            "there are clocks but no ticks, which a scenario cannot have; using a tick of {tick}"
        )),
        (true, _) if source == TICK_SOURCE_USER => clock.warn(format_args!(
            "the application makes the ticks (TickSource_USER); here a timer does, every {tick}"
        )),
        (true, _) => {}
    }
    Some(period)
}

fn unread(module: &Fields) -> Vec<String> {
    // `PARAMS` has reached the objects.
    let keys = module.unread().filter(|key| !key.starts_with("PARAMS."));
    keys.map(|key| format!("{}.{key}", module.name)).collect()
}
