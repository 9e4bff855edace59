//! Runs compiled bodies.

use super::Body;
use super::code::{Instruction, Label, Op, Register};
use crate::analysis::{Fault, Observation};
use crate::engine::scenario::machine::Cpu;
use crate::model::ids::ThreadId;
use crate::model::trace::EventKind;
use crate::scenario::value::{BinaryOp, Value};

/// This many statements in one cycle are a livelock.
const LIVELOCK_STATEMENTS: u32 = 10_000_000;

impl Cpu<'_> {
    /// Runs the body of the thread that has the CPU.
    pub fn run_body(&mut self, thread: ThreadId) {
        let Body { start, is_one_job } = self.world().program.bodies[thread];
        self.poll();
        self.emit(EventKind::BodyStarted);
        self.start_job_if(is_one_job);
        let mut rest = self.world().program.code_from(start);
        while let Some(instruction) = rest.next() {
            self.now.statement = Some(instruction.statement);
            if let Some(target) = self.execute(instruction) {
                rest = self.world().program.code_from(target);
            }
        }
        std::hint::cold_path();
        self.end_body();
    }

    /// Executes an instruction, and returns where to jump to, if anywhere.
    ///
    /// An instruction that other threads can observe begins with `spend`, so that due interrupts go
    /// first even if it takes no time. One that only uses registers begins with `spend_unless_free`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn execute(&mut self, instruction: &Instruction) -> Option<Label> {
        let cycles = u32::from(instruction.cycles);
        match instruction.op {
            Op::Move { to, from } => self.operate(cycles, to, |cpu| cpu.get(from)),
            Op::Cast { to, from, of_type } => {
                self.operate(cycles, to, |cpu| Value::of_type(of_type, cpu.get(from).bits))
            }
            Op::Unary { to, op, operand } => {
                self.operate(cycles, to, |cpu| cpu.get(operand).unary(op))
            }
            Op::Binary { to, op, left, right } => {
                self.operate(cycles, to, |cpu| cpu.binary(op, left, right))
            }
            Op::Assign { to, from, of_type, variable } => {
                self.operate(cycles, to, |cpu| cpu.assign(variable, of_type, from))
            }
            Op::Increase { to, amount, variable } => {
                self.spend_unless_free(cycles);
                self.increase(variable, to, amount);
            }
            Op::Address { to, ref element } => self.operate(cycles, to, |cpu| cpu.address(element)),

            Op::Load { to, ref element } => self.access(cycles, to, |cpu| cpu.load(element)),
            Op::Store { to, from, ref element } => {
                self.access(cycles, to, |cpu| cpu.store(element, cpu.get(from)))
            }
            Op::LoadWord { unsigned, to, ref word } => {
                self.access(cycles, to, |cpu| Value { bits: cpu.load_word(word), unsigned });
            }
            Op::StoreWord { unsigned, to, from, ref word } => self.access(cycles, to, |cpu| {
                let bits = cpu.get(from).bits;
                cpu.store_word(word, bits);
                Value { bits, unsigned }
            }),
            Op::IncreaseWord { amount, ref word } => {
                self.increase_word(cycles, word, self.get(amount).bits);
            }
            Op::IncreaseWordByWord { ref amount, ref word } => {
                self.increase_word_by_word(cycles, word, amount);
            }

            Op::Jump { target } => {
                self.spend_unless_free(cycles);
                return Some(target);
            }
            Op::Branch { condition, when, target } => {
                if self.get(condition).is_true() == when {
                    return Some(self.jump(cycles, target));
                }
                self.spend_unless_free(cycles);
            }
            Op::SetCount { counter, from } => {
                self.operate(cycles, counter, |cpu| {
                    Value::uint(cpu.get(from).number().max(0) as u32)
                });
            }
            Op::CountDown { counter, target } => {
                let left = &mut self.registers[counter].bits;
                if let Some(fewer) = left.checked_sub(1) {
                    *left = fewer;
                    return Some(self.jump(cycles, target));
                }
                std::hint::cold_path();
                self.spend_unless_free(cycles);
            }

            Op::Compute { cycles } => self.compute(self.get(cycles).number()),
            Op::ComputeFixed { cycles } => {
                // Without a trace, uninterrupted work only needs to advance the clock.
                if self.is_traced() || !self.try_skip(cycles) {
                    std::hint::cold_path();
                    self.compute(cycles.into());
                }
            }
            Op::Call { api, object, to, arguments } => {
                let result = self.call(api, object, arguments.map(|it| self.get(it)));
                self.set_result(to, result);
            }
            Op::Post { semaphore } => self.call_post(semaphore),
            Op::Pend { releases, semaphore, to, timeout } => {
                self.end_job_if(releases);
                let was_taken = self.call_pend(semaphore, self.timeout(timeout));
                self.set_result(to, was_taken.into());
                self.start_job_if(releases);
            }
            Op::QueuePost { to, ref call } => {
                let was_sent = self.queue_post(call);
                self.set_result(to, was_sent.into());
            }
            Op::QueuePend { releases, to, ref call } => {
                self.end_job_if(releases);
                let was_received = self.queue_pend(call);
                self.set_result(to, was_received.into());
                self.start_job_if(releases);
            }
            Op::MailboxPost { to, ref call } => {
                let was_sent = self.mailbox_post(call);
                self.set_result(to, was_sent.into());
            }
            Op::MailboxPend { releases, to, ref call } => {
                self.end_job_if(releases);
                let was_received = self.mailbox_pend(call);
                self.set_result(to, was_received.into());
                self.start_job_if(releases);
            }
            Op::PipeWrite { pipe, to, arguments } => {
                let written = self.pipe_write(pipe, arguments);
                self.set_result(to, Value::int(written as i32));
            }
            Op::PipeRead { pipe, to, arguments } => {
                let read = self.pipe_read(pipe, arguments);
                self.set_result(to, Value::int(read as i32));
            }
            Op::Log { index } => {
                self.poll();
                self.log(index);
            }
            Op::Truncate { variable, mailbox } => {
                self.emit(Observation::Truncated { variable, mailbox });
            }
            Op::EndJob => self.emit(Observation::JobEnd),
            Op::StartJob => self.emit(Observation::JobStart),
            Op::CountStatement => self.count_statement(),
            Op::RustBody => self.run_rust_body(),
        }
        None
    }

    /// Like `spend`, but for 0 cycles it takes no interrupt.
    #[inline]
    fn spend_unless_free(&mut self, cycles: u32) {
        if !self.try_skip(cycles) && cycles > 0 {
            self.spend(cycles);
        }
    }

    #[inline]
    fn operate(&mut self, cycles: u32, to: Register, produce: impl FnOnce(&mut Self) -> Value) {
        self.spend_unless_free(cycles);
        let value = produce(self);
        self.set(to, value);
    }

    #[inline]
    fn access(&mut self, cycles: u32, to: Register, produce: impl FnOnce(&mut Self) -> Value) {
        self.spend(cycles);
        let value = produce(self);
        self.set(to, value);
    }

    #[inline]
    fn jump(&mut self, cycles: u32, target: Label) -> Label {
        self.spend_unless_free(cycles + self.costs.core.refill);
        target
    }

    #[inline]
    fn binary(&mut self, op: BinaryOp, left: Register, right: Register) -> Value {
        let (left, right) = (self.get(left), self.get(right));
        if matches!(op, BinaryOp::Divide | BinaryOp::Remainder) {
            std::hint::cold_path();
            let [dividend, divisor] = [left, right].map(|it| it.number().unsigned_abs() as u32);
            self.spend(self.costs.core.divide(dividend, divisor));
        }
        left.binary(op, right).unwrap_or_else(|| self.fail(Fault::DivisionByZero))
    }

    /// `compute(cycles)`.
    #[inline]
    pub fn compute(&mut self, cycles: i64) {
        self.poll();
        let Ok(cycles) = u32::try_from(cycles) else { self.fail(Fault::NegativeWork { cycles }) };
        self.emit(EventKind::Computing { cycles });
        self.spend(cycles);
    }

    /// Counts one statement, and ends the run if far too many have run in this cycle.
    #[inline]
    pub fn count_statement(&mut self) {
        let (cycle, count) = self.statements_at;
        let count = if cycle == self.now.cycle { count + 1 } else { 1 };
        self.statements_at = (self.now.cycle, count);
        if count > LIVELOCK_STATEMENTS {
            self.fail(Fault::Livelock);
        }
    }
}
