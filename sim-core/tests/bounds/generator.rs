//! Random scenarios, most of whose threads have a bound.

use rand_pcg::Pcg32;
use rand_pcg::rand_core::Rng;
use serde_json::{Map, Value, json};

const GATES: [(&str, &str, &str); 6] = [
    ("mask", "hwi", "GateHwi"),
    ("no_swis", "swi", "GateSwi"),
    ("no_tasks", "task", "GateTask"),
    ("mutex", "mutex", "GateMutex"),
    ("inheriting", "mutex_pri", "GateMutexPri"),
    ("second", "mutex_pri", "GateMutexPri"),
];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Context {
    Bare,
    Hwi,
    Swi,
    Task,
}

/// A call that releases a thread, and the least context that may make it.
type Post = (String, Context);

struct Generator {
    random: Pcg32,
    /// Times are multiples of this, so that events often coincide.
    unit: u64,
    scenario: Value,
    /// The threads are made from the end of each chain to its start. These release those so far.
    posts: Vec<Post>,
    /// Those that no thread makes yet.
    unused: Vec<Post>,
    /// The latest object that several tasks can wait for, with its release call and its post.
    shared: Option<(String, String, Post)>,
    hwis: u64,
    /// How many in 100 statements are of the kinds that often leave a thread without a bound.
    oddity: u64,
}

pub fn scenario(seed: u64) -> Value {
    let mut random = Pcg32::new(seed, 1);
    let timing = ["ideal", "ideal", "ti", "gcc", "iar"][random.next_u32() as usize % 5];
    let unit =
        if timing == "ideal" { 10 } else { [300, 600, 2000][random.next_u32() as usize % 3] };
    let gates = GATES.map(|(name, kind, _)| (name.to_owned(), json!({ "kind": kind })));
    let scenario = json!({
        "seed": seed,
        "duration": 1500 * unit,
        "target": { "timing": timing, "tick": 40 * unit, "checks": random.next_u32().is_multiple_of(2) },
        "variables": { "shared": 0, "table": { "type": "uint8", "length": 16 } },
        "gates": Map::from_iter(gates),
        "semaphores": { "lock": { "count": 1 } },
    });
    let (hwis, oddity) = (1 + u64::from(random.next_u32() % 4), [0, 4, 15][seed as usize % 3]);
    let mut it = Generator {
        random,
        unit,
        scenario,
        posts: vec![],
        unused: vec![],
        shared: None,
        hwis,
        oddity,
    };
    (0..it.between(1, 5)).for_each(|index| it.add_task(index));
    (0..it.between(0, 2)).for_each(|index| it.add_swi(index));
    (0..it.between(0, 2)).for_each(|index| it.add_clock(index));
    (0..hwis).for_each(|index| it.add_hwi(index));
    it.scenario
}

impl Generator {
    fn between(&mut self, min: u64, max: u64) -> u64 {
        min + self.random.next_u64() % (max - min + 1)
    }

    fn chance(&mut self, percent: u64) -> bool {
        self.between(0, 99) < percent
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.between(0, choices.len() as u64 - 1) as usize].clone()
    }

    fn time(&mut self, min: u64, max: u64) -> u64 {
        self.between(min, max) * self.unit
    }

    fn add(&mut self, kind: &str, name: &str, mut thread: Value, post: Option<Post>) {
        thread["locals"] =
            json!({ "k0": 0, "k1": 0, "k2": 0, "i0": 0, "i1": 0, "i2": 0, "msg": 0 });
        self.scenario[kind][name] = thread;
        self.posts.extend(post.clone());
        self.unused.extend(post);
    }

    fn add_task(&mut self, index: u64) {
        let (name, mut object) = (format!("task{index}"), format!("input{index}"));
        let mut job = self.job(Context::Task);
        let timeout = if self.chance(15) {
            self.between(2, 6).to_string()
        } else {
            "BIOS_WAIT_FOREVER".into()
        };
        let (mut release, mut post) = self.release(&object, &timeout);
        // A second worker takes its jobs from the same object as an earlier task.
        if let Some(shared) = self.shared.clone().filter(|_| self.chance(20)) {
            (object, release, post) = (shared.0, Some(shared.1), Some(shared.2));
        } else if let (Some(release), Some(post)) = (&release, &post)
            && !release.starts_with("Event")
        {
            self.shared = Some((object.clone(), release.clone(), post.clone()));
        }
        let mut body = if self.chance(20) { self.block(Context::Task, 1) } else { Vec::new() };
        let mut task = json!({ "priority": self.between(1, 5) });
        match release {
            Some(release) => {
                if post.is_some() {
                    task["released_by"] = object.into();
                }
                job.insert(0, release.into());
                body.push(json!({ "while": "true", "do": job }));
            }
            None if self.chance(50) => body = job,
            None => {
                task["priority"] = 1.into();
                job.push(self.work());
                body.push(json!({ "while": "true", "do": job }));
            }
        }
        task["body"] = body.into();
        self.add("tasks", &name, task, post);
    }

    /// A task's release call, and the call that posts to it.
    fn release(&mut self, object: &str, timeout: &str) -> (Option<String>, Option<Post>) {
        let (kind, settings, pend, post, context) = match self.between(0, 11) {
            0..=2 => {
                let mode = self.pick(&["counting", "binary"]);
                let settings = json!({ "mode": mode, "count": self.pick(&[0, 0, 0, 1]) });
                ("semaphores", settings, "Semaphore_pend(@, #)", "Semaphore_post(@)", Context::Hwi)
            }
            3..=5 => {
                let (post, context) = self.pick(&[
                    ("Mailbox_post(@, &msg, BIOS_NO_WAIT)", Context::Hwi),
                    ("Mailbox_post(@, &msg, BIOS_NO_WAIT)", Context::Hwi),
                    ("Mailbox_post(@, &msg, BIOS_WAIT_FOREVER)", Context::Task),
                    ("Mailbox_post(@, &msg, 1)", Context::Task),
                ]);
                let settings = json!({ "slots": self.pick(&[1, 2, 4, 30]) });
                ("mailboxes", settings, "Mailbox_pend(@, &msg, #)", post, context)
            }
            6 => (
                "events",
                json!({}),
                "Event_pend(@, 0, 3, #)",
                "Event_post(@, random(1, 3))",
                Context::Hwi,
            ),
            7 if self.chance(50) => (
                "queues",
                json!({ "slots": 8 }),
                "Queue_pend(@, &msg, #)",
                "Queue_post(@, 1)",
                Context::Task,
            ),
            7 => {
                let settings = json!({ "bytes": 30, "mode": self.pick(&["bytes", "messages"]) });
                let (read, write) =
                    ("Pipe_read(@, table, 8, #)", "Pipe_write(@, table, 7, BIOS_NO_WAIT)");
                ("pipes", settings, read, write, Context::Hwi)
            }
            8 => return (None, None),
            _ => return (Some(format!("Task_sleep({})", self.between(1, 6))), None),
        };
        self.scenario[kind][object] = settings;
        let pend = pend.replace('@', object).replace('#', timeout);
        (Some(pend), Some((post.replace('@', object), context)))
    }

    fn add_swi(&mut self, index: u64) {
        let name = format!("swi{index}");
        let swi = json!({ "priority": self.pick(&[1, 2, 15]), "body": self.job(Context::Swi) });
        self.add("swis", &name, swi, Some((format!("Swi_post({name})"), Context::Hwi)));
    }

    fn add_clock(&mut self, index: u64) {
        let (name, is_restarted) = (format!("clock{index}"), self.chance(25));
        let clock = json!({
            "timeout": self.between(1, 4),
            "period": self.between(0, 6),
            "start": !is_restarted,
            "body": self.job(Context::Swi),
        });
        self.add(
            "clocks",
            &name,
            clock,
            is_restarted.then(|| (format!("Clock_start({name})"), Context::Hwi)),
        );
    }

    fn add_hwi(&mut self, index: u64) {
        let (name, priority) = (format!("hwi{index}"), self.pick(&[0, 32, 64, 64, 128, 224]));
        let is_bare = priority == 0 || self.chance(10);
        let trigger = if self.chance(15) {
            let mut times: Vec<_> = (0..self.between(1, 6)).map(|_| self.time(0, 300)).collect();
            times.sort_unstable();
            times.dedup();
            json!({ "at": times })
        } else {
            let jitter = if self.chance(40) { self.time(0, 250) } else { 0 };
            json!({ "period": self.time(50, 300), "offset": self.time(0, 40), "jitter": jitter })
        };
        let body = self.job(if is_bare { Context::Bare } else { Context::Hwi });
        let hwi = json!({ "priority": priority, "use_dispatcher": !is_bare, "trigger": trigger, "body": body });
        let post = self.chance(15).then(|| (format!("Hwi_post({name})"), Context::Hwi));
        self.add("hwis", &name, hwi, post);
    }

    /// A block that also releases some of the threads that nothing does yet.
    fn job(&mut self, context: Context) -> Vec<Value> {
        let mut job = self.block(context, 0);
        for _ in 0..2 {
            let usable = self.unused.iter().position(|post| post.1 <= context);
            if let Some(index) =
                usable.filter(|_| self.chance(if context == Context::Task { 35 } else { 65 }))
            {
                let place = self.between(0, job.len() as u64) as usize;
                job.insert(place, self.unused.remove(index).0.into());
            }
        }
        job
    }

    fn block(&mut self, context: Context, depth: u64) -> Vec<Value> {
        let count = self.between(1, 3 - depth.min(2));
        (0..count).flat_map(|_| self.statements(context, depth)).collect()
    }

    fn work(&mut self) -> Value {
        let most = self.time(1, 5);
        if self.chance(30) {
            format!("compute({}, {most})", self.unit)
        } else {
            format!("compute({most})")
        }
        .into()
    }

    fn statements(&mut self, context: Context, depth: u64) -> Vec<Value> {
        if depth < 3 && self.chance(self.oddity) {
            return self.oddity(context, depth);
        }
        vec![match self.between(0, if depth < 3 { 15 } else { 7 }) {
            0 => self
                .pick(&["shared += table[shared & 15] / 3", "table[msg % 7 & 7] = ++shared"])
                .into(),
            1 if !self.posts.is_empty() => {
                let post = self.pick(&self.posts.clone());
                if post.1 <= context { post.0.into() } else { self.work() }
            }
            8 => {
                let (then, otherwise) =
                    (self.block(context, depth + 1), self.block(context, depth + 1));
                json!({ "if": "random(0, 1)", "then": then, "else": otherwise })
            }
            9 => return self.counted_loop(context, depth),
            10..=15 => return self.section(context, depth),
            _ => self.work(),
        }]
    }

    fn counted_loop(&mut self, context: Context, depth: u64) -> Vec<Value> {
        let (body, i) = (self.block(context, depth + 1), format!("i{depth}"));
        let [head, tail] = match self.between(0, 4) {
            0 => return vec![json!({ "repeat": self.pick(&["2", "random(0, 2)"]), "do": body })],
            1 => [format!("for ({i} = 0; {i} < 2; {i}++) {{"), "if (shared & 1) break; }".into()],
            2 => [format!("{i} = 2; do {{"), format!("}} while (--{i});")],
            3 => [format!("{i} = 2; while ({i}--) {{"), "}".into()],
            _ => [
                "switch (random(0, 2)) { case 0: shared++; case 1:".into(),
                "break; default: msg++; }".into(),
            ],
        };
        [vec![head.into()], body, vec![tail.into()]].concat()
    }

    fn section(&mut self, context: Context, depth: u64) -> Vec<Value> {
        let gates = match context {
            Context::Bare | Context::Hwi => &[0][..],
            Context::Swi => &[0, 1],
            // A mutex inside another section seldom has a bound, and may end the run.
            Context::Task if depth > 0 && !self.chance(2 * self.oddity) => &[0, 1, 2],
            Context::Task => &[0, 1, 2, 3, 3, 4, 4, 4, 5, 6],
        };
        let [enter, leave] = match GATES.get(self.pick(gates)) {
            Some((name, _, api)) => [
                format!("k{depth} = {api}_enter({name})"),
                format!("{api}_leave({name}, k{depth})"),
            ],
            None => ["Semaphore_pend(lock, BIOS_WAIT_FOREVER)", "Semaphore_post(lock)"]
                .map(String::from),
        };
        let holds_scheduler = !enter.contains("Mutex") && !enter.contains("lock");
        let inside = self
            .block(if holds_scheduler { context.min(Context::Hwi) } else { context }, depth + 1);
        [vec![enter.into()], inside, vec![leave.into()]].concat()
    }

    fn oddity(&mut self, context: Context, depth: u64) -> Vec<Value> {
        let (hwi, priority) = (self.between(0, self.hwis - 1), self.between(1, 6));
        let [before, after] = match self.between(0, if context == Context::Task { 7 } else { 0 }) {
            0 => [
                format!("Hwi_disableInterrupt(hwi{hwi})"),
                format!("Hwi_enableInterrupt(hwi{hwi})"),
            ],
            1 => [
                format!("k{depth} = Task_setPri(Task_self(), {priority})"),
                format!("Task_setPri(Task_self(), k{depth})"),
            ],
            2 => ["if (Semaphore_pend(lock, 1)) {", "Semaphore_post(lock); }"].map(String::from),
            3 => return vec!["Task_yield()".into()],
            4 if self.scenario["mailboxes"].get("input0").is_some() => {
                return vec!["Mailbox_pend(input0, &msg, BIOS_NO_WAIT)".into()];
            }
            _ => return vec![format!("Task_sleep({})", self.between(1, 2)).into()],
        };
        [vec![before.into()], self.block(context, depth + 1), vec![after.into()]].concat()
    }
}
