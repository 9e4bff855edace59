//! What the machine records for its observer. None of it affects the firmware.

pub(crate) mod call_stack;
pub(crate) mod hooks;
pub(crate) mod profile;
pub(crate) mod queue;
pub(crate) mod stacks;

use std::ops::Range;
use std::sync::Arc;

use crate::cpu::registers::Reg;
use crate::peripherals::Trend;
use crate::{Access, Call, Context, Fault, Machine, Observer, ProfileNode, StackId, Watch};

/// Something that happened during an instruction, and is reported when that has completed.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Notice {
    Access(Access),
    Request { vector: u16, already_pending: bool },
    Masking { pc: u32 },
    Sleep,
    Fault(Fault),
    StackOverflow { stack: StackId, pc: u32 },
}

/// What instructions have done besides changing registers, for deciding whether a loop repeats.
#[derive(Clone, Debug, Default)]
pub(crate) struct Effects {
    /// The accesses to SRAM and to registers that change steadily, while they are being recorded.
    pub accesses: Option<Vec<Access>>,
    /// For each of those registers, by how much it changes in a cycle.
    pub slopes: Vec<i32>,
    /// The last register of a peripheral or of the core that was read.
    pub polled: Option<u32>,
    /// Something happened that would not happen in the same way again, or that must not be skipped.
    pub is_unrepeatable: bool,
}

impl Machine {
    /// Reports the given accesses to the words of SRAM that overlap `range`.
    pub fn watch(&mut self, range: Range<u32>, watch: Watch) {
        self.memory.set_flags(range, watch as u8, true);
    }

    /// Stops reporting the given accesses to the words of SRAM that overlap `range`.
    pub fn unwatch(&mut self, range: Range<u32>, watch: Watch) {
        self.memory.set_flags(range, watch as u8, false);
    }

    /// Turns [`Observer::on_masking`] on or off.
    pub fn report_masking(&mut self, report: bool) {
        self.reports_masking = report;
    }

    /// Tracks the use of a stack that grows down from `range.end`.
    pub fn add_stack(&mut self, range: Range<u32>) -> StackId {
        let stack = self.stacks.add(range);
        self.stacks.moved_to(self.cpu[Reg::Sp]);
        stack
    }

    /// Stops tracking a stack whose memory has been freed. Its peak stays readable.
    pub fn remove_stack(&mut self, stack: StackId) {
        self.stacks.remove(stack);
        self.stacks.moved_to(self.cpu[Reg::Sp]);
    }

    /// The addresses of a stack.
    pub fn stack_range(&self, stack: StackId) -> Range<u32> {
        self.stacks.range(stack)
    }

    /// The most bytes of a stack that have been in use. It exceeds the size after an overflow.
    pub fn stack_peak(&self, stack: StackId) -> u32 {
        self.stacks.peak(stack)
    }

    /// Gives the profile the addresses at which functions start, so that it counts a jump to one as a call.
    pub fn set_functions(&mut self, entries: impl IntoIterator<Item = u32>) {
        self.functions = Arc::new(entries.into_iter().map(|entry| entry & !1).collect());
        self.code_changed();
    }

    /// Makes the profile attribute thread mode to another thread, which has its own call stack.
    /// Keep the ids small: those from 4,095 up share a context.
    pub fn switch_thread(&mut self, id: u32) {
        self.profile.thread = id;
        self.effects.is_unrepeatable = true;
        if let Context::Thread(_) = self.profile.context() {
            self.profile.switch(Context::Thread(id), self.now);
        }
    }

    /// Empties a thread's call stack, for when it starts again from its entry.
    pub fn restart_thread(&mut self, id: u32) {
        self.effects.is_unrepeatable = true;
        self.profile.restart(Context::Thread(id), self.now);
    }

    /// The thread or exception that is running.
    pub fn context(&self) -> Context {
        self.profile.context()
    }

    /// The calls that a context has not returned from, innermost first.
    pub fn call_stack(&self, context: Context) -> impl Iterator<Item = Call> + '_ {
        self.profile.call_stack(context)
    }

    /// The call tree so far. A node comes after its parent, and the nodes' own cycles add up to [`Self::cycle`].
    pub fn profile(&self) -> Vec<ProfileNode> {
        self.profile.nodes(self.now)
    }

    /// A register was read whose value is a linear function of time.
    pub(crate) fn note_steady_read(&mut self, address: u32, value: u32, trend: Trend) {
        if let Some(accesses) = &mut self.effects.accesses {
            accesses.push(Access::new(self.cpu.position.pc, address, 4, None, value));
            self.effects.slopes.push(trend.slope);
            self.horizon = self.horizon.min(trend.until);
        }
    }

    /// The instruction at `pc` moved the stack pointer within its stack.
    #[inline]
    pub(crate) fn note_stack_adjusted(&mut self, pc: u32) {
        if let Some(stack) = self.stacks.adjusted_to(self.cpu[Reg::Sp]) {
            self.notices.push(Notice::StackOverflow { stack, pc });
        }
    }

    #[inline(always)]
    pub(crate) fn deliver_notices(&mut self, observer: &mut dyn Observer) {
        if !self.notices.is_empty() {
            self.deliver_each_notice(observer);
        }
    }

    fn deliver_each_notice(&mut self, observer: &mut dyn Observer) {
        let mut index = 0;
        while let Some(&notice) = self.notices.get(index) {
            index += 1;
            match notice {
                Notice::Access(access) => observer.on_access(self, access),
                Notice::Request { vector, already_pending } => {
                    observer.on_request(self, vector, already_pending)
                }
                Notice::Masking { pc } => observer.on_masking(self, pc),
                Notice::Sleep => observer.on_sleep(self),
                Notice::Fault(fault) => observer.on_fault(self, fault),
                Notice::StackOverflow { stack, pc } => observer.on_stack_overflow(self, stack, pc),
            }
        }
        self.notices.clear();
    }
}
