//! Finds the name by which the user knows a kernel object.

use sim_tm4c::Machine;

use crate::elf::{Elf, Global, Origin, Type};

const POINTER_BYTES: u32 = 4;
/// How many elements of an array of handles are searched.
const MAX_HANDLES_IN_ARRAY: u32 = 64;

/// The global that points to the object: a constant that the configuration generated, or a variable
/// that holds the result of a `create` call.
pub(super) fn handle(elf: &Elf, machine: &Machine, object: u32) -> Option<String> {
    let candidates = || elf.globals().iter().filter(|global| !is_kernels(global));
    let points_here = |address| machine.read_u32(address) == Some(object);
    let pointer = candidates().find(|it| it.size == POINTER_BYTES && points_here(it.address));
    let element = || {
        let arrays = candidates().filter(|global| is_pointer_array(elf, global));
        let mut elements = arrays.flat_map(|array| {
            let elements = array.addresses().step_by(POINTER_BYTES as usize);
            (0..MAX_HANDLES_IN_ARRAY).zip(elements).map(move |element| (array, element))
        });
        let (array, (index, _)) = elements.find(|(_, (_, address))| points_here(*address))?;
        Some(format!("{}[{index}]", array.name))
    };
    pointer.map(|global| global.name.to_string()).or_else(element)
}

/// The variable that holds an object which was constructed in place, such as `uartObjects[0].readSem`.
pub(super) fn container(elf: &Elf, object: u32, size: u32) -> Option<String> {
    elf.global_at(object).filter(|global| !is_kernels(global))?;
    // The public `_Struct` types have members with no meaning, named `__f0` and so on.
    let (path, place) = elf.path_down_to(object, size)?;
    let path = path.split(".__f").next()?;
    (place.address == object).then(|| path.to_owned())
}

/// Handles are defined in the generated configuration too, so a global's file does not tell.
fn is_kernels(global: &Global) -> bool {
    global.origin == Origin::Kernel && ["ti_", "xdc_"].iter().any(|it| global.name.starts_with(it))
}

fn is_pointer_array(elf: &Elf, global: &Global) -> bool {
    let Type::Array { element, .. } = *elf.types().get(global.type_id) else { return false };
    matches!(elf.types().get(element), Type::Pointer)
}
