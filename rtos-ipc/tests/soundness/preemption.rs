//! Several readers and writers with timeouts, preempted at random between any two kernel calls.

use std::cell::RefCell;
use std::rc::Rc;

use proptest::collection::vec;
use proptest::prelude::*;
use rtos_ipc::Timeout::{self, Forever, NoWait, Ticks};
use rtos_ipc::{Framing, Pipe, WriteError};

use crate::coroutines::{Stepped, System};
use crate::fifo::{Fifo, assert_delivered, assert_unmixed, numbered, test_each_fifo};
use crate::seeded;

const WRITERS: usize = 4;
const READERS: usize = 2;
const CALLS: usize = 4;
const LONGEST_TIMEOUT: u32 = 2;
const BYTES: usize = 8;

/// The size and timeout of each of a task's calls.
type Script = Vec<(usize, Timeout)>;
type Log<T> = Rc<RefCell<Vec<T>>>;

#[derive(Clone, Debug)]
struct Plan {
    writers: Vec<Script>,
    readers: Vec<Script>,
    /// Which task runs for how many steps. A task that does not exist stands for a tick.
    schedule: Vec<(usize, usize)>,
}

fn plans(readers: usize, largest: usize) -> impl Strategy<Value = Plan> {
    let timeout = prop_oneof![Just(NoWait), Just(Forever), (1..=LONGEST_TIMEOUT).prop_map(Ticks)];
    let script = vec((0..=largest, timeout), 0..=CALLS);
    let schedule = vec((0..=WRITERS + readers, 1..8usize), 0..80);
    (vec(script.clone(), WRITERS), vec(script, readers), schedule)
        .prop_map(|(writers, readers, schedule)| Plan { writers, readers, schedule })
}

/// Follows the schedule, and then lets the tasks run until only waits without a timeout are left.
fn follow(system: &mut System, plan: &Plan) {
    for &(task, steps) in &plan.schedule {
        if task < plan.writers.len() + plan.readers.len() {
            (0..steps).for_each(|_| _ = system.step(task));
        } else {
            system.tick();
        }
    }
    for _ in 0..=(WRITERS + READERS) * CALLS {
        system.settle();
        system.pass(LONGEST_TIMEOUT);
    }
}

fn nothing_is_lost_doubled_or_reordered<F: Fifo<Stepped>>() {
    proptest!(seeded(128), |(plan in plans(READERS, 0))| {
        let (mut system, fifo) = (System::default(), Rc::new(F::priority()));
        let sent = Log::default();
        let received: [Log<u32>; READERS + 1] = Default::default();
        let mut writers = Vec::new();
        for (writer, script) in plan.writers.iter().cloned().enumerate() {
            let (fifo, sent) = (fifo.clone(), sent.clone());
            writers.push(system.add(writer as u8, move |port| {
                for (number, (_, timeout)) in (numbered(writer, 0)..).zip(script) {
                    if fifo.send(port, number, timeout) {
                        sent.borrow_mut().push(number);
                    }
                }
            }));
        }
        let add_reader = |system: &mut System, script: Script, received: &Log<u32>| {
            let (fifo, received) = (fifo.clone(), received.clone());
            system.add(1, move |port| {
                for (_, timeout) in script {
                    let number = fifo.receive(port, timeout);
                    received.borrow_mut().extend(number);
                }
            });
        };
        for (script, received) in plan.readers.iter().zip(&received) {
            add_reader(&mut system, script.clone(), received);
        }
        follow(&mut system, &plan);
        add_reader(&mut system, vec![(0, Forever); WRITERS * CALLS], &received[READERS]);
        system.settle();
        assert!(writers.iter().all(|writer| writer.take().is_some()), "a writer is stuck");
        assert_delivered(sent.take(), &received.map(|log| log.take()));
    });
}

test_each_fifo!(Stepped: nothing_is_lost_doubled_or_reordered);

/// What the tasks around a pipe have done so far.
#[derive(Default)]
struct Traffic {
    /// Each finished write's byte, and how many of it went in.
    writes: Vec<(u8, usize)>,
    /// The size of the write that each writer is in.
    writing: [Option<usize>; WRITERS],
    reading: usize,
    read: Vec<u8>,
}

fn check_pipe(framing: Framing, plan: &Plan) {
    let (mut system, pipe) = (System::default(), Rc::new(Pipe::<BYTES, _>::by_priority(framing)));
    let traffic = Rc::new(RefCell::new(Traffic::default()));
    for (writer, script) in plan.writers.iter().cloned().enumerate() {
        let (pipe, traffic) = (pipe.clone(), traffic.clone());
        system.add(writer as u8, move |port| {
            for (byte, (size, timeout)) in ((writer * CALLS) as u8..).zip(script) {
                traffic.borrow_mut().writing[writer] = Some(size);
                let written = match pipe.write(port, &vec![byte; size], timeout) {
                    Err(WriteError::Full { written }) => written,
                    result => result.map(|()| size).unwrap(),
                };
                traffic.borrow_mut().writing[writer] = None;
                traffic.borrow_mut().writes.push((byte, written));
            }
        });
    }
    for script in plan.readers.iter().cloned() {
        let (pipe, traffic) = (pipe.clone(), traffic.clone());
        system.add(1, move |port| {
            for (size, timeout) in script {
                let mut buffer = vec![0; if framing == Framing::Stream { size } else { BYTES }];
                traffic.borrow_mut().reading += 1;
                let data = pipe.read(port, &mut buffer, timeout).unwrap_or_default();
                traffic.borrow_mut().reading -= 1;
                traffic.borrow_mut().read.extend(data);
            }
        });
    }
    follow(&mut system, plan);

    // Each round empties the pipe, which shows whether those who waited had reason to.
    loop {
        let (mut free, mut buffer) = (BYTES, [0; BYTES]);
        while let Ok(data) = pipe.read(&mut system.interrupt(), &mut buffer, NoWait) {
            free -= framing.header_size() + data.len();
            traffic.borrow_mut().read.extend(data);
        }
        assert!(traffic.borrow().reading == 0 || free == BYTES, "a reader missed its wake-up");
        let Some(largest) = traffic.borrow().writing.into_iter().flatten().max() else { break };
        let needed = if framing == Framing::Stream { 1 } else { framing.header_size() + largest };
        assert!(free < needed, "a writer missed its wake-up");
        follow(&mut system, &Plan { schedule: Vec::new(), ..plan.clone() });
    }
    let Traffic { read, writes, .. } = traffic.take();
    assert_unmixed(&read, writes);
}

proptest! {
    #![proptest_config(seeded(512))]

    #[test]
    fn a_stream_keeps_writes_whole_and_wakes_whoever_can_go_on(plan in plans(1, BYTES + 4)) {
        check_pipe(Framing::Stream, &plan);
    }

    #[test]
    fn a_message_pipe_wakes_whoever_can_go_on(plan in plans(READERS, BYTES - 2)) {
        check_pipe(Framing::Messages, &plan);
    }
}
