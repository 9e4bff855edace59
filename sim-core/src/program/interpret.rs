//! Runs compiled bodies.

use rtos_ipc::Timeout;

use super::code::{Instruction, Op, Register};
use crate::analysis::Fault;
use crate::ids::{ThreadId, VariableId};
use crate::kernel::timeout;
use crate::machine::{Cpu, Machine};
use crate::scenario::IntType;
use crate::scenario::value::{BinaryOp, Value};
use crate::target::Word;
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
            if let Some(target) = self.act(instruction) {
                rest = code[target as usize..].iter();
            }
        }
    }

    /// Does what an instruction says, and returns where to jump to, if anywhere.
    ///
    /// What other threads can see begins with a `spend`, so that due interrupts go first even if it
    /// takes no time. What only touches registers begins with a `pay`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn act(&mut self, instruction: &Instruction) -> Option<u32> {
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
                self.pay(cycles);
                let value = &mut self.registers[to];
                value.bits = value.bits.wrapping_add(amount);
                let word = value.bits;
                self.trace_register(variable, 4, word);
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
                self.spend(cycles);
                self.increase_word(word, self.get(amount).bits);
            }
            Op::IncreaseWordByWord { ref amount, ref word } => {
                self.spend(cycles);
                let amount = self.load_word(amount);
                self.spend(self.costs.core.pipelined_access);
                self.increase_word(word, amount);
            }

            Op::Jump { target } => {
                self.pay(cycles);
                return Some(target);
            }
            Op::Branch { condition, when, target } => {
                return self.branch(cycles, self.get(condition).is_true() == when, target);
            }
            Op::SetCount { counter, from } => {
                self.operate(cycles, counter, |cpu| {
                    Value::uint(cpu.get(from).number().max(0) as u32)
                });
            }
            Op::CountDown { counter, target } => {
                let left = &mut self.registers[counter].bits;
                let Some(fewer) = left.checked_sub(1) else {
                    std::hint::cold_path();
                    return self.branch(cycles, false, target);
                };
                *left = fewer;
                return self.branch(cycles, true, target);
            }

            Op::Compute { cycles } => self.compute(self.get(cycles).number()),
            Op::ComputeFixed { cycles } => {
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

    /// Like `spend`, but with no cycles it lets no interrupt in.
    #[inline]
    fn pay(&mut self, cycles: u32) {
        if !self.try_skip(cycles) && cycles > 0 {
            self.spend(cycles);
        }
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn operate(&mut self, cycles: u32, to: Register, produce: impl FnOnce(&mut Self) -> Value) {
        self.pay(cycles);
        let value = produce(self);
        self.set(to, value);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn access(&mut self, cycles: u32, to: Register, produce: impl FnOnce(&mut Self) -> Value) {
        self.spend(cycles);
        let value = produce(self);
        self.set(to, value);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn increase_word(&mut self, word: &Word, amount: u32) {
        let sum = self.load_word(word).wrapping_add(amount);
        self.spend(self.costs.core.operator + self.costs.core.access);
        self.store_word(word, sum);
    }

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn branch(&mut self, cycles: u32, is_taken: bool, target: u32) -> Option<u32> {
        if !is_taken {
            self.pay(cycles);
            return None;
        }
        self.pay(cycles + self.costs.core.refill);
        Some(target)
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
        self.poll();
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
        self.registers[register]
    }

    #[inline]
    fn set(&mut self, register: Register, value: Value) {
        self.registers[register] = value;
    }

    #[inline]
    fn set_result(&mut self, register: Register, value: Value) {
        if register != Register::ZERO {
            self.set(register, value);
        }
    }

    #[inline]
    pub(super) fn timeout(&self, ticks: Register) -> Timeout {
        if ticks == Register::FOREVER {
            return Timeout::Forever;
        }
        std::hint::cold_path();
        timeout(self.get(ticks).bits)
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
        if self.is_traced() {
            std::hint::cold_path();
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
        let released = self.analysis.start_job(&self.now);
        self.emit(EventKind::JobStarted { released });
    }

    /// Ends the running thread's job, if it is in one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn end_job(&mut self) {
        if let Some(released) = self.analysis.end_job(&self.now) {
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
