//! What a script created and set, before any of it is checked.

use std::collections::BTreeMap;
use std::fmt;

use serde::Deserialize;

use super::remarks::Place;

const BOOT_MODULE: &str = "ti.catalog.arm.cortexm4.tiva.ce.Boot";

/// The state of XDCtools when the script has ended.
#[derive(Debug, Deserialize)]
pub struct Config {
    /// In order of first use.
    pub modules: Vec<Module>,
    /// In order of creation.
    pub objects: Vec<Instance>,
    /// The members of `Program.global` that are not objects.
    pub constants: Vec<String>,
    pub idle_functions: Vec<Value>,
    pub skipped_includes: Vec<SkippedInclude>,
    pub guesses: Vec<Guess>,
}

/// What the script set, under keys such as `priority` and `cpuFreq.lo`.
pub type Settings = BTreeMap<String, Value>;

#[derive(Debug, Deserialize)]
pub struct Module {
    pub path: String,
    pub settings: Settings,
}

impl Module {
    pub fn is_modelled(&self) -> bool {
        self.path == "ti.sysbios.BIOS" || self.path == BOOT_MODULE || Kind::of(&self.path).is_some()
    }
}

/// The result of one `create`.
#[derive(Debug, Deserialize)]
pub struct Instance {
    /// Its module's path.
    pub module: String,
    pub place: Option<Place>,
    pub args: Vec<Value>,
    pub params: Settings,
    /// The members of `Program.global` that hold it.
    pub globals: Vec<String>,
    /// The script's variables that hold it.
    pub variables: Vec<String>,
}

/// A script that was included, but could not be read.
#[derive(Debug, Deserialize)]
pub struct SkippedInclude {
    pub place: Option<Place>,
    pub file: String,
    pub reason: String,
}

/// A value that only a real build has, and that the script compared or calculated with.
#[derive(Debug, Deserialize)]
pub struct Guess {
    pub place: Option<Place>,
    pub path: String,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(untagged)]
pub enum Value {
    /// `null`, `undefined`, or never set.
    #[default]
    Undefined,
    Bool(bool),
    Number(f64),
    Text(String),
    /// An index into [`Config::objects`].
    Object {
        object: usize,
    },
    Unknown {
        unknown: String,
    },
}

impl Value {
    /// The whole number that XDCtools would store for it.
    pub fn integer(&self) -> Option<i64> {
        match self {
            Self::Bool(flag) => Some(i64::from(*flag)),
            Self::Number(number) => Some(*number as i64),
            Self::Text(text) => text.trim().parse().ok(),
            _ => None,
        }
    }

    /// The C function that it names.
    pub fn function(&self) -> Option<&str> {
        let name = match self {
            Self::Text(name) => name.trim().trim_start_matches('&'),
            Self::Unknown { unknown } => unknown,
            _ => "",
        };
        (!name.is_empty()).then_some(name)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Undefined => f.write_str("undefined"),
            Self::Bool(flag) => flag.fmt(f),
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => write!(f, "{text:?}"),
            Self::Object { .. } => f.write_str("another object"),
            Self::Unknown { unknown } => write!(f, "not known here ({unknown})"),
        }
    }
}

/// The kinds of object that the importer understands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Task,
    Swi,
    Clock,
    Hwi,
    Timer,
    /// A Timer with no function. It occupies a timer, but has no Hwi.
    Counter,
    Semaphore,
    Mailbox,
    Event,
    /// With its `kind` in a scenario.
    Gate(&'static str),
}

impl Kind {
    /// Every chip family has a Hwi and a Timer module of its own, and all are accepted.
    pub fn of(path: &str) -> Option<Self> {
        let path = path.strip_prefix("ti.sysbios.")?;
        Some(match path {
            "knl.Task" => Self::Task,
            "knl.Swi" => Self::Swi,
            "knl.Clock" => Self::Clock,
            "knl.Semaphore" => Self::Semaphore,
            "knl.Mailbox" => Self::Mailbox,
            "knl.Event" => Self::Event,
            "gates.GateHwi" => Self::Gate("hwi"),
            "gates.GateSwi" => Self::Gate("swi"),
            "gates.GateTask" => Self::Gate("task"),
            "gates.GateMutex" => Self::Gate("mutex"),
            "gates.GateMutexPri" => Self::Gate("mutex_pri"),
            _ if path.ends_with(".Hwi") || path == "interfaces.IHwi" => Self::Hwi,
            _ if path.ends_with(".Timer") || path == "interfaces.ITimer" => Self::Timer,
            _ => return None,
        })
    }

    /// Which argument of `create` is the C function.
    pub fn function_argument(self) -> Option<usize> {
        match self {
            Self::Task | Self::Swi | Self::Clock => Some(0),
            Self::Hwi | Self::Timer => Some(1),
            _ => None,
        }
    }
}

impl Instance {
    /// Its kind, if the importer understands its module.
    pub fn kind(&self) -> Option<Kind> {
        let has_function = self.args.get(1).and_then(Value::function).is_some();
        Kind::of(&self.module).map(|kind| match kind {
            Kind::Timer if !has_function => Kind::Counter,
            kind => kind,
        })
    }

    /// The C function that it runs.
    pub fn function(&self) -> Option<&str> {
        self.args.get(self.kind()?.function_argument()?)?.function()
    }

    /// The name that a debugger shows.
    pub fn label(&self) -> Option<&str> {
        match self.params.get("instance.name")? {
            Value::Text(label) => Some(label),
            _ => None,
        }
    }
}

/// `Task` for `ti.sysbios.knl.Task`.
pub fn short_name(path: &str) -> &str {
    path.rsplit('.').next().unwrap_or(path)
}
