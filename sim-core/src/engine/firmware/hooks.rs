//! The addresses that the engine itself acts on: stubs, the ways to end a program, and consoles.

use rustc_hash::FxHashMap;
use sim_tm4c::{HookAction, Machine, Register};

use super::console;
use super::context::Context;
use super::findings::assertion::{self, Abort};
use crate::model::report::Ending;
use crate::scenario::Firmware;
use crate::scenario::firmware::Stub;

#[derive(Clone, Copy)]
pub(super) enum Hook {
    Stub(Stub),
    /// The program begins to end in an orderly way.
    Exit,
    Abort(Abort),
    /// The run-time library has finished, and would now wait for ever.
    Halt,
    Cio,
    SysMinPutch,
}

/// Where hooks share an address, they run from the last to the first.
const SYMBOLS: &[(&str, Hook)] = &[
    ("C$$EXIT", Hook::Halt),
    ("_exit", Hook::Halt),
    ("_sys_exit", Hook::Halt),
    ("C$$IO$$", Hook::Cio),
    ("exit", Hook::Exit),
    ("xdc_runtime_System_exit__E", Hook::Exit),
    ("abort", Hook::Abort(Abort::Plain)),
    ("__assert_func", Hook::Abort(Abort::NewlibAssert)),
    ("__aeabi_assert", Hook::Abort(Abort::EabiAssert)),
    ("_abort_msg", Hook::Abort(Abort::WithMessage)),
    ("__error__", Hook::Abort(Abort::TivaWareAssert)),
    ("__stack_chk_fail", Hook::Abort(Abort::StackProtector)),
];

/// By address. An address can have several, as `abort` and `C$$EXIT` do in TI's library.
pub(super) struct Hooks(FxHashMap<u32, Vec<Hook>>);

impl Hooks {
    pub fn new(firmware: &Firmware) -> Self {
        let elf = &firmware.elf;
        let stubs = firmware.stubs.iter().map(|&stub| (stub.entry, Hook::Stub(stub)));
        let named = SYMBOLS.iter().rev();
        let named = named.filter_map(|&(name, hook)| Some((elf.symbol(name)?.address & !1, hook)));
        let panics = elf.functions().iter().filter(|it| it.name.ends_with("rust_begin_unwind"));
        let panics = panics.map(|function| (function.start, Hook::Abort(Abort::RustPanic)));
        let putch = console::sysmin::putch(elf).map(|address| (address, Hook::SysMinPutch));
        let mut hooks: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for (address, hook) in stubs.chain(named).chain(panics).chain(putch) {
            hooks.entry(address).or_default().push(hook);
        }
        Self(hooks)
    }

    pub fn addresses(&self) -> impl Iterator<Item = u32> {
        self.0.keys().copied()
    }

    #[inline]
    pub fn at(&self, address: u32) -> Option<&[Hook]> {
        self.0.get(&address).map(Vec::as_slice)
    }
}

pub(super) fn stub_action(stub: &Stub, machine: &Machine) -> HookAction {
    let cycles = stub.takes.span(machine.peripherals().clock().hz()).0;
    HookAction::Return { value: stub.returns, cycles: cycles.try_into().unwrap_or(u32::MAX) }
}

impl Context<'_> {
    /// Runs the hooks of the present address. A stub comes first, and replaces the others.
    pub fn run_hooks(&mut self, hooks: &[Hook]) -> HookAction {
        for &hook in hooks {
            match hook {
                Hook::Stub(stub) => return stub_action(&stub, self.machine),
                Hook::Exit => {
                    self.state.is_exiting = true;
                    self.suspect_loop();
                }
                Hook::Abort(abort) => assertion::on_abort(self, abort),
                Hook::Halt => self.halt(),
                Hook::Cio => console::cio::serve(self),
                Hook::SysMinPutch => {
                    let character = self.machine.register(Register::R(0)) as u8;
                    self.print(console::Console::SysMin, &[character]);
                }
            }
        }
        let prints = hooks.iter().any(|hook| matches!(hook, Hook::Cio | Hook::SysMinPutch));
        if prints { HookAction::Continue } else { HookAction::Ignore }
    }

    /// The program has ended itself: by an error if it aborted or is in a fault handler.
    pub fn halt(&mut self) {
        let has_failed = self.state.detectors.has_aborted || self.is_in_fault_handler();
        self.end(if has_failed { Ending::Fault } else { Ending::Exit });
    }
}
