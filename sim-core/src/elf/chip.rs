//! Which chip a firmware was built for. An ELF file does not say, so this weighs the evidence.

use sim_tm4c::Chip;

use super::Elf;

/// A chip, and the evidence for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct InferredChip {
    pub chip: Chip,
    /// A clause that follows "because".
    pub reason: &'static str,
}

type Evidence = (fn(&Elf) -> bool, Chip, &'static str);

/// The strongest first. Projects often call the other family's clock function by mistake.
const EVIDENCE: &[Evidence] = &[
    (exceeds_tm4c123, Chip::Tm4c1294, "it needs more memory than the TM4C123 has"),
    (
        |elf| has_symbol_ending(elf, "Boot_sysCtlClockFreqSet__E"),
        Chip::Tm4c1294,
        "SYS/BIOS's boot code is configured for a TM4C129",
    ),
    (
        |elf| has_symbol_ending(elf, "Boot_sysCtlClockSet__E"),
        Chip::Tm4c123,
        "SYS/BIOS's boot code is configured for a TM4C123",
    ),
    (
        |elf| elf.symbol("SysCtlClockFreqSet").is_some(),
        Chip::Tm4c1294,
        "it calls SysCtlClockFreqSet, which only a TM4C129 supports",
    ),
    (
        |elf| vector_count(elf) == Some(Chip::Tm4c123.vectors().into()),
        Chip::Tm4c123,
        "its vector table has the TM4C123's length",
    ),
    (
        // Early versions of TivaWare leave out the last two.
        |elf| matches!(vector_count(elf), Some(128..=130)),
        Chip::Tm4c1294,
        "its vector table has the TM4C1294's length",
    ),
    (
        |elf| elf.symbol("SysCtlClockSet").is_some(),
        Chip::Tm4c123,
        "it calls SysCtlClockSet, which only a TM4C123 supports",
    ),
    (
        |elf| mentions(elf, b"tm4c123") > mentions(elf, b"tm4c129"),
        Chip::Tm4c123,
        "its names and paths mention the TM4C123",
    ),
    (|elf| mentions(elf, b"tm4c129") > 0, Chip::Tm4c1294, "its names and paths mention a TM4C129"),
];

impl Elf {
    /// The chip that the firmware was most likely built for.
    pub fn infer_chip(&self) -> InferredChip {
        match EVIDENCE.iter().find(|(holds, ..)| holds(self)) {
            Some(&(_, chip, reason)) => InferredChip { chip, reason },
            None => InferredChip { chip: Chip::Tm4c1294, reason: "nothing in it names a chip" },
        }
    }
}

fn exceeds_tm4c123(elf: &Elf) -> bool {
    let sram_end = Chip::SRAM_BASE + Chip::Tm4c123.sram_bytes();
    elf.range_outside(Chip::Tm4c123).is_some()
        || elf.word_at(elf.vector_table()).is_some_and(|stack_top| stack_top > sram_end)
}

fn has_symbol_ending(elf: &Elf, suffix: &str) -> bool {
    elf.symbols().iter().any(|symbol| symbol.name.ends_with(suffix))
}

fn vector_count(elf: &Elf) -> Option<u32> {
    let table = elf.data_symbols().find(|symbol| symbol.address == elf.vector_table())?;
    Some(table.size / 4)
}

fn mentions(elf: &Elf, word: &[u8]) -> usize {
    elf.bytes.windows(word.len()).filter(|window| window.eq_ignore_ascii_case(word)).count()
}
