//! The state and statistics of one `Event` object.

use crate::model::report::EventReport;
use crate::model::time::Cycles;

#[derive(Clone, Debug, Default)]
pub(in crate::analysis) struct EventState {
    /// The bits that are set.
    pub bits: u32,
    pub statistics: EventReport,
    /// The bits that follow the count of a semaphore.
    linked: u32,
    /// The release time of each bit that is set.
    posted: [Cycles; 32],
}

impl EventState {
    /// The bits of a post that are set already. A linked bit stands for a count, and loses nothing.
    pub fn merged_bits(&self, mask: u32) -> u32 {
        mask & self.bits & !self.linked
    }

    pub(super) fn link(&mut self, mask: u32, is_set: bool) {
        self.linked |= mask;
        if is_set {
            self.bits |= mask;
        }
    }

    /// A post of `mask` that leaves `bits` set. A bit that was set keeps its earlier time.
    pub(super) fn post(&mut self, mask: u32, bits: u32, released: Cycles) {
        self.statistics.posts += 1;
        self.statistics.merged_posts += u64::from(self.merged_bits(mask) != 0);
        self.set_bits(bits, mask & !self.bits, released);
    }

    /// Stores the bits, and gives those in `mask` a release time.
    pub(super) fn set_bits(&mut self, bits: u32, mask: u32, released: Cycles) {
        self.bits = bits;
        bit_numbers(mask).for_each(|bit| self.posted[bit] = released);
    }

    /// Clears the bits that a pend took, and returns when it was satisfied: by the first of its
    /// `or` bits, or by the last of the bits that it `needed` together.
    pub(super) fn take(&mut self, taken: u32, needed: u32) -> Option<Cycles> {
        self.bits &= !taken;
        let times = |mask| bit_numbers(mask).map(|bit| self.posted[bit]);
        times(taken & !needed).chain(times(needed).max()).min()
    }
}

fn bit_numbers(mask: u32) -> impl Iterator<Item = usize> {
    let rests = std::iter::successors(Some(mask), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(|rest| rest.trailing_zeros() as usize)
}
