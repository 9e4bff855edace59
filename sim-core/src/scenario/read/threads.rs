//! The settings of every thread, and the kernel's own threads.

use super::fields::Fields;
use super::{Declaration, Reader};
use crate::model::allow::Subject;
use crate::model::ids::ThreadId;
use crate::scenario::format::{self, Record};
use crate::scenario::language::Name;
use crate::scenario::text::problem::{Problem, quoted};
use crate::scenario::{
    Clock, Object, Swi, SwiPriority, Task, TaskPriority, Thread, ThreadKind, limits,
};

type Make<'a> = fn(&mut Reader<'a>, &Declaration<'a>) -> ThreadKind;

impl<'a> Reader<'a> {
    /// Declares all threads, and returns the scenario's own with their fields.
    pub(super) fn threads(
        &mut self,
        top: &Fields<'a>,
        target: &Fields<'a>,
    ) -> Vec<(ThreadId, Fields<'a>)> {
        let collections: [(_, &'static Record, Make<'a>); 4] = [
            ("hwis", &format::HWI, Self::hwi),
            ("swis", &format::SWI, Self::swi),
            ("clocks", &format::CLOCK, Self::clock),
            ("tasks", &format::TASK, Self::task),
        ];
        let mut declared = Vec::new();
        for (key, record, make) in collections {
            for declaration in self.collection(top.node(key), record) {
                if declared.len() == limits::THREADS {
                    self.problems.stop_at(Problem::too_many(
                        declaration.span,
                        "threads",
                        limits::THREADS,
                    ));
                    break;
                }
                let kind = make(self, &declaration);
                declared.push((self.thread(&declaration, kind), declaration.fields));
            }
        }
        let tick_vector = target.read("tick_timer", |node| self.tick_vector(node));
        self.assign_default_vectors(tick_vector);
        self.add_kernel_threads(tick_vector);
        declared
    }

    fn thread(&mut self, declaration: &Declaration<'a>, kind: ThreadKind) -> ThreadId {
        let Declaration { name, span, fields } = declaration;
        let id = self.model.threads.push(Thread {
            name: name.clone(),
            description: fields.text("description"),
            kind,
            built_in: false,
            deadline: fields.duration("deadline", self.model.target.frequency),
            choices: fields.numbered("choices"),
        });
        self.declare(name, span.clone(), Name::Object(Object::Thread(id)), None);
        self.read_allow_list(Subject::Object(Object::Thread(id)), fields);
        self.check_thread(id, fields);
        self.variables(fields.node("locals"), Some(id));
        id
    }

    fn swi(&mut self, Declaration { fields, .. }: &Declaration<'a>) -> ThreadKind {
        ThreadKind::Swi(Swi {
            priority: SwiPriority(fields.integer("priority").unwrap_or(15)),
            trigger: fields.integer("trigger").unwrap_or(0),
        })
    }

    fn clock(&mut self, Declaration { name, span, fields }: &Declaration<'a>) -> ThreadKind {
        let errors_before = self.problems.count();
        let clock = Clock {
            timeout: fields.ticks("timeout", &self.model.target).unwrap_or(0),
            period: fields.ticks("period", &self.model.target).unwrap_or(0),
            start: fields.flag("start").unwrap_or(false),
        };
        let refuse = |key, how: &str, help: &str| {
            let span = fields.node(key).map_or(span.clone(), |node| node.span());
            let cause = format!("the clock {} is started {how}", quoted(name));
            self.problems.add(Problem::new(span, cause).help(help));
        };
        if clock.start && self.model.target.tick.is_none() {
            refuse("start", "without a tick", "give the target a `tick` instead of \"none\"");
        } else if clock.start && clock.timeout == 0 && self.problems.count() == errors_before {
            let help = "`timeout` is the number of ticks to its first firing: make it 1 or more";
            refuse("timeout", "with a timeout of zero", help);
        }
        ThreadKind::Clock(clock)
    }

    fn task(&mut self, Declaration { fields, .. }: &Declaration<'a>) -> ThreadKind {
        let priority = TaskPriority(fields.integer("priority").unwrap_or(1));
        ThreadKind::Task(Task { priority, released_by: None })
    }

    fn add_kernel_threads(&mut self, tick_vector: Option<u16>) {
        if let Some(period) = self.model.target.tick {
            let tick = self.tick_hwi(period, tick_vector);
            self.add_kernel_thread("(tick)", ThreadKind::Hwi(tick));
            let swi = Swi { priority: SwiPriority::CLOCK, trigger: 0 };
            self.add_kernel_thread("(clock swi)", ThreadKind::Swi(swi));
        }
        self.model.add_idle_task();
    }

    fn add_kernel_thread(&mut self, name: &str, kind: ThreadKind) {
        self.model.threads.push(Thread { built_in: true, ..Thread::new(name.to_owned(), kind) });
    }
}
