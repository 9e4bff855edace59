//! Finds a bug in a driver: a frame is sent in two writes, and another task's can come between.

use rtos_ipc::{Framing, PipeRef, Port, Timeout::Forever};
use sim_core::rust_body::Builder;

/// The driver, as it ships.
fn send_frame<P: Port>(port: &mut P, link: PipeRef<P>, payload: &[u8]) {
    link.write(port, &[payload.len() as u8], Forever).unwrap();
    link.write(port, payload, Forever).unwrap();
}

#[rustfmt::skip]
fn main() -> Result<(), sim_core::scenario::Error> {
    let mut simulation = Builder::new("5ms")
        .pipe("link", 64, Framing::Stream)
        .task("telemetry", 1, |thread| loop {
            let work = thread.random(50_000, 100_000);
            thread.compute(work);
            send_frame(thread, thread.pipe("link"), b"21.5 C");
        })
        .task("heartbeat", 2, |thread| loop {
            thread.task_sleep(1);
            send_frame(thread, thread.pipe("link"), b"alive");
        })
        .task("uart", 3, |thread| loop {
            let link = thread.pipe("link");
            let mut byte = || link.read(thread, &mut [0], Forever).unwrap()[0];
            let frame: String = (0..byte()).map(|_| char::from(byte())).collect();
            assert!(frame == "21.5 C" || frame == "alive", "torn frame {frame:?}");
        })
        .build()?;
    let (seed, finding) = (0..1000)
        .find_map(|seed| {
            simulation.restart(seed);
            Some((seed, simulation.run().findings.pop()?))
        })
        .expect("some seed tears a frame");
    println!("seed {seed}: {}", finding.message);
    Ok(())
}

#[test]
fn it_finds_the_bug() {
    main().unwrap();
}
