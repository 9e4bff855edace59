//! Wait states, the prefetch buffers, and the banks of SRAM.

use sim_tm4c::{Machine, Register};

use crate::support::{BKPT, CODE, NOP, finish, from_code, put_code, write_registers};

const WAIT_STATES: u64 = 5;
const HALFWORDS_PER_LINE: usize = 16;

fn cycles(machine: &mut Machine) -> u64 {
    let began = machine.cycle();
    finish(machine);
    machine.cycle() - began
}

/// The cycles that five wait states add to some code, with `turns` in R0.
fn stall(code: &[u16], turns: u32) -> u64 {
    let [fast, slow] = [0x0030_0030, 0x0195_0195].map(|memtim0| {
        let mut machine = from_code(code);
        write_registers(&mut machine, &[(0x400F_E0C0, memtim0), (0x400F_E0B0, 1 << 31)]);
        machine.set_register(Register::R(0), turns);
        cycles(&mut machine)
    });
    slow - fast
}

/// A loop that counts R0 down, and branches from the start of each of its lines to the next.
fn hopping_loop(lines: usize) -> Vec<u16> {
    let mut code = vec![NOP; lines * HALFWORDS_PER_LINE];
    code.iter_mut().step_by(HALFWORDS_PER_LINE).for_each(|first| *first = 0xE00E);
    let last = (lines - 1) * HALFWORDS_PER_LINE;
    code[last..][..3].copy_from_slice(&[
        0x3801,
        0xD100 | u16::from((-3 - last as i32) as u8),
        BKPT,
    ]);
    code
}

#[test]
fn prefetching_hides_the_wait_states_from_straight_code() {
    assert_eq!(stall(&[vec![NOP; 200], vec![BKPT]].concat(), 0), 0);
}

#[test]
fn a_loop_that_fits_the_four_buffers_stalls_only_on_its_first_turn() {
    assert_eq!(stall(&hopping_loop(4), 100), 4 * WAIT_STATES);
}

#[test]
fn a_loop_over_five_lines_stalls_at_every_branch() {
    assert_eq!(stall(&hopping_loop(5), 100), (5 * 100 - 1) * WAIT_STATES);
}

#[test]
fn a_literal_load_stalls_for_the_wait_states() {
    assert_eq!(stall(&[0x4800, BKPT], 0), WAIT_STATES);
}

#[test]
fn a_literal_load_first_waits_for_a_prefetch_in_progress() {
    // The prefetch starts with the fifth NOP.
    let stall_after =
        |nops| stall(&[vec![NOP; nops], vec![0x4800, BKPT]].concat(), 0) - WAIT_STATES;
    assert_eq!([4, 5, 6, 8, 9].map(stall_after), [0, 4, 3, 1, 0]);
}

#[test]
fn a_load_waits_for_the_bank_that_the_last_instruction_stored_to() {
    // str r0, [sp]; ldr r0, [sp, #4 or #16]
    let [other_bank, same_bank] =
        [0x9801, 0x9804].map(|load| cycles(&mut from_code(&[0x9000, load, BKPT])));
    assert_eq!(same_bank, other_bank + 1);
}

#[test]
fn code_that_is_rewritten_runs_as_it_now_is() {
    for address in [CODE, 0x2000_0000] {
        let mut machine = from_code(&[]);
        for value in [1, 2] {
            put_code(&mut machine, address, &[0x2000 | value, BKPT]); // movs r0, #value
            machine.set_register(Register::Pc, address);
            finish(&mut machine);
            assert_eq!(machine.register(Register::R(0)), u32::from(value));
        }
    }
}
