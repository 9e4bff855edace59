//! Finds the loops of a function in its machine code, to tell a task's main loop from its set-up.

use std::ops::Range;

/// The addresses from the target of a backward branch to the end of that branch. Loops that
/// overlap are taken as one, so this is always an outermost loop.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Loop {
    pub addresses: Range<u32>,
    /// Whether no branch or return leaves it.
    pub is_endless: bool,
}

#[derive(Clone, Copy, Debug)]
struct Branch {
    address: u32,
    next: u32,
    /// `None` for a return.
    target: Option<u32>,
    is_conditional: bool,
}

/// The outermost loops of the Thumb function whose `code` is at `start`, in order of address.
pub(super) fn outermost_loops(start: u32, code: &[u8]) -> Vec<Loop> {
    let branches = branches(start, code);
    let mut ranges: Vec<Range<u32>> = Vec::new();
    for branch in &branches {
        let Some(mut first) = branch.target.filter(|it| (start..=branch.address).contains(it))
        else {
            continue;
        };
        while let Some(inner) = ranges.pop_if(|earlier| earlier.end > first) {
            first = first.min(inner.start);
        }
        ranges.push(first..branch.next);
    }
    let is_endless = |range: &Range<u32>| {
        branches.iter().filter(|branch| range.contains(&branch.address)).all(|branch| {
            let falls_out = branch.is_conditional && branch.next == range.end;
            !falls_out && branch.target.is_some_and(|target| range.contains(&target))
        })
    };
    ranges
        .into_iter()
        .map(|addresses| Loop { is_endless: is_endless(&addresses), addresses })
        .collect()
}

/// The branches and returns, but not the calls. Encodings are from section A7.7 of the Armv7-M manual.
fn branches(start: u32, code: &[u8]) -> Vec<Branch> {
    let halfwords = code.as_chunks().0.iter().map(|&bytes| u32::from(u16::from_le_bytes(bytes)));
    let mut halfwords = (start..).step_by(2).zip(halfwords);
    let mut branches = Vec::new();
    while let Some((address, first)) = halfwords.next() {
        let second = if first >= 0xE800 { halfwords.next().map(|(_, it)| it) } else { None };
        let decoded =
            second.map_or_else(|| decode_narrow(first), |second| decode_wide(first, second));
        if let Some((offset, is_conditional)) = decoded {
            let next = address + if second.is_some() { 4 } else { 2 };
            let target = offset.map(|offset| (address + 4).wrapping_add_signed(offset));
            branches.push(Branch { address, next, target, is_conditional });
        }
    }
    branches
}

/// A branch's offset, or `None` for a return, and whether it is conditional.
type Decoded = Option<(Option<i32>, bool)>;

fn decode_narrow(bits: u32) -> Decoded {
    const BX_LR: u32 = 0x4770;
    match bits {
        0xD000..0xDE00 => Some((Some(signed(bits << 1, 9)), true)),
        0xE000..0xE800 => Some((Some(signed(bits << 1, 12)), false)),
        // CBZ and CBNZ
        _ if bits & 0xF500 == 0xB100 => {
            Some((Some(signed(bits >> 3 & 0x40 | bits >> 2 & 0x3E, 8)), true))
        }
        // POP with the PC
        BX_LR | 0xBD00..0xBE00 => Some((None, false)),
        _ => None,
    }
}

fn decode_wide(first: u32, second: u32) -> Decoded {
    const POP: u32 = 0xE8BD;
    let (sign, j1, j2) = (first >> 10 & 1, second >> 13 & 1, second >> 11 & 1);
    let low = (second & 0x7FF) << 1;
    match (first & 0xF800, second & 0xD000) {
        // Conditions 14 and 15 encode other instructions.
        (0xF000, 0x8000) if first >> 7 & 7 != 7 => {
            let offset = sign << 20 | j2 << 19 | j1 << 18 | (first & 0x3F) << 12 | low;
            Some((Some(signed(offset, 21)), true))
        }
        (0xF000, 0x9000) => {
            let high = sign << 2 | (j1 ^ sign ^ 1) << 1 | (j2 ^ sign ^ 1);
            Some((Some(signed(high << 22 | (first & 0x3FF) << 12 | low, 25)), false))
        }
        _ => (first == POP && second & 0x8000 != 0).then_some((None, false)),
    }
}

/// The low `width` bits as a signed number.
fn signed(bits: u32, width: u32) -> i32 {
    (bits << (32 - width)).cast_signed() >> (32 - width)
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
