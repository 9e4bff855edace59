//! Ring arithmetic, with no division and no storage.

use core::ops::Range;

/// The positions `0..capacity`, joined end to start.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ring {
    pub capacity: usize,
}

impl Ring {
    /// The position `distance` past `position`. `distance` is at most the capacity.
    #[inline]
    pub fn after(self, position: usize, distance: usize) -> usize {
        let ahead = position + distance;
        if ahead >= self.capacity { ahead - self.capacity } else { ahead }
    }

    /// The `length` positions from `start` as two runs. The second is empty unless they wrap.
    #[inline]
    pub fn runs(self, start: usize, length: usize) -> [Range<usize>; 2] {
        let first = length.min(self.capacity - start);
        [start..start + first, 0..length - first]
    }
}
