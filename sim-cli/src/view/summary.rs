//! Who ran when, in a fixed amount of memory however long the run.
//!
//! Time is cut into buckets of equal width. When they run out, neighbours merge and the width
//! doubles. A bucket records every activity in it, so that one cycle of activity stays visible.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use sim_core::ids::{ChannelId, Id, Table, ThreadId};
use sim_core::scenario::ThreadKind;
use sim_core::state::{Activity, State};
use sim_core::time::Cycles;
use sim_core::trace::{Event, EventKind};

use super::is_firmware;

/// The most cells in a summary, which is 8 MB of them. Many lanes get fewer buckets each.
const MAX_CELLS: usize = 1 << 19;

/// More deadlines than this in the future are too dense to tell apart, and are dropped.
const MAX_DEADLINES: usize = 4096;

/// Something that happens in an instant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    /// The Hwi was requested.
    Request,
    /// The thread posted a message, or to a semaphore or event of the scenario's.
    Post,
    /// The thread took a message, a count or event bits.
    Pend,
    /// A job was released.
    Release,
    /// A job was due.
    Deadline,
    /// The tick counted.
    Tick,
    /// The task was blocked on an object, and not just asleep. Only this mark has a duration.
    Wait,
}

/// What one lane did in an interval of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    /// The cycles for which the thread had the CPU, or in the system's lane the kernel had.
    pub cpu: u64,
    /// The most that the channel held.
    pub depth: u32,
    activities: u8,
    marks: u8,
}

impl Cell {
    /// The state to draw: the most active one seen. `None` outside the recorded time.
    pub fn activity(self) -> Option<Activity> {
        Activity::ALL.get(self.activities.trailing_zeros() as usize).copied()
    }

    /// Its share of the CPU over `span`, from 1 for the least up to `full` for all of it.
    pub fn level(self, span: &Range<Cycles>, full: u32) -> u32 {
        let share = self.cpu as f64 / (span.end - span.start).0.max(1) as f64;
        ((share * f64::from(full)).round() as u32).clamp(1, full)
    }

    pub fn has(self, mark: Mark) -> bool {
        self.marks & 1 << mark as u8 != 0
    }

    fn of(activity: Activity) -> Self {
        Self { cpu: activity.has_cpu().into(), activities: 1 << activity as u8, ..Self::default() }
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            cpu: self.cpu + other.cpu,
            depth: self.depth.max(other.depth),
            activities: self.activities | other.activities,
            marks: self.marks | other.marks,
        }
    }

    /// A cell that describes one cycle, stretched over many.
    fn lasting(self, cycles: u64) -> Self {
        Self { cpu: self.cpu * cycles, ..self }
    }
}

/// Times in a lane count from the summary's start, and a bucket is `1 << shift` cycles wide.
#[derive(Clone, Debug)]
struct Lane {
    /// What happened before `since`, and all marks.
    cells: Vec<Cell>,
    /// What each cycle from `since` on is like.
    present: Cell,
    since: u64,
}

impl Lane {
    fn new(present: Cell, since: u64) -> Self {
        Self { cells: Vec::new(), present, since }
    }

    fn add(&mut self, bucket: u64, cell: Cell) {
        let bucket = bucket as usize;
        if bucket >= self.cells.len() {
            self.cells.resize(bucket + 1, Cell::default());
        }
        self.cells[bucket] = self.cells[bucket].merge(cell);
    }

    fn change(&mut self, to: Cell, now: u64, shift: u32) {
        // A run on the CPU or a peak of depth is recorded even if it takes no time.
        if self.since == now && (self.present.cpu > 0 || self.present.depth > 0) {
            self.add(now >> shift, self.present.lasting(0));
        }
        while self.since < now {
            let bucket = self.since >> shift;
            let end = now.min((bucket + 1) << shift);
            self.add(bucket, self.present.lasting(end - self.since));
            self.since = end;
        }
        self.present = to;
    }

    fn coarsen(&mut self) {
        let merged = self.cells.len().div_ceil(2);
        for index in 0..merged {
            let next = self.cells.get(2 * index + 1).copied().unwrap_or_default();
            self.cells[index] = self.cells[2 * index].merge(next);
        }
        self.cells.truncate(merged);
    }

    fn over(&self, buckets: Range<u64>, now: u64, shift: u32) -> Cell {
        let count = (buckets.end - buckets.start) as usize;
        let past = self.cells.iter().skip(buckets.start as usize).take(count);
        let past = past.copied().fold(Cell::default(), Cell::merge);
        let open = self.since.max(buckets.start << shift)..now.min(buckets.end << shift);
        if open.is_empty() { past } else { past.merge(self.present.lasting(open.end - open.start)) }
    }
}

/// A lane for each thread, one for each channel, and one for the system as a whole.
#[derive(Clone, Debug)]
pub struct Summary {
    threads: Table<ThreadId, Lane>,
    channels: Table<ChannelId, Lane>,
    system: Lane,
    /// Deadlines after the recorded time, the earliest first.
    deadlines: BinaryHeap<Reverse<(Cycles, ThreadId)>>,
    max_cells: usize,
    start: Cycles,
    /// The cycles recorded, which is always less than `buckets << shift`.
    length: u64,
    buckets: u64,
    shift: u32,
}

impl Summary {
    /// Starts at `start`, with the system in `state`. Half to all of the `buckets` will be in use.
    pub fn new(state: &State, start: Cycles, buckets: usize) -> Self {
        Self::with_max_cells(state, start, buckets, MAX_CELLS)
    }

    /// The same, with another bound on its memory.
    pub fn with_max_cells(state: &State, start: Cycles, buckets: usize, cells: usize) -> Self {
        let mut summary = Self {
            threads: Table::default(),
            channels: Table::default(),
            system: Lane::new(system_cell(state), 0),
            deadlines: BinaryHeap::new(),
            max_cells: cells,
            start,
            length: 0,
            buckets: buckets as u64,
            shift: 0,
        };
        summary.add_lanes(state);
        for (id, thread) in state.threads.iter() {
            if let Some(released) = thread.released {
                summary.mark_job(state, id, released);
            }
        }
        summary
    }

    /// Adds a lane for each thread and channel that is new in the state.
    fn add_lanes(&mut self, state: &State) {
        let now = self.length;
        self.threads.grow_to(&state.threads, |id, _| Lane::new(thread_cell(state, id), now));
        self.channels.grow_to(&state.channels, |_, channel| {
            Lane::new(Cell { depth: channel.depth(), ..Cell::default() }, now)
        });
        let lanes = self.threads.len() + self.channels.len() + 1;
        self.buckets = self.buckets.min((self.max_cells / lanes) as u64).max(2);
    }

    /// Marks the release and the deadline of a job. Both are known only once the job starts.
    pub fn mark_job(&mut self, state: &State, thread: ThreadId, released: Cycles) {
        self.mark(Mark::Release, thread, released);
        match state.model.threads[thread].deadline.map(|deadline| released + deadline) {
            Some(due) if due <= self.span().end => self.mark(Mark::Deadline, thread, due),
            Some(due) if self.deadlines.len() < MAX_DEADLINES => {
                self.deadlines.push(Reverse((due, thread)));
            }
            _ => {}
        }
    }

    fn mark(&mut self, mark: Mark, thread: ThreadId, at: Cycles) {
        let is_recorded = (self.start..=self.span().end).contains(&at);
        if is_recorded && thread.index() < self.threads.len() {
            let cell = Cell { marks: 1 << mark as u8, ..Cell::default() };
            let bucket = (at - self.start).0 >> self.shift;
            self.system.add(bucket, cell);
            self.threads[thread].add(bucket, cell);
        }
    }

    /// Takes an event, and the state after it.
    pub fn record(&mut self, state: &State, event: &Event) {
        if state.threads.len() > self.threads.len() || state.channels.len() > self.channels.len() {
            self.add_lanes(state);
        }
        self.extend_to(event.cycle);
        let (now, shift) = (self.length, self.shift);
        for &thread in state.changed() {
            let lane = &mut self.threads[thread];
            // Between two tail-chained handlers, the preempted thread does not really run.
            if is_firmware(&state.model) && lane.since == now {
                lane.present = Cell::default();
            }
            lane.change(thread_cell(state, thread), now, shift);
        }
        if system_cell(state) != self.system.present {
            self.system.change(system_cell(state), now, shift);
        }
        if let EventKind::Sent { channel, .. } | EventKind::Received { channel, .. } = event.kind {
            let depth = state.channels[channel].depth();
            self.channels[channel].change(Cell { depth, ..Cell::default() }, now, shift);
        }
        if let EventKind::JobStarted { released } = event.kind {
            self.mark_job(state, event.thread, released);
        } else if let Some((mark, thread)) = mark_of(state, event) {
            self.mark(mark, thread, event.cycle);
        }
    }

    /// Notes that nothing more happened until `cycle`.
    pub fn extend_to(&mut self, cycle: Cycles) {
        self.length = self.length.max(cycle.0.saturating_sub(self.start.0));
        while self.length >> self.shift >= self.buckets {
            self.shift += 1;
            self.system.coarsen();
            self.threads.ids().for_each(|id| self.threads[id].coarsen());
            self.channels.ids().for_each(|id| self.channels[id].coarsen());
        }
        while let Some(&Reverse((due, thread))) = self.deadlines.peek()
            && due <= cycle
        {
            self.deadlines.pop();
            self.mark(Mark::Deadline, thread, due);
        }
    }

    /// The time recorded.
    pub fn span(&self) -> Range<Cycles> {
        self.start..self.start + Cycles(self.length)
    }

    /// The width of a bucket: nothing finer can be told apart.
    pub fn resolution(&self) -> Cycles {
        Cycles(1 << self.shift)
    }

    /// The time recorded, cut between buckets into at most `count` nearly equal parts.
    pub fn columns(&self, count: usize) -> Vec<Range<Cycles>> {
        let used = self.length.div_ceil(1 << self.shift).max(1);
        let count = used.min(count as u64);
        let edge =
            |column| self.start + Cycles(self.length.min((column * used / count) << self.shift));
        (0..count).map(|column| edge(column)..edge(column + 1)).collect()
    }

    /// What a thread did in the buckets of this span. Spans that adjoin never share a bucket, unless they
    /// are narrower than one.
    pub fn thread(&self, thread: ThreadId, span: Range<Cycles>) -> Cell {
        self.over(self.threads.values().nth(thread.index()), span)
    }

    /// The peak depth of a channel in the buckets of this span.
    pub fn depth(&self, channel: ChannelId, span: Range<Cycles>) -> u32 {
        self.over(self.channels.values().nth(channel.index()), span).depth
    }

    /// The kernel's time and every thread's marks in the buckets of this span.
    pub fn system(&self, span: Range<Cycles>) -> Cell {
        self.over(Some(&self.system), span)
    }

    /// There is no lane for what firmware created after the recorded time.
    fn over(&self, lane: Option<&Lane>, span: Range<Cycles>) -> Cell {
        let recorded = self.span();
        let overlaps = span.end > recorded.start && span.start <= recorded.end;
        let Some(lane) = lane.filter(|_| overlaps) else { return Cell::default() };
        let bucket = |cycle: Cycles| cycle.0.saturating_sub(self.start.0) >> self.shift;
        let first = bucket(span.start);
        let end = if span.end < recorded.end { bucket(span.end) } else { bucket(recorded.end) + 1 };
        lane.over(first..end.max(first + 1), self.length, self.shift)
    }
}

fn thread_cell(state: &State, id: ThreadId) -> Cell {
    let thread = &state.threads[id];
    // Starting the system, or switching to the idle task, is the kernel's time and not idle time.
    if thread.activity == Activity::Kernel && id == state.model.idle() {
        return Cell::default();
    }
    let marks = u8::from(thread.waits_for_object()) << Mark::Wait as u8;
    Cell { marks, ..Cell::of(activity(state, id)) }
}

fn system_cell(state: &State) -> Cell {
    match activity(state, state.running) {
        Activity::Kernel => Cell::of(Activity::Kernel),
        _ => Cell::default(),
    }
}

/// The entry and exit of a non-dispatched interrupt count as its own time: no kernel code runs.
fn activity(state: &State, id: ThreadId) -> Activity {
    match (state.threads[id].activity, &state.model.threads[id].kind) {
        (Activity::Kernel, ThreadKind::Hwi(hwi)) if !hwi.dispatched => Activity::Running,
        (activity, _) => activity,
    }
}

/// The mark that an event leaves, and in whose lane.
fn mark_of(state: &State, event: &Event) -> Option<(Mark, ThreadId)> {
    let is_own = |semaphore| state.model.semaphores[semaphore].inside.is_none();
    Some(match event.kind {
        EventKind::Requested { hwi, .. } => (Mark::Request, hwi),
        EventKind::Ticked { .. } => (Mark::Tick, event.thread),
        EventKind::Sent { .. } | EventKind::EventPosted { .. } => (Mark::Post, event.thread),
        EventKind::SemaphorePosted { semaphore, .. } if is_own(semaphore) => {
            (Mark::Post, event.thread)
        }
        EventKind::Received { .. } => (Mark::Pend, event.thread),
        EventKind::EventMatched { by, .. } => (Mark::Pend, by),
        EventKind::SemaphoreTaken { semaphore, .. } if is_own(semaphore) => {
            (Mark::Pend, event.thread)
        }
        _ => return None,
    })
}
