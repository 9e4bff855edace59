//! The registers of a Cortex-M4F, as GDB sees them.

use std::sync::LazyLock;

use gdbstub::arch::{self, Arch};
use sim_core::firmware::CoreRegisters;
use sim_tm4c::{Machine, Register};

const CORE_REGISTERS: u8 = 16;
const PC: usize = 15;
const XPSR: usize = 16;
const XPSR_THUMB: u32 = 1 << 24;
const SYSTEM_REGISTERS: [(&str, Register); 6] = [
    ("msp", Register::Msp),
    ("psp", Register::Psp),
    ("primask", Register::Primask),
    ("basepri", Register::Basepri),
    ("faultmask", Register::Faultmask),
    ("control", Register::Control),
];

/// Every register, in the order of the target description. Two singles make one double.
fn all() -> impl Iterator<Item = Register> {
    let core = (0..CORE_REGISTERS).map(Register::R).chain([Register::Xpsr]);
    let floating_point = (0..32).map(Register::S).chain([Register::Fpscr]);
    core.chain(SYSTEM_REGISTERS.map(|(_, register)| register)).chain(floating_point)
}

/// The features and names are those of the GDB manual's "Arm Features".
static DESCRIPTION: LazyLock<String> = LazyLock::new(|| {
    let register =
        |name: &str, bits, kind| format!(r#"<reg name="{name}" bitsize="{bits}" type="{kind}"/>"#);
    let word = |name: &str| register(name, 32, "uint32");
    let general: String = (0..13).map(|number| word(&format!("r{number}"))).collect();
    let special =
        [register("sp", 32, "data_ptr"), word("lr"), register("pc", 32, "code_ptr"), word("xpsr")];
    let doubles: String =
        (0..16).map(|number| register(&format!("d{number}"), 64, "ieee_double")).collect();
    let features = [
        ("m-profile", general + &special.concat()),
        ("m-system", SYSTEM_REGISTERS.map(|(name, _)| word(name)).concat()),
        ("vfp", doubles + &word("fpscr")),
    ];
    let features = features
        .map(|(name, body)| format!(r#"<feature name="org.gnu.gdb.arm.{name}">{body}</feature>"#));
    format!(
        r#"<target version="1.0"><architecture>arm</architecture>{}</target>"#,
        features.concat()
    )
});

pub enum CortexM4 {}

impl Arch for CortexM4 {
    type Usize = u32;
    type Registers = Registers;
    type BreakpointKind = usize;
    type RegId = ();

    fn target_description_xml() -> Option<&'static str> {
        Some(&DESCRIPTION)
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Registers(Vec<u32>);

impl Registers {
    pub fn read(machine: &Machine) -> Self {
        Self(all().map(|register| machine.register(register)).collect())
    }

    /// The registers of a task that is not running. Only its core registers are its own.
    pub fn of_task(machine: &Machine, core: &CoreRegisters) -> Self {
        let mut registers = Self::read(machine);
        registers.0[..core.len()].copy_from_slice(core);
        registers.0[XPSR] = XPSR_THUMB;
        registers
    }

    /// Writes those that have changed, since `sp` is also `msp` or `psp`.
    pub fn write(&self, machine: &mut Machine) {
        let previous = Self::read(machine);
        for ((register, &new), old) in all().zip(&self.0).zip(previous.0) {
            if new != old {
                machine.set_register(register, new);
            }
        }
    }
}

impl arch::Registers for Registers {
    type ProgramCounter = u32;

    fn pc(&self) -> u32 {
        self.0.get(PC).copied().unwrap_or_default()
    }

    fn gdb_serialize(&self, write_byte: impl FnMut(Option<u8>)) {
        self.0.iter().flat_map(|word| word.to_le_bytes()).map(Some).for_each(write_byte);
    }

    fn gdb_deserialize(&mut self, bytes: &[u8]) -> Result<(), ()> {
        self.0 = bytes.as_chunks().0.iter().map(|&word| u32::from_le_bytes(word)).collect();
        (self.0.len() == all().count()).then_some(()).ok_or(())
    }
}
