//! The debugger behind `gdbstub`'s traits. Each task is one of GDB's threads.

use std::convert::Infallible;

use gdbstub::common::{Signal, Tid};
use gdbstub::stub::MultiThreadStopReason as StopReason;
use gdbstub::target::ext::base::BaseOps;
use gdbstub::target::ext::base::multithread::{
    MultiThreadBase, MultiThreadResume, MultiThreadResumeOps, MultiThreadSchedulerLocking,
    MultiThreadSchedulerLockingOps, MultiThreadSingleStep, MultiThreadSingleStepOps,
};
use gdbstub::target::ext::base::reverse_exec::{
    ReplayLogPosition, ReverseCont, ReverseContOps, ReverseStep, ReverseStepOps,
};
use gdbstub::target::ext::breakpoints::{
    Breakpoints, BreakpointsOps, HwBreakpoint, HwBreakpointOps, HwWatchpoint, HwWatchpointOps,
    SwBreakpoint, SwBreakpointOps, WatchKind,
};
use gdbstub::target::ext::monitor_cmd::{ConsoleOutput, MonitorCmd, MonitorCmdOps};
use gdbstub::target::ext::thread_extra_info::{ThreadExtraInfo, ThreadExtraInfoOps};
use gdbstub::target::{Target, TargetError, TargetResult};
use sim_core::firmware::{Debugger, Halt};
use sim_core::ids::{Id, ThreadId};
use sim_tm4c::{Chip, Watch};

use super::monitor;
use super::registers::{CortexM4, Registers};
use crate::term::failure::print_stderr;

pub struct Session {
    debugger: Debugger,
    motion: Motion,
}

/// What GDB has asked for last.
#[derive(Clone, Copy)]
enum Motion {
    Continue,
    Step,
    ReverseContinue,
    ReverseStep,
}

impl Session {
    pub fn new(debugger: Debugger) -> Self {
        Self { debugger, motion: Motion::Continue }
    }

    /// Moves on for a moment, and returns the reason if it has stopped.
    pub fn make_progress(&mut self) -> Option<StopReason<u32>> {
        let halt = match self.motion {
            Motion::Continue => self.debugger.resume()?,
            Motion::Step => self.debugger.step(),
            Motion::ReverseContinue => self.debugger.resume_backward()?,
            Motion::ReverseStep => self.debugger.step_back(),
        };
        let tid = self.current_tid();
        Some(match halt {
            Halt::Step => StopReason::SignalWithThread { tid, signal: Signal::SIGTRAP },
            Halt::Breakpoint => StopReason::SwBreak(tid),
            Halt::Watchpoint { address, watch } => {
                StopReason::Watch { tid, kind: kind_of(watch), addr: address }
            }
            Halt::Error => {
                print_stderr(monitor::errors(self.debugger.run()).trim_end());
                StopReason::SignalWithThread { tid, signal: Signal::SIGABRT }
            }
            Halt::Start => StopReason::ReplayLog { tid: Some(tid), pos: ReplayLogPosition::Begin },
            // An exit would end the session, and with it the chance to go back.
            Halt::End => StopReason::ReplayLog { tid: Some(tid), pos: ReplayLogPosition::End },
        })
    }

    pub fn interrupted(&self) -> StopReason<u32> {
        StopReason::SignalWithThread { tid: self.current_tid(), signal: Signal::SIGINT }
    }

    fn current_tid(&self) -> Tid {
        tid_of(self.debugger.current_task())
    }

    fn tasks(&self) -> impl Iterator<Item = ThreadId> {
        let waiting = self.debugger.waiting_tasks().map(|(task, _)| task);
        std::iter::once(self.debugger.current_task()).chain(waiting)
    }

    fn set_motion(&mut self, motion: Motion) -> Result<(), Infallible> {
        self.motion = motion;
        Ok(())
    }
}

impl Target for Session {
    type Arch = CortexM4;
    type Error = Infallible;

    fn base_ops(&mut self) -> BaseOps<'_, CortexM4, Infallible> {
        BaseOps::MultiThread(self)
    }

    fn support_breakpoints(&mut self) -> Option<BreakpointsOps<'_, Self>> {
        Some(self)
    }

    fn support_monitor_cmd(&mut self) -> Option<MonitorCmdOps<'_, Self>> {
        Some(self)
    }
}

impl MultiThreadBase for Session {
    fn read_registers(&mut self, registers: &mut Registers, tid: Tid) -> TargetResult<(), Self> {
        let machine = self.debugger.run().machine();
        *registers = match self.debugger.waiting_tasks().find(|&(task, _)| tid_of(task) == tid) {
            Some((_, core)) => Registers::of_task(machine, core),
            None => Registers::read(machine),
        };
        Ok(())
    }

    fn write_registers(&mut self, registers: &Registers, tid: Tid) -> TargetResult<(), Self> {
        let is_running = tid == self.current_tid();
        is_running
            .then(|| self.debugger.edit(|it| registers.write(it)))
            .ok_or(TargetError::NonFatal)
    }

    fn read_addrs(&mut self, address: u32, bytes: &mut [u8], _: Tid) -> TargetResult<usize, Self> {
        let is_mapped = self.debugger.run().machine().read_memory(address, bytes);
        is_mapped.then_some(bytes.len()).ok_or(TargetError::NonFatal)
    }

    fn write_addrs(&mut self, address: u32, bytes: &[u8], _: Tid) -> TargetResult<(), Self> {
        let is_written =
            bytes.is_empty() || self.debugger.edit(|it| it.write_memory(address, bytes));
        is_written.then_some(()).ok_or(TargetError::NonFatal)
    }

    fn list_active_threads(&mut self, list: &mut dyn FnMut(Tid)) -> Result<(), Infallible> {
        self.tasks().for_each(|task| list(tid_of(task)));
        Ok(())
    }

    fn support_resume(&mut self) -> Option<MultiThreadResumeOps<'_, Self>> {
        Some(self)
    }

    fn support_thread_extra_info(&mut self) -> Option<ThreadExtraInfoOps<'_, Self>> {
        Some(self)
    }
}

impl ThreadExtraInfo for Session {
    fn thread_extra_info(&self, tid: Tid, buffer: &mut [u8]) -> Result<usize, Infallible> {
        let task = self.tasks().find(|&task| tid_of(task) == tid);
        let name = task.map_or("", |task| &self.debugger.run().model().threads[task].name);
        let length = name.floor_char_boundary(buffer.len());
        buffer[..length].copy_from_slice(&name.as_bytes()[..length]);
        Ok(length)
    }
}

/// The firmware's own scheduler decides which thread runs, so GDB's choice of one is ignored.
impl MultiThreadResume for Session {
    fn resume(&mut self) -> Result<(), Infallible> {
        Ok(())
    }

    fn clear_resume_actions(&mut self) -> Result<(), Infallible> {
        self.set_motion(Motion::Continue)
    }

    fn set_resume_action_continue(&mut self, _: Tid, _: Option<Signal>) -> Result<(), Infallible> {
        Ok(())
    }

    fn support_single_step(&mut self) -> Option<MultiThreadSingleStepOps<'_, Self>> {
        Some(self)
    }

    fn support_reverse_step(&mut self) -> Option<ReverseStepOps<'_, Tid, Self>> {
        Some(self)
    }

    fn support_reverse_cont(&mut self) -> Option<ReverseContOps<'_, Tid, Self>> {
        Some(self)
    }

    fn support_scheduler_locking(&mut self) -> Option<MultiThreadSchedulerLockingOps<'_, Self>> {
        Some(self)
    }
}

impl MultiThreadSchedulerLocking for Session {
    fn set_resume_action_scheduler_lock(&mut self) -> Result<(), Infallible> {
        Ok(())
    }
}

impl MultiThreadSingleStep for Session {
    fn set_resume_action_step(&mut self, _: Tid, _: Option<Signal>) -> Result<(), Infallible> {
        self.set_motion(Motion::Step)
    }
}

impl ReverseStep<Tid> for Session {
    fn reverse_step(&mut self, _: Tid) -> Result<(), Infallible> {
        self.set_motion(Motion::ReverseStep)
    }
}

impl ReverseCont<Tid> for Session {
    fn reverse_cont(&mut self) -> Result<(), Infallible> {
        self.set_motion(Motion::ReverseContinue)
    }
}

impl Breakpoints for Session {
    fn support_sw_breakpoint(&mut self) -> Option<SwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_breakpoint(&mut self) -> Option<HwBreakpointOps<'_, Self>> {
        Some(self)
    }

    fn support_hw_watchpoint(&mut self) -> Option<HwWatchpointOps<'_, Self>> {
        Some(self)
    }
}

/// Neither kind of breakpoint patches the firmware, and there is no limit to their number.
impl SwBreakpoint for Session {
    fn add_sw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.debugger.points.breakpoints.insert(address);
        Ok(true)
    }

    fn remove_sw_breakpoint(&mut self, address: u32, _: usize) -> TargetResult<bool, Self> {
        self.debugger.points.breakpoints.remove(&address);
        Ok(true)
    }
}

impl HwBreakpoint for Session {
    fn add_hw_breakpoint(&mut self, address: u32, kind: usize) -> TargetResult<bool, Self> {
        self.add_sw_breakpoint(address, kind)
    }

    fn remove_hw_breakpoint(&mut self, address: u32, kind: usize) -> TargetResult<bool, Self> {
        self.remove_sw_breakpoint(address, kind)
    }
}

impl HwWatchpoint for Session {
    fn add_hw_watchpoint(
        &mut self,
        address: u32,
        length: u32,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        let sram_end = Chip::SRAM_BASE + self.debugger.run().machine().chip().sram_bytes();
        let range = address..address.saturating_add(length);
        let is_in_sram = Chip::SRAM_BASE <= range.start && range.end <= sram_end;
        if is_in_sram {
            self.debugger.points.watchpoints.push((range, watch_of(kind)));
        }
        Ok(is_in_sram)
    }

    fn remove_hw_watchpoint(
        &mut self,
        address: u32,
        length: u32,
        kind: WatchKind,
    ) -> TargetResult<bool, Self> {
        let removed = (address..address.saturating_add(length), watch_of(kind));
        self.debugger.points.watchpoints.retain(|watchpoint| *watchpoint != removed);
        Ok(true)
    }
}

impl MonitorCmd for Session {
    fn handle_monitor_cmd(
        &mut self,
        command: &[u8],
        mut out: ConsoleOutput<'_>,
    ) -> Result<(), Infallible> {
        out.write_raw(
            monitor::answer(&mut self.debugger, &String::from_utf8_lossy(command)).as_bytes(),
        );
        Ok(())
    }
}

/// `gdbstub` starts in thread 1, which must be `main`. That is its index, and the idle task's is 0.
fn tid_of(thread: ThreadId) -> Tid {
    const IDLE: Tid = Tid::new(100_000).unwrap();
    Tid::new(thread.index()).unwrap_or(IDLE)
}

fn watch_of(kind: WatchKind) -> Watch {
    match kind {
        WatchKind::Read => Watch::Reads,
        WatchKind::Write => Watch::Writes,
        WatchKind::ReadWrite => Watch::Both,
    }
}

fn kind_of(watch: Watch) -> WatchKind {
    match watch {
        Watch::Reads => WatchKind::Read,
        Watch::Writes => WatchKind::Write,
        Watch::Both => WatchKind::ReadWrite,
    }
}
