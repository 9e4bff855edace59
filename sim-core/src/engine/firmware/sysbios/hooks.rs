//! The kernel's functions whose entry is watched.

use rustc_hash::FxHashMap;

use super::objects::Kind;
use super::{Context, Sysbios};
use crate::elf::Elf;
use crate::model::api::Api;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Hook {
    Call(Api),
    /// A call that the kernel makes all the time for itself. Only the user's are reported.
    UserCall(Api),
    Create(Kind),
    Delete(Kind),
    Start,
    TaskExit,
    Idle,
    Assert,
    Error,
    Abort,
}

const CALLS: &[Api] = &[
    Api::MailboxPost,
    Api::MailboxPend,
    Api::SemaphorePend,
    Api::SemaphorePost,
    Api::SemaphoreReset,
    Api::EventPend,
    Api::EventPost,
    Api::TaskSleep,
    Api::TaskYield,
    Api::TaskSetPri,
    Api::SwiPost,
    Api::SwiOr,
    Api::SwiAndn,
    Api::SwiInc,
    Api::SwiDec,
    Api::ClockStart,
    Api::GateMutexEnter,
    Api::GateMutexLeave,
    Api::GateMutexPriEnter,
    Api::GateMutexPriLeave,
];

const USER_CALLS: &[Api] = &[
    Api::TaskDisable,
    Api::TaskRestore,
    Api::SwiDisable,
    Api::SwiRestore,
    Api::ClockStop,
    Api::GateHwiEnter,
    Api::GateHwiLeave,
    Api::GateSwiEnter,
    Api::GateSwiLeave,
    Api::GateTaskEnter,
    Api::GateTaskLeave,
];

const OTHERS: &[(&str, Hook)] = &[
    ("ti_sysbios_BIOS_start__E", Hook::Start),
    // Unlike `Task_Instance_init`, this also runs for the tasks of the configuration.
    ("ti_sysbios_knl_Task_postInit__I", Hook::Create(Kind::Task)),
    ("ti_sysbios_knl_Task_exit__E", Hook::TaskExit),
    ("ti_sysbios_knl_Task_allBlockedFunction__I", Hook::Idle),
    ("ti_sysbios_knl_Idle_loop__E", Hook::Idle),
    ("xdc_runtime_Assert_raise__I", Hook::Assert),
    ("xdc_runtime_Error_raiseX__E", Hook::Error),
    ("xdc_runtime_System_abort__E", Hook::Abort),
];

/// The hooks for the functions that this build links, by their entry.
pub(super) fn find(elf: &Elf) -> FxHashMap<u32, Hook> {
    let calls = CALLS.iter().map(|&api| (symbol_of(api), Hook::Call(api)));
    let user_calls = USER_CALLS.iter().map(|&api| (symbol_of(api), Hook::UserCall(api)));
    let lifetimes = Kind::ALL.iter().flat_map(|&kind| {
        let symbol = |step| format!("ti_sysbios_{}_Instance_{step}__E", kind.module());
        [(symbol("init"), Hook::Create(kind)), (symbol("finalize"), Hook::Delete(kind))]
    });
    let lifetimes = lifetimes.filter(|(_, hook)| *hook != Hook::Create(Kind::Task));
    let others = OTHERS.iter().map(|&(symbol, hook)| (symbol.to_owned(), hook));
    let all = calls.chain(user_calls).chain(lifetimes).chain(others);
    all.filter_map(|(name, hook)| Some((elf.symbol(&name)?.address, hook))).collect()
}

fn symbol_of(api: Api) -> String {
    let package = if api.name().starts_with("Gate") { "gates" } else { "knl" };
    format!("ti_sysbios_{package}_{}__E", api.name())
}

impl Sysbios {
    /// Returns whether the entry changed anything.
    pub(super) fn enter_kernel_function(&mut self, cx: &mut Context<'_>, hook: Hook) -> bool {
        match hook {
            Hook::UserCall(_) if !cx.is_called_by_user() => return false,
            Hook::Call(api) | Hook::UserCall(api) => self.enter_call(cx, api),
            Hook::Create(kind) => self.begin_creation(cx, kind),
            Hook::Delete(kind) => self.delete(cx, kind),
            Hook::Start => self.start(cx),
            Hook::TaskExit => self.end_task(cx, cx.thread()),
            Hook::Idle => return self.run_idle_without_task(cx),
            Hook::Assert => self.report_assert(cx),
            Hook::Error => self.report_error(cx),
            Hook::Abort => self.report_abort(cx),
        }
        true
    }
}
