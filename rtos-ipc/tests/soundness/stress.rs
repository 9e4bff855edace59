//! Many readers and writers on real threads, with timeouts racing against posts.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::thread;

use rtos_ipc::Timeout::{self, Forever, NoWait, Ticks};
use rtos_ipc::{Framing, Pipe, WriteError};

use crate::fifo::{Fifo, assert_delivered, assert_unmixed, numbered, test_each_fifo};
use crate::kernel::{HostThreads, Kernel, Platform, Thread};

const THREADS: usize = 5;

/// Runs `THREADS` writers to their end and `readers` until they find nothing more, all while the
/// clock ticks. Returns what each collected.
fn race<W: Send, R: Send>(
    calls: usize,
    write: impl Fn(&mut Thread, usize, usize, Timeout) -> Option<W> + Sync,
    readers: usize,
    read: impl Fn(&mut Thread, Timeout) -> Option<R> + Sync,
) -> (Vec<W>, Vec<Vec<R>>) {
    let (main, writing, over) =
        (Thread::alone(), AtomicUsize::new(THREADS), AtomicBool::new(false));
    let writer = |writer| {
        let port = &mut Thread { priority: writer as u8, ..main.clone() };
        let timeouts = [Forever, Ticks(1), Forever, NoWait, Ticks(3)].into_iter().cycle();
        let calls = (0..calls).zip(timeouts);
        let sent: Vec<_> =
            calls.filter_map(|(n, timeout)| write(port, writer, n, timeout)).collect();
        port.platform.lock(|_| writing.fetch_sub(1, Relaxed));
        sent
    };
    let reader = || {
        let (port, mut received) = (&mut main.clone(), Vec::new());
        loop {
            let all_sent = port.platform.lock(|_| writing.load(Relaxed) == 0);
            match read(port, Ticks(2)) {
                Some(item) => received.push(item),
                None if all_sent => return received,
                None => {}
            }
        }
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            while !over.load(Relaxed) {
                main.platform.lock(Kernel::tick);
                thread::sleep(std::time::Duration::from_micros(20));
            }
        });
        let writers: Vec<_> = (0..THREADS).map(|n| scope.spawn(move || writer(n))).collect();
        let readers: Vec<_> = (0..readers).map(|_| scope.spawn(reader)).collect();
        let received: Vec<_> = readers.into_iter().map(|reader| reader.join()).collect();
        over.store(true, Relaxed);
        let received = received.into_iter().map(Result::unwrap).collect();
        (writers.into_iter().flat_map(|writer| writer.join().unwrap()).collect(), received)
    })
}

fn every_message_arrives_once_and_in_order<F: Fifo<HostThreads> + Sync>() {
    let fifo = F::fifo();
    let send = |port: &mut _, writer, index, timeout| {
        Some(numbered(writer, index)).filter(|number| fifo.send(port, *number, timeout))
    };
    let (sent, received) = race(1000, send, THREADS, |port, timeout| fifo.receive(port, timeout));
    assert!(sent.len() >= 400 * THREADS, "a post without a timeout failed");
    assert_delivered(sent, &received);
}

test_each_fifo!(HostThreads: every_message_arrives_once_and_in_order);

#[test]
fn writes_to_a_stream_never_interleave() {
    const WRITES: usize = 256 / THREADS;
    static PIPE: Pipe<16, Thread> = Pipe::by_priority(Framing::Stream);
    let write = |port: &mut _, writer, index, timeout| {
        let (byte, size) = ((writer * WRITES + index) as u8, index * 7 % 60);
        match PIPE.write(port, &vec![byte; size], timeout) {
            Err(WriteError::Full { written }) => Some((byte, written)),
            result => result.ok().map(|()| (byte, size)),
        }
    };
    let read = |port: &mut _, timeout| Some(PIPE.read(port, &mut [0; 5], timeout).ok()?.to_vec());
    let (writes, reads) = race(WRITES, write, 1, read);
    assert_unmixed(&reads.concat().concat(), writes);
}
