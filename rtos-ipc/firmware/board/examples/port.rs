//! Checks the rules of the Cortex-M port that the application does not reach.
#![no_std]
#![no_main]

use core::cell::Cell;

use cortex_m::interrupt::{self, Mutex};
use cortex_m::peripheral::{SCB, SYST, syst::SystClkSource};
use cortex_m_rt::{entry, exception};
use rtos_ipc::Timeout::{Forever, NoWait, Ticks};
use rtos_ipc::cortex_m::{CortexM, Mailbox, Queue, tick};

static MAILBOX: Mailbox<u32, 1> = Mailbox::new();
static QUEUE: Queue<u32, 2> = Queue::new();
/// The interrupt that is still to come.
static HANDLER: Mutex<Cell<Option<Handler>>> = Mutex::new(Cell::new(None));

type Handler = fn(&mut CortexM);

#[entry]
fn main() -> ! {
    let systick = &mut cortex_m::Peripherals::take().unwrap().SYST;
    systick.set_clock_source(SystClkSource::Core);
    systick.enable_interrupt();
    only_the_unmasked_main_thread_waits(systick);
    a_post_belongs_to_the_waiting_thread(systick);
    no_wake_up_is_lost(systick);
    an_interrupt_that_finds_a_queue_busy_uses_up_no_slot(systick);
    firmware::exit(true)
}

fn only_the_unmasked_main_thread_waits(systick: &mut SYST) {
    assert_eq!(interrupt::free(|_| MAILBOX.pend(&mut CortexM, Forever)), None);
    interrupt_after(systick, 1000, |port| assert_eq!(MAILBOX.pend(port, Forever), None));
    assert_eq!(MAILBOX.pend(&mut CortexM, Ticks(1)), None);
}

fn a_post_belongs_to_the_waiting_thread(systick: &mut SYST) {
    interrupt_after(systick, 1000, |port| {
        MAILBOX.post(port, 1, NoWait).unwrap();
        assert_eq!(MAILBOX.pend(port, NoWait), None);
    });
    assert_eq!(MAILBOX.pend(&mut CortexM, Forever), Some(1));
}

/// The only interrupt lands on each instruction of a pend in turn. A lost wake-up would hang.
fn no_wake_up_is_lost(systick: &mut SYST) {
    for cycles in 1..300 {
        interrupt_after(systick, cycles, |port| MAILBOX.post(port, 2, NoWait).unwrap());
        assert_eq!(MAILBOX.pend(&mut CortexM, Forever), Some(2));
    }
}

fn an_interrupt_that_finds_a_queue_busy_uses_up_no_slot(systick: &mut SYST) {
    let port = &mut CortexM;
    for cycles in 1..300 {
        interrupt_after(systick, cycles, |port| _ = QUEUE.post(port, 0, NoWait));
        assert_eq!(QUEUE.post(port, 0, NoWait), Ok(()));
        while interrupt::free(|masked| HANDLER.borrow(masked).get().is_some()) {}
        while QUEUE.pend(port, NoWait).is_some() {}
    }
    assert_eq!([1, 2].map(|value| QUEUE.post(port, value, NoWait)), [Ok(()); 2]);
}

/// Arranges one tick, whose interrupt runs `handler`.
fn interrupt_after(systick: &mut SYST, cycles: u32, handler: Handler) {
    interrupt::free(|masked| {
        HANDLER.borrow(masked).set(Some(handler));
        systick.set_reload(cycles);
        systick.clear_current();
        systick.enable_counter();
    });
}

#[exception]
fn SysTick() {
    // SAFETY: `main` touches the timer only with interrupts masked.
    unsafe { cortex_m::Peripherals::steal() }.SYST.disable_counter();
    SCB::clear_pendst();
    tick();
    if let Some(handler) = interrupt::free(|masked| HANDLER.borrow(masked).take()) {
        handler(&mut CortexM);
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    firmware::fail(info)
}
