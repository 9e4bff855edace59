//! Hwis: their triggers and their vectors.

use std::collections::BTreeMap;

use super::fields::{self, Fields};
use super::{Declaration, Reader};
use crate::model::ids::{Id, ThreadId};
use crate::model::time::Cycles;
use crate::scenario::format::{self, Shape, vectors};
use crate::scenario::text::json::Node;
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::text::spelling::{closest, did_you_mean};
use crate::scenario::{Hwi, HwiPriority, Periodic, ThreadKind, Trigger};

/// Marks a Hwi that gets its vector once all the given ones are known.
const NO_VECTOR_YET: u16 = 0;
const FIRST_DEFAULT_VECTOR: u16 = 32;
const LOWEST_PRIORITY: HwiPriority = HwiPriority(255);

impl<'a> Reader<'a> {
    pub(super) fn hwi(&mut self, Declaration { fields, .. }: &Declaration<'a>) -> ThreadKind {
        let priority = fields.integer("priority").map_or(LOWEST_PRIORITY, HwiPriority);
        let vector = fields.read("vector", |node| self.free_vector(node));
        ThreadKind::Hwi(Hwi {
            priority,
            vector: vector.map_or(NO_VECTOR_YET, |vector| self.give_to_next_thread(vector)),
            enabled: fields.flag("enabled").unwrap_or(true),
            dispatched: fields.flag("use_dispatcher").unwrap_or(true)
                && !priority.is_zero_latency(),
            trigger: self.trigger(&fields.record("trigger", &format::TRIGGER)),
        })
    }

    fn give_to_next_thread(&mut self, vector: u16) -> u16 {
        self.names.vectors.insert(vector, ThreadId::from_index(self.model.threads.len()));
        vector
    }

    fn free_vector(&self, node: Node<'_>) -> Result<u16, Problem> {
        let constants = self.context.constants;
        let is_constant = constants.is_some_and(|constants| constants.in_setting(node).is_some());
        let vector = match node.text().trim() {
            name if name.starts_with(char::is_alphabetic) && !is_constant => {
                self.named_vector(name).map_err(|problem| problem.at(node.span()))?
            }
            _ => fields::integer(node, "vector", &format::VECTOR_NUMBER, constants)? as u16,
        };
        self.check_free(vector, node)
    }

    /// The vector of the timer that `target.tick_timer` names.
    pub(super) fn tick_vector(&self, node: Node<'_>) -> Result<u16, Problem> {
        let timers: Vec<_> = vectors::timers(self.model.target.chip).collect();
        let numbers = Shape::Integer(0, timers.len() as i128 - 1);
        let number = fields::integer(node, "tick_timer", &numbers, self.context.constants)?;
        self.check_free(timers[number as usize], node)
    }

    fn check_free(&self, vector: u16, node: Node<'_>) -> Result<u16, Problem> {
        let Some(&other) = self.names.vectors.get(&vector) else { return Ok(vector) };
        let cause =
            format!("vector {vector} is taken by {}", quoted(&self.model.threads[other].name));
        Err(Problem::new(node.span(), cause).help("each Hwi needs a vector of its own"))
    }

    fn named_vector(&self, name: &str) -> Result<u16, Problem> {
        let chip = self.model.target.chip;
        vectors::named(chip, name).ok_or_else(|| {
            let meant =
                closest(vectors::without_prefix(name), vectors::all(chip).map(|(name, _)| name));
            let fallback =
                || "give its number, or a name such as `ADC1SS0` or `INT_TIMER1A`".to_owned();
            Problem::unplaced(format!("the {} has no interrupt {}", chip.name(), quoted(name)))
                .help(meant.map_or_else(fallback, did_you_mean))
        })
    }

    fn trigger(&self, fields: &Fields<'a>) -> Trigger {
        let _ = fields.text("description");
        let time = |node| self.problems.check(fields.time(node, self.model.target.frequency));
        let times = fields.node("at").into_iter().flat_map(Node::one_or_many);
        let mut at: Vec<_> = self.problems.until_stopped(times).filter_map(time).collect();
        at.sort_unstable();
        Trigger { periodic: self.periodic(fields), at }
    }

    fn periodic(&self, fields: &Fields<'a>) -> Option<Periodic> {
        let frequency = self.model.target.frequency;
        let period = fields.read("period", |node| fields.period(node, "period", frequency));
        let offset = fields.duration("offset", frequency);
        let jitter = fields.duration("jitter", frequency).unwrap_or_default();
        let (count, delays) = (fields.integer("count"), fields.numbered("delays"));
        let pinned = fields.flag("pinned").unwrap_or(false);

        let given = [
            ("offset", offset.is_some()),
            ("jitter", jitter > Cycles::ZERO),
            ("count", count.is_some()),
            ("delays", !delays.is_empty()),
        ];
        if fields.is_missing("period")
            && let Some((key, _)) = given.into_iter().find(|&(_, given)| given)
        {
            let problem =
                Problem::new(fields.node(key)?.span(), format!("`{key}` needs a `period`"));
            self.problems.add(problem.help("add one, or list fixed times under `at`"));
        }
        let period = period?;
        if let Some((request, _)) = delays.iter().find(|&(_, &delay)| delay as u64 > jitter.0) {
            let cause = format!("the delay of request {request} is longer than `jitter`");
            let help = format!("raise `jitter`, which is {jitter} cycles, or shorten the delay");
            self.problems.add(Problem::new(fields.node("delays")?.span(), cause).help(help));
        }
        Some(Periodic { period, offset: offset.unwrap_or(period), jitter, count, pinned, delays })
    }

    pub(super) fn assign_default_vectors(&mut self, tick_vector: Option<u16>) {
        let mut next = FIRST_DEFAULT_VECTOR;
        for id in self.model.threads.ids() {
            if let ThreadKind::Hwi(Hwi { vector: vector @ NO_VECTOR_YET, .. }) =
                &mut self.model.threads[id].kind
            {
                while self.names.vectors.contains_key(&next) || tick_vector == Some(next) {
                    next += 1;
                }
                *vector = next;
                self.names.vectors.insert(next, id);
            }
        }
    }

    /// The Clock's Hwi, by default on the first free timer. It must be the next thread to be added.
    pub(super) fn tick_hwi(&mut self, period: Cycles, vector: Option<u16>) -> Hwi {
        let mut candidates = vectors::timers(self.model.target.chip).chain(FIRST_DEFAULT_VECTOR..);
        let vector = vector.or_else(|| candidates.find(|it| !self.names.vectors.contains_key(it)));
        let periodic = Periodic {
            period,
            offset: period,
            jitter: Cycles::ZERO,
            count: None,
            pinned: true,
            delays: BTreeMap::new(),
        };
        Hwi {
            priority: LOWEST_PRIORITY,
            vector: self.give_to_next_thread(vector.expect("there are more vectors than threads")),
            enabled: true,
            dispatched: true,
            trigger: Trigger { periodic: Some(periodic), at: Vec::new() },
        }
    }
}
