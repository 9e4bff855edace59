//! What a run tells its caller.

use crate::{Fault, Machine, PeripheralEvent, StackId};

/// Receives the events of a run. Observing costs no simulated cycle.
///
/// Each callback gets the machine, whose cycle, registers and memory are up to date. Only a uDMA
/// transfer from an ADC may lag, and at a hook or breakpoint its data does not. A callback may read
/// anything, change hooks, watches, stacks and the profile's thread, and call
/// [`Machine::request_stop`]. It must not call [`Machine::run`] or [`Machine::step`].
///
/// Exceptions are identified by their vector number: 15 is SysTick, and 16 is interrupt 0.
#[allow(unused_variables)]
pub trait Observer {
    /// The instruction at a hooked address is about to execute. This is called once for each
    /// execution, even if the run stops here and is resumed.
    fn on_hook(&mut self, machine: &mut Machine, address: u32) -> HookAction {
        HookAction::Continue
    }

    /// The core is at a `BKPT` instruction. Return `true` to continue after it, as a debugger does
    /// for semihosting, or `false` for the HardFault that it causes with no debugger.
    fn on_breakpoint(&mut self, machine: &mut Machine, immediate: u8) -> bool {
        false
    }

    /// An instruction, which has now completed, accessed a watched word of SRAM.
    fn on_access(&mut self, machine: &mut Machine, access: Access) {}

    /// An interrupt was requested, by a peripheral, SysTick or software. It may be disabled.
    /// `already_pending` means that this request merged with an earlier one.
    fn on_request(&mut self, machine: &mut Machine, vector: u16, already_pending: bool) {}

    /// The core has entered an exception, and is at the handler's first instruction.
    /// [`Machine::exception_entry_cycle`] is when stacking or tail chaining began.
    fn on_exception_entry(&mut self, machine: &mut Machine, vector: u16) {}

    /// A handler has returned. The cycle includes unstacking, unless another handler is tail-chained.
    /// `still_asserted` means that its peripheral still requests the interrupt.
    fn on_exception_return(&mut self, machine: &mut Machine, vector: u16, still_asserted: bool) {}

    /// PRIMASK, FAULTMASK or BASEPRI was changed by the instruction at `pc`.
    /// This is called only after [`Machine::report_masking`].
    fn on_masking(&mut self, machine: &mut Machine, pc: u32) {}

    /// The core goes to sleep.
    fn on_sleep(&mut self, machine: &mut Machine) {}

    /// The core wakes.
    fn on_wake(&mut self, machine: &mut Machine) {}

    /// A fault is about to be raised. The call stack is still that of the code at fault.
    fn on_fault(&mut self, machine: &mut Machine, fault: Fault) {}

    /// The instruction at `pc`, or an exception entry there, moved the stack pointer below the base
    /// of `stack`, and further than ever before. A push has already written its words.
    fn on_stack_overflow(&mut self, machine: &mut Machine, stack: StackId, pc: u32) {}

    /// A peripheral did something that is seen outside the chip.
    fn on_output(&mut self, machine: &mut Machine, event: PeripheralEvent) {}

    /// The core is in a loop whose next iterations are about to be skipped. Their accesses and
    /// changes of masking are not reported. Return `false` to execute them instead.
    fn on_loop(&mut self, machine: &mut Machine, repeating: Loop) -> bool {
        true
    }
}

/// Observes nothing.
impl Observer for () {}

/// What the core does after a hook.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum HookAction {
    /// Executes the instruction. A loop that passes through this hook is not skipped.
    Continue,
    /// Executes the instruction. The observer does not need to see repeats of this arrival, so a
    /// loop that passes through it may be skipped.
    Ignore,
    /// Replaces the function that starts here with a stub.
    Return {
        /// The result, for `r0`.
        value: u32,
        /// How long the stub runs. Interrupts preempt it, and their time is not counted.
        cycles: u32,
    },
}

/// A load or a store by the core. An instruction that transfers several words makes one for each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Access {
    /// The address of the instruction.
    pub pc: u32,
    /// The address of the first byte. A bit-band access is reported at the byte that holds the bit,
    /// and a bit-band store as a load and a store.
    pub address: u32,
    /// 1, 2 or 4 bytes.
    pub size: u8,
    /// Whether it is a store.
    pub is_write: bool,
    /// The value that was loaded or stored.
    pub value: u32,
    /// The value before the access.
    pub previous: u32,
}

impl Access {
    /// A load has no `stored` value.
    #[inline(always)]
    pub(crate) fn new(pc: u32, address: u32, size: u8, stored: Option<u32>, previous: u32) -> Self {
        Self {
            pc,
            address,
            size,
            is_write: stored.is_some(),
            value: stored.unwrap_or(previous),
            previous,
        }
    }
}

/// A loop that repeats the same instructions in the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loop {
    /// The cycles of one iteration.
    pub period: u64,
    /// How many iterations are about to be skipped.
    pub iterations: u64,
    /// Whether it counts, as a delay loop does. Otherwise each iteration leaves the same state.
    pub counts: bool,
    /// The address of a peripheral register that it reads, if any.
    pub polls: Option<u32>,
    /// Whether nothing can end it: it neither counts nor polls, and either it reads no SRAM or no
    /// enabled interrupt can preempt it and no uDMA transfer writes what it reads.
    pub endless: bool,
}

/// Why a run stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// It reached the given cycle, or completed its step. An instruction that started before that
    /// cycle has completed, so the machine may be a few cycles past it.
    Reached,
    /// The observer called [`Machine::request_stop`].
    Requested,
    /// The firmware requested a system reset through AIRCR. Call [`Machine::reset`] to perform it.
    ResetRequested,
    /// A fault could not be taken, as in the HardFault handler. The core executes nothing more.
    Lockup,
}
