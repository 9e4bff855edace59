//! The module settings: the clock rate, the tick, and those that affect objects.

use serde_json::{Value as Json, json};
use sim_core::scenario::Chip;

use super::boot;
use super::config::{Config, Kind, Value, short_name};
use super::fields::{Fields, UINT32};
use super::remarks::Warnings;

/// How many priorities tasks and Swis each have, unless the script says otherwise.
const PRIORITIES: i64 = 16;
/// `Hwi.disablePriority` in every scenario.
pub const DISABLE_PRIORITY: i64 = 32;

const TICK_SOURCE_USER: i64 = 1;
const TICK_SOURCE_NULL: i64 = 2;
const LIB_TYPE_INSTRUMENTED: i64 = 0;
const LIB_TYPE_NON_INSTRUMENTED: i64 = 1;

/// The settings as they were when the script ended.
pub struct Target {
    pub chip: Chip,
    /// `None` for the chip's fastest clock.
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
        let [mut bios, mut boot, mut clock, mut hwi, mut swi, mut semaphore] =
            ["BIOS", "Boot", "Clock", "Hwi", "Swi", "Semaphore"].map(module);
        let has_clocks = config.objects.iter().any(|object| object.kind() == Some(Kind::Clock));
        let top_swi_priority = swi.integer("numPriorities", 1..=32, PRIORITIES) - 1;
        Self {
            chip,
            cpu_hz: cpu_hz(&mut bios, &mut boot, chip),
            tick_us: tick_us(&mut bios, &mut clock, has_clocks),
            checks: has_asserts(&mut bios),
            clock_timer: clock
                .take("timerId")
                .integer()
                .filter(|id| (0..u32::MAX.into()).contains(id)),
            clock_swi_priority: clock.integer("swiPriority", 0..=31, top_swi_priority),
            top_swi_priority,
            disable_priority: hwi.integer("disablePriority", 0..=255, DISABLE_PRIORITY),
            supports_events: semaphore.flag("supportsEvents", false),
            supports_priority: semaphore.flag("supportsPriority", true),
            unread: [bios, boot, clock, hwi, swi, semaphore]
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
    pub fn to_json(&self, tick_timer: Option<usize>) -> Json {
        let mut target = json!({ "chip": self.chip.name() });
        if let Some(hertz) = self.cpu_hz {
            target["cpu_hz"] = hertz.into();
        }
        target["tick"] = self.tick_us.map_or("none".to_owned(), microseconds).into();
        if let Some(timer) = tick_timer {
            target["tick_timer"] = timer.into();
        }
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

/// The two prebuilt libraries decide this, whatever `assertsEnabled` says.
fn has_asserts(bios: &mut Fields) -> bool {
    let is_enabled = bios.flag("assertsEnabled", true);
    match bios.integer("libType", 0..=3, LIB_TYPE_INSTRUMENTED) {
        LIB_TYPE_INSTRUMENTED => {
            if !is_enabled {
                bios.warn(
                    "assertsEnabled = false has no effect with LibType_Instrumented, the default; \
                     it needs LibType_Custom",
                );
            }
            true
        }
        LIB_TYPE_NON_INSTRUMENTED => false,
        _ => is_enabled,
    }
}

/// `Boot` sets the clock. `BIOS.cpuFreq` only tells the kernel what it is.
fn cpu_hz(bios: &mut Fields, boot: &mut Fields, chip: Chip) -> Option<i64> {
    // From 1 MHz up, a microsecond is at least a cycle.
    let (range, top) = (1_000_000..=*UINT32.end(), chip.top_frequency().hertz().into());
    bios.take("cpuFreq.hi");
    let declared = Some(bios.take("cpuFreq.lo"))
        .filter(|hertz| *hertz != Value::Undefined && hertz.integer() != Some(0))
        .map(|hertz| bios.check("cpuFreq.lo", &hertz, range.clone(), top));
    let Some(actual) = boot::cpu_hz(boot, chip) else { return declared };
    let actual = boot.check("the clock", &Value::Number(actual as f64), range, top);
    if let Some(declared) = declared.filter(|declared| *declared != actual) {
        bios.warn(format_args!(
            "cpuFreq.lo is {declared}, but Boot sets {actual} Hz; using Boot's"
        ));
    }
    Some(actual)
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
    // `PARAMS` holds defaults, which the objects already have.
    let keys = module.unread().filter(|key| !key.starts_with("PARAMS."));
    keys.map(|key| format!("{}.{key}", module.name)).collect()
}
