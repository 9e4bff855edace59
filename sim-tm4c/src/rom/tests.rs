use std::collections::BTreeMap;

use super::*;
use crate::peripherals::tests::robustness::{seeded, value};
use crate::peripherals::tests::*;
use crate::peripherals::{Analog, DmaMemory};

const STACK: u32 = SRAM + 0x1F00;

/// The bench, and the core's registers as plain storage.
struct Board {
    bench: Bench,
    core: BTreeMap<u32, u32>,
}

impl RomBus for Board {
    fn read(&mut self, address: u32) -> Result<u32, Faulted> {
        match self.bench.sram.load(address, 4) {
            Some(word) => Ok(word),
            None if address >= 0xE000_0000 => Ok(self.core.get(&address).copied().unwrap_or(0)),
            None => self.bench.try_read(address).map(|read| read.value).map_err(|_| Faulted),
        }
    }

    fn write(&mut self, address: u32, value: u32) -> Result<(), Faulted> {
        if address >= 0xE000_0000 {
            self.core.insert(address, value);
        } else if self.bench.sram.store(address, 4, value).is_none() {
            self.bench.try_write(address, value, !0).map_err(|_| Faulted)?;
        }
        Ok(())
    }

    fn swap_primask(&mut self, _: bool) -> bool {
        false
    }

    fn swap_basepri(&mut self, _: Option<u8>) -> u8 {
        0
    }

    fn not_modelled(&mut self, function: &str) {
        self.bench.peripherals.not_modelled("ROM", function, self.bench.now);
    }
}

/// Finds a function as `rom.h` does.
fn entry(table: u32, index: u32) -> u32 {
    read(Chip::Tm4c123, read(Chip::Tm4c123, 0x0100_0010 + 4 * table) + 4 * index) & !1
}

fn entries() -> impl Iterator<Item = u32> {
    (1..TABLES)
        .flat_map(|index| table(index).1.iter().map(move |function| entry(index, function.0)))
}

impl Board {
    fn new(bench: Bench) -> Board {
        Board { bench, core: BTreeMap::new() }
    }

    /// Runs a function to its end, and gives what it returns. The core stops at least every `slice` cycles.
    fn call_in_slices(&mut self, name: &str, given: &[u32], slice: u64) -> u32 {
        let pc = entries().find(|&pc| rom_function_name(pc) == Some(name)).unwrap();
        let mut arguments =
            std::array::from_fn(|index| given.get(index).copied().unwrap_or(0xDEAD_BEEF));
        (STACK..)
            .step_by(4)
            .zip(given.iter().skip(4))
            .for_each(|(address, &value)| self.bench.write(address, value));
        loop {
            let budget = slice.min(self.bench.peripherals.next_event() - self.bench.now);
            let outcome =
                call(self.bench.chip, Call { pc, arguments, sp: STACK, budget }, self).unwrap();
            self.bench.run(outcome.cycles);
            arguments = outcome.registers;
            if outcome.next != Next::Retry {
                return arguments[0];
            }
        }
    }

    fn call(&mut self, name: &str, arguments: &[u32]) -> u32 {
        self.call_in_slices(name, arguments, 1 << 30)
    }
}

#[test]
fn the_tables_lead_to_the_functions_of_rom_h() {
    let names = [entry(13, 48), entry(1, 0), entry(4, 26), entry(26, 4)]
        .map(|pc| rom_function_name(pc).unwrap());
    assert_eq!(
        names,
        ["SysCtlClockFreqSet", "UARTCharPut", "GPIOPinConfigure", "FPULazyStackingEnable"]
    );
    assert!(ADDRESSES.contains(&entry(TABLES - 1, ENTRIES - 1)));
}

#[test]
fn a_function_without_a_model_is_reported_by_its_table() {
    let mut board = Board::new(Bench::bare(Chip::Tm4c123));
    call(
        Chip::Tm4c123,
        Call { pc: entry(16, 3), arguments: [0; 4], sp: STACK, budget: 1 },
        &mut board,
    )
    .unwrap();
    board.bench.collect();
    assert_eq!(board.bench.not_modelled(), ["ROM: the function ROM_USBTABLE[3]"]);
}

#[test]
fn the_clock_functions_reach_the_rate_that_they_report() {
    for (configuration, hz) in
        [(0xC100_0540, 80_000_000), (0x01C0_0540, 50_000_000), (0x0780_3D40, 16_000_000)]
    {
        let mut board = Board::new(Bench::bare(Chip::Tm4c123));
        board.call("SysCtlClockSet", &[configuration]);
        assert_eq!(
            (board.call("SysCtlClockGet", &[]), board.bench.peripherals.clock().hz()),
            (hz, hz)
        );
        assert!(board.bench.now < 1000);
    }
    for (configuration, hz, wait_states) in
        [(0xF100_0680, 120_000_000, 5), (0xF000_0010, 40_000_000, 1), (0x3E80, 25_000_000, 1)]
    {
        let mut board = Board::new(Bench::bare(Chip::Tm4c1294));
        assert_eq!(board.call("SysCtlClockFreqSet", &[configuration, hz]), hz);
        assert_eq!(
            (board.bench.peripherals.clock().hz(), board.bench.peripherals.flash_wait_states()),
            (hz, wait_states)
        );
        assert!(board.bench.now < 3000);
    }
}

#[test]
fn waiting_takes_the_same_cycles_however_often_the_core_stops() {
    let ends = [1, 7, 1 << 30].map(|slice| {
        let mut board = Board::new(Bench::new(Chip::Tm4c123));
        board.call_in_slices("SysCtlDelay", &[1000], slice);
        assert_eq!(board.bench.now, 3002);
        board.call("UARTConfigSetExpClk", &[UART0, 16_000_000, 115_200, 0x60]);
        (b'a'..=b'z')
            .for_each(|byte| _ = board.call_in_slices("UARTCharPut", &[UART0, byte.into()], slice));
        assert_eq!((board.bench.read(UART0 + 0x24), board.bench.read(UART0 + 0x28)), (8, 44));
        assert_eq!(board.bench.uart_output(), b"abcdefghi");
        board.bench.now
    });
    assert_eq!(ends, [ends[0]; 3]);
}

#[test]
fn a_timer_and_the_adc_can_be_set_up() {
    let mut board = Board::new(Bench::new(Chip::Tm4c1294));
    board.bench.peripherals.set_analog(17, Analog::Volts(0.825));
    board.call("ADCSequenceConfigure", &[ADC0, 1, 5, 0]);
    board.call("ADCSequenceStepConfigure", &[ADC0, 1, 0, 0x161]);
    board.call("ADCSequenceEnable", &[ADC0, 1]);
    board.call("TimerConfigure", &[TIMER0, 0x22]);
    board.call("TimerLoadSet", &[TIMER0, 0xFF, 999]);
    board.call("TimerControlTrigger", &[TIMER0, 0xFF, 1]);
    board.call("TimerEnable", &[TIMER0, 0xFF]);
    board.bench.run(3500);
    assert_eq!(
        (board.call("ADCSequenceDataGet", &[ADC0, 1, SRAM]), board.bench.read(SRAM + 8)),
        (3, 1024)
    );
}

#[test]
fn pins_pwm_and_ssi_get_the_registers_that_the_data_sheet_asks_for() {
    let mut board = Board::new(Bench::new(Chip::Tm4c1294));
    board.call("GPIOPinConfigure", &[0x0005_0406]);
    board.call("GPIOPinTypePWM", &[PORT_F, 2]);
    board.call("PWMGenConfigure", &[PWM0, 0x40, 0]);
    board.call("PWMGenPeriodSet", &[PWM0, 0x40, 400]);
    board.call("PWMPulseWidthSet", &[PWM0, 0x41, 100]);
    board.call("PWMOutputState", &[PWM0, 2, 1]);
    board.call("PWMGenEnable", &[PWM0, 0x40]);
    assert_eq!(
        [0, 2, 0].map(|level| board.bench.run_until_bits(PORT_F + 8, 2, level))[1..],
        [300, 100]
    );
    board.call("SSIConfigSetExpClk", &[SSI0, 120_000_000, 3, 0, 100_000, 8]);
    assert_eq!((board.bench.read(SSI0 + 0x10), board.bench.read(SSI0)), (6, 199 << 8 | 0xC7));
}

#[test]
fn data_goes_through_the_udma_and_the_eeprom() {
    const DATA: u32 = SRAM + 0x400;
    let mut board = Board::new(Bench::new(Chip::Tm4c123));
    board.bench.setup(DATA, &[(0, 11), (4, 22)]);
    board.call("uDMAEnable", &[]);
    board.call("uDMAControlBaseSet", &[SRAM]);
    board.call("uDMAChannelControlSet", &[30, 0xAA00_0000]);
    board.call("uDMAChannelTransferSet", &[30, 2, DATA, DATA + 8, 2]);
    board.call("uDMAChannelEnable", &[30]);
    board.call("uDMAChannelRequest", &[30]);
    while board.call("uDMAChannelModeGet", &[30]) != 0 {}
    board.call("EEPROMProgram", &[DATA + 8, 60, 8]);
    board.call("EEPROMRead", &[DATA + 16, 60, 8]);
    assert_eq!((board.bench.read(DATA + 16), board.bench.read(DATA + 20)), (11, 22));
}

#[test]
fn the_interrupt_functions_write_the_nvic() {
    let mut board = Board::new(Bench::bare(Chip::Tm4c123));
    board.call("IntEnable", &[51]);
    board.call("IntPrioritySet", &[51, 0x40]);
    board.call("IntPrioritySet", &[15, 0xE0]);
    assert_eq!(
        board.core,
        [(0xE000_E104, 8), (0xE000_E420, 0x4000_0000), (0xE000_ED20, 0xE000_0000)].into()
    );
}

#[test]
fn every_function_survives_any_arguments() {
    let mut rng = seeded(0);
    for &chip in Chip::ALL {
        let mut board = Board::new(Bench::new(chip));
        for pc in entries() {
            for base in [
                UART0,
                SSI0,
                I2C0,
                PWM0,
                TIMER0,
                ADC0,
                PORT_A,
                SRAM,
                value(&mut rng),
                value(&mut rng),
                !0,
                0,
            ] {
                let arguments = [base, value(&mut rng), value(&mut rng), value(&mut rng)];
                let outcome = call(chip, Call { pc, arguments, sp: SRAM, budget: 100 }, &mut board);
                assert!(
                    outcome.map_or(true, |outcome| (1..400).contains(&outcome.cycles)),
                    "{:?}",
                    rom_function_name(pc)
                );
            }
        }
    }
}
