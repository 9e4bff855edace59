//! The state that is rebuilt from events, compared with the kernel's own.

use std::fs;
use std::path::{Path, PathBuf};

use super::Kernel;
use super::task::Mode;
use crate::analysis::state::State;
use crate::engine::scenario::Run;
use crate::model::time::Cycles;
use crate::scenario::{GateKind, Scenario, Source};

/// How often each run is paused and compared.
const PAUSES: u64 = 400;

fn scenarios_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let paths = paths.flat_map(|path| if path.is_dir() { scenarios_in(&path) } else { vec![path] });
    paths.filter(|path| path.extension() == Some("json".as_ref())).collect()
}

fn assert_equal(state: &State, kernel: &Kernel, place: &str) {
    let queue = |list| kernel.tasks.links.iter(list).collect::<Vec<_>>();
    assert_eq!(state.locks.hwi, kernel.masked, "{place}");
    for (id, thread) in state.threads.iter().filter(|(_, thread)| thread.is_task()) {
        let own = &kernel.tasks.states[id];
        if own.mode != Mode::Ended {
            let mode = thread.waiting.map_or(Mode::Ready, |waiting| Mode::Waiting(waiting.on));
            assert_eq!((thread.priority, mode), (Some(own.priority), own.mode), "{place}");
        }
    }
    for (id, semaphore) in state.semaphores.iter() {
        let own = &kernel.semaphores[id];
        assert_eq!(semaphore.count, own.count, "{place}");
        assert_eq!(semaphore.waiters, queue(own.waiters), "{place}");
    }
    for (id, event) in state.events.iter() {
        assert_eq!(event.bits, kernel.events[id].bits, "{place}");
    }
    for (id, gate) in state.gates.iter() {
        if state.model.gates[id].kind == GateKind::MutexPri {
            assert_eq!(gate.owner, kernel.gates[id].owner, "{place}");
            assert_eq!(gate.waiters, queue(kernel.gates[id].waiters), "{place}");
        }
    }
}

#[test]
fn the_state_from_events_equals_the_kernel_s_own_throughout_each_reference_case() {
    let files = scenarios_in(&Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases/kernel"));
    assert!(!files.is_empty());
    for file in files {
        let source = Source::new("case.json", &fs::read_to_string(&file).unwrap());
        let scenario = Scenario::read(&source).unwrap();
        let (mut run, mut state) = (Run::new(&scenario), State::new(&scenario));
        let (step, mut events) = (Cycles(scenario.duration.0 / PAUSES + 1), Vec::new());
        while !run.advance(run.now() + step, Some(&mut events)) {
            events.drain(..).for_each(|event| state.apply(&event));
            assert_equal(&state, run.kernel(), &format!("{} at {}", file.display(), run.now()));
        }
    }
}
