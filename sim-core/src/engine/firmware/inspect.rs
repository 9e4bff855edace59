//! What a debugger or a viewer can see of a paused run.

use std::sync::Arc;

use sim_tm4c::Machine;

use super::{Run, locations};
use crate::analysis::Analysis;
use crate::analysis::state::State;
use crate::model::report::Frame;
use crate::model::system::Model;
use crate::scenario::Scenario;

impl Run {
    /// The scenario that it runs.
    pub fn scenario(&self) -> &Scenario {
        &self.program.scenario
    }

    /// The threads, objects, variables and statements that have appeared so far.
    pub fn model(&self) -> &Arc<Model> {
        self.state.analysis.model()
    }

    pub(crate) fn analysis(&self) -> &Analysis {
        &self.state.analysis
    }

    /// What each thread is doing, for a timeline that starts here.
    pub fn thread_states(&self) -> State {
        State::of_threads(&self.state.analysis, &self.state.moment(self.now().0))
    }

    /// The chip.
    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// The chip, to change it.
    pub fn machine_mut(&mut self) -> &mut Machine {
        &mut self.machine
    }

    /// The calls that led to the next instruction, innermost first.
    pub fn backtrace(&self) -> Vec<Frame> {
        locations::backtrace(&self.machine, &self.program.firmware.elf, self.machine.pc())
    }

    /// The function and the line of an address, after those of any functions inlined there.
    pub fn frames_at(&self, address: u32) -> Vec<Frame> {
        locations::frames_at(&self.program.firmware.elf, address).collect()
    }

    /// The path on the build machine and the line of the user's code that is running: where the
    /// core is in the kernel or in a library, the nearest caller.
    pub fn user_line(&self) -> Option<(&str, u32)> {
        let elf = &self.program.firmware.elf;
        let mut addresses = locations::addresses(&self.machine, elf, self.machine.pc());
        let line = addresses.find_map(|address| elf.user_frame(address)?.line)?;
        Some((&line.file.path, line.line))
    }
}
