//! A sensor interrupt and the task that serves it, written once against [`Port`].
//!
//! Everything happens on a tick, so the lines that it prints do not depend on the CPU's speed. Two
//! runs of the same faulty code would agree with each other, so it also checks each result itself.
#![no_std]

use core::fmt::{self, Debug};
use core::ops::RangeInclusive;

use rtos_ipc::Timeout::{NoWait, Ticks};
use rtos_ipc::{MailboxRef, PipeRef, Port, ReadError};

/// The slots that [`Channels::samples`] must have.
pub const SAMPLE_SLOTS: usize = 4;
/// The bytes that each of the two message pipes must have.
pub const PIPE_BYTES: usize = 24;

/// The sensor takes a sample at each of these ticks, while nobody reads them. The second burst goes
/// into slots that have been used before.
const BURSTS: [RangeInclusive<u32>; 2] = [1..=7, 28..=33];
/// Between the bursts it takes one at each of these ticks.
const TRICKLE: [u32; 3] = [12, 14, 15];
/// More in all than a pipe holds, so that the task must wait for room.
const COMMANDS: [&str; 5] = ["gain 8", "", "rate 1000 Hz", "calibrate and restart", "off"];
const PATIENCE: u32 = 3;

/// What the interrupt and the task share.
pub struct Channels<'a, P: Port> {
    /// From the sensor: the tick of each sample.
    pub samples: MailboxRef<'a, u32, P>,
    /// To the sensor, which takes one at each tick.
    pub commands: PipeRef<'a, P>,
    /// From the sensor: the samples that each burst lost, and each command in capitals.
    pub replies: PipeRef<'a, P>,
}

/// The interrupt's state.
#[derive(Clone, Default)]
pub struct Sensor {
    tick: u32,
    lost: [u8; 8],
    losses: usize,
    /// The reply that found no room, and its length.
    unsent: Option<([u8; PIPE_BYTES], usize)>,
}

impl Sensor {
    /// The sensor before its first tick.
    pub const fn new() -> Self {
        Self { tick: 0, lost: [0; _], losses: 0, unsent: None }
    }

    /// The interrupt. It comes once at each tick.
    pub fn interrupt<P: Port>(&mut self, port: &mut P, channels: &Channels<P>) {
        self.tick += 1;
        let burst = BURSTS.into_iter().find(|burst| burst.contains(&self.tick));
        if (burst.is_some() || TRICKLE.contains(&self.tick))
            && let Err(sample) = channels.samples.post(port, self.tick, NoWait)
            && let Some(entry) = self.lost.get_mut(self.losses)
        {
            *entry = sample as u8;
            self.losses += 1;
        }
        if burst.is_some_and(|burst| *burst.end() == self.tick) {
            // The pipe is empty, and the task notices if this does not arrive.
            _ = channels.replies.write(port, &self.lost[..self.losses], NoWait);
            self.losses = 0;
        }
        self.answer(port, channels);
    }

    fn answer<P: Port>(&mut self, port: &mut P, channels: &Channels<P>) {
        let reply = self.unsent.take().or_else(|| {
            let mut text = [0; PIPE_BYTES];
            let length = channels.commands.read(port, &mut text, NoWait).ok()?.len();
            text.make_ascii_uppercase();
            Some((text, length))
        });
        self.unsent = reply.filter(|(text, length)| {
            channels.replies.write(port, &text[..*length], NoWait).is_err()
        });
    }
}

/// The task. It must start before the first tick, and returns whether every result was right.
pub fn serve<P: Port>(
    port: &mut P,
    channels: &Channels<P>,
    print: fn(&mut P, fmt::Arguments),
) -> bool {
    let mut task = Task { port, channels, print, passed: true };
    let [first, second] = BURSTS;
    task.overflow(first, &[5, 6, 7]);
    task.trickle();
    task.converse();
    task.overflow(second, &[32, 33]);
    task.overfill();
    let passed = task.passed;
    print(port, format_args!("{}", if passed { "passed" } else { "FAILED" }));
    passed
}

struct Task<'a, P: Port> {
    port: &'a mut P,
    channels: &'a Channels<'a, P>,
    print: fn(&mut P, fmt::Arguments),
    passed: bool,
}

impl<P: Port> Task<'_, P> {
    /// Sleeps through a burst. The mailbox keeps the oldest samples and refuses the rest.
    fn overflow(&mut self, burst: RangeInclusive<u32>, refused: &[u8]) {
        let (mut buffer, end) = ([0; PIPE_BYTES], *burst.end());
        let lost = self.channels.replies.read(self.port, &mut buffer, Ticks(10));
        self.check("lost", lost, Ok(refused), end);
        for sample in burst.take(SAMPLE_SLOTS) {
            self.expect_sample(Some(sample), end);
        }
        self.expect_sample(None, end + PATIENCE);
    }

    /// Each sample now wakes the task at the tick that it was taken.
    fn trickle(&mut self) {
        for tick in TRICKLE {
            self.expect_sample(Some(tick), tick);
        }
        self.expect_sample(None, 18);
    }

    /// A long command waits until the sensor has taken enough of the earlier ones.
    fn converse(&mut self) {
        for (command, tick) in COMMANDS.into_iter().zip([18, 18, 18, 21, 22]) {
            let written = self.channels.commands.write(self.port, command.as_bytes(), Ticks(10));
            self.check("command", written.map(|()| command), Ok(command), tick);
        }
        self.expect_reply(2, Err(ReadError::TooLarge { size: 6 }), 22);
        let replies = ["GAIN 8", "", "RATE 1000 HZ", "CALIBRATE AND RESTART", "OFF"];
        for (reply, tick) in replies.into_iter().zip([22, 22, 22, 23, 24]) {
            self.expect_reply(PIPE_BYTES, Ok(reply), tick);
        }
        self.expect_reply(PIPE_BYTES, Err(ReadError::Empty), 24 + PATIENCE);
    }

    /// The task may post too. With nobody to make room, its last message comes back.
    fn overfill(&mut self) {
        for sample in 0..=SAMPLE_SLOTS as u32 {
            let posted = self.channels.samples.post(self.port, sample, Ticks(PATIENCE));
            if sample < SAMPLE_SLOTS as u32 {
                self.check("post", posted, Ok(()), 36);
            } else {
                self.check("post", posted, Err(sample), 36 + PATIENCE);
            }
        }
    }

    fn expect_sample(&mut self, expected: Option<u32>, tick: u32) {
        let sample = self.channels.samples.pend(self.port, Ticks(PATIENCE));
        self.check("sample", sample, expected, tick);
    }

    fn expect_reply(&mut self, most: usize, expected: Result<&str, ReadError>, tick: u32) {
        let buffer = &mut [0; PIPE_BYTES][..most];
        let reply = self.channels.replies.read(self.port, buffer, Ticks(PATIENCE));
        let text = reply.map(|bytes| str::from_utf8(bytes).unwrap_or("(not text)"));
        self.check("reply", text, expected, tick);
    }

    /// Prints a result, and what was due if that differs in value or in time.
    fn check<T: Debug + PartialEq>(&mut self, what: &str, result: T, expected: T, due: u32) {
        let tick = self.port.ticks();
        (self.print)(self.port, format_args!("tick {tick:2}: {what} {result:?}"));
        if result != expected || tick != due {
            (self.print)(self.port, format_args!("  expected {expected:?} at tick {due}"));
            self.passed = false;
        }
    }
}
