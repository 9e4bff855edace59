//! Finds the loops of a function in its machine code, to tell a task's main loop from its set-up.

use std::ops::Range;

use crate::elf::{Destination, branches};

/// The addresses from the target of a backward branch to the end of that branch. Loops that
/// overlap are taken as one, so this is always an outermost loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Loop {
    pub addresses: Range<u32>,
    /// Whether no branch or return leaves it.
    pub is_endless: bool,
}

/// The outermost loops of the Thumb function whose `code` is at `start`, in order of address.
pub(super) fn outermost_loops(start: u32, code: &[u8]) -> Vec<Loop> {
    let branches: Vec<_> = branches(start, code).collect();
    let mut ranges: Vec<Range<u32>> = Vec::new();
    for branch in &branches {
        let mut first = match branch.destination {
            Destination::Address(target) if (start..=branch.address).contains(&target) => target,
            _ => continue,
        };
        while let Some(inner) = ranges.pop_if(|earlier| earlier.end > first) {
            first = first.min(inner.start);
        }
        ranges.push(first..branch.next);
    }
    let is_endless = |range: &Range<u32>| {
        branches.iter().filter(|branch| range.contains(&branch.address)).all(|branch| {
            let falls_out = branch.is_conditional && branch.next == range.end;
            match branch.destination {
                Destination::Address(target) => !falls_out && range.contains(&target),
                Destination::Return => false,
                Destination::Register => true,
            }
        })
    };
    ranges
        .into_iter()
        .map(|addresses| Loop { is_endless: is_endless(&addresses), addresses })
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOP: u16 = 0xBF00;

    fn loops(halfwords: &[u16]) -> Vec<(Range<u32>, bool)> {
        let code: Vec<_> = halfwords.iter().flat_map(|it| it.to_le_bytes()).collect();
        outermost_loops(0x100, &code).into_iter().map(|it| (it.addresses, it.is_endless)).collect()
    }

    #[test]
    fn a_set_up_loop_is_told_from_the_endless_one_after_it() {
        // 0x100: nop; bne 0x100; 0x104: nop; nop; beq 0x106; b.w 0x104
        let code = [NOP, 0xD1FD, NOP, NOP, 0xD0FD, 0xF7FF, 0xBFFB];
        assert_eq!(loops(&code), [(0x100..0x104, false), (0x104..0x10E, true)]);
    }

    #[test]
    fn a_loop_with_a_break_or_a_return_is_not_endless() {
        let (cbz_past_the_loop, pop_pc, back) = (0xB108, 0xBD10, 0xE7FC);
        assert_eq!(loops(&[cbz_past_the_loop, NOP, back]), [(0x100..0x106, false)]);
        assert_eq!(loops(&[pop_pc, NOP, back]), [(0x100..0x106, false)]);
        assert_eq!(loops(&[NOP, NOP, back]), [(0x100..0x106, true)]);
    }
}
