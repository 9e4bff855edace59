//! Every key of the format.

use super::Shape::{
    Duration, Either, Flag, Frequency, Integer, Item, Named, Numbered, OneOrMany, Text, Variable,
    Word,
};
use super::{Absent, Key, Record, Shape, words};
use crate::scenario::{Target, limits};

pub const fn key(name: &'static str, shape: Shape, about: &'static str) -> Key {
    Key { name, shape, absent: Absent::Nothing, about }
}

impl Key {
    pub const fn or(self, default: &'static str) -> Self {
        Self { absent: Absent::Default(default), ..self }
    }

    const fn required(self) -> Self {
        Self { absent: Absent::Error, ..self }
    }
}

const U16: i128 = u16::MAX as i128;
const U32: i128 = u32::MAX as i128;
const U64: i128 = u64::MAX as i128;

/// Whatever fits in 32 bits, signed or not.
pub const ANY_32_BITS: Shape = Integer(i32::MIN as i128, U32);
const BLOCK: Shape = OneOrMany(&Item);
const CONDITION: Shape = Either(&[Text, Flag, ANY_32_BITS]);
const EVENT_BITS: Shape = Integer(1, U32);
const SLOTS: Shape = Integer(1, U16);
pub static WARNING_KIND: Shape = Word(&words::WARNINGS);

pub const DESCRIPTION: Key = key("description", Text, "What it is for.");
pub const ALLOW: Key = key(
    "allow",
    OneOrMany(&WARNING_KIND),
    "The kinds of warning that are intended here. They become notes.",
);
const WAKE: Key =
    key("wake", Word(&words::WAKE_ORDERS), "Which waiting task goes first.").or("\"fifo\"");
const BODY: Key =
    key("body", BLOCK, "C code that calls TI-RTOS, with if, while, repeat and log items.");
const LOCALS: Key = key(
    "locals",
    Named("locals", &Variable),
    "Its own variables. They keep their values between runs of the body.",
);
pub const DEADLINE: Key =
    key("deadline", Duration, "The longest time from a job's release to its end.");
const CHOICES: Key = key(
    "choices",
    Numbered(&ANY_32_BITS),
    "Fixed results for its random values, from compute(a, b) and random, numbered from 0.",
);

pub static SCENARIO: Record = Record {
    what: "a scenario",
    keys: &[
        key("$schema", Text, "Where an editor finds this schema."),
        key("version", Integer(1, 1), "The version of the format.").or("1"),
        key("name", Text, "The scenario's title."),
        key("description", Text, "What the scenario shows."),
        key("target", Shape::Record(&TARGET), "The chip and the kernel's build."),
        key("duration", Duration, "How long to simulate.").required(),
        key("seed", Integer(0, U64), "The seed of everything random.").or("0"),
        key(
            "constants",
            Named("constants", &Either(&[ANY_32_BITS, Text])),
            "Named integers, each a number or an expression over earlier constants.",
        ),
        key("variables", Named("variables", &Variable), "Global variables, by name."),
        key("semaphores", Named("semaphores", &Shape::Record(&SEMAPHORE)), "Semaphores, by name."),
        key(
            "mailboxes",
            Named("mailboxes", &Shape::Record(&MAILBOX)),
            "Mailboxes of copied, fixed-size messages, by name.",
        ),
        key(
            "queues",
            Named("queues", &Shape::Record(&QUEUE)),
            "FIFOs of int32 built from three semaphores, by name.",
        ),
        key(
            "pipes",
            Named("pipes", &Shape::Record(&PIPE)),
            "Pipes of bytes or of messages of any size, by name.",
        ),
        key("events", Named("events", &Shape::Record(&EVENT)), "Event objects, by name."),
        key("gates", Named("gates", &Shape::Record(&GATE)), "Gates, by name."),
        key("hwis", Named("Hwis", &Shape::Record(&HWI)), "Hardware interrupts, by name."),
        key("swis", Named("Swis", &Shape::Record(&SWI)), "Software interrupts, by name."),
        key(
            "clocks",
            Named("clocks", &Shape::Record(&CLOCK)),
            "Clock functions, by name. On one tick they fire in this order.",
        ),
        key(
            "tasks",
            Named("tasks", &Shape::Record(&TASK)),
            "Tasks, by name. Those of equal priority start in this order.",
        ),
        key(
            "expect",
            OneOrMany(&Text),
            "Expressions over variables and the report's statistics that must hold at the end.",
        ),
    ],
};

pub static TARGET: Record = Record {
    what: "the target",
    keys: &[
        key("chip", Word(&words::CHIPS), "The microcontroller.").or("\"tm4c1294\""),
        key(
            "cpu_hz",
            Either(&[Integer(1, U32), Frequency]),
            "The CPU's clock, in hertz or as in \"120MHz\". By default the chip's fastest: 120 MHz or 80 MHz.",
        ),
        key(
            "tick",
            Either(&[Duration, Frequency, Word(&words::NO_TICK)]),
            "The Clock module's period, or \"none\" for a kernel without it.",
        )
        .or("\"1ms\""),
        key(
            "initial_ticks",
            Integer(0, U32),
            "The tick count at cycle 0. Start near 2^32 to test its wrap.",
        )
        .or("0"),
        key(
            "tick_timer",
            Integer(0, 7),
            "The timer that the tick uses, as Clock.timerId. By default the first free one.",
        ),
        key(
            "timing",
            Word(&words::TIMINGS),
            "The compiler that built the kernel, or \"ideal\", where only compute takes time.",
        )
        .or("\"ti\""),
        key(
            "checks",
            Flag,
            "Whether the kernel is built with asserts and stack checks. It affects only timing.",
        )
        .or("true"),
        key(
            "cost_model",
            Integer(1, Target::LATEST_COST_MODEL as _),
            "The version of the kernel's costs, by default the latest. 1 keeps the times of the first release.",
        ),
        ALLOW,
        DESCRIPTION,
    ],
};

pub static VARIABLE: Record = Record {
    what: "a variable",
    keys: &[
        key("type", Word(&words::TYPES), "Its type, or that of each element.").or("\"int32\""),
        key("length", Integer(1, U32), "Makes it an array of so many elements."),
        key(
            "value",
            OneOrMany(&ANY_32_BITS),
            "Its initial value, or a list for its first elements. The rest are 0.",
        ),
        ALLOW,
        DESCRIPTION,
    ],
};

pub static SEMAPHORE: Record = Record {
    what: "a semaphore",
    keys: &[
        key("count", Integer(0, U16), "Its initial count.").or("0"),
        key(
            "mode",
            Word(&words::SEMAPHORE_MODES),
            "Whether it counts above 1, and whether waiters queue by priority.",
        )
        .or("\"counting\""),
        key("event", Text, "The event that each post also posts."),
        key("event_id", EVENT_BITS, "The bits to post in that event.").or("1"),
        ALLOW,
        DESCRIPTION,
    ],
};

pub static MAILBOX: Record = Record {
    what: "a mailbox",
    keys: &[
        key("slots", SLOTS, "How many messages it holds.").or("1"),
        key("message_size", Integer(1, U32), "The bytes in each message.").or("4"),
        WAKE,
        key("reader_event", Text, "The event that is posted while there is a message."),
        key("reader_event_id", EVENT_BITS, "The bits to post in the reader event.").or("1"),
        key("writer_event", Text, "The event that is posted while there is a free slot."),
        key("writer_event_id", EVENT_BITS, "The bits to post in the writer event.").or("1"),
        ALLOW,
        DESCRIPTION,
    ],
};

pub static QUEUE: Record = Record {
    what: "a queue",
    keys: &[key("slots", SLOTS, "How many values it holds.").or("1"), WAKE, ALLOW, DESCRIPTION],
};

pub static PIPE: Record = Record {
    what: "a pipe",
    keys: &[
        key("bytes", Integer(1, U32), "How many bytes it holds, with 2 for each message's header.")
            .required(),
        key(
            "mode",
            Word(&words::PIPE_MODES),
            "A stream of bytes, or messages that keep their sizes.",
        )
        .or("\"bytes\""),
        WAKE,
        ALLOW,
        DESCRIPTION,
    ],
};

pub static EVENT: Record = Record { what: "an event", keys: &[ALLOW, DESCRIPTION] };

pub static GATE: Record = Record {
    what: "a gate",
    keys: &[
        key(
            "kind",
            Word(&words::GATE_KINDS),
            "GateHwi, GateSwi, GateTask, GateMutex or GateMutexPri.",
        )
        .required(),
        ALLOW,
        DESCRIPTION,
    ],
};

/// The exception numbers of SysTick and of the last interrupt that a Cortex-M4 can have.
pub const VECTOR_NUMBER: Shape = Integer(15, 255);

pub static HWI: Record = Record {
    what: "a Hwi",
    keys: &[
        key("priority", Integer(0, 255), "The NVIC's byte: lower is more urgent, and the top 3 bits count. Below 32 it has zero latency.").or("255"),
        key("vector", Either(&[VECTOR_NUMBER, Text]), "Its exception number, or its peripheral's name, such as \"ADC1SS0\". The lower wins a tie."),
        key("enabled", Flag, "Whether it starts enabled.").or("true"),
        key("use_dispatcher", Flag, "False bypasses the dispatcher, and the handler may then only mask, read and call Hwi_post.").or("true"),
        key("trigger", Shape::Record(&TRIGGER), "When the hardware requests it. Without one, only Hwi_post does."),
        BODY,
        LOCALS,
        DEADLINE,
        CHOICES,
        ALLOW,
        DESCRIPTION,
    ],
};

pub static TRIGGER: Record = Record {
    what: "a trigger",
    keys: &[
        key(
            "period",
            Either(&[Duration, Frequency]),
            "The time between requests, or their frequency.",
        ),
        key(
            "offset",
            Duration,
            "When the first periodic request is due. By default after one period.",
        ),
        key("jitter", Duration, "The longest random delay of each periodic request.").or("0"),
        key(
            "count",
            Integer(0, U64),
            "How many periodic requests there are. By default they never end.",
        ),
        key("at", OneOrMany(&Duration), "Requests at fixed times."),
        key("pinned", Flag, "Whether explore must leave the offset alone.").or("false"),
        key(
            "delays",
            Numbered(&Integer(0, limits::CYCLES as i128)),
            "Fixed delays in cycles, up to the jitter, by the request's number from 0.",
        ),
        DESCRIPTION,
    ],
};

pub static SWI: Record = Record {
    what: "a Swi",
    keys: &[
        key("priority", Integer(0, 15), "Higher is more urgent.").or("15"),
        key("trigger", Integer(0, U32), "The value that its trigger starts at and returns to.")
            .or("0"),
        BODY,
        LOCALS,
        DEADLINE,
        CHOICES,
        ALLOW,
        DESCRIPTION,
    ],
};

pub static CLOCK: Record = Record {
    what: "a clock",
    keys: &[
        key("timeout", Integer(0, U32), "Ticks from its start to the first firing.").or("0"),
        key("period", Integer(0, U32), "Ticks between firings, or 0 to fire once.").or("0"),
        key("start", Flag, "Whether it is started at cycle 0.").or("false"),
        BODY,
        LOCALS,
        DEADLINE,
        CHOICES,
        ALLOW,
        DESCRIPTION,
    ],
};

pub static TASK: Record = Record {
    what: "a task",
    keys: &[
        key(
            "priority",
            Either(&[Integer(1, 15), Integer(-1, -1)]),
            "Higher is more urgent. At -1 it does not run.",
        )
        .or("1"),
        key(
            "released_by",
            Text,
            "The object whose pend begins each job, or \"sleep\". By default the first wait in its outermost loop.",
        ),
        BODY,
        LOCALS,
        DEADLINE,
        CHOICES,
        ALLOW,
        DESCRIPTION,
    ],
};

/// The items of a body that are objects. Each is identified by its first key.
pub static ITEMS: [&Record; 4] = [&IF, &WHILE, &REPEAT, &LOG];

static IF: Record = Record {
    what: "an `if`",
    keys: &[
        key("if", CONDITION, "A C expression.").required(),
        key("then", BLOCK, "What runs if it is not 0."),
        key("else", BLOCK, "What runs if it is 0."),
        DESCRIPTION,
    ],
};

static WHILE: Record = Record {
    what: "a `while`",
    keys: &[
        key("while", CONDITION, "A C expression, tested before each iteration.").required(),
        key("do", BLOCK, "What runs while it is not 0."),
        DESCRIPTION,
    ],
};

static REPEAT: Record = Record {
    what: "a `repeat`",
    keys: &[
        key(
            "repeat",
            Either(&[Integer(0, U32), Text]),
            "How many iterations: a number, or a C expression that is evaluated once.",
        )
        .required(),
        key("do", BLOCK, "What runs in each iteration."),
        DESCRIPTION,
    ],
};

static LOG: Record = Record {
    what: "a `log`",
    keys: &[
        key("log", Text, "A line of output, with each {expression} in decimal. It takes no time.")
            .required(),
        DESCRIPTION,
    ],
};
