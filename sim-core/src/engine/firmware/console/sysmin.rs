//! SysMin, the XDCtools console that collects text in a buffer, which many programs never flush.

use sim_tm4c::{Access, Watch};

use super::Console;
use crate::elf::{Elf, Symbol};
use crate::engine::firmware::context::Context;

fn buffer(elf: &Elf) -> Option<&Symbol> {
    elf.symbol("xdc_runtime_SysMin_Module_State_0_outbuf__A").filter(|symbol| symbol.size > 0)
}

/// The function to hook if there is no buffer to watch. A hook misses the calls that were inlined.
pub(in crate::engine::firmware) fn putch(elf: &Elf) -> Option<u32> {
    let names = ["xdc_runtime_SysMin_putch__E", "xdc_runtime_SysMin_putch__F"];
    let function = names.into_iter().find_map(|name| elf.symbol(name));
    function.filter(|_| buffer(elf).is_none()).map(|function| function.address)
}

pub(in crate::engine::firmware) fn watch(cx: &mut Context<'_>) {
    if let Some(buffer) = buffer(cx.elf) {
        cx.machine.watch(buffer.addresses(), Watch::Writes);
        cx.state.consoles.sysmin_buffer = buffer.addresses();
    }
}

pub(in crate::engine::firmware) fn on_store(cx: &mut Context<'_>, access: Access) {
    // Start-up and a flush fill the buffer with zeros.
    if cx.state.consoles.sysmin_buffer.contains(&access.address)
        && access.size == 1
        && access.value != 0
    {
        cx.print(Console::SysMin, &[access.value as u8]);
    }
}

/// Whether SysMin is passing its buffer on to a debugger's console.
pub(super) fn is_flushing(cx: &Context<'_>) -> bool {
    if !cx.state.consoles.lines.contains_key(&Console::SysMin) {
        return false;
    }
    let calls = cx.machine.call_stack(cx.machine.context());
    let mut names = calls.filter_map(|call| cx.elf.function_at(call.function)).map(|it| &it.name);
    names.any(|name| name.contains("SysMin_") || name.contains("System_flush"))
}
