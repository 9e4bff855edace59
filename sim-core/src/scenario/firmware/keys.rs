//! The keys of a scenario that runs firmware.

use sim_tm4c::WaveShape;

use crate::scenario::format::Shape::{
    Duration, Either, Flag, Integer, Keyed, Numbered, OneOrMany, Real, Text, Word,
};
use crate::scenario::format::words::{self, Words};
use crate::scenario::format::{
    ALLOW, ANY_32_BITS, DEADLINE, DESCRIPTION, Record, Shape, WARNING_KIND, key,
};

const U64: i128 = u64::MAX as i128;
pub const LEVEL: Shape = Integer(0, 1);
pub const BYTE: Shape = Integer(0, 255);
pub const I2C_ADDRESS: Shape = Integer(0, 127);

pub static WAVES: Words<WaveShape> = Words(&[
    (WaveShape::Sine, &["sine"]),
    (WaveShape::Square, &["square"]),
    (WaveShape::Triangle, &["triangle"]),
]);

pub static SCENARIO: Record = Record {
    what: "a firmware scenario",
    keys: &[
        key("$schema", Text, "Where an editor finds this schema."),
        key("version", Integer(1, 1), "The version of the format.").or("1"),
        key("name", Text, "The scenario's title."),
        key("description", Text, "What the scenario shows."),
        key("firmware", Text, "The ELF file to run, relative to this file."),
        key("target", Shape::Record(&TARGET), "The chip."),
        key("duration", Duration, "How long to simulate, from reset.").or("\"2s\""),
        key("seed", Integer(0, U64), "The seed of everything random.").or("0"),
        key(
            "inputs",
            Keyed(&Shape::Input),
            "What drives the firmware's pins, UARTs, analog inputs and I2C buses, by name: PJ0, \
             UART0, AIN3, I2C0.",
        ),
        key(
            "screen",
            Either(&[Flag, Shape::Record(&SCREEN)]),
            "The Educational BoosterPack MKII's display: true for its usual wiring, or how it is \
             wired.",
        )
        .or("false"),
        key("threads", Keyed(&Shape::Record(&THREAD)), "The firmware's threads, by name."),
        key(
            "allow",
            Keyed(&OneOrMany(&WARNING_KIND)),
            "The kinds of warning that are intended, by the name of one of the firmware's \
             variables, objects or peripherals.",
        ),
        key(
            "watch",
            OneOrMany(&Text),
            "The firmware's globals to report and trace, as C paths: status.flags, buffer[3].",
        ),
        key(
            "expect",
            OneOrMany(&Text),
            "Expressions over globals and the report's statistics that must hold at the end.",
        ),
        key(
            "stubs",
            Keyed(&Shape::Record(&STUB)),
            "The firmware's functions to replace, by name, such as a driver whose device has no \
             model.",
        ),
        key("console", OneOrMany(&Text), "The UARTs whose output joins the firmware's log.")
            .or("[\"UART0\"]"),
    ],
};

pub static TARGET: Record = Record {
    what: "the target of firmware",
    keys: &[
        key("chip", Word(&words::CHIPS), "The microcontroller. By default it is inferred."),
        DESCRIPTION,
    ],
};

pub static SCREEN: Record = Record {
    what: "the screen",
    keys: &[
        key("ssi", Text, "The SSI port that sends to it, such as SSI3."),
        key("data_command", Text, "The pin that is low for a command and high for data."),
        key("chip_select", Text, "The pin that is low while it is selected, or \"none\"."),
        DESCRIPTION,
    ],
};

pub static THREAD: Record = Record {
    what: "a thread",
    keys: &[
        DEADLINE,
        key("released_by", Text, "The object whose pend starts each job, or \"sleep\"."),
        ALLOW,
        DESCRIPTION,
    ],
};

pub static STUB: Record = Record {
    what: "a stub",
    keys: &[
        key("returns", ANY_32_BITS, "Its result.").or("0"),
        key("takes", Duration, "How long it runs.").or("0"),
        DESCRIPTION,
    ],
};

/// The keys of pins, UARTs and analog inputs together. The reader checks which apply.
pub static INPUT: Record = Record {
    what: "an input",
    keys: &[
        key(
            "at",
            Keyed(&OneOrMany(&Either(&[Real, Text, Flag]))),
            "By time: a pin's level, a UART's text or bytes, an analog input's volts, or how long a \
             timer is held.",
        ),
        key("pulse", LEVEL, "A pin's level during a pulse. It has the other level in between."),
        key("width", Duration, "How long a pulse lasts."),
        key("period", Duration, "The period of the pulses or the wave."),
        key("offset", Duration, "When the first pulse is due. By default after one period."),
        key("jitter", Duration, "The longest random delay of each pulse or change."),
        key("count", Integer(0, U64), "How many pulses there are. By default they do not end."),
        key("pinned", Flag, "Whether explore must leave the offset alone.").or("false"),
        key(
            "delays",
            Numbered(&Duration),
            "Fixed delays, by the pulse's or change's number from 0.",
        ),
        key("wave", Word(&WAVES), "The shape of an analog input's wave."),
        key("low", Real, "The wave's lowest voltage.").or("0"),
        key("high", Real, "The wave's highest voltage.").or("3.3"),
        DESCRIPTION,
    ],
};

/// Devices by their 7-bit address.
pub static I2C_BUS: Shape = Keyed(&Shape::Record(&I2C_DEVICE));

pub static I2C_DEVICE: Record = Record {
    what: "an I2C device",
    keys: &[
        key(
            "registers",
            Keyed(&OneOrMany(&BYTE)),
            "By register: the bytes that a read gives after that register was addressed.",
        ),
        DESCRIPTION,
    ],
};
