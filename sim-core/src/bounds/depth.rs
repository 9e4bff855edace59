//! The greatest depth of a mailbox or queue: the backlog in its reader's busy window.

use super::arrivals::Scope;
use super::body::Signal;
use super::curve::Curve;
use super::inputs::Poster;
use super::reason::{Bounded, Cause, Reason};
use super::solver::Solver;
use crate::model::ids::{ChannelId, ThreadId};
use crate::scenario::{Object, Release};

impl Solver<'_, '_> {
    /// Whether a writer is sure to find a free slot.
    pub fn has_room(&mut self, channel: ChannelId) -> bool {
        let slots = u64::from(self.system.scenario.channels[channel].capacity);
        let quick = self.steady_reader(channel).and_then(|reader| self.jobs_in_window(reader));
        quick.is_some_and(|jobs| jobs.saturating_add(self.other_readers(channel)) <= slots)
            || self.depth(channel).is_ok_and(|depth| depth <= slots)
    }

    /// The most slots that can be in use at once if no write has to wait or fails.
    pub fn depth(&mut self, channel: ChannelId) -> Bounded<u64> {
        let Some(reader) = self.steady_reader(channel) else { return self.messages(channel) };
        let backlog = self.backlog(reader).map(|it| it.saturating_add(self.other_readers(channel)));
        match (backlog, self.has_few_threads().then(|| self.messages(channel))) {
            (backlog, Some(Ok(all))) => Ok(backlog.map_or(all, |backlog| backlog.min(all))),
            (backlog, _) => backlog,
        }
    }

    /// A task that the channel releases, and that never ends.
    fn steady_reader(&self, channel: ChannelId) -> Option<ThreadId> {
        let (system, release) = (self.system, Some(Release::Object(Object::Channel(channel))));
        let mut readers = system.readers[channel].iter().copied();
        readers.find(|&it| system.releases[it] == release && !system.profiles[it].can_end)
    }

    /// Each of them can hold the slot of the message that it is taking.
    fn other_readers(&self, channel: ChannelId) -> u64 {
        self.system.readers[channel].len() as u64 - 1
    }

    /// How many messages can be written in a whole run, if that is finite.
    fn messages(&mut self, channel: ChannelId) -> Bounded<u64> {
        let system = self.system;
        let signals = vec![Signal::Semaphore(system.scenario.channels[channel].kind.readers())];
        let mut poster = Poster::new(system.scenario.idle(), signals);
        system.threads.iter().try_fold(0, |sum: u64, &thread| {
            poster.thread = thread;
            let jobs = &system.profiles[thread].jobs;
            if poster.count(&jobs.each.posts) == 0 && poster.count(&jobs.startup.posts) == 0 {
                return Ok(sum);
            }
            let total = self.posts(&poster, Scope::LongRun).ok().as_ref().and_then(Curve::total);
            let endless =
                Reason::new(thread, None, Cause::NoSteadyReader(Object::Channel(channel)));
            Ok(sum.saturating_add(total.ok_or(endless)?))
        })
    }

    /// The most messages that can have been posted when a job is about to free its slot, less
    /// those that earlier jobs have taken.
    fn backlog(&mut self, reader: ThreadId) -> Bounded<u64> {
        let problem = self.problem(reader)?;
        let receive = self.system.profiles[reader].facts.release.map_or(0, |wait| wait.receive);
        let timeouts = &self.system.inputs[reader].timers;
        let jobs = problem.jobs();
        let alone = self.max_jobs().min(jobs);
        let (mut freed, mut deepest) = (0, 0);
        for number in 1..=alone {
            let last = if number == alone { jobs } else { number };
            let reached = problem.reached(last, problem.opening + receive, freed);
            freed = reached.ok_or_else(|| problem.failure())?;
            let timed_out = timeouts.within(freed + 1, 1);
            let posted = problem.releases.within(freed + 1, 1).saturating_sub(timed_out);
            deepest = deepest.max(posted.saturating_sub((number - 1).saturating_sub(timed_out)));
        }
        Ok(deepest)
    }
}
