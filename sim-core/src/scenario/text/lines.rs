//! Line numbers from byte offsets.

/// Counts lines as it moves through a text, so increasing offsets take one pass and no memory.
pub struct Lines<'a> {
    text: &'a str,
    offset: usize,
    number: u32,
    start: usize,
}

impl<'a> Lines<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, offset: 0, number: 1, start: 0 }
    }

    /// The number, from 1, of the line that holds `offset`. LF, CRLF and CR each end a line.
    pub fn number_at(&mut self, offset: usize) -> u32 {
        if offset < self.offset {
            *self = Self::new(self.text);
        }
        let bytes = self.text.as_bytes();
        for (index, &byte) in bytes.iter().enumerate().take(offset).skip(self.offset) {
            if byte == b'\n' || (byte == b'\r' && bytes.get(index + 1) != Some(&b'\n')) {
                self.number += 1;
                self.start = index + 1;
            }
        }
        self.offset = offset;
        self.number
    }

    /// Where the line that was last asked for starts.
    pub fn start(&self) -> usize {
        self.start
    }
}
