//! Any chunk of a run, from a bounded number that are kept.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use sim_core::scenario::{Model, Scenario};
use sim_core::time::Cycles;

use super::chunk::Chunk;
use super::inspector::Inspector;
use super::picture::{self, Picture};
use super::recorder::Recorder;
use super::{Abandoned, Cursor, Job};
use crate::view::Summary;

pub struct Window {
    scenario: Scenario,
    recorder: Recorder,
    /// Only firmware has one.
    pub inspector: Option<Inspector>,
    /// The model as of `model_cycle`, the furthest that any pass has simulated.
    pub model: Arc<Model>,
    model_cycle: Cycles,
    chunks: BTreeMap<u64, Rc<Chunk>>,
    bytes: usize,
    max_bytes: usize,
    /// The chunk at the cursor.
    anchor: u64,
    /// How many chunks the furthest pass made. `overview` covers just those.
    known: u64,
    pub overview: Summary,
    /// When the run ends, once a pass has got there.
    pub end: Option<Cycles>,
    /// The latest picture, which serves for as long as the cursor stays on its page.
    pub picture: Option<Arc<Picture>>,
}

impl Window {
    pub fn new(scenario: &Scenario, max_bytes: usize) -> Self {
        let recorder = Recorder::new(scenario);
        Self {
            overview: picture::overview(&recorder.state),
            scenario: scenario.clone(),
            inspector: Inspector::new(scenario),
            model: Arc::clone(&recorder.state.model),
            model_cycle: Cycles::ZERO,
            recorder,
            chunks: BTreeMap::new(),
            bytes: 0,
            max_bytes,
            anchor: 0,
            known: 0,
            end: None,
            picture: None,
        }
    }

    /// The number of the chunk with the last event that a cursor has seen.
    pub fn number_at(&self, cursor: Cursor) -> u64 {
        cursor.seen.saturating_sub(1) / self.recorder.chunk_length as u64
    }

    /// Prefers to keep the chunks around a cursor.
    pub fn keep_near(&mut self, cursor: Cursor) {
        self.anchor = self.number_at(cursor);
    }

    /// Whether a chunk is in memory.
    pub fn holds(&self, number: u64) -> bool {
        self.chunks.contains_key(&number)
    }

    /// The chunk with this number, or the last if the run has fewer.
    pub fn chunk(&mut self, number: u64, job: &mut Job) -> Result<Rc<Chunk>, Abandoned> {
        if let Some(chunk) = self.chunks.get(&number) {
            job.reached(chunk.end())?;
            return Ok(Rc::clone(chunk));
        }
        let passed = number < self.recorder.made;
        self.simulate(passed, |chunk| chunk.number == number, job)
    }

    /// The chunk with the first event at or after `cycle`, or the last if there is none.
    pub fn chunk_at(&mut self, cycle: Cycles, job: &mut Job) -> Result<Rc<Chunk>, Abandoned> {
        let reaches = |chunk: &Chunk| chunk.end() >= cycle || chunk.ends_run();
        if let Some(chunk) = self.chunks.values().find(|chunk| reaches(chunk))
            && (chunk.number == 0 || chunk.checkpoint.cycle < cycle)
        {
            return Ok(Rc::clone(chunk));
        }
        let passed = self.recorder.made > 0 && self.recorder.state.cycle >= cycle;
        self.simulate(passed, reaches, job)
    }

    /// Makes the overview reach past `cycle`, or to the end of the run.
    pub fn explore(&mut self, cycle: Cycles, job: &mut Job) -> Result<(), Abandoned> {
        if self.end.is_none() && self.overview.span().end <= cycle {
            self.simulate(false, |chunk| chunk.end() > cycle, job)?;
        }
        Ok(())
    }

    /// Makes chunks up to the one that is `wanted`, from cycle 0 if the recorder has `passed` it.
    fn simulate(
        &mut self,
        passed: bool,
        wanted: impl Fn(&Chunk) -> bool,
        job: &mut Job,
    ) -> Result<Rc<Chunk>, Abandoned> {
        if passed || (self.end.is_some() && self.recorder.made == self.known) {
            self.recorder = Recorder::new(&self.scenario);
        }
        loop {
            let is_new = self.recorder.made == self.known;
            let chunk = Rc::new(self.recorder.record(is_new.then_some(&mut self.overview), job)?);
            self.known = self.known.max(self.recorder.made);
            self.keep(&chunk);
            self.update_model();
            if chunk.ends_run() {
                self.end = Some(chunk.end());
            }
            if chunk.ends_run() || wanted(&chunk) {
                return Ok(chunk);
            }
        }
    }

    fn update_model(&mut self) {
        let (now, model) = (self.recorder.now(), &self.recorder.state.model);
        if now >= self.model_cycle && !Arc::ptr_eq(&self.model, model) {
            (self.model, self.picture) = (Arc::clone(model), None);
        }
        self.model_cycle = self.model_cycle.max(now);
    }

    /// Adds a chunk, and frees memory by dropping those furthest from both it and the cursor.
    fn keep(&mut self, chunk: &Rc<Chunk>) {
        if self.chunks.insert(chunk.number, Rc::clone(chunk)).is_none() {
            self.bytes += chunk.bytes();
        }
        let (anchor, newest) = (self.anchor, chunk.number);
        let middle = anchor.midpoint(newest);
        while self.bytes > self.max_bytes && self.chunks.len() > 1 {
            // The furthest is at either end, or next to the middle between the two.
            let (mut before, mut after) =
                (self.chunks.range(..middle), self.chunks.range(middle..));
            let candidates = [before.next(), before.next_back(), after.next(), after.next_back()];
            let numbers = candidates.into_iter().flatten().map(|(&number, _)| number);
            let furthest = numbers.max_by_key(|n| n.abs_diff(anchor).min(n.abs_diff(newest)));
            let dropped = furthest.and_then(|number| self.chunks.remove(&number));
            self.bytes -= dropped.map_or(0, |chunk| chunk.bytes());
        }
    }
}
