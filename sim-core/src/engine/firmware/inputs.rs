//! Applies the scenario's inputs at their times.

use std::sync::Arc;

use sim_tm4c::{Analog, Clock, Machine};

use crate::engine::random::random_fraction;
use crate::scenario::firmware::{Change, Input, Inputs, Time};

/// The delay of an input's pulse or change with this number: the fixed one, or else a random one
/// that depends on nothing but the seed, the input's name and the number.
pub(crate) fn delay(input: &Input, seed: u64, number: u64) -> Time {
    let fixed = u32::try_from(number).ok().and_then(|number| input.delays.get(&number));
    if input.jitter == Time::ZERO || fixed.is_some() {
        return fixed.copied().unwrap_or_default();
    }
    let fraction = u128::from(random_fraction(seed, &input.name, number));
    let up_to = |max: u64| ((fraction * (u128::from(max) + 1)) >> 64) as u64;
    Time { picos: up_to(input.jitter.picos), cycles: up_to(input.jitter.cycles) }
}

/// The changes that are still to come. Those of one input keep their order, whatever their delays.
#[derive(Clone)]
pub(super) struct InputQueue {
    inputs: Arc<Inputs>,
    seed: u64,
    /// For each timed input.
    cursors: Vec<Cursor>,
    /// The clock rate for which the waves were set, or 0.
    hz: u32,
}

#[derive(Clone)]
struct Cursor {
    index: u64,
    next: Option<(Time, Change)>,
}

impl Cursor {
    fn at(index: u64, input: &Input, seed: u64) -> Self {
        Self { index, next: input.change(index, |number| delay(input, seed, number)) }
    }

    fn due(&self, clock: &Clock) -> u64 {
        self.next.as_ref().map_or(u64::MAX, |(time, _)| time.cycle(clock))
    }
}

impl InputQueue {
    /// Connects the devices, with every change still to come.
    pub fn new(inputs: Arc<Inputs>, seed: u64, machine: &mut Machine) -> Self {
        for device in &inputs.i2c_devices {
            let registers = device.registers.clone();
            machine.peripherals_mut().attach_i2c_device(device.bus, device.address, registers);
        }
        let cursors = inputs.timed.iter().map(|input| Cursor::at(0, input, seed)).collect();
        Self { inputs, seed, cursors, hz: 0 }
    }

    /// Goes on with other inputs as if they had applied from reset. Each pin and voltage gets the
    /// value that it has now, and a UART or timer goes on after the changes that it has had.
    pub fn replace(&mut self, inputs: Arc<Inputs>, seed: u64, machine: &mut Machine) {
        (self.inputs, self.seed) = (inputs, seed);
        let old = std::mem::take(&mut self.cursors);
        for (index, input) in self.inputs.timed.iter().enumerate() {
            let (mut cursor, mut last) = (Cursor::at(0, input, seed), None);
            if !cursor.next.as_ref().is_some_and(|(_, change)| change.is_level()) {
                self.cursors.push(Cursor::at(old.get(index).map_or(0, |it| it.index), input, seed));
                continue;
            }
            while cursor.due(machine.peripherals().clock()) < machine.cycle() {
                last = cursor.next.take();
                cursor = Cursor::at(cursor.index + 1, input, seed);
            }
            last.into_iter().for_each(|(_, change)| apply(&change, machine));
            self.cursors.push(cursor);
        }
        self.hz = 0;
    }

    /// Applies what is due, and returns the cycle of the next change.
    pub fn apply_due(&mut self, machine: &mut Machine) -> u64 {
        self.follow_clock(machine);
        let mut next = u64::MAX;
        for (cursor, input) in self.cursors.iter_mut().zip(&self.inputs.timed) {
            let mut due = cursor.due(machine.peripherals().clock());
            while let Some((_, change)) = cursor.next.as_ref().filter(|_| due <= machine.cycle()) {
                apply(change, machine);
                *cursor = Cursor::at(cursor.index + 1, input, self.seed);
                due = cursor.due(machine.peripherals().clock());
            }
            next = next.min(due);
        }
        next
    }

    /// A wave whose period is in cycles depends on the clock.
    fn follow_clock(&mut self, machine: &mut Machine) {
        let hz = machine.peripherals().clock().hz();
        if std::mem::replace(&mut self.hz, hz) == hz {
            return;
        }
        for wave in &self.inputs.waves {
            let period_picos = wave.period.in_picos(hz);
            let signal =
                Analog::Wave { shape: wave.shape, period_picos, low: wave.low, high: wave.high };
            machine.peripherals_mut().set_analog(wave.channel, signal);
        }
    }
}

fn apply(change: &Change, machine: &mut Machine) {
    let peripherals = machine.peripherals_mut();
    match *change {
        Change::Pin { pin, high } => peripherals.set_pin(pin, Some(high)),
        Change::Uart { uart, ref bytes } => peripherals.send_to_uart(uart, bytes),
        Change::Analog { channel, volts } => peripherals.set_analog(channel, Analog::Volts(volts)),
        Change::HoldTimer { vector, time } => {
            let cycles = time.span(peripherals.clock().hz());
            machine.delay_timer(vector, cycles.0);
        }
    }
}
