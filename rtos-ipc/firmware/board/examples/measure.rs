//! Sends four bytes through the channel that `SUBJECT` names at build time, for `../../measure`.
//! Each channel has 32 bytes of storage, and the linker drops all the others.
#![no_std]
#![no_main]

use core::cell::RefCell;
use core::hint::black_box;

use cortex_m::interrupt::{self, Mutex};
use embassy_sync::blocking_mutex::raw::CriticalSectionRawMutex as Masking;
use rtos_ipc::Timeout::{self, NoWait};
use rtos_ipc::cortex_m::{CortexM, Mailbox, Pipe, Queue};

/// A post and a pend.
type Subject = (fn(u32) -> bool, fn() -> Option<u32>);

const SUBJECT: Subject = match option_env!("SUBJECT") {
    Some(name) => subject(name),
    None => (|_| true, || Some(MESSAGE)),
};
const MESSAGE: u32 = 0x1234_5678;

static MAILBOX: Mailbox<u32, 8> = Mailbox::new();
static QUEUE: Queue<u32, 8> = Queue::new();
static PIPE: Pipe<32> = Pipe::new(rtos_ipc::Framing::Stream);
static DEQUE: Mutex<RefCell<heapless::Deque<u32, 8>>> =
    Mutex::new(RefCell::new(heapless::Deque::new()));
#[expect(deprecated, reason = "for not being lock-free; it is still the nearest to a mailbox")]
static MPMC: heapless::mpmc::Queue<u32, 8> = heapless::mpmc::Queue::new();
static CHANNEL: embassy_sync::channel::Channel<Masking, u32, 8> =
    embassy_sync::channel::Channel::new();
static ASYNC_PIPE: embassy_sync::pipe::Pipe<Masking, 32> = embassy_sync::pipe::Pipe::new();

const fn subject(name: &str) -> Subject {
    match name.as_bytes() {
        b"mailbox" => mailbox::<false>(),
        b"mailbox+timeout" => mailbox::<true>(),
        b"queue" => queue::<false>(),
        b"queue+timeout" => queue::<true>(),
        b"pipe" => pipe::<false>(),
        b"pipe+timeout" => pipe::<true>(),
        b"heapless-deque" => (
            |word| interrupt::free(|cs| DEQUE.borrow(cs).borrow_mut().push_back(word).is_ok()),
            || interrupt::free(|cs| DEQUE.borrow(cs).borrow_mut().pop_front()),
        ),
        b"heapless-mpmc" => (|word| MPMC.enqueue(word).is_ok(), || MPMC.dequeue()),
        b"embassy-channel" => {
            (|word| CHANNEL.try_send(word).is_ok(), || CHANNEL.try_receive().ok())
        }
        b"embassy-pipe" => (
            |word| ASYNC_PIPE.try_write(black_box(&word.to_le_bytes())).is_ok(),
            || read_word(|buffer| ASYNC_PIPE.try_read(buffer).is_ok()),
        ),
        _ => panic!("SUBJECT names no subject"),
    }
}

/// A timeout that the optimiser cannot see keeps the code that waits in the program.
fn timeout<const WAITS: bool>() -> Timeout {
    if WAITS { black_box(Timeout::Ticks(1)) } else { NoWait }
}

const fn mailbox<const WAITS: bool>() -> Subject {
    (
        |word| MAILBOX.post(&mut CortexM, word, timeout::<WAITS>()).is_ok(),
        || MAILBOX.pend(&mut CortexM, timeout::<WAITS>()),
    )
}

const fn queue<const WAITS: bool>() -> Subject {
    (
        |word| QUEUE.post(&mut CortexM, word, timeout::<WAITS>()).is_ok(),
        || QUEUE.pend(&mut CortexM, timeout::<WAITS>()),
    )
}

const fn pipe<const WAITS: bool>() -> Subject {
    (
        |word| PIPE.write(&mut CortexM, black_box(&word.to_le_bytes()), timeout::<WAITS>()).is_ok(),
        || read_word(|buffer| PIPE.read(&mut CortexM, buffer, timeout::<WAITS>()).is_ok()),
    )
}

fn read_word(read: impl FnOnce(&mut [u8]) -> bool) -> Option<u32> {
    let mut buffer = [0; 4];
    read(black_box(&mut buffer)).then(|| u32::from_le_bytes(buffer))
}

/// The script counts the instructions of the last two calls that this makes.
#[inline(never)]
// SAFETY: Nothing else has this name.
#[unsafe(no_mangle)]
fn harness() -> bool {
    let (post, pend) = black_box(SUBJECT);
    (0..2).all(|_| post(MESSAGE) && pend() == Some(MESSAGE))
}

#[cortex_m_rt::entry]
fn main() -> ! {
    firmware::exit(harness())
}

/// It never comes, but without it the optimiser would see that no timeout can expire.
#[cortex_m_rt::exception]
fn SysTick() {
    rtos_ipc::cortex_m::tick();
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    firmware::exit(false)
}
