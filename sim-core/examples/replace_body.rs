//! Replaces one task of a scenario with Rust, which then races with a Hwi that is still statements.

use rtos_ipc::Timeout;
use sim_core::report::FindingKind;
use sim_core::scenario::{Error, Source};
use sim_core::{Scenario, Simulation};

const SCENARIO: &str = r#"{
  "duration": "20ms",
  "variables": { "backlog": 0 },
  "mailboxes": { "samples": { "slots": 8, "message_size": 2 } },
  "hwis": {
    "adc": {
      "trigger": { "period": "250us" },
      "locals": { "sample": { "type": "uint16" } },
      "body": ["sample++", "backlog += Mailbox_post(samples, &sample, BIOS_NO_WAIT)"]
    }
  },
  "tasks": { "filter": { "released_by": "samples", "deadline": "1ms" } }
}"#;

fn main() -> Result<(), Error> {
    let mut simulation = Simulation::new(&Scenario::read(&Source::new("adc.json", SCENARIO))?);
    simulation.set_body("filter", |thread| {
        let samples = thread.mailbox::<u16>("samples");
        for expected in 1.. {
            assert_eq!(samples.pend(thread, Timeout::Forever), Some(expected));
            let backlog = thread.load("backlog");
            let work = thread.random(thread.cycles("100us"), thread.cycles("280us"));
            thread.compute(work);
            thread.store("backlog", backlog - 1);
        }
    })?;

    let report = simulation.run();
    let filter = &report.threads["filter"];
    println!("{} jobs, the longest of {} cycles", filter.activations, filter.max_response);
    let race = report.finding(FindingKind::DataRace).expect("the update is not atomic");
    println!("{}\n  {}\n{}", race.message, race.details.join("\n  "), race.mend);
    Ok(())
}

#[test]
fn it_finds_the_race() {
    main().unwrap();
}
