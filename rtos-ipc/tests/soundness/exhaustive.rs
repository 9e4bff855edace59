//! Small cases under `loom`: every schedule with up to two preemptions. It reports a thread that
//! is never woken as a deadlock.

use std::rc::Rc;
use std::sync::Arc;

use loom::sync::{Condvar, Mutex};
use loom::thread::{self, JoinHandle};
use rtos_ipc::Timeout::{Forever, NoWait, Ticks};
use rtos_ipc::{Framing, Pipe};

use crate::fifo::{Fifo, assert_delivered, assert_unmixed, numbered, test_each_fifo};
use crate::kernel::{Kernel, Platform, Thread, WaitId, monitor_platform};

monitor_platform!(Loom);

/// Runs `case` under each schedule, with a new kernel and a new `object`.
fn explore<T: 'static>(object: fn() -> T, case: fn(&mut Thread<Loom>, &Rc<T>)) {
    let mut model = loom::model::Builder::new();
    model.preemption_bound = Some(2);
    model.check(move || case(&mut Thread::alone(), &Rc::new(object())));
}

fn spawn<T: 'static, R: 'static>(
    port: &Thread<Loom>,
    object: &Rc<T>,
    body: impl FnOnce(&mut Thread<Loom>, &T) -> R + 'static,
) -> JoinHandle<R> {
    let (mut port, object) = (port.clone(), object.clone());
    thread::spawn(move || body(&mut port, &object))
}

fn two_writers_overfill_it_for_one_reader<F: Fifo<Loom>>() {
    explore(F::fifo, |port, fifo| {
        let sent = [numbered(0, 0), numbered(0, 1), numbered(1, 0)];
        assert!(fifo.send(port, sent[0], NoWait));
        for number in [sent[1], sent[2]] {
            spawn(port, fifo, move |port, fifo| assert!(fifo.send(port, number, Forever)));
        }
        let received = sent.map(|_| fifo.receive(port, Forever).unwrap());
        assert_delivered(sent.to_vec(), &[received.to_vec()]);
    });
}

fn two_readers_get_one_message_each<F: Fifo<Loom>>() {
    explore(F::fifo, |port, fifo| {
        let readers = [(); 2].map(|()| spawn(port, fifo, |port, fifo| fifo.receive(port, Forever)));
        assert!(fifo.send(port, 0, Forever) && fifo.send(port, 1, Forever));
        let received = readers.map(|reader| Vec::from_iter(reader.join().unwrap()));
        assert_delivered(vec![0, 1], &received);
    });
}

fn a_timeout_that_races_with_room_loses_no_slot<F: Fifo<Loom>>() {
    explore(F::fifo, |port, fifo| {
        assert!(fifo.send(port, 0, NoWait) && fifo.send(port, 1, NoWait));
        let writer = spawn(port, fifo, |port, fifo| fifo.send(port, 2, Ticks(1)));
        let clock = spawn(port, fifo, |port, _| port.platform.lock(Kernel::tick));
        assert_eq!(fifo.receive(port, Forever), Some(0));
        clock.join().unwrap();
        let in_time = writer.join().unwrap();
        assert_eq!(fifo.send(port, 2, NoWait), !in_time);
        assert_eq!([(); 3].map(|()| fifo.receive(port, NoWait)), [Some(1), Some(2), None]);
    });
}

test_each_fifo!(
    Loom: two_writers_overfill_it_for_one_reader,
    two_readers_get_one_message_each,
    a_timeout_that_races_with_room_loses_no_slot,
);

#[test]
fn two_writes_larger_than_the_room_stay_whole() {
    let pipe = || Pipe::<3, _>::new(Framing::Stream);
    explore(pipe, |port, pipe| {
        for byte in [1, 2] {
            spawn(port, pipe, move |port, pipe| pipe.write(port, &[byte; 2], Forever).unwrap());
        }
        let mut stream = Vec::new();
        while stream.len() < 4 {
            stream.extend(pipe.read(port, &mut [0; 3], Forever).unwrap());
        }
        assert_unmixed(&stream, vec![(1, 2), (2, 2)]);
    });
}
