//! One thread's calls, against a `VecDeque`.

use std::collections::VecDeque;
use std::rc::Rc;

use proptest::collection::vec;
use proptest::prelude::*;
use rtos_ipc::{Framing, Pipe, ReadError, Timeout, WriteError};

use crate::coroutines::{Stepped, System, Task};
use crate::fifo::{Fifo, test_each_fifo};
use crate::seeded;

const BYTES: usize = 11;

/// A read with a buffer of this size, or a write of these bytes.
#[derive(Clone, Debug)]
enum Call {
    Read(usize),
    Write(Vec<u8>),
}

fn calls() -> impl Strategy<Value = Vec<(Call, Timeout)>> {
    let size = prop_oneof![3 => 0..4usize, 1 => 0..BYTES + 3];
    let data = size.clone().prop_flat_map(|size| vec(any::<u8>(), size));
    let call = prop_oneof![size.prop_map(Call::Read), data.prop_map(Call::Write)];
    let timeout = prop_oneof![Just(Timeout::NoWait), (0..4u32).prop_map(Timeout::Ticks)];
    vec((call, timeout), 0..40)
}

/// Makes one call on `object`, and checks that it takes all its timeout if it `waits`, or else none.
fn timed<T: 'static, R: 'static>(
    system: &mut System,
    object: &Rc<T>,
    timeout: Timeout,
    waits: bool,
    call: impl FnOnce(&T, &mut Task) -> R + 'static,
) -> R {
    let object = object.clone();
    let outcome = system.start(1, move |port| call(&object, port));
    if let (true, Timeout::Ticks(ticks @ 1..)) = (waits, timeout) {
        system.pass(ticks - 1);
        assert!(outcome.take().is_none(), "it returned before its timeout");
        system.pass(1);
    }
    outcome.take().expect("it still waits")
}

fn acts_like_a_bounded_deque<F: Fifo<Stepped>>() {
    proptest!(seeded(64), |(calls in calls())| {
        let (system, fifo) = (&mut System::default(), &Rc::new(F::fifo()));
        let mut model = VecDeque::new();
        for (number, (call, timeout)) in (0..).zip(calls) {
            if let Call::Write(_) = call {
                let full = model.len() == F::CAPACITY;
                let send = move |fifo: &F, port: &mut _| fifo.send(port, number, timeout);
                assert_eq!(timed(system, fifo, timeout, full, send), !full);
                model.extend((!full).then_some(number));
            } else {
                let receive = move |fifo: &F, port: &mut _| fifo.receive(port, timeout);
                let received = timed(system, fifo, timeout, model.is_empty(), receive);
                assert_eq!(received, model.pop_front());
            }
        }
    });
}

test_each_fifo!(Stepped: acts_like_a_bounded_deque);

trait PipeModel: Default {
    const FRAMING: Framing;

    fn write(&mut self, data: &[u8]) -> Result<(), WriteError>;
    fn read(&mut self, most: usize) -> Result<Vec<u8>, ReadError>;
}

impl PipeModel for VecDeque<u8> {
    const FRAMING: Framing = Framing::Stream;

    fn write(&mut self, data: &[u8]) -> Result<(), WriteError> {
        let written = data.len().min(BYTES - self.len());
        self.extend(&data[..written]);
        if written == data.len() { Ok(()) } else { Err(WriteError::Full { written }) }
    }

    fn read(&mut self, most: usize) -> Result<Vec<u8>, ReadError> {
        if self.is_empty() && most > 0 {
            return Err(ReadError::Empty);
        }
        Ok(self.drain(..most.min(self.len())).collect())
    }
}

impl PipeModel for VecDeque<Vec<u8>> {
    const FRAMING: Framing = Framing::Messages;

    fn write(&mut self, data: &[u8]) -> Result<(), WriteError> {
        let used: usize = self.iter().map(|message| 2 + message.len()).sum();
        match 2 + data.len() {
            size if size > BYTES => return Err(WriteError::TooLarge),
            size if used + size > BYTES => return Err(WriteError::Full { written: 0 }),
            _ => self.push_back(data.to_vec()),
        }
        Ok(())
    }

    fn read(&mut self, most: usize) -> Result<Vec<u8>, ReadError> {
        match self.front().map(Vec::len) {
            Some(size) if size > most => Err(ReadError::TooLarge { size }),
            _ => self.pop_front().ok_or(ReadError::Empty),
        }
    }
}

fn compare_pipe_with<M: PipeModel>(calls: Vec<(Call, Timeout)>) {
    let (system, pipe) = (&mut System::default(), &Rc::new(Pipe::<BYTES, _>::new(M::FRAMING)));
    let mut model = M::default();
    for (call, timeout) in calls {
        match call {
            Call::Write(data) => {
                let expected = model.write(&data);
                let waits = matches!(expected, Err(WriteError::Full { .. }));
                let result = timed(system, pipe, timeout, waits, move |pipe, port| {
                    pipe.write(port, &data, timeout)
                });
                assert_eq!(result, expected);
            }
            Call::Read(most) => {
                let expected = model.read(most);
                let waits = expected == Err(ReadError::Empty);
                let result = timed(system, pipe, timeout, waits, move |pipe, port| {
                    pipe.read(port, &mut vec![0; most], timeout).map(<[u8]>::to_vec)
                });
                assert_eq!(result, expected);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn a_stream_acts_like_a_deque_of_bytes(calls in calls()) {
        compare_pipe_with::<VecDeque<u8>>(calls);
    }

    #[test]
    fn a_message_pipe_acts_like_a_deque_of_messages(calls in calls()) {
        compare_pipe_with::<VecDeque<Vec<u8>>>(calls);
    }
}

#[test]
fn a_message_may_be_as_large_as_its_header_can_say() {
    let port = &mut System::default().interrupt();
    let pipe = Pipe::<70_000, _>::new(Framing::Messages);
    assert_eq!(pipe.write(port, &vec![7; 65_536], Timeout::NoWait), Err(WriteError::TooLarge));
    assert_eq!(pipe.write(port, &vec![7; 65_535], Timeout::NoWait), Ok(()));
    assert_eq!(pipe.read(port, &mut vec![0; 70_000], Timeout::NoWait).unwrap(), vec![7; 65_535]);
}

#[test]
fn a_mailbox_may_have_as_many_slots_as_a_link_can_name() {
    let port = &mut System::default().interrupt();
    let mailbox = rtos_ipc::Mailbox::<u8, 65_535, _>::new();
    for _ in 0..2 {
        let posted = (0..).take_while(|n| mailbox.post(port, *n as u8, Timeout::NoWait).is_ok());
        assert_eq!(posted.count(), 65_535);
        let received = std::iter::from_fn(|| mailbox.pend(port, Timeout::NoWait));
        assert!(received.eq((0..65_535).map(|n| n as u8)));
    }
}
