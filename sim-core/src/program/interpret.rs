//! Runs compiled bodies.

use super::code::{Instruction, Op, Register};
use crate::analysis::Fault;
use crate::ids::{ThreadId, VariableId};
use crate::machine::{Cpu, Machine};
use crate::scenario::IntType;
use crate::scenario::value::{BinaryOp, Value};
use crate::trace::{Access, EventKind};

/// So many statements in one cycle are a livelock.
const LIVELOCK_STATEMENTS: u32 = 10_000_000;

impl Cpu<'_> {
    /// Runs the body of the thread that has the CPU.
    pub fn run_body(&mut self, thread: ThreadId) {
        let body = &self.world().program.bodies[thread];
        self.poll();
        self.emit(EventKind::BodyStarted);
        self.start_job_if(body.is_one_job);
        self.execute(&body.code);
        self.end_body();
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn execute(&mut self, code: &[Instruction]) {
        let mut rest = code.iter();
        while let Some(instruction) = rest.next() {
            self.now.statement = Some(instruction.statement);
            if !self.try_skip(instruction.cycles.into()) && instruction.is_observable {
                self.spend(instruction.cycles.into());
            }
            if let Some(target) = self.act(&instruction.op) {
                rest = code[target as usize..].iter();
            }
        }
    }

    /// Does what an instruction says, and returns where to jump to, if anywhere.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn act(&mut self, op: &Op) -> Option<u32> {
        match *op {
            Op::Move { to, from } => self.put(to, |cpu| cpu.get(from)),
            Op::Cast { to, from, of_type } => {
                self.put(to, |cpu| Value::of_type(of_type, cpu.get(from).bits))
            }
            Op::Unary { to, op, operand } => self.put(to, |cpu| cpu.get(operand).unary(op)),
            Op::Binary { to, op, left, right } => self.put(to, |cpu| cpu.binary(op, left, right)),
            Op::Assign { to, from, of_type, variable } => {
                self.put(to, |cpu| cpu.assign(variable, of_type, from))
            }
            Op::Increase { to, amount, variable } => {
                let value = &mut self.registers[to.0 as usize];
                value.bits = value.bits.wrapping_add(amount);
                let word = value.bits;
                self.trace_register(variable, 4, word);
            }
            Op::Load { to, ref element } => self.put(to, |cpu| cpu.load(element)),
            Op::Store { to, from, ref element } => {
                self.put(to, |cpu| cpu.store(element, cpu.get(from)))
            }
            Op::Address { to, ref element } => self.put(to, |cpu| cpu.address(element)),

            Op::LoadWord { unsigned, to, variable, address } => {
                let bits = self.load_at(variable, address, 0, 4);
                self.set(to, Value { bits, unsigned });
            }
            Op::StoreWord { unsigned, to, from, variable, address } => {
                let bits = self.get(from).bits;
                self.store_at(variable, address, 0, 4, bits);
                self.set(to, Value { bits, unsigned });
            }

            Op::Jump { target } => return Some(target),
            Op::Branch { condition, when, target } => {
                return self.branch(self.get(condition).is_true() == when, target);
            }
            Op::CountDown { counter, target } => {
                let left = self.get(counter);
                self.set(counter, Value { bits: left.bits.wrapping_sub(1), ..left });
                return self.branch(left.number() > 0, target);
            }

            Op::Compute { cycles } => self.compute(self.get(cycles).number()),
            Op::ComputeFixed { cycles } => self.compute(cycles.into()),
            Op::Call { api, object, to, arguments } => {
                self.put(to, |cpu| cpu.call(api, object, arguments.map(|it| cpu.get(it))));
            }
            Op::Post { semaphore } => self.call_post(semaphore),
            Op::Pend { releases, semaphore, to, timeout } => {
                self.end_job_if(releases);
                let result = self.call_pend(semaphore, self.get(timeout).bits);
                self.set(to, Value::int(result as i32));
                self.start_job_if(releases);
            }
            Op::Send { channel, to, ref arguments } => {
                let result = self.send(channel, arguments);
                self.set(to, Value::int(result as i32));
            }
            Op::Receive { releases, channel, to, ref arguments } => {
                self.end_job_if(releases);
                let result = self.receive(channel, arguments);
                self.set(to, Value::int(result as i32));
                self.start_job_if(releases);
            }
            Op::Log { index } => self.log(index),
            Op::Truncate { variable, mailbox } => {
                let moment = self.now;
                self.analysis.note_truncation(moment, variable, mailbox);
            }
            Op::EndJob => self.end_job(),
            Op::StartJob => self.start_job(),
            Op::Tally => self.tally(),
            Op::RustBody => self.run_rust_body(),
        }
        None
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn put(&mut self, to: Register, produce: impl FnOnce(&mut Self) -> Value) {
        let value = produce(self);
        self.set(to, value);
    }

    #[inline]
    fn branch(&mut self, is_taken: bool, target: u32) -> Option<u32> {
        let refill = self.costs.core.refill;
        if is_taken && !self.try_skip(refill) && refill > 0 {
            self.spend(refill);
        }
        is_taken.then_some(target)
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn binary(&mut self, op: BinaryOp, left: Register, right: Register) -> Value {
        let (left, right) = (self.get(left), self.get(right));
        if matches!(op, BinaryOp::Divide | BinaryOp::Remainder) {
            std::hint::cold_path();
            let [dividend, divisor] = [left, right].map(|it| it.number().unsigned_abs() as u32);
            self.spend(self.costs.core.divide(dividend, divisor));
        }
        left.binary(op, right).unwrap_or_else(|| self.fail(Fault::DivisionByZero))
    }

    /// Works for so many cycles.
    #[inline]
    pub fn compute(&mut self, cycles: i64) {
        let Ok(cycles) = u32::try_from(cycles) else { self.fail(Fault::NegativeWork { cycles }) };
        self.emit(EventKind::Computing { cycles });
        self.spend(cycles);
    }

    /// Counts one statement, and ends the run if far too many have run in this cycle.
    #[inline]
    pub fn tally(&mut self) {
        let (cycle, count) = self.statements_at;
        let count = if cycle == self.now.cycle { count + 1 } else { 1 };
        self.statements_at = (self.now.cycle, count);
        if count > LIVELOCK_STATEMENTS {
            self.fail(Fault::Livelock);
        }
    }
}

impl Machine {
    #[inline]
    pub(super) fn get(&self, register: Register) -> Value {
        self.registers[register.0 as usize]
    }

    #[inline]
    fn set(&mut self, register: Register, value: Value) {
        self.registers[register.0 as usize] = value;
    }

    #[inline]
    fn assign(&mut self, variable: VariableId, of_type: IntType, from: Register) -> Value {
        let value = Value::of_type(of_type, self.get(from).bits);
        self.trace_register(variable, of_type.size() as u8, value.bits);
        value
    }

    /// No other thread can see a register, so only the trace hears of a store to one.
    #[inline]
    fn trace_register(&mut self, variable: VariableId, bytes: u8, bits: u32) {
        if self.recorder.is_on {
            let word = bits & u32::MAX >> (32 - 8 * bytes);
            self.record(EventKind::Stored(Access { variable, offset: 0, bytes, word }));
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn start_job_if(&mut self, is_due: bool) {
        if is_due {
            self.start_job();
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn end_job_if(&mut self, is_due: bool) {
        if is_due {
            self.end_job();
        }
    }

    /// Marks the first statement of a job.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn start_job(&mut self) {
        let released = self.analysis.release_of(self.now.thread, self.now.cycle);
        self.emit(EventKind::JobStarted { released });
    }

    /// Ends the running thread's job, if it is in one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_job(&mut self) {
        if let Some(released) = self.analysis.leave_job(self.now.thread) {
            self.emit(EventKind::JobEnded { released });
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_body(&mut self) {
        self.end_job();
        self.emit(EventKind::BodyEnded);
        self.now.statement = None;
    }
}
