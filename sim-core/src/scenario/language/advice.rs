//! Advice for names that real firmware uses and a scenario does not have.

use crate::scenario::text::problem::FIRMWARE_RUN;

/// What to write instead of a call to the function `name`, if it is a well-known one.
pub fn for_function(name: &str) -> Option<String> {
    let (module, verb) = name.split_once('_').unwrap_or((name, ""));
    replacement(name, module, verb).or_else(|| {
        let reason = firmware_only(name, module, verb)?;
        Some(format!("{reason}; {FIRMWARE_RUN}"))
    })
}

/// Functions that have a close equivalent.
fn replacement(name: &str, module: &str, verb: &str) -> Option<String> {
    // TivaWare's functions also come in these two forms.
    let name = name.strip_prefix("MAP_").or(name.strip_prefix("ROM_")).unwrap_or(name);
    let advice = match name {
        "IntMasterDisable"
        | "IntMasterEnable"
        | "CPUcpsid"
        | "CPUcpsie"
        | "__disable_irq"
        | "__enable_irq"
        | "_disable_interrupts"
        | "_enable_interrupts"
        | "_restore_interrupts"
        | "DisableInterrupts"
        | "EnableInterrupts"
        | "StartCritical"
        | "EndCritical" => {
            "mask with `key = Hwi_disable()` and unmask with `Hwi_restore(key)`; unlike this \
             call, they leave zero-latency interrupts on"
        }
        "IntEnable" => "write `Hwi_enableInterrupt(hwi)`",
        "IntDisable" => "write `Hwi_disableInterrupt(hwi)`",
        "IntPendSet" | "IntTrigger" => "write `Hwi_post(hwi)`",
        "SysCtlDelay" => "each count is a busy loop of 3 cycles, so write `compute(3 * count)`",
        "printf" | "puts" | "putchar" | "System_printf" | "System_flush" | "System_putch" => {
            "write the item { \"log\": \"x is {x}\" }; but the real call is slow and can lock the \
             C library's mutex, so add `compute` inside `GateMutex_enter` and `GateMutex_leave`"
        }
        "UARTprintf" => {
            "write the item { \"log\": \"x is {x}\" }, and a `compute` for the wait for the UART"
        }
        "log" => "write the item { \"log\": \"x is {x}\" }",
        "System_abort" | "abort" => "write `assert(0)`",
        "System_exit" | "exit" => "write `BIOS_exit(code)`",
        "Assert_isTrue" | "ASSERT" => "write `assert(condition)`",
        "rand" => "write `random(min, max)`",
        "memcpy" | "memset" | "memmove" => "write a `for` loop over the elements",
        "BIOS_start" => "remove it: a scenario starts where `BIOS_start` starts the threads",
        "Task_enable" | "Swi_enable" | "Hwi_enable" => {
            return Some(format!(
                "write `{module}_restore(key)`, with the key from `{module}_disable()`"
            ));
        }
        _ if module == "Log" && !verb.is_empty() => "write the item { \"log\": \"x is {x}\" }",
        _ if module == "Timer" && !verb.is_empty() => {
            "a timer is a Hwi with a `trigger`; pause it with `Hwi_disableInterrupt`"
        }
        _ => return None,
    };
    Some(advice.to_owned())
}

/// Why only a firmware run can model a function.
fn firmware_only(name: &str, module: &str, verb: &str) -> Option<&'static str> {
    Some(match (module, verb) {
        ("malloc" | "calloc" | "realloc" | "free", "")
        | ("Memory" | "HeapMem" | "HeapBuf" | "HeapMultiBuf", _) => "a scenario has no heap",
        ("Task", "stat" | "checkStacks") | ("Hwi", "getStackInfo") => "a scenario has no stacks",
        ("Queue", "put" | "get" | "enqueue" | "dequeue" | "empty" | "head" | "next" | "prev")
        | ("Queue", "insert" | "remove" | "putHead") => {
            "a scenario does not have TI's linked-list Queue (its `queues` are blocking FIFOs)"
        }
        (_, "create" | "construct" | "delete" | "destruct" | "Params_init" | "handle") => {
            "a scenario's objects are declared in the file, and exist for the whole run"
        }
        ("main", "") => "a scenario has no `main`, and starts at `BIOS_start`",
        _ if name.starts_with("HWREG") => "a scenario has no peripheral registers",
        _ => return None,
    })
}

/// The advice for a function that resembles nothing known.
pub fn for_other_function(name: &str) -> String {
    if is_macro(name) {
        return "there are no macros; write out the expression that it stands for".to_owned();
    }
    "if it only takes time, replace it with that time, as in `compute(50us)`; \
     if it blocks or masks interrupts, write those calls too"
        .to_owned()
}

/// The advice for an unknown variable whose name shows what it was in the firmware.
pub fn for_variable(name: &str) -> Option<String> {
    let advice = match is_macro(name) {
        true if name.ends_with("_R") => format!(
            "a scenario has no peripheral registers, so use `random(min, max)`; {FIRMWARE_RUN}"
        ),
        true => "declare it under `constants`".to_owned(),
        false => return None,
    };
    Some(advice)
}

fn is_macro(name: &str) -> bool {
    !name.contains(char::is_lowercase)
}
