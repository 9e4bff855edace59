//! The uDMA controller moves an ADC's samples in batches while the core runs, and one by one when it steps.

use sim_tm4c::{Analog, Machine, Register, WaveShape};

use crate::random_code::{State, step_until};
use crate::support::{BX_LR, Log, SPIN, from_code, put_handler, write_registers};

const ADC0: u32 = 0x4003_8000;
const UDMA: u32 = 0x400F_F000;
const TABLE: u32 = 0x2000_2000;
/// That of channel 14, which serves the ADC's first sequencer.
const STRUCTURE: u32 = TABLE + 14 * 16;
const BUFFER: u32 = 0x2000_3000;
const SAMPLES: u32 = 1024;
/// At 16 MHz.
const CYCLES_PER_SAMPLE: u64 = 16;

/// A machine with five wait states, that has just begun to sample a rising voltage into the buffer.
fn sampling(code: &[u16]) -> Machine {
    let mut machine = from_code(code);
    put_handler(&mut machine, 15, &[BX_LR]);
    let period_picos = 4_000_000_000;
    let ramp = Analog::Wave { shape: WaveShape::Triangle, period_picos, low: 0.1, high: 3.3 };
    machine.peripherals_mut().set_analog(0, ramp);
    write_registers(
        &mut machine,
        &[
            (0x400F_E0C0, 0x0195_0195), // MEMTIM0
            (0x400F_E0B0, 1 << 31),     // RSCLKCFG
            (0x400F_E60C, 1),           // RCGCDMA
            (0x400F_E638, 1),           // RCGCADC
            (STRUCTURE, ADC0 + 0x48),
            (STRUCTURE + 4, BUFFER + 4 * (SAMPLES - 1)),
            (STRUCTURE + 8, 0xAE00_0001 | (SAMPLES - 1) << 4), // words from a register, basic mode
            (UDMA + 0x04, 1),
            (UDMA + 0x08, TABLE),
            (UDMA + 0x28, 1 << 14),
            (ADC0 + 0x14, 0xF), // always triggered
            (ADC0 + 0x44, 6),   // one step
            (ADC0, 0x101),
        ],
    );
    machine
}

#[test]
fn an_idle_loop_is_skipped_while_the_buffer_fills() {
    let mut machine = sampling(&[SPIN]);
    let cycles = u64::from(SAMPLES + 1) * CYCLES_PER_SAMPLE;
    machine.run(machine.cycle() + cycles, &mut ());
    let samples: Vec<_> = (0..=SAMPLES).map(|it| machine.read_u32(BUFFER + 4 * it)).collect();
    assert!(samples[..SAMPLES as usize].is_sorted_by(|earlier, later| earlier < later));
    assert_eq!(samples[SAMPLES as usize], Some(0));
    assert!(machine.effort() < cycles / 4, "{} of {cycles}", machine.effort());
}

#[test]
fn a_run_can_end_while_a_sample_waits_in_the_fifo() {
    const WFI: u16 = 0xBF30;
    const EMPTY: u32 = 1 << 8;
    let is_waiting = |&until: &u64| {
        let mut machine = sampling(&[WFI, SPIN]);
        machine.run(until, &mut ());
        machine.read_u32(ADC0 + 0x4C).unwrap() & EMPTY == 0
    };
    // The controller takes six cycles to answer a request.
    assert_eq!((1000..1000 + CYCLES_PER_SAMPLE).filter(is_waiting).count(), 6);
}

#[test]
fn a_wait_for_what_a_transfer_will_write_is_not_endless() {
    const NEXT_STRUCTURE: u32 = STRUCTURE + 0x200;
    const NEXT_BUFFER: u32 = BUFFER + 0x2000;
    let is_endless = |address: u32, next_control: u32| {
        // 1: ldr r1, [r0]; b 1b
        let (mut machine, mut log) = (sampling(&[0x6801, 0xE7FD]), Log::default());
        let next = [(NEXT_STRUCTURE + 4, NEXT_BUFFER + 4), (NEXT_STRUCTURE + 8, next_control)];
        write_registers(&mut machine, &next);
        machine.set_register(Register::R(0), address);
        machine.run(8000, &mut log);
        log.loops[0].endless
    };
    let [stopped, ping_pong, scatter_gather] = [0, 3, 5].map(|mode| 0xAE00_0010 | mode); // two words
    for address in [NEXT_BUFFER, NEXT_BUFFER + 4, NEXT_STRUCTURE + 8] {
        assert!(!is_endless(address, ping_pong), "{address:#x}");
        assert!(is_endless(address, stopped), "{address:#x}");
    }
    for address in [NEXT_BUFFER - 4, NEXT_BUFFER + 8] {
        assert!(is_endless(address, ping_pong), "{address:#x}");
        assert!(!is_endless(address, scatter_gather), "{address:#x}");
    }
}

#[test]
fn every_access_sees_what_it_would_when_stepping() {
    const LOAD: u16 = 0x6801; // ldr r1, [r0]
    const STORE: u16 = 0x6003; // str r3, [r0]
    let accesses = [
        (LOAD, STRUCTURE + 8),
        (LOAD, BUFFER + 4 * 300),
        (LOAD, ADC0 + 0x4C), // the FIFO's status
        (LOAD, ADC0 + 0x48), // the FIFO
        (STORE, BUFFER + 4 * 300),
        (STORE, STRUCTURE + 4),
    ];
    // The access is at each place in a line of flash, so that it may wait for a prefetch.
    for ((access, address), padding) in
        accesses.into_iter().flat_map(|it| (0..17).map(move |n| (it, n)))
    {
        // 1: adds r4, #1 (repeated); the access; adds r2, r1; rors r2, r5
        // movs r6, #23; 2: subs r6, #1; bne 2b; b 1b
        let mut code = vec![0x3401; padding];
        code.extend([access, 0x1852, 0x41EA, 0x2617, 0x3E01, 0xD1FD]);
        code.push(0xE000 | (-2 - code.len() as i16) as u16 & 0x7FF);
        let mut running = sampling(&code);
        write_registers(&mut running, &[(0xE000_E014, 96), (0xE000_E010, 7)]); // SysTick
        for (register, value) in [(0, address), (3, BUFFER + 8 * SAMPLES), (5, 1)] {
            running.set_register(Register::R(register), value);
        }
        let mut stepping = running.clone();
        running.run(9000, &mut ());
        step_until(&mut stepping, 9000, &mut ());
        assert_eq!(State::of(&running), State::of(&stepping), "{address:#x}, {padding}");
    }
}
