//! A peripheral with no model. Its table is empty, so each register reads 0 and is reported when it is first used.

use super::model::Model;
use super::registers::{Registers, Table, registers};
use crate::chips::Chip;

registers! {}

#[derive(Clone, Debug)]
pub(super) struct Unmodelled(Registers);

impl Unmodelled {
    pub fn new(chip: Chip) -> Unmodelled {
        Unmodelled(Registers::new(&TABLE, chip))
    }
}

impl Model for Unmodelled {
    const TABLE: &'static Table = &TABLE;

    fn registers(&mut self) -> &mut Registers {
        &mut self.0
    }
}
