//! The register file.

use rtos_ipc::Timeout;

use super::code::Register;
use crate::engine::scenario::kernel::timeout;
use crate::engine::scenario::machine::Machine;
use crate::model::ids::VariableId;
use crate::model::trace::{Access, EventKind};
use crate::scenario::IntType;
use crate::scenario::value::Value;

impl Machine {
    #[inline]
    pub(super) fn get(&self, register: Register) -> Value {
        self.registers[register]
    }

    #[inline]
    pub(super) fn set(&mut self, register: Register, value: Value) {
        self.registers[register] = value;
    }

    #[inline]
    pub(super) fn set_result(&mut self, register: Register, value: Value) {
        if register != Register::ZERO {
            self.set(register, value);
        }
    }

    #[inline]
    pub(super) fn timeout(&self, ticks: Register) -> Timeout {
        if ticks == Register::FOREVER {
            return Timeout::Forever;
        }
        std::hint::cold_path();
        timeout(self.get(ticks).bits)
    }

    #[inline]
    pub(super) fn assign(
        &mut self,
        variable: VariableId,
        of_type: IntType,
        from: Register,
    ) -> Value {
        let value = Value::of_type(of_type, self.get(from).bits);
        self.trace_register(variable, of_type.size() as u8, value.bits);
        value
    }

    /// For a 32-bit variable that lives in `storage`.
    #[inline]
    pub(super) fn increase(&mut self, variable: VariableId, storage: Register, amount: u32) {
        let value = &mut self.registers[storage];
        value.bits = value.bits.wrapping_add(amount);
        let word = value.bits;
        self.trace_register(variable, 4, word);
    }

    /// No other thread can see a register, so only the trace needs a store to one.
    #[inline]
    fn trace_register(&mut self, variable: VariableId, bytes: u8, bits: u32) {
        if self.is_traced() {
            std::hint::cold_path();
            let word = bits & u32::MAX >> (32 - 8 * bytes);
            self.emit(EventKind::Stored(Access { variable, offset: 0, bytes, word }));
        }
    }
}
