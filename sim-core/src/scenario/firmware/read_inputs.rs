//! Reads the `inputs` of a firmware scenario.

use std::collections::BTreeMap;

use sim_tm4c::{Chip, Pin};

use super::inputs::{I2cDevice, Pulses, Timing, Wave};
use super::read::{Reader, numbered, period, time};
use super::{Change, Input, Inputs, Time, keys};
use crate::scenario::format::Shape;
use crate::scenario::read::fields::{self, Fields};
use crate::scenario::text::json::{Kind, Node};
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::text::spelling::same_word;

/// The clock rate at which a time in cycles is compared with one in seconds.
const NOMINAL_HZ: u32 = 120_000_000;
const REFERENCE_VOLTS: f64 = 3.3;
/// Beyond this a number is no voltage, but perhaps millivolts or an ADC count.
const MAX_VOLTS: f64 = 50.0;

/// What an input is connected to.
#[derive(Clone, Copy, PartialEq)]
enum Connection {
    Pin(Pin),
    Uart(u8),
    Analog(u8),
    I2c(u8),
    /// By its vector.
    Timer(u16),
}

/// One way to describe an input: the key that selects it, and the others that it takes.
struct Form {
    key: &'static str,
    others: &'static [&'static str],
}

const AT: Form = Form { key: "at", others: &["jitter", "delays", "pinned"] };
const PULSE: Form = Form {
    key: "pulse",
    others: &["width", "period", "offset", "jitter", "count", "pinned", "delays"],
};
const WAVE: Form = Form { key: "wave", others: &["period", "low", "high"] };

impl Connection {
    fn forms(self) -> &'static [Form] {
        match self {
            Self::Pin(_) => &[PULSE, AT],
            Self::Analog(_) => &[WAVE, AT],
            Self::Uart(_) | Self::I2c(_) | Self::Timer(_) => &[AT],
        }
    }
}

impl<'a> Reader<'a, '_> {
    pub fn inputs(&self, node: Option<Node<'a>>) -> Inputs {
        let mut inputs = Inputs::default();
        let check = |_, name: &str| self.connection(name);
        for (connection, key, value) in self.keyed(node, "an object keyed by input", check) {
            match (connection, value.kind()) {
                (_, Kind::Null) => {}
                (Connection::I2c(bus), _) => inputs.i2c_devices.extend(self.devices(bus, value)),
                (_, Kind::Object) => drop(self.add_input(&mut inputs, connection, key, value)),
                (Connection::Uart(_), _) => self.problems.add(
                    value.is_not("an object").help(r#"write it as { "at": { "1s": "text" } }"#),
                ),
                (Connection::Timer(_), _) => self.problems.add(
                    value.is_not("an object").help(r#"write it as { "at": { "5ms": "20us" } }"#),
                ),
                _ => {
                    let constant = self.change(connection, value).map(|it| (Time::ZERO, it));
                    inputs.timed.push(input(key, Timing::At(constant.into_iter().collect())));
                }
            }
        }
        inputs
    }

    fn connection(&self, name: &str) -> Result<Connection, Problem> {
        let chip = self.chip;
        let found = (chip.pin(&name.to_ascii_uppercase()).map(Connection::Pin))
            .or(numbered(name, "UART", chip.uarts()).map(Connection::Uart))
            .or(numbered(name, "AIN", chip.analog_inputs()).map(Connection::Analog))
            .or(numbered(name, "I2C", chip.i2c_buses()).map(Connection::I2c))
            .or_else(|| timer_vector(chip, name).map(Connection::Timer));
        found.ok_or_else(|| {
            let last_pin = chip.pins().last().map(|pin| pin.to_string()).unwrap_or_default();
            let help = format!(
                "its inputs are the pins that it has from `PA0` to `{last_pin}`, `UART0` to \
                 `UART{}`, `AIN0` to `AIN{}`, and `I2C0` to `I2C{}`",
                chip.uarts() - 1,
                chip.analog_inputs() - 1,
                chip.i2c_buses() - 1
            );
            Problem::unplaced(format!("the {chip} has no pin or input {}", quoted(name))).help(help)
        })
    }

    fn add_input(
        &self,
        inputs: &mut Inputs,
        connection: Connection,
        key: Node<'a>,
        value: Node<'a>,
    ) -> Option<()> {
        let fields = self.fields(key, value, &keys::INPUT);
        let timing = match (connection, self.form(connection, key, value, &fields)?.key) {
            (Connection::Analog(channel), "wave") => {
                inputs.waves.push(self.wave(channel, key, &fields)?);
                return Some(());
            }
            (Connection::Pin(pin), "pulse") => Timing::Pulses(self.pulses(pin, key, &fields)?),
            _ => Timing::At(self.changes(connection, fields.node("at")).into()),
        };
        let jitter = fields.read("jitter", time).unwrap_or_default();
        let delays = self.delays(fields.node("delays"), jitter);
        let pinned = fields.flag("pinned").unwrap_or(false);
        inputs.timed.push(Input { jitter, delays, pinned, ..input(key, timing) });
        Some(())
    }

    /// The form that the input is written in. A key of another form is an error.
    fn form(
        &self,
        connection: Connection,
        key: Node<'a>,
        value: Node<'a>,
        fields: &Fields<'a>,
    ) -> Option<&'static Form> {
        let forms = connection.forms();
        let Some(form) = forms.iter().find(|form| fields.node(form.key).is_some()) else {
            if fields.is_missing(AT.key) {
                let keys: Vec<_> = forms.iter().map(|form| quoted(form.key)).collect();
                let cause = format!("{} needs {}", quoted(&key.text()), keys.join(" or "));
                self.problems.add(Problem::new(key.span(), cause));
            }
            return None;
        };
        let given = value.members().filter(|(_, value)| value.kind() != Kind::Null);
        for (other, _) in given.filter(|(other, _)| keys::INPUT.key(&other.text()).is_some()) {
            let mut allowed = form.others.iter().chain([&form.key, &"description"]);
            if !allowed.any(|allowed| same_word(&other.text(), allowed)) {
                let cause = format!("{} is not valid with `{}`", quoted(&other.text()), form.key);
                self.problems.add(Problem::new(other.span(), cause).help("remove it"));
            }
        }
        Some(form)
    }

    fn required_period(&self, fields: &Fields<'a>, name: &str, input: Node<'a>) -> Option<Time> {
        if fields.is_missing(name) {
            let cause = format!("{} needs `{name}`", quoted(&input.text()));
            let help = format!("add it, as in \"{name}\": \"1ms\"");
            self.problems.add(Problem::new(input.span(), cause).help(help));
        }
        fields.read(name, |node| period(node, name))
    }

    fn pulses(&self, pin: Pin, key: Node<'a>, fields: &Fields<'a>) -> Option<Pulses> {
        let high = fields.read("pulse", level);
        let [width, period] = ["width", "period"].map(|it| self.required_period(fields, it, key));
        let (offset, count) = (fields.read("offset", time), fields.integer("count"));
        let (high, width, period) = (high?, width?, period?);
        let (name, problem) = match (width.span(NOMINAL_HZ).0, period.span(NOMINAL_HZ).0) {
            (0, _) => ("width", "a pulse must last at least one cycle"),
            _ if width.in_picos(NOMINAL_HZ) >= period.in_picos(NOMINAL_HZ) => {
                ("period", "`period` must be longer than `width`")
            }
            _ => {
                let offset = offset.unwrap_or(period);
                return Some(Pulses { pin, high, width, period, offset, count });
            }
        };
        self.problems.add(Problem::new(fields.node(name)?.span(), problem));
        None
    }

    fn wave(&self, channel: u8, key: Node<'a>, fields: &Fields<'a>) -> Option<Wave> {
        let shape = fields.word("wave", &keys::WAVES);
        let period = self.required_period(fields, "period", key);
        let low = fields.read("low", volts).unwrap_or(0.0);
        let high = fields.read("high", volts).unwrap_or(REFERENCE_VOLTS);
        Some(Wave { channel, shape: shape?, period: period?, low, high })
    }

    fn changes(&self, connection: Connection, node: Option<Node<'a>>) -> Vec<(Time, Change)> {
        let members = self.keyed(node, "an object keyed by time", |key, _| time(key)).into_iter();
        let changes = members.filter(|(.., value)| value.kind() != Kind::Null);
        let mut changes: Vec<_> = changes
            .filter_map(|(time, _, value)| Some((time, self.change(connection, value)?)))
            .collect();
        changes.sort_by_key(|(time, _)| time.in_picos(NOMINAL_HZ));
        changes
    }

    fn change(&self, connection: Connection, node: Node<'a>) -> Option<Change> {
        self.problems.check(match connection {
            Connection::Pin(pin) => level(node).map(|high| Change::Pin { pin, high }),
            Connection::Analog(channel) => {
                volts(node).map(|volts| Change::Analog { channel, volts })
            }
            Connection::Uart(uart) if node.kind() == Kind::String => {
                Ok(Change::Uart { uart, bytes: node.text().as_bytes().into() })
            }
            Connection::Uart(uart) => {
                Ok(Change::Uart { uart, bytes: self.bytes(Some(node)).into() })
            }
            Connection::Timer(vector) => time(node).map(|time| Change::HoldTimer { vector, time }),
            Connection::I2c(_) => return None,
        })
    }

    fn delays(&self, node: Option<Node<'a>>, jitter: Time) -> BTreeMap<u32, Time> {
        let number =
            |key, _: &str| fields::integer(key, "key", &Shape::Integer(0, u32::MAX.into()), None);
        let delay = |node| match time(node)? {
            delay if delay.in_picos(NOMINAL_HZ) <= jitter.in_picos(NOMINAL_HZ) => Ok(delay),
            _ => Err(Problem::new(node.span(), "this delay is longer than `jitter`")
                .help("raise `jitter`, or shorten the delay")),
        };
        let members = self.keyed(node, "an object keyed by numbers", number).into_iter();
        let given = members.filter(|(.., value)| value.kind() != Kind::Null);
        given.filter_map(|(n, _, it)| Some((n as u32, self.problems.check(delay(it))?))).collect()
    }

    fn devices(&self, bus: u8, node: Node<'a>) -> Vec<I2cDevice> {
        let address = |key, _: &str| fields::integer(key, "address", &keys::I2C_ADDRESS, None);
        let register = |key, _: &str| fields::integer(key, "register", &keys::BYTE, None);
        let devices = self.keyed(Some(node), "an object keyed by address", address).into_iter();
        let devices = devices.map(|(address, key, value)| {
            let fields = self.fields(key, value, &keys::I2C_DEVICE);
            let registers =
                self.keyed(fields.node("registers"), "an object keyed by register", register);
            let registers = registers.into_iter().map(|(n, _, it)| (n as u8, self.bytes(Some(it))));
            I2cDevice { bus, address: address as u8, registers: registers.collect() }
        });
        devices.collect()
    }

    fn bytes(&self, node: Option<Node<'a>>) -> Vec<u8> {
        self.each(node, |node, _| Ok(fields::integer(node, "byte", &keys::BYTE, None)? as u8))
    }
}

fn input(key: Node<'_>, timing: Timing) -> Input {
    Input::new(key.text().trim().to_ascii_uppercase(), timing)
}

/// The vector of SysTick, or of one half of a timer, such as `TIMER0A`.
fn timer_vector(chip: Chip, name: &str) -> Option<u16> {
    let is_timer = |it: &str| it.contains("TIMER") || it == "SysTick";
    let is_named = |it: &str| is_timer(it) && it.eq_ignore_ascii_case(name.trim());
    (0..chip.vectors()).find(|&vector| chip.vector_name(vector).is_some_and(is_named))
}

fn level(node: Node<'_>) -> Result<bool, Problem> {
    match fields::scalar(node, "a level, 0 or 1")?.trim().to_ascii_lowercase().as_str() {
        "0" | "false" | "low" => Ok(false),
        "1" | "true" | "high" => Ok(true),
        _ => Err(node.is_not("a level, 0 or 1")),
    }
}

fn volts(node: Node<'_>) -> Result<f64, Problem> {
    let text = fields::scalar(node, "a voltage")?;
    let volts = text.trim().trim_end_matches(['V', 'v']).trim_end().parse::<f64>();
    volts.ok().filter(|volts| volts.abs() <= MAX_VOLTS).ok_or_else(|| {
        node.is_not("a voltage").help("write volts, such as 1.65; the ADC's range is 0 to 3.3")
    })
}
