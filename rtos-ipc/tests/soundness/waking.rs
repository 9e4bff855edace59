//! Who wakes, and when, under schedules that the tests spell out.

use std::rc::Rc;

use rtos_ipc::Timeout::{self, Forever, NoWait, Ticks};
use rtos_ipc::{Framing, Pipe, ReadError, WriteError};

use crate::coroutines::{Outcome, Stepped, System, Task};
use crate::fifo::{Fifo, test_each_fifo};

/// The priorities of some tasks, in the order in which they begin to wait.
const PRIORITIES: [u8; 4] = [1, 3, 2, 3];

/// What each waiting reader gets when 0, 1, 2 and 3 are sent one by one.
fn readers_get<F: Fifo<Stepped>>(fifo: F) -> [u32; 4] {
    let (mut system, fifo) = (System::default(), Rc::new(fifo));
    let readers = PRIORITIES.map(|priority| {
        let fifo = fifo.clone();
        system.start(priority, move |port| fifo.receive(port, Forever).unwrap())
    });
    for number in 0..4 {
        assert!(fifo.send(&mut system.interrupt(), number, NoWait));
        system.settle();
    }
    readers.map(|reader| reader.take().unwrap())
}

/// The order in which waiting writers, numbered from 0, get their messages in.
fn writers_send<F: Fifo<Stepped>>(fifo: F) -> Vec<u32> {
    let (mut system, fifo) = (System::default(), Rc::new(fifo));
    while fifo.send(&mut system.interrupt(), 99, NoWait) {}
    for (number, priority) in (0..).zip(PRIORITIES) {
        let fifo = fifo.clone();
        system.start(priority, move |port| fifo.send(port, number, Forever));
    }
    let received = std::iter::from_fn(|| {
        system.settle();
        fifo.receive(&mut system.interrupt(), NoWait)
    });
    received.skip(F::CAPACITY).collect()
}

fn waiters_wake_in_the_order_they_came<F: Fifo<Stepped>>() {
    assert_eq!(readers_get(F::fifo()), [0, 1, 2, 3]);
    assert_eq!(writers_send(F::fifo()), [0, 1, 2, 3]);
}

fn waiters_wake_by_priority_if_asked<F: Fifo<Stepped>>() {
    assert_eq!(readers_get(F::priority()), [3, 0, 2, 1]);
    assert_eq!(writers_send(F::priority()), [1, 3, 2, 0]);
}

test_each_fifo!(Stepped: waiters_wake_in_the_order_they_came, waiters_wake_by_priority_if_asked);

/// A pipe of eight bytes, and the tasks around it.
struct Bench {
    system: System,
    pipe: Rc<Pipe<8, Task>>,
}

impl Bench {
    fn holding(framing: Framing, data: &[u8]) -> Self {
        let bench = Self { system: System::default(), pipe: Rc::new(Pipe::by_priority(framing)) };
        bench.pipe.write(&mut bench.system.interrupt(), data, NoWait).unwrap();
        bench
    }

    fn writer(
        &mut self,
        priority: u8,
        data: &'static [u8],
        timeout: Timeout,
    ) -> Outcome<Result<(), WriteError>> {
        let pipe = self.pipe.clone();
        self.system.start(priority, move |port| pipe.write(port, data, timeout))
    }

    /// Reads without waiting. No task runs.
    fn read(&mut self, most: usize) -> Vec<u8> {
        let port = &mut self.system.interrupt();
        self.pipe.read(port, &mut vec![0; most], NoWait).unwrap_or_default().to_vec()
    }

    /// Reads byte by byte, with the tasks running in between, until no more comes.
    fn read_all(&mut self) -> String {
        let bytes = std::iter::from_fn(|| {
            self.system.settle();
            self.read(1).pop()
        });
        bytes.map(char::from).collect()
    }
}

#[test]
fn a_write_larger_than_the_pipe_is_not_split_by_a_more_urgent_one() {
    let mut bench = Bench::holding(Framing::Stream, b"");
    bench.writer(1, b"a long line of text", Forever);
    bench.writer(9, b"!", Forever);
    assert_eq!(bench.read_all(), "a long line of text!");
}

#[test]
fn one_timeout_covers_all_the_waits_of_a_write() {
    let mut bench = Bench::holding(Framing::Stream, b"12345678");
    let writer = bench.writer(1, b"abcdef", Ticks(3));
    for _ in 0..3 {
        assert_eq!(writer.take(), None);
        bench.read(1);
        bench.system.settle();
        bench.system.pass(1);
    }
    assert_eq!(writer.take(), Some(Err(WriteError::Full { written: 3 })));
}

#[test]
fn a_small_message_waits_behind_a_large_one_only_until_that_gives_up() {
    let mut bench = Bench::holding(Framing::Messages, b"12");
    let large = bench.writer(1, b"large", Ticks(2));
    let small = bench.writer(1, b"s", Forever);
    bench.system.pass(1);
    assert_eq!(small.take(), None);
    bench.system.pass(1);
    assert_eq!(large.take(), Some(Err(WriteError::Full { written: 0 })));
    assert_eq!(small.take(), Some(Ok(())));
}

#[test]
fn a_turn_that_comes_too_late_does_not_upset_the_order() {
    let mut bench = Bench::holding(Framing::Stream, b"12345678");
    bench.writer(1, b"late", Ticks(1));
    bench.system.tick();
    bench.read(1);
    bench.system.settle();
    bench.writer(1, b"9", NoWait);
    bench.writer(1, b"low", Forever);
    bench.writer(2, b"high", Forever);
    assert_eq!(bench.read_all(), "23456789highlow");
}

/// The reader is stopped at every step in turn, so also between giving out the turn and posting it,
/// and the first writer likewise.
#[test]
fn a_turn_that_nobody_waits_for_does_not_split_a_write() {
    for (reader_steps, writer_steps) in (0..10).flat_map(|n| (0..6).map(move |m| (n, m))) {
        let mut bench = Bench::holding(Framing::Stream, b"........");
        let (reading, writing) = (bench.pipe.clone(), bench.pipe.clone());
        bench.writer(1, b".", Ticks(1));
        bench.system.add(1, move |port| reading.read(port, &mut [0; 2], Forever).is_ok());
        (0..reader_steps).for_each(|_| _ = bench.system.step(1));
        bench.system.tick();
        while bench.system.step(0) {}
        while bench.system.step(1) {}
        bench.system.add(1, move |port| writing.write(port, b"aaaa", Forever));
        (0..writer_steps).for_each(|_| _ = bench.system.step(2));
        bench.writer(1, b"bbbb", Forever);
        let text = bench.read_all();
        assert!(text.contains("aaaa") && text.contains("bbbb"), "{text}");
    }
}

#[test]
fn a_message_too_large_for_one_reader_goes_to_the_next() {
    let (mut system, pipe) = (System::default(), Rc::new(Pipe::<8, _>::new(Framing::Messages)));
    let [small, large] = [2, 8].map(|most| {
        let pipe = pipe.clone();
        system.start(1, move |port| pipe.read(port, &mut vec![0; most], Forever).map(<[u8]>::len))
    });
    pipe.write(&mut system.interrupt(), b"four", NoWait).unwrap();
    system.settle();
    assert_eq!(small.take(), Some(Err(ReadError::TooLarge { size: 4 })));
    assert_eq!(large.take(), Some(Ok(4)));
}
