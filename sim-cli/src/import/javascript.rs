//! Runs a script in QuickJS, which has no way to reach a file or the network.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use rquickjs::context::EvalOptions;
use rquickjs::{CatchResultExt, CaughtError, Context, Ctx, Function, Object, Runtime};
use sim_core::scenario::Chip;

use super::Remark;
use super::config::Config;

/// Real scripts take a few milliseconds.
const TIME_LIMIT: Duration = Duration::from_millis(800);
/// How long after that the engine has to say where it was.
const GRACE: Duration = Duration::from_millis(150);
const MEMORY_LIMIT_MIB: usize = 64;
const STACK_LIMIT: usize = 1 << 20;
/// What stack traces call the script. `stand_in.js` looks for it too.
const SCRIPT: &str = "<script>";

/// What `script` makes when it is run for `chip`.
pub fn evaluate(script: &str, chip: Chip) -> Result<Config, Remark> {
    let script = script.to_owned();
    let (sender, receiver) = mpsc::channel();
    // On its own thread the engine has a stack of known size, and can be left behind if it is
    // inside one of the built-in functions that never look at the clock.
    thread::Builder::new()
        .stack_size(8 * STACK_LIMIT)
        .spawn(move || sender.send(run_either_way(&script, chip)))
        .map_err(engine_failure)?;
    let json = receiver.recv_timeout(TIME_LIMIT + GRACE).map_err(|_| Remark::new(too_slow()))??;
    serde_json::from_str(&json)
        .map_err(|_| Remark::new("the script redefines parts of JavaScript that the import needs"))
}

/// What a script can learn about the build that runs it.
#[derive(Clone, Copy)]
struct Build {
    chip: Chip,
    /// Whether the user's environment variables and `cfgArgs` have unknown values, or none.
    variables_are_set: bool,
}

/// Most scripts have a default for a variable that is not set. The others get a second try.
fn run_either_way(script: &str, chip: Chip) -> Result<String, Remark> {
    let deadline = Instant::now() + TIME_LIMIT;
    let attempt =
        |variables_are_set| run_within_limits(script, Build { chip, variables_are_set }, deadline);
    attempt(false).or_else(|error| attempt(true).map_err(|_| error))
}

fn run_within_limits(script: &str, build: Build, deadline: Instant) -> Result<String, Remark> {
    let runtime = Runtime::new().map_err(engine_failure)?;
    runtime.set_memory_limit(MEMORY_LIMIT_MIB << 20);
    runtime.set_max_stack_size(STACK_LIMIT);
    runtime.set_interrupt_handler(Some(Box::new(move || Instant::now() > deadline)));
    let context = Context::full(&runtime).map_err(engine_failure)?;
    context.with(|js| run(&js, script, build).catch(&js).map_err(|error| explain(&error)))
}

fn run(js: &Ctx, script: &str, build: Build) -> rquickjs::Result<String> {
    let facts = Object::new(js.clone())?;
    facts.set("device", device_name(build.chip))?;
    facts.set("hertz", build.chip.top_frequency().hertz())?;
    facts.set("variablesAreSet", build.variables_are_set)?;

    let part = |code: &str| js.eval::<Function, _>(code);
    let stand_ins: Object = part(include_str!("xdc/stand_in.js"))?.call(())?;
    let modules: Object =
        part(include_str!("xdc/modules.js"))?.call((stand_ins.clone(), facts.clone()))?;
    let xdc: Object = part(include_str!("xdc/globals.js"))?.call((stand_ins, modules, facts))?;

    let prepared: String = xdc.get::<_, Function>("prepare")?.call((script,))?;
    let mut options = EvalOptions::default();
    options.strict = false;
    options.filename = Some(SCRIPT.to_owned());
    js.eval_with_options::<(), _>(prepared, options)?;
    xdc.get::<_, Function>("finish")?.call(())
}

fn device_name(chip: Chip) -> &'static str {
    if chip == Chip::Tm4c123 { "TM4C123GH6PM" } else { "TM4C1294NCPDT" }
}

fn explain(error: &CaughtError) -> Remark {
    let (message, stack) = match error {
        CaughtError::Exception(exception) => (exception.message(), exception.stack()),
        // With no memory left for an error, the engine throws null.
        CaughtError::Value(value) if value.is_null() => (Some("out of memory".to_owned()), None),
        CaughtError::Value(_) => (None, None),
        CaughtError::Error(error) => (Some(error.to_string()), None),
    };
    let text = match message.as_deref().unwrap_or_default() {
        "" => "the script gave up".to_owned(),
        // The engine knows the line only of the last statement that could have failed.
        "interrupted" => format!("{} from this line on", too_slow()),
        "out of memory" | "string too long" | "invalid string length" => {
            format!("the script needs more memory than the limit of {MEMORY_LIMIT_MIB} MiB")
        }
        "Maximum call stack size exceeded" => {
            "the script passes the limit on nesting: look for endless recursion".to_owned()
        }
        message => message.to_owned(),
    };
    Remark { line: stack.as_deref().and_then(innermost_line), text }
}

fn innermost_line(stack: &str) -> Option<usize> {
    let (_, position) = stack.split_once(SCRIPT)?;
    position.strip_prefix(':')?.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok()
}

fn too_slow() -> String {
    format!("the script passes the time limit of {TIME_LIMIT:?}: look for an endless loop")
}

fn engine_failure(error: impl std::fmt::Display) -> Remark {
    Remark::new(format!("cannot start the JavaScript engine: {error}"))
}
