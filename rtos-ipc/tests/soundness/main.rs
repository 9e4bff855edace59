//! The primitives against a model, chosen schedules, random ones, every small one, and real threads.

mod coroutines;
mod exhaustive;
mod extra_posts;
mod fifo;
mod kernel;
mod model;
mod ownership;
mod preemption;
mod stress;
mod waking;

/// The same cases on every run.
fn seeded(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config { cases, rng_seed, failure_persistence: None, ..<_>::default() }
}
