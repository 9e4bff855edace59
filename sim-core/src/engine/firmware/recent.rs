//! A small table by address, for look-ups that happen at every access.

/// A direct-mapped cache. Addresses that are a multiple of `SLOTS * BYTES` apart share a slot.
#[derive(Clone)]
pub(super) struct Recent<T, const SLOTS: usize, const BYTES: usize>(Box<[T; SLOTS]>);

impl<T: Copy + Default, const SLOTS: usize, const BYTES: usize> Default
    for Recent<T, SLOTS, BYTES>
{
    fn default() -> Self {
        Self(Box::new([T::default(); SLOTS]))
    }
}

impl<T: Copy, const SLOTS: usize, const BYTES: usize> Recent<T, SLOTS, BYTES> {
    /// What was last set for this address, or for another in its slot.
    #[inline]
    pub fn get(&self, address: u32) -> T {
        self.0[address as usize / BYTES % SLOTS]
    }

    #[inline]
    pub fn set(&mut self, address: u32, value: T) {
        self.0[address as usize / BYTES % SLOTS] = value;
    }
}
