//! The application on a bare Cortex-M4. It prints through semihosting, so it needs a debugger.
#![no_std]
#![no_main]

use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_rt::{entry, exception};
use cortex_m_semihosting::hprintln;
use firmware_app::{Channels, PIPE_BYTES, SAMPLE_SLOTS, Sensor};
use rtos_ipc::Framing;
use rtos_ipc::cortex_m::{CortexM, Mailbox, Pipe};

/// A millisecond at the 16 MHz that a TM4C starts with.
const CYCLES_PER_TICK: u32 = 16_000;

static SAMPLES: Mailbox<u32, SAMPLE_SLOTS> = Mailbox::new();
static COMMANDS: Pipe<PIPE_BYTES> = Pipe::new(Framing::Messages);
static REPLIES: Pipe<PIPE_BYTES> = Pipe::new(Framing::Messages);

fn channels() -> Channels<'static, CortexM> {
    Channels { samples: SAMPLES.view(), commands: COMMANDS.view(), replies: REPLIES.view() }
}

#[entry]
fn main() -> ! {
    let mut systick = cortex_m::Peripherals::take().unwrap().SYST;
    systick.set_clock_source(SystClkSource::Core);
    systick.set_reload(CYCLES_PER_TICK - 1);
    systick.clear_current();
    systick.enable_interrupt();
    systick.enable_counter();
    firmware::exit(firmware_app::serve(&mut CortexM, &channels(), |_, line| hprintln!("{}", line)))
}

/// It stands in for the sensor's interrupt too, being the one timer that all three boards share.
#[exception]
fn SysTick() {
    static mut SENSOR: Sensor = Sensor::new();
    rtos_ipc::cortex_m::tick();
    SENSOR.interrupt(&mut CortexM, &channels());
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    firmware::fail(info)
}
