//! The whole chip, and access to it from outside.

use std::fmt;
use std::sync::Arc;

use crate::cpu::execute::RecentlyDecoded;
use crate::cpu::registers::{Position, Reg, Registers};
use crate::cpu::system::System;
use crate::flash::FlashTiming;
use crate::loops::Schedule;
use crate::memory::Memory;
use crate::predecode::Cache;
use crate::probes::hooks::{AddressSet, Hooks};
use crate::probes::profile::Profile;
use crate::probes::queue::AccessQueue;
use crate::probes::stacks::Stacks;
use crate::probes::{Effects, Notice};
use crate::{Chip, Context, OutsideMemory, Peripherals, Register, Stop};

/// What the core is doing between two instructions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Activity {
    Running,
    WaitingForInterrupt,
    WaitingForEvent,
    /// A handler has branched to this EXC_RETURN value.
    Returning(u32),
    LockedUp,
}

/// A TM4C microcontroller: its core, memories and peripherals.
///
/// A clone is a checkpoint. It shares the flash, copies the SRAM, and has to decode its code anew.
/// [`Clone::clone_from`] goes back to a checkpoint and keeps the decoded code.
#[repr(C)]
pub struct Machine {
    pub(crate) cpu: Registers,
    /// The current cycle.
    pub(crate) now: u64,
    /// Instructions may start before this cycle without a look at events and exceptions.
    pub(crate) horizon: u64,
    /// The cycle of the next event of a peripheral or of SysTick. It is 0 after a change from outside.
    pub(crate) next_event: u64,
    /// The address of the last store.
    pub(crate) last_store: u32,
    /// How long the last predecoded instruction that awaited a prefetch had to wait.
    pub(crate) last_stall: u32,
    /// The cycle at which the last VDIV or VSQRT ends.
    pub(crate) fpu_free_at: u64,
    pub(crate) memory: Memory,
    pub(crate) activity: Activity,
    pub(crate) stop: Option<Stop>,
    /// When the last exception entry began.
    pub(crate) entry_cycle: u64,
    /// The clock rate for which SysTick's next event was scheduled.
    pub(crate) clock_hz: u32,
    pub(crate) chip: Chip,
    pub(crate) reports_masking: bool,
    pub(crate) cache: Cache,
    pub(crate) recently_decoded: RecentlyDecoded,
    /// The cache may not match the machine.
    pub(crate) code_is_stale: bool,
    pub(crate) loops: Schedule,
    pub(crate) notices: Vec<Notice>,
    pub(crate) effects: Effects,
    pub(crate) hooks: Hooks,
    pub(crate) stacks: Stacks,
    pub(crate) functions: Arc<AddressSet>,
    pub(crate) system: System,
    pub(crate) flash: FlashTiming,
    pub(crate) queue: AccessQueue,
    pub(crate) profile: Profile,
    pub(crate) peripherals: Peripherals,
}

impl Clone for Machine {
    fn clone(&self) -> Self {
        Self {
            cpu: self.cpu.clone(),
            flash: self.flash.clone(),
            memory: self.memory.clone(),
            cache: Cache::default(),
            recently_decoded: RecentlyDecoded::default(),
            code_is_stale: true,
            loops: self.loops.clone(),
            notices: self.notices.clone(),
            effects: Effects::default(),
            hooks: self.hooks.clone(),
            stacks: self.stacks.clone(),
            functions: self.functions.clone(),
            system: self.system.clone(),
            queue: self.queue.clone(),
            profile: self.profile.clone(),
            peripherals: self.peripherals.clone(),
            ..*self
        }
    }

    fn clone_from(&mut self, source: &Self) {
        let cache = std::mem::take(&mut self.cache);
        let recently_decoded = std::mem::take(&mut self.recently_decoded);
        *self = Self { cache, recently_decoded, ..source.clone() };
    }
}

impl fmt::Debug for Machine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Machine")
            .field("chip", &self.chip)
            .field("cycle", &self.now)
            .field("cpu", &self.cpu)
            .finish_non_exhaustive()
    }
}

impl Machine {
    /// A chip at cycle 0, with erased flash and zeroed SRAM.
    pub fn new(chip: Chip) -> Self {
        let peripherals = Peripherals::new(chip);
        Self {
            cpu: Registers::new(),
            now: 0,
            horizon: 0,
            next_event: 0,
            last_store: 0,
            last_stall: 0,
            fpu_free_at: 0,
            flash: FlashTiming::new(peripherals.flash_wait_states()),
            memory: Memory::new(chip),
            activity: Activity::Running,
            stop: None,
            entry_cycle: 0,
            clock_hz: peripherals.clock().hz(),
            chip,
            reports_masking: false,
            cache: Cache::default(),
            recently_decoded: RecentlyDecoded::default(),
            code_is_stale: true,
            loops: Schedule::new(),
            notices: Vec::new(),
            effects: Effects::default(),
            hooks: Hooks::default(),
            stacks: Stacks::default(),
            functions: Arc::default(),
            system: System::new(chip),
            queue: AccessQueue::new(),
            profile: Profile::new(),
            peripherals,
        }
    }

    /// Copies bytes into flash or SRAM.
    pub fn load(&mut self, address: u32, bytes: &[u8]) -> Result<(), OutsideMemory> {
        let span = self.memory.sram_span(address, bytes.len());
        if span.is_some_and(|span| self.memory.is_trapped(&span)) {
            self.flush_stream();
        }
        self.memory.write(address, bytes)?;
        self.effects.is_unrepeatable = true;
        if address < Chip::SRAM_BASE {
            self.code_changed();
        }
        Ok(())
    }

    /// Resets the core, which takes its stack pointer and PC from the start of flash. The cycle
    /// count, the memories and the peripherals stay as they are.
    pub fn reset(&mut self) {
        self.reset_with_vector_table(0);
    }

    /// Resets the core as a boot loader starts an application: from the vector table at `table`.
    pub fn reset_with_vector_table(&mut self, table: u32) {
        (self.cpu, self.system) = (Registers::new(), System::new(self.chip));
        self.next_event = 0;
        for vector in self.peripherals.asserted().iter() {
            self.system.nvic.set_pending(vector, true);
        }
        self.system.vtor = table & !0x7F;
        let [sp, entry] =
            [0, 4].map(|offset| self.peek(table.wrapping_add(offset) & !3).unwrap_or(0));
        self.cpu.position = Position::branch_target(entry & !1);
        self.cpu.thumb = entry & 1 != 0;
        (self.activity, self.hooks.is_served) = (Activity::Running, false);
        self.set_register(Register::Sp, sp);
        self.profile.thread = 0;
        self.profile.switch(Context::Thread(0), self.now);
        self.restart_thread(0);
        self.profile.call(entry & !1, self.cpu[Reg::Lr], self.cpu[Reg::Sp], self.now);
    }

    /// Which chip this is.
    pub fn chip(&self) -> Chip {
        self.chip
    }

    /// The core cycles so far.
    #[inline]
    pub fn cycle(&self) -> u64 {
        self.now
    }

    /// The address of the next instruction.
    #[inline]
    pub fn pc(&self) -> u32 {
        self.cpu.position.pc
    }

    /// The value of a register.
    #[inline]
    pub fn register(&self, register: Register) -> u32 {
        self.cpu.get(register)
    }

    /// Writes a register, as a debugger does.
    pub fn set_register(&mut self, register: Register, value: u32) {
        let (pc, sp) = (self.pc(), self.cpu[Reg::Sp]);
        self.cpu.set(register, value);
        self.hooks.is_served &= self.pc() == pc;
        if self.cpu[Reg::Sp] != sp {
            self.stacks.moved_to(self.cpu[Reg::Sp]);
        }
        self.effects.is_unrepeatable = true;
        self.return_to_run_loop();
    }

    /// Reads memory or registers with no effect on the chip. Returns whether every byte could be read.
    pub fn read_memory(&self, address: u32, buffer: &mut [u8]) -> bool {
        if let Some(bytes) = self.memory.bytes(address, buffer.len()) {
            buffer.copy_from_slice(bytes);
            return true;
        }
        (0..).zip(buffer).all(|(offset, byte)| {
            let address = address.wrapping_add(offset);
            self.peek(address & !3)
                .map(|word| *byte = word.to_le_bytes()[address as usize % 4])
                .is_some()
        })
    }

    /// Reads a word as [`Self::read_memory`] does.
    #[inline]
    pub fn read_u32(&self, address: u32) -> Option<u32> {
        self.memory.bytes(address, 4).map(crate::memory::little_endian).or_else(|| {
            let mut bytes = [0; 4];
            self.read_memory(address, &mut bytes).then(|| u32::from_le_bytes(bytes))
        })
    }

    /// Writes to flash or SRAM, unseen by watches. Returns whether the bytes lie in one of them.
    pub fn write_memory(&mut self, address: u32, bytes: &[u8]) -> bool {
        self.load(address, bytes).is_ok()
    }

    /// The peripherals, for their clock and outputs.
    #[inline]
    pub fn peripherals(&self) -> &Peripherals {
        &self.peripherals
    }

    /// The peripherals, for their inputs. A change takes effect at the current cycle.
    pub fn peripherals_mut(&mut self) -> &mut Peripherals {
        self.peripherals.advance(self.now, &mut self.memory);
        self.flush_stream();
        (self.next_event, self.effects.is_unrepeatable) = (0, true);
        self.return_to_run_loop();
        &mut self.peripherals
    }

    /// The vector whose handler is running, or `None` in thread mode.
    #[inline]
    pub fn active_exception(&self) -> Option<u16> {
        (self.cpu.exception != 0).then_some(self.cpu.exception)
    }

    /// The cycle at which the core began to enter the last exception that it took.
    #[inline]
    pub fn exception_entry_cycle(&self) -> u64 {
        self.entry_cycle
    }

    /// Whether the core is asleep.
    pub fn is_sleeping(&self) -> bool {
        matches!(self.activity, Activity::WaitingForInterrupt | Activity::WaitingForEvent)
    }

    /// The priority of an exception: 0x00 to 0xE0, or -1 for HardFault and -2 for NMI. Lower is more urgent.
    #[inline]
    pub fn exception_priority(&self, vector: u16) -> i16 {
        self.system.nvic.priority(vector)
    }

    /// The priority that an exception must be more urgent than to preempt: that of the active
    /// exceptions and the masks. It is 256 in thread mode with nothing masked.
    #[inline]
    pub fn execution_priority(&self) -> i16 {
        let priority = self.priority_without_primask();
        if self.cpu.primask { priority.min(0) } else { priority }
    }

    /// Whether PRIMASK, FAULTMASK or BASEPRI holds back any interrupt.
    #[inline]
    pub fn is_masked(&self) -> bool {
        self.cpu.primask || self.cpu.faultmask || self.cpu.basepri != 0
    }

    /// Whether an exception is enabled.
    #[inline]
    pub fn is_enabled(&self, vector: u16) -> bool {
        self.system.nvic.enabled().contains(vector)
    }

    /// Whether an exception is pending.
    #[inline]
    pub fn is_pending(&self, vector: u16) -> bool {
        self.system.nvic.pending().contains(vector)
    }

    /// The handler that the current vector table gives, without its Thumb bit.
    pub fn handler_address(&self, vector: u16) -> Option<u32> {
        self.handler_address_with_state(vector).map(|handler| handler & !1)
    }

    /// Something has changed that predecoded instructions depend on.
    pub(crate) fn code_changed(&mut self) {
        self.code_is_stale = true;
        self.loops.forget_loop();
        self.return_to_run_loop();
    }
}
