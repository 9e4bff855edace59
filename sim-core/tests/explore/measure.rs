//! How many runs each case takes, compared with random search. It prints the table in `README.md`.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;
use sim_core::explore::Verdict;
use sim_core::scenario::ThreadKind;
use sim_core::{Scenario, Simulation};

use crate::support::{case, explore, names, runs, with};

const SEEDS: u64 = 11;
/// Random search stops at this many runs, or this many cycles in all.
const RANDOM_RUNS: u64 = 10_000;
const RANDOM_CYCLES: u64 = 100_000_000_000;

#[test]
#[ignore = "a measurement, which takes minutes"]
fn runs_to_the_first_fault() {
    println!("\n| case | median | max | random runs that fail |\n| --- | --: | --: | --: |");
    for name in names("bad_") {
        let scenario = case(&name);
        let seeded = (0..).map(|seed| with(&scenario, "seed", seed));
        let passing = seeded.filter(|scenario| !Simulation::new(scenario).run().has_errors());
        let needed = passing.take(SEEDS as usize).map(|scenario| {
            let exploration = explore(&scenario, &runs(0));
            assert!(
                matches!(exploration.verdict, Verdict::Failed(_)),
                "{name}, seed {}",
                scenario.seed
            );
            exploration.runs
        });
        let mut needed: Vec<_> = needed.collect();
        needed.sort_unstable();
        let (median, max) = (needed[needed.len() / 2], needed[needed.len() - 1]);
        let tries = RANDOM_RUNS.min(RANDOM_CYCLES / scenario.duration.0);
        let failed = (0..tries).filter(|&seed| fails_at_random(&scenario, seed)).count();
        println!("| `{}` | {median} | {max} | {failed} of {tries} |", &name["bad_".len()..]);
    }
}

/// Whether a run with another seed and random phases fails.
fn fails_at_random(scenario: &Scenario, seed: u64) -> bool {
    let mut random = Pcg32::new(seed, seed);
    let mut source = scenario.source().with("seed", &seed.into()).unwrap();
    for thread in scenario.threads.values() {
        if let ThreadKind::Hwi(hwi) = &thread.kind
            && let Some(periodic) = hwi.trigger.periodic.as_ref().filter(|it| !it.pinned)
        {
            let offset = random.next_u64() % periodic.period.0;
            source = source
                .with(&format!("hwis.{}.trigger.offset", thread.name), &offset.into())
                .unwrap();
        }
    }
    Simulation::new(&Scenario::read(&source).unwrap()).run().has_errors()
}
