//! The application in the simulator. It prints the same lines as on the chip.

use std::process::ExitCode;

use firmware_app::{Channels, PIPE_BYTES, SAMPLE_SLOTS, Sensor};
use rtos_ipc::Framing;
use sim_core::report::{Ending, Report};
use sim_core::rust_body::{Builder, Context};
use sim_core::scenario::Error;
use sim_core::trace::{Event, Sink};

fn main() -> Result<ExitCode, Error> {
    let report = simulate(&mut Printer)?;
    Ok(if has_passed(&report) { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn simulate(sink: &mut dyn Sink) -> Result<Report, Error> {
    let mut sensor = Sensor::new();
    let system = Builder::new("100ms")
        .mailbox::<u32>("samples", SAMPLE_SLOTS)
        .pipe("commands", PIPE_BYTES, Framing::Messages)
        .pipe("replies", PIPE_BYTES, Framing::Messages)
        .hwi("sensor", 64, "1ms", move |thread| sensor.interrupt(thread, &channels(thread)))
        .task("serve", 1, |thread| {
            assert!(firmware_app::serve(thread, &channels(thread), |it, line| it.log(line)));
            thread.bios_exit();
        });
    Ok(system.build()?.run_with(sink))
}

fn channels<'a>(thread: &Context<'a>) -> Channels<'a, Context<'a>> {
    Channels {
        samples: thread.mailbox("samples"),
        commands: thread.pipe("commands"),
        replies: thread.pipe("replies"),
    }
}

fn has_passed(report: &Report) -> bool {
    report.ending == Ending::Exit && !report.has_errors()
}

struct Printer;

impl Sink for Printer {
    fn event(&mut self, _: &Event) {}

    fn log(&mut self, _: &Event, line: &str) {
        println!("{line}");
    }
}

#[test]
fn the_application_passes_its_own_checks() {
    let report = simulate(&mut Printer).unwrap();
    assert!(has_passed(&report), "{:#?}", report.findings);
    assert_eq!(report.objects["samples"].failed_posts, 6);
}
