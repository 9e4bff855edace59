//! Addresses at which the observer is called.

use std::collections::{HashMap, HashSet};
use std::hash::{BuildHasherDefault, Hasher};

use crate::{HookAction, Machine, Observer};

/// 2 to the 64th over the golden ratio, which spreads nearby keys.
const HASH_MULTIPLIER: u64 = 0x9E37_79B9_7F4A_7C15;

/// A multiplicative hash, because hooks are looked up far too often for the default one.
#[derive(Clone, Copy, Default)]
pub(crate) struct AddressHasher(u64);

impl Hasher for AddressHasher {
    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u32(byte.into()));
    }

    fn write_u32(&mut self, value: u32) {
        self.0 = (self.0 ^ u64::from(value)).wrapping_mul(HASH_MULTIPLIER);
    }

    fn finish(&self) -> u64 {
        self.0 ^ self.0 >> 32
    }
}

pub(crate) type AddressMap<K, V> = HashMap<K, V, BuildHasherDefault<AddressHasher>>;
pub(crate) type AddressSet = HashSet<u32, BuildHasherDefault<AddressHasher>>;

#[derive(Clone, Debug, Default)]
pub(crate) struct Hooks {
    /// How many hooks each address has. An address stays when it has none, so that a hook that
    /// comes and goes does not cause its code to be predecoded again.
    pub counts: AddressMap<u32, u32>,
    /// The hook at the PC has been served, and its instruction has not yet executed.
    pub is_served: bool,
}

impl Machine {
    /// Calls [`Observer::on_hook`] before each execution of the instruction at `address`. Hooks are
    /// counted: one that is added twice is called once, and stays until it is removed twice.
    pub fn add_hook(&mut self, address: u32) {
        let sites = self.hooks.counts.len();
        let count = self.hooks.counts.entry(address & !1).or_insert(0);
        *count = count.saturating_add(1);
        if self.hooks.counts.len() != sites {
            self.code_changed();
        }
    }

    /// Undoes one [`Self::add_hook`].
    pub fn remove_hook(&mut self, address: u32) {
        if let Some(count) = self.hooks.counts.get_mut(&(address & !1)) {
            *count = count.saturating_sub(1);
        }
    }

    /// Calls any hook at the PC. Returns whether the instruction there is to execute now.
    #[inline]
    pub(crate) fn serve_hook(&mut self, observer: &mut dyn Observer) -> bool {
        let pc = self.pc();
        if std::mem::take(&mut self.hooks.is_served)
            || self.hooks.counts.get(&pc).is_none_or(|&count| count == 0)
        {
            return true;
        }
        self.update_stream(self.now);
        let action = observer.on_hook(self, pc);
        self.effects.is_unrepeatable |= action != HookAction::Ignore;
        if let HookAction::Return { value, cycles } = action {
            self.start_stub(value, cycles);
        }
        let is_unmoved = self.pc() == pc;
        if is_unmoved && self.horizon != 0 {
            return true;
        }
        self.hooks.is_served = is_unmoved;
        self.return_to_run_loop();
        false
    }
}
