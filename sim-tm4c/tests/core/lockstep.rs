//! Running gives exactly the results of stepping, on random code and on compiled code.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::random_code::{self, State, step_until};
use crate::support::{Log, fixture, from_elf};

/// Compiled code has the common sequences, which have handlers of their own, and random bytes have the rest.
fn code() -> impl Strategy<Value = Vec<u8>> {
    let compiled = ["busy", "loops", "exceptions", "sequences", "instructions"]
        .map(|name| fixture(&format!("{name}.elf")));
    let compiled: Vec<u8> =
        compiled.iter().flat_map(|file| &file[..file.len().min(5000) & !1]).copied().collect();
    let excerpt = (0..compiled.len() / 2 - 16, 1..16usize)
        .prop_map(move |(at, length)| compiled[2 * at..][..2 * length].to_vec());
    prop::collection::vec(prop_oneof![excerpt, prop::collection::vec(any::<u8>(), 4)], 40)
        .prop_map(|pieces| pieces.concat())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), max_shrink_iters: 0, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn random_code_runs_as_it_steps(seed: u64, code in code()) {
        random_code::compare_running_with_stepping(seed, &code);
    }
}

#[test]
fn compiled_code_runs_as_it_steps_wherever_it_is_paused() {
    for name in ["busy", "exceptions", "protection", "sequences"] {
        let (mut running, mut stepping) = (from_elf(name), from_elf(name));
        for until in (1..40).map(|pause| pause * 3001) {
            running.run(until, &mut Log::default());
            step_until(&mut stepping, until, &mut Log::default());
            assert_eq!(State::of(&running), State::of(&stepping), "{name}");
        }
    }
}

#[test]
fn a_restored_checkpoint_runs_as_the_original_did() {
    let mut machine = from_elf("busy");
    let before_the_clock_changes = machine.clone();
    machine.run(100_000, &mut ());
    let first = State::of(&machine);
    machine.clone_from(&before_the_clock_changes);
    machine.run(100_000, &mut ());
    assert_eq!(State::of(&machine), first);
}
