//! Finds the instruction of a tail call, which leaves no return address.

use super::{Destination, Elf, branches};

impl Elf {
    /// The one instruction of the function at `from` that can jump to the function at `to`: a
    /// branch to it, or else a branch through a register.
    pub fn jump_between(&self, from: u32, to: u32) -> Option<u32> {
        let function = self.function_at(from)?;
        let (mut direct, mut indirect) = (Vec::new(), Vec::new());
        for branch in branches(function.start, self.code_of(function)) {
            match branch.destination {
                Destination::Address(target) if target == to && !branch.is_conditional => {
                    direct.push(branch.address);
                }
                Destination::Register => indirect.push(branch.address),
                _ => {}
            }
        }
        match (&direct[..], &indirect[..]) {
            (&[only], _) | (&[], &[only]) => Some(only),
            _ => None,
        }
    }
}
