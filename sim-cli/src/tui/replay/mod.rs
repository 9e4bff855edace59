//! Moves back and forth through a run, on a thread of its own.
//!
//! The scenario engine can neither step back nor be copied. So a bounded window of its events is kept, in
//! chunks that each begin with the state of the system, and to leave that window the run is made
//! again from cycle 0. A reply depends only on its request, never on what the window happens to hold.

mod chunk;
mod filter;
mod inspector;
mod motion;
mod picture;
mod recorder;
mod reporter;
mod scene;
mod throttle;
mod window;
mod worker;

use std::time::{Duration, Instant};

use sim_core::scenario::Scenario;
use sim_core::time::Cycles;

pub use chunk::LogLine;
pub use filter::Filter;
pub use inspector::ChipView;
pub use motion::{Cursor, Direction, Motion, Target};
pub use picture::Picture;
pub use reporter::{Reporter, reporter};
pub use scene::{Listed, Scene, SceneSettings};
use window::Window;
use worker::{Link, Worker};

const PROGRESS_INTERVAL: Duration = Duration::from_millis(80);

/// Limits on the workers' memory and time.
#[derive(Clone, Copy)]
pub struct Budget {
    /// Memory for events and checkpoints.
    pub window_bytes: usize,
    /// How long the reporter runs without being asked to.
    pub report_time: Duration,
}

impl Default for Budget {
    /// Enough for some ten million events, and for the whole report of most runs.
    fn default() -> Self {
        Self { window_bytes: 448 << 20, report_time: Duration::from_secs(1) }
    }
}

/// Takes requests, each of which abandons the one before. `None` only abandons.
pub type Replay = Worker<Option<Request>, (u64, Reply)>;

/// Asks for the scene after a motion.
pub struct Request {
    /// Comes back with each reply.
    pub serial: u64,
    pub from: Cursor,
    pub motion: Motion,
    pub settings: SceneSettings,
}

pub enum Reply {
    /// The work has reached this cycle.
    Progress(Cycles),
    /// The motion led here.
    Arrived(Box<Scene>),
    /// There is nothing of that kind in that direction.
    NotFound,
}

/// Starts to replay a scenario.
pub fn replay(scenario: &Scenario, budget: Budget) -> Replay {
    let scenario = scenario.clone();
    Worker::spawn(move |link| {
        let mut window = Window::new(&scenario, budget.window_bytes);
        while let Some(message) = link.next() {
            let Some(request) = message else { continue };
            let mut job = Job { link, serial: request.serial, reported: Instant::now() };
            if let Ok(reply) = serve(&mut window, &request, &mut job) {
                link.reply((request.serial, reply));
            }
        }
    })
}

fn serve(window: &mut Window, request: &Request, job: &mut Job) -> Result<Reply, Abandoned> {
    window.keep_near(request.from);
    let filter = &request.settings.filter;
    let Some(cursor) = request.motion.follow(request.from, filter, window, job)? else {
        return Ok(Reply::NotFound);
    };
    window.keep_near(cursor);
    Ok(Reply::Arrived(Box::new(Scene::at(cursor, &request.settings, window, job)?)))
}

/// The work on one request.
struct Job<'a> {
    link: &'a mut Link<Option<Request>, (u64, Reply)>,
    serial: u64,
    reported: Instant,
}

/// The job was replaced or cancelled.
struct Abandoned;

impl Job<'_> {
    /// Must be called every few milliseconds.
    fn reached(&mut self, cycle: Cycles) -> Result<(), Abandoned> {
        if self.reported.elapsed() >= PROGRESS_INTERVAL {
            self.reported = Instant::now();
            self.link.reply((self.serial, Reply::Progress(cycle)));
        }
        if self.link.is_interrupted() { Err(Abandoned) } else { Ok(()) }
    }
}
