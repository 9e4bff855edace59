//! Tells the user's own code and data from the kernel's and the libraries'.

/// Whose code or data something is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Origin {
    /// The application.
    User,
    /// An RTOS, with the code that its configuration generates.
    Kernel,
    /// TivaWare, TI's drivers, or a compiler's run-time library.
    Library,
}

const KERNEL_SYMBOLS: &[&str] =
    &["ti_sysbios_", "xdc_", "ti_uia_", "ti_catalog_", "ti_targets_", "__TI_", "_c_int00"];

/// TivaWare's functions are named by one of these modules and a capitalised word.
const TIVAWARE_MODULES: &[&str] = &[
    "ADC",
    "CAN",
    "CPU",
    "Comparator",
    "EEPROM",
    "EMAC",
    "FPU",
    "Flash",
    "GPIO",
    "Gr",
    "Hibernate",
    "I2C",
    "Int",
    "MPU",
    "PWM",
    "QEI",
    "SSI",
    "SysCtl",
    "SysTick",
    "Timer",
    "UART",
    "USB",
    "Watchdog",
    "uDMA",
];

/// FreeRTOS's prefixes. Applications imitate them, so they count only where DWARF gives no file.
const FREERTOS_SYMBOLS: &[&str] = &[
    "vTask",
    "xTask",
    "uxTask",
    "pvTask",
    "vList",
    "uxList",
    "vQueue",
    "xQueue",
    "uxQueue",
    "xTimer",
    "vPort",
    "xPort",
    "pvPort",
    "pxPort",
    "ulPort",
    "prv",
    "ucHeap",
    "pxCurrentTCB",
];

const C_LIBRARY: &[&str] = &[
    "abort",
    "exit",
    "free",
    "malloc",
    "memcmp",
    "memcpy",
    "memmove",
    "memset",
    "printf",
    "puts",
    "raise",
    "snprintf",
    "sprintf",
    "strcmp",
    "strcpy",
    "strlen",
    "errno",
    "UARTprintf",
    "UARTwrite",
];

const KERNEL_DIRECTORIES: &[&str] = &[
    "/ti/sysbios/",
    "/packages/xdc/",
    "/configpkg/",
    "/package/cfg/",
    "/freertos/source/",
    "/freertos/portable/",
];

const FREERTOS_FILES: &[&str] =
    &["tasks.c", "queue.c", "list.c", "timers.c", "port.c", "portasm.asm"];

const LIBRARY_DIRECTORIES: &[&str] = &[
    // TI's products
    "/packages/ti/",
    "/packages/gnu/",
    "/source/ti/drivers/",
    "/grlib/",
    "/usblib/",
    "/sensorlib/",
    "/third_party/",
    // TI's compiler
    "/tools/compiler/",
    "/lib-internal/",
    "/ti_mklib",
    "/vendors/ti/",
    // GCC, Keil and Rust
    "/newlib/",
    "/libgloss/",
    "/libgcc/",
    "/libstdc++-v3/",
    "/arm-none-eabi/",
    "/armcc/",
    "/rustc/",
    "/rust/deps/",
    "/rustlib/",
    "/registry/src/",
];

/// TivaWare's utilities, which projects copy.
const LIBRARY_FILES: &[&str] = &["uartstdio.c", "ustdlib.c"];

impl Origin {
    /// Judges by a symbol's name alone.
    pub(super) fn of_symbol(name: &str) -> Self {
        let is_tivaware = |module: &&str| {
            name.strip_prefix(module).is_some_and(|rest| rest.starts_with(char::is_uppercase))
                && !name.ends_with("Handler")
        };
        if KERNEL_SYMBOLS.iter().any(|prefix| name.starts_with(prefix)) {
            Self::Kernel
        } else if name.starts_with('_')
            || name.starts_with("core::")
            || C_LIBRARY.contains(&name)
            || FREERTOS_SYMBOLS.iter().any(|prefix| name.starts_with(prefix))
            || TIVAWARE_MODULES.iter().any(is_tivaware)
        {
            Self::Library
        } else {
            Self::User
        }
    }

    /// Judges by a source file's path, which has forward slashes.
    pub(super) fn of_file(path: &str) -> Self {
        let path = format!("/{}", path.to_ascii_lowercase());
        let (directory, file) = path.rsplit_once('/').unwrap_or_default();
        let is_within = |directories: &[&str]| directories.iter().any(|it| path.contains(it));
        let is_freertos = directory.contains("freertos") && FREERTOS_FILES.contains(&file);
        // TI built TivaWare's examples below a directory named DriverLib, so only the last counts.
        let is_driverlib = directory.ends_with("/driverlib");
        if is_within(KERNEL_DIRECTORIES) || is_freertos {
            Self::Kernel
        } else if is_within(LIBRARY_DIRECTORIES) || is_driverlib || LIBRARY_FILES.contains(&file) {
            Self::Library
        } else {
            Self::User
        }
    }
}
