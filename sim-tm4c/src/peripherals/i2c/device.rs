//! A device on an I2C bus, described by what its registers read.

use std::collections::BTreeMap;
use std::sync::Arc;

/// The first byte of a write addresses a register. Further bytes are acknowledged and have no effect.
#[derive(Clone, Debug)]
pub(in crate::peripherals) struct I2cDevice {
    registers: Arc<BTreeMap<u8, Vec<u8>>>,
    register: u8,
    /// The bytes that have been transferred since the start condition.
    position: usize,
}

impl I2cDevice {
    pub fn new(registers: BTreeMap<u8, Vec<u8>>) -> I2cDevice {
        I2cDevice { registers: Arc::new(registers), register: 0, position: 0 }
    }

    pub fn start(&mut self) {
        self.position = 0;
    }

    pub fn write(&mut self, byte: u8) {
        if self.position == 0 {
            self.register = byte;
        }
        self.position += 1;
    }

    /// After a register's bytes, a read goes on at the address that follows them. What is not listed reads 0.
    pub fn read(&mut self) -> u8 {
        let (mut register, mut position) = (usize::from(self.register), self.position);
        self.position += 1;
        while let Ok(address) = u8::try_from(register) {
            let bytes = self
                .registers
                .get(&address)
                .filter(|bytes| !bytes.is_empty())
                .map_or(&[0][..], Vec::as_slice);
            if let Some(&byte) = bytes.get(position) {
                return byte;
            }
            (register, position) = (register + bytes.len(), position - bytes.len());
        }
        0
    }
}
