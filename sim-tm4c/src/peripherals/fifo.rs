//! A peripheral's FIFO.

/// A ring of at most `N` entries. `N` is a power of two up to 128.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fifo<const N: usize> {
    entries: [u16; N],
    pushed: u8,
    popped: u8,
}

impl<const N: usize> Default for Fifo<N> {
    fn default() -> Self {
        Fifo { entries: [0; N], pushed: 0, popped: 0 }
    }
}

impl<const N: usize> Fifo<N> {
    pub fn len(&self) -> usize {
        self.pushed.wrapping_sub(self.popped).into()
    }

    pub fn is_empty(&self) -> bool {
        self.pushed == self.popped
    }

    /// Adds an entry unless there are `depth` already, and says whether it did.
    pub fn push(&mut self, entry: u16, depth: usize) -> bool {
        let fits = self.len() < depth.min(N);
        if fits {
            self.entries[usize::from(self.pushed) % N] = entry;
            self.pushed = self.pushed.wrapping_add(1);
        }
        fits
    }

    pub fn pop(&mut self) -> Option<u16> {
        let entry = (!self.is_empty()).then_some(self.entries[usize::from(self.popped) % N])?;
        self.popped = self.popped.wrapping_add(1);
        Some(entry)
    }

    /// The write and read pointers of a hardware FIFO of this depth.
    pub fn pointers(&self, depth: usize) -> (u32, u32) {
        (u32::from(self.pushed) % depth as u32, u32::from(self.popped) % depth as u32)
    }
}
