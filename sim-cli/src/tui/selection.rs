//! What is selected in each pane.

use sim_core::ids::{ThreadId, VariableId};
use sim_core::report::Report;
use sim_core::scenario::{Model, Object};

use super::cases::{findings, worst_cases};
use super::lanes::{Lane, Lanes};
use super::layout::Pane;
use super::replay::Target;
use sim_core::state::{Activity, State};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    /// Until the user picks a lane, the selection follows the CPU.
    pub lane: Option<Lane>,
    pub variable: Option<VariableId>,
    /// An index into [`objects`].
    pub object: usize,
    /// An index into [`findings`].
    pub finding: usize,
    /// An index into [`worst_cases`]. Until the user picks one, it follows the lane.
    pub case: Option<usize>,
    /// How many lines the user has scrolled the focused pane's text.
    pub scroll: isize,
}

/// The scenario's objects, in the order of their pane.
pub fn objects(scenario: &Model) -> Vec<Object> {
    let semaphores = scenario.semaphores.iter().filter(|(_, semaphore)| semaphore.inside.is_none());
    (scenario.channels.ids().map(Object::Channel))
        .chain(semaphores.map(|(id, _)| Object::Semaphore(id)))
        .chain(scenario.events.ids().map(Object::Event))
        .chain(scenario.gates.ids().map(Object::Gate))
        .collect()
}

/// The variables that a thread can name: its locals, then the globals, the watched ones first.
pub fn variables(scenario: &Model, thread: Option<ThreadId>) -> Vec<VariableId> {
    let owner = |id: &VariableId| scenario.variables[*id].owner;
    let locals = scenario.variables.ids().filter(|id| thread.is_some() && owner(id) == thread);
    let mut globals: Vec<_> = scenario.variables.ids().filter(|id| owner(id).is_none()).collect();
    globals.sort_by_key(|&id| !scenario.variables[id].is_watched);
    locals.chain(globals).collect()
}

impl Selection {
    /// The selected thread, or else the one of the scenario's that has the CPU or had it last.
    pub fn thread(&self, state: &State, lanes: &Lanes) -> Option<ThreadId> {
        if let Some(Lane::Thread(thread)) = self.lane {
            return Some(thread);
        }
        lanes.threads.iter().rev().copied().max_by_key(|&id| {
            let thread = &state.threads[id];
            let has_run = thread.activity != Activity::Ready;
            (id == state.running, thread.activity == Activity::Preempted, has_run, thread.since)
        })
    }

    /// The selected lane, or else that of [`Self::thread`].
    pub fn shown_lane(&self, state: &State, lanes: &Lanes) -> Option<Lane> {
        self.lane.or_else(|| self.thread(state, lanes).map(Lane::Thread))
    }

    /// The index of the selected worst case, or else of the shown lane's first.
    pub fn case(&self, state: &State, lanes: &Lanes, report: &Report) -> usize {
        let cases = worst_cases(report);
        let name = self.shown_lane(state, lanes).map(|lane| lane.name(&state.model));
        let place = self.case.or_else(|| cases.iter().position(|case| Some(case.name) == name));
        moved(place.unwrap_or(0), 0, cases.len())
    }

    /// What to watch for a change, with the focus on this pane.
    pub fn watched(&self, pane: Pane, state: &State, lanes: &Lanes) -> Option<Target> {
        let object = match (pane, self.variable, self.lane) {
            (Pane::Source, Some(variable), _) => return Some(Target::Variable(variable)),
            (Pane::Objects, ..) => *objects(&state.model).get(self.object)?,
            (Pane::Timeline, _, Some(Lane::Depth(channel))) => Object::Channel(channel),
            (Pane::Timeline, _, Some(Lane::Idle)) => Object::Thread(state.model.idle()),
            _ => Object::Thread(self.thread(state, lanes)?),
        };
        Some(Target::Object(object))
    }

    /// Moves a pane's selection by this many items.
    pub fn shift(
        &mut self,
        pane: Pane,
        by: isize,
        state: &State,
        lanes: &Lanes,
        report: Option<&Report>,
    ) {
        let scenario = &state.model;
        let thread = self.thread(state, lanes);
        // The first press pins the thread that was being followed, so the highlight does not jump.
        let lane_step = if self.lane.is_some() { by } else { by - by.signum() };
        match (pane, report) {
            (Pane::Timeline, _) => {
                self.pick(neighbour(&lanes.all, self.shown_lane(state, lanes), lane_step));
            }
            (Pane::Threads, _) => {
                self.pick(neighbour(&lanes.threads, thread, lane_step).map(Lane::Thread));
            }
            (Pane::Source, _) => {
                self.lane = thread.map(Lane::Thread);
                self.variable = neighbour(&variables(scenario, thread), self.variable, by);
            }
            (Pane::Objects, _) => self.object = moved(self.object, by, objects(scenario).len()),
            (Pane::Findings, Some(report)) => {
                self.finding = moved(self.finding, by, findings(report).len());
            }
            (Pane::Statistics, Some(report)) => {
                let case = self.case(state, lanes, report);
                self.case = Some(moved(case, by, worst_cases(report).len()));
            }
            _ => {}
        }
    }

    /// Selects a lane, or with `None` goes back to following the CPU.
    pub fn pick(&mut self, lane: Option<Lane>) {
        (self.lane, self.variable, self.case) = (lane, None, None);
    }

    /// Selects the lane with this name, if there is one.
    pub fn pick_named(&mut self, name: &str, scenario: &Model, lanes: &Lanes) {
        self.pick(lanes.all.iter().copied().find(|lane| lane.name(scenario) == name));
    }

    /// Finds the same things in a `new` version of the scenario, where their ids may differ.
    pub fn carry_over(&mut self, old: &Model, new: &Model, lanes: &Lanes) {
        let variable = self.variable.map(|id| &old.variables[id].name);
        let object = objects(old).get(self.object).map(|&object| old.name_of(object));
        self.pick_named(self.lane.map_or("", |lane| lane.name(old)), new, lanes);
        if let Some(Lane::Thread(thread)) = self.lane {
            let mut variables = variables(new, Some(thread)).into_iter();
            self.variable = variables.find(|&id| Some(&new.variables[id].name) == variable);
        }
        let place = objects(new).iter().position(|&other| Some(new.name_of(other)) == object);
        (self.object, self.finding) = (place.unwrap_or(0), 0);
    }
}

/// An index into a list of `length`, moved without leaving it.
fn moved(place: usize, by: isize, length: usize) -> usize {
    place.saturating_add_signed(by).min(length.saturating_sub(1))
}

/// The item `by` positions from `item`, or the first if that is not among them.
fn neighbour<T: Copy + PartialEq>(items: &[T], item: Option<T>, by: isize) -> Option<T> {
    let place = items.iter().position(|&other| Some(other) == item);
    items.get(place.map_or(0, |place| moved(place, by, items.len()))).copied()
}
