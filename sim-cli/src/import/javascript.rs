//! Runs a script in QuickJS. It cannot reach the network, or any file but the scripts of its project.

use std::sync::mpsc;
use std::thread;
use std::time::{Duration, Instant};

use rquickjs::context::EvalOptions;
use rquickjs::function::Func;
use rquickjs::{
    CatchResultExt, CaughtError, Context, Ctx, Function, IntoJs, Object, Runtime, Value,
};
use sim_core::scenario::Chip;

use super::config::Config;
use super::project::Project;
use super::remarks::{Place, Remark};

/// Real scripts take a few milliseconds.
const TIME_LIMIT: Duration = Duration::from_millis(800);
/// The extra time that QuickJS gets to report where it was interrupted.
const GRACE: Duration = Duration::from_millis(150);
const MEMORY_LIMIT_MIB: usize = 64;
const STACK_LIMIT: usize = 1 << 20;
/// In stack traces a script is called `<script N>`. `stub.js` looks for this too.
const SCRIPT_PREFIX: &str = "<script ";

/// Runs the project's script for `chip`, and returns what it created.
pub fn evaluate(project: &Project, chip: Chip) -> Result<Config, Remark> {
    let project = project.clone();
    let (sender, receiver) = mpsc::channel();
    // On its own thread QuickJS has a stack of known size, and can be abandoned if it is stuck
    // in one of the built-in functions that never check the time limit.
    thread::Builder::new()
        .stack_size(8 * STACK_LIMIT)
        .spawn(move || sender.send(run_with_retry(&project, chip)))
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

/// Most scripts have a default for a variable that is not set. The others are run again with
/// every variable set to an unknown value.
fn run_with_retry(project: &Project, chip: Chip) -> Result<String, Remark> {
    let deadline = Instant::now() + TIME_LIMIT;
    let attempt =
        |variables_are_set| run_within_limits(project, Build { chip, variables_are_set }, deadline);
    attempt(false).or_else(|error| attempt(true).map_err(|_| error))
}

fn run_within_limits(project: &Project, build: Build, deadline: Instant) -> Result<String, Remark> {
    let runtime = Runtime::new().map_err(engine_failure)?;
    runtime.set_memory_limit(MEMORY_LIMIT_MIB << 20);
    runtime.set_max_stack_size(STACK_LIMIT);
    runtime.set_interrupt_handler(Some(Box::new(move || Instant::now() > deadline)));
    let context = Context::full(&runtime).map_err(engine_failure)?;
    context.with(|js| run(&js, project, build).catch(&js).map_err(|error| explain(&error)))
}

fn run<'js>(js: &Ctx<'js>, project: &Project, build: Build) -> rquickjs::Result<String> {
    let facts = Object::new(js.clone())?;
    facts.set("device", device_name(build.chip))?;
    facts.set("hertz", build.chip.top_frequency().hertz())?;
    facts.set("variablesAreSet", build.variables_are_set)?;

    let part = |code: &str| js.eval::<Function, _>(code);
    let stubs: Object = part(include_str!("xdc/stub.js"))?.call(())?;
    let modules: Object =
        part(include_str!("xdc/modules.js"))?.call((stubs.clone(), facts.clone()))?;
    let host = host(js, project)?;
    let xdc: Object = part(include_str!("xdc/globals.js"))?.call((stubs, modules, facts, host))?;

    xdc.get::<_, Function>("run")?.call::<_, ()>((0,))?;
    xdc.get::<_, Function>("finish")?.call(())
}

/// The functions through which `globals.js` reads and runs scripts.
fn host<'js>(js: &Ctx<'js>, project: &Project) -> rquickjs::Result<Object<'js>> {
    let (includer, reader) = (project.clone(), project.clone());
    let include = move |js: Ctx<'js>, name: String, from: usize| match includer.include(&name, from)
    {
        Ok(number) => number.into_js(&js),
        Err(reason) => reason.into_js(&js),
    };
    let evaluate = |js: Ctx<'js>, number: usize, code: String| {
        let mut options = EvalOptions::default();
        options.strict = false;
        options.filename = Some(format!("{SCRIPT_PREFIX}{number}>"));
        js.eval_with_options::<Value<'js>, _>(code, options)
    };
    let host = Object::new(js.clone())?;
    host.set("include", Func::from(include))?;
    host.set("textOf", Func::from(move |number: usize| reader.script(number).text.to_string()))?;
    host.set("evaluate", Func::from(evaluate))?;
    Ok(host)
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
        "" => "the script threw an exception".to_owned(),
        // QuickJS only knows the line of the last statement that could have thrown.
        "interrupted" => format!("{} from this line on", too_slow()),
        "out of memory" | "string too long" | "invalid string length" => {
            format!("the script needs more memory than the limit of {MEMORY_LIMIT_MIB} MiB")
        }
        "Maximum call stack size exceeded" => {
            "the script exceeds the limit on nesting: look for endless recursion".to_owned()
        }
        message => message.to_owned(),
    };
    Remark { place: stack.as_deref().and_then(innermost_place), text }
}

fn innermost_place(stack: &str) -> Option<Place> {
    let (script, position) = stack.split_once(SCRIPT_PREFIX)?.1.split_once(">:")?;
    let line = position.split(|c: char| !c.is_ascii_digit()).next()?;
    Some(Place { script: script.parse().ok()?, line: line.parse().ok()? })
}

fn too_slow() -> String {
    format!("the script exceeds the time limit of {TIME_LIMIT:?}: look for an endless loop")
}

fn engine_failure(error: impl std::fmt::Display) -> Remark {
    Remark::new(format!("cannot start the JavaScript engine: {error}"))
}
