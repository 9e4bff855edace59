//! The peripherals at their registers, with no core. Addresses and expected times are from the data sheets.

mod adc;
mod dma;
mod gpio;
mod others;
mod pwm;
pub mod robustness;
mod screen;
mod serial;
mod sysctl;
mod timer;

use std::ops::Range;

use super::access::{AccessError, Read};
use super::{DmaMemory, NEVER, PeripheralEventKind, Peripherals};
use crate::chips::Chip;

pub const SYSCTL: u32 = 0x400F_E000;
pub const WATCHDOG0: u32 = 0x4000_0000;
pub const SSI0: u32 = 0x4000_8000;
pub const UART0: u32 = 0x4000_C000;
pub const I2C0: u32 = 0x4002_0000;
pub const PWM0: u32 = 0x4002_8000;
pub const TIMER0: u32 = 0x4003_0000;
pub const TIMER1: u32 = 0x4003_1000;
pub const ADC0: u32 = 0x4003_8000;
pub const PORT_A: u32 = 0x4005_8000;
pub const PORT_F: u32 = 0x4005_D000;
pub const UDMA: u32 = 0x400F_F000;
pub const SRAM: u32 = Chip::SRAM_BASE;

#[derive(Clone)]
pub struct Sram(Vec<u8>);

impl Sram {
    fn bytes(&mut self, address: u32, count: u32) -> Option<&mut [u8]> {
        self.0.get_mut(address.checked_sub(SRAM)? as usize..)?.get_mut(..count as usize)
    }
}

impl DmaMemory for Sram {
    fn load(&mut self, address: u32, bytes: u32) -> Option<u32> {
        Some(self.bytes(address, bytes)?.iter().rfold(0, |word, &byte| word << 8 | u32::from(byte)))
    }

    fn store(&mut self, address: u32, bytes: u32, value: u32) -> Option<()> {
        self.bytes(address, bytes)?.copy_from_slice(&value.to_le_bytes()[..bytes as usize]);
        Some(())
    }

    fn is_sram(&self, addresses: &Range<u32>) -> bool {
        SRAM <= addresses.start && addresses.end <= SRAM + self.0.len() as u32
    }

    /// [`Bench::step`] ends any stream.
    fn trap(&mut self, _: Range<u32>, _: bool) {}
}

/// The peripherals, some SRAM, and a record of what the core and the engine would be told.
#[derive(Clone)]
pub struct Bench {
    pub chip: Chip,
    pub peripherals: Peripherals,
    pub sram: Sram,
    pub now: u64,
    /// The cycle and vector of each rising request line.
    pub requests: Vec<(u64, u16)>,
    pub asserted: Vec<u16>,
    pub events: Vec<(u64, PeripheralEventKind)>,
}

impl Bench {
    /// A chip after reset, at 16 MHz.
    pub fn bare(chip: Chip) -> Bench {
        let (peripherals, sram) = (Peripherals::new(chip), Sram(vec![0; 0x2000]));
        Bench {
            chip,
            peripherals,
            sram,
            now: 0,
            requests: Vec::new(),
            asserted: Vec::new(),
            events: Vec::new(),
        }
    }

    /// A chip at 16 MHz on which every peripheral has its clock.
    pub fn new(chip: Chip) -> Bench {
        let mut bench = Bench::bare(chip);
        (0x600..0x6A0).step_by(4).for_each(|offset| bench.write(SYSCTL + offset, !0));
        bench
    }

    /// A TM4C1294 that has just changed to 120 MHz.
    pub fn at_120_mhz() -> Bench {
        let mut bench = Bench::new(Chip::Tm4c1294);
        bench.setup(
            SYSCTL,
            &[(0x07C, 0x10), (0x0B0, 0x0330_0000), (0x164, 4), (0x160, 1 << 23 | 96)],
        );
        bench.run_until_bits(SYSCTL + 0x168, 1, 1);
        bench.setup(SYSCTL, &[(0x0C0, 0x0195_0195), (0x0B0, 0x9330_0003)]);
        bench.events.clear();
        bench
    }

    pub fn collect(&mut self) {
        while let Some(vector) = self.peripherals.pop_request() {
            self.requests.push((self.now, vector));
        }
        self.asserted = self.peripherals.asserted().iter().collect();
        self.events.extend(
            std::iter::from_fn(|| self.peripherals.pop_event())
                .map(|event| (event.cycle, event.kind)),
        );
    }

    pub fn try_read(&mut self, address: u32) -> Result<Read, AccessError> {
        Ok(self.peripherals.read(self.peripherals.page(address)?, address, self.now))
    }

    pub fn try_write(&mut self, address: u32, value: u32, lanes: u32) -> Result<(), AccessError> {
        self.peripherals.write(self.peripherals.page(address)?, address, value, lanes, self.now);
        Ok(())
    }

    pub fn read(&mut self, address: u32) -> u32 {
        let value =
            self.sram.load(address, 4).unwrap_or_else(|| self.try_read(address).unwrap().value);
        self.collect();
        value
    }

    pub fn write(&mut self, address: u32, value: u32) {
        if self.sram.store(address, 4, value).is_none() {
            self.try_write(address, value, !0).unwrap();
        }
        self.collect();
    }

    pub fn setup(&mut self, base: u32, writes: &[(u32, u32)]) {
        writes.iter().for_each(|&(offset, value)| self.write(base + offset, value));
    }

    pub fn set_pin(&mut self, name: &str, high: bool) {
        self.peripherals.set_pin(self.chip.pin(name).unwrap(), Some(high));
        self.collect();
    }

    /// Runs to the next event, but no further than `limit`.
    pub fn step(&mut self, limit: u64) {
        self.now = self.peripherals.next_event().min(limit);
        self.peripherals.advance(self.now, &mut self.sram);
        self.peripherals.end_stream(&mut self.sram);
        self.collect();
    }

    pub fn run(&mut self, cycles: u64) {
        let end = self.now + cycles;
        while self.now < end {
            self.step(end);
        }
    }

    /// Runs from event to event until `done`, and gives the cycles that passed.
    pub fn run_until(&mut self, mut done: impl FnMut(&mut Bench) -> bool) -> u64 {
        let start = self.now;
        while !done(self) {
            assert!(
                self.peripherals.next_event() < start + (1 << 36),
                "nothing more happens after cycle {}",
                self.now
            );
            self.step(u64::MAX);
        }
        self.now - start
    }

    pub fn run_until_bits(&mut self, address: u32, mask: u32, value: u32) -> u64 {
        let start = self.now;
        while self.read(address) & mask != value {
            let change = self.peripherals.trend(address).map_or(NEVER, |trend| trend.until);
            let next = change.min(self.peripherals.next_event());
            assert!(next < start + (1 << 36), "nothing more happens after cycle {}", self.now);
            self.step(next);
        }
        self.now - start
    }

    pub fn run_until_request(&mut self, vector: u16) -> u64 {
        self.requests.clear();
        self.run_until(|bench| bench.requests.iter().any(|request| request.1 == vector))
    }

    /// The cycles to each of the next requests of a vector, whose handler writes `clear`.
    pub fn intervals<const N: usize>(&mut self, vector: u16, clear: (u32, u32)) -> [u64; N] {
        [(); N].map(|()| {
            let cycles = self.run_until_request(vector);
            self.write(clear.0, clear.1);
            cycles
        })
    }

    pub fn kinds(&self) -> Vec<PeripheralEventKind> {
        self.events.iter().map(|event| event.1.clone()).collect()
    }

    pub fn uart_output(&self) -> Vec<u8> {
        let byte = |kind| {
            if let PeripheralEventKind::UartSent { byte, .. } = kind { Some(byte) } else { None }
        };
        self.kinds().into_iter().filter_map(byte).collect()
    }

    pub fn not_modelled(&self) -> Vec<String> {
        let text = |kind| match kind {
            PeripheralEventKind::NotModelled { peripheral, feature } => {
                Some(format!("{peripheral}: {feature}"))
            }
            _ => None,
        };
        self.kinds().into_iter().filter_map(text).collect()
    }

    /// Enables UART0 with FIFOs, 8 data bits, and 160 cycles a bit.
    pub fn start_uart(&mut self) {
        self.setup(UART0, &[(0x24, 10), (0x28, 0), (0x2C, 0x70), (0x30, 0x301)]);
    }
}
