//! Links only if no call of `rtos-ipc` can panic. The optimiser is shown none of the arguments.
#![no_std]
#![no_main]

use core::hint::black_box as hide;

use rtos_ipc::cortex_m::{CortexM, Mailbox, Pipe, Queue, tick};
use rtos_ipc::{Framing, Timeout};

#[cortex_m_rt::entry]
fn main() -> ! {
    call_everything(&mut CortexM);
    firmware::exit(true)
}

fn call_everything(port: &mut CortexM) {
    let timeout = || hide(Timeout::NoWait);
    tick();

    let mut mailbox = Mailbox::<[u8; 7], 5>::new();
    _ = hide(hide(mailbox.view()).post(port, hide([0; 7]), timeout()));
    hide(hide(mailbox.view()).pend(port, timeout()));

    let mut queue = Queue::<u64, 3>::new();
    _ = hide(hide(queue.view()).post(port, hide(0), timeout()));
    hide(hide(queue.view()).pend(port, timeout()));

    let pipe = Pipe::<9>::new(hide(Framing::Messages));
    _ = hide(hide(pipe.view()).write(port, hide(&[0; 4]), timeout()));
    _ = hide(hide(pipe.view()).read(port, hide(&mut [0; 4]), timeout()));

    // For their destructors.
    hide((&mut mailbox, &mut queue));
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    // SAFETY: Nothing defines it, so a program that could call it does not link.
    unsafe extern "C" {
        safe fn rtos_ipc_has_a_panic_path() -> !;
    }
    rtos_ipc_has_a_panic_path()
}
