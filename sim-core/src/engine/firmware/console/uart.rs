//! The text that is still in a UART's FIFO when the program ends, and that a board would send.

use sim_tm4c::{Chip, Machine, Observer, PeripheralEvent, PeripheralEventKind, Register, Stop};

/// The FIFO and the shift register.
const MAX_UNSENT_BYTES: usize = 17;
/// The wait for each byte, as a fraction of a second. It is enough for 1,200 baud.
const WAITS_PER_SECOND: u32 = 100;
const WAIT_FOR_INTERRUPT_LOOP: [u8; 4] = [0x30, 0xBF, 0xFD, 0xE7];
const THUMB_STATE: u32 = 1 << 24;

struct Collector<'a> {
    uarts: &'a [u8],
    bytes: Vec<(u8, u8)>,
}

impl Observer for Collector<'_> {
    fn on_output(&mut self, _: &mut Machine, output: PeripheralEvent) {
        if let PeripheralEventKind::UartSent { uart, byte } = output.kind
            && self.uarts.contains(&uart)
        {
            self.bytes.push((uart, byte));
        }
    }
}

/// Lets a copy of the chip run on with its core halted, and returns each UART with its bytes.
pub(super) fn unsent_bytes(machine: &Machine, uarts: &[u8]) -> Vec<(u8, u8)> {
    if !machine.peripherals().usage().uarts.iter().any(|uart| uarts.contains(uart)) {
        return Vec::new();
    }
    let mut copy = machine.clone();
    copy.reset();
    copy.write_memory(Chip::SRAM_BASE, &WAIT_FOR_INTERRUPT_LOOP);
    copy.set_register(Register::Pc, Chip::SRAM_BASE);
    copy.set_register(Register::Xpsr, THUMB_STATE);
    let wait = u64::from(copy.peripherals().clock().hz() / WAITS_PER_SECOND);
    let mut collector = Collector { uarts, bytes: Vec::new() };
    for _ in 0..MAX_UNSENT_BYTES {
        let before = collector.bytes.len();
        let stop = copy.run(copy.cycle() + wait, &mut collector);
        if stop == Stop::Lockup || collector.bytes.len() == before {
            break;
        }
    }
    collector.bytes
}
