//! The time from a key to its frame at 200×60, at each zoom of a run of ten million events.
//!
//! `step` moves by one event. `zoom` goes in and out, and so paints a new picture each time.

use std::cell::RefCell;
use std::collections::HashMap;
use std::time::{Duration, Instant};

use crossterm::event::{Event, KeyCode};
use divan::Bencher;
use ratatui::Terminal;
use ratatui::backend::TestBackend;
use ratatui::layout::Size;
use serde_json::json;
use sim_cli::internal::{App, Budget, Document};
use sim_core::scenario::{Scenario, Source};

const EVENTS: u64 = 10_000_000;
const THREADS: [usize; 2] = [4, 100];
/// How often to zoom in from the whole run. The last is one cycle in a column.
const ZOOMS: [usize; 14] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 16, 23];

struct Bench {
    app: App,
    terminal: Terminal<TestBackend>,
}

impl Bench {
    /// Tasks that pass messages round a ring of mailboxes, simulated to the end.
    fn new(threads: usize) -> Self {
        let task = |n: usize| {
            let pend = format!("Mailbox_pend(box{}, &msg, BIOS_WAIT_FOREVER)", n % 4);
            let post = format!("Mailbox_post(box{}, &msg, BIOS_WAIT_FOREVER)", (n + 1) % 4);
            let first = if n == 0 { post.as_str() } else { "msg = 0" };
            let body = json!([first, { "while": "true", "do": [pend, "compute(5us, 15us)", "msg++", post] }]);
            (format!("task{n}"), json!({ "locals": { "msg": 0 }, "body": body }))
        };
        let text = json!({
            "duration": "14s",
            "mailboxes": { "box0": {}, "box1": {}, "box2": {}, "box3": {} },
            "tasks": serde_json::Map::from_iter((0..threads).map(task)),
        });
        let load = move || Ok(Scenario::read(&Source::new("ring.json", &text.to_string()))?);
        let document = Document::open("ring.json".into(), load).expect("the scenario is valid");
        let budget = Budget { report_time: Duration::from_secs(600), ..Budget::default() };
        let Ok(terminal) = Terminal::new(TestBackend::new(200, 60));
        let mut bench = Self { app: App::new(document, Size::new(200, 60), budget), terminal };
        bench.frame_after("G");
        let events = bench.app.scene.as_ref().map_or(0, |scene| scene.cursor.seen);
        assert!(events >= EVENTS, "the run has only {events} events");
        bench
    }

    fn frame_after(&mut self, keys: &str) {
        for key in keys.chars() {
            let code = if key == '\n' { KeyCode::Enter } else { KeyCode::Char(key) };
            self.app.press(Event::Key(code.into()));
            self.app.update(Instant::now());
            while !self.app.is_settled() {
                std::thread::yield_now();
                self.app.update(Instant::now());
            }
        }
        let Ok(_) = self.terminal.draw(|frame| self.app.draw(frame.buffer_mut()));
    }
}

thread_local! {
    static BENCHES: RefCell<HashMap<usize, Bench>> = RefCell::default();
}

/// Times each of two keystrokes in turn, from the middle of the run.
fn measure(bencher: Bencher, threads: usize, zoom: usize, keys: [&str; 2]) {
    BENCHES.with_borrow_mut(|benches| {
        let bench = benches.entry(threads).or_insert_with(|| Bench::new(threads));
        bench.frame_after(&format!(":7s\nz{}", "+".repeat(zoom)));
        let mut keys = keys.into_iter().cycle();
        bencher.bench_local(|| bench.frame_after(keys.next().unwrap_or_default()));
    });
}

#[divan::bench(consts = THREADS, args = ZOOMS, sample_count = 40, sample_size = 1)]
fn step<const THREADS: usize>(bencher: Bencher, zoom: usize) {
    measure(bencher, THREADS, zoom, ["l", "h"]);
}

#[divan::bench(consts = THREADS, args = ZOOMS, sample_count = 40, sample_size = 1)]
fn zoom<const THREADS: usize>(bencher: Bencher, from: usize) {
    measure(bencher, THREADS, from, ["+", "-"]);
}

fn main() {
    divan::main();
}
