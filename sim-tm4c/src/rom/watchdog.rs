//! The ROM's watchdog functions.

use super::caller::Function;
use crate::peripherals::watchdog::*;

const TEST_STALL: u32 = 1 << 8;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "WatchdogIntClear", |c| c.write(ICR, 1)),
    (1, "WatchdogRunning", |c| c.any(CTL, CTL_ENABLE)),
    (2, "WatchdogEnable", |c| c.set(CTL, CTL_ENABLE)),
    (3, "WatchdogResetEnable", |c| c.set(CTL, CTL_RESET)),
    (4, "WatchdogResetDisable", |c| c.clear(CTL, CTL_RESET)),
    (5, "WatchdogLock", |c| c.write(LOCK, 1)),
    (6, "WatchdogUnlock", |c| c.write(LOCK, UNLOCK_KEY)),
    (7, "WatchdogLockState", |c| c.read(LOCK)),
    (8, "WatchdogReloadSet", |c| c.put(LOAD, 1)),
    (9, "WatchdogReloadGet", |c| c.read(LOAD)),
    (10, "WatchdogValueGet", |c| c.read(VALUE)),
    (11, "WatchdogIntEnable", |c| c.set(CTL, CTL_ENABLE)),
    (12, "WatchdogIntStatus", |c| c.status(RIS, MIS, 1)),
    (13, "WatchdogStallEnable", |c| c.set(TEST, TEST_STALL)),
    (14, "WatchdogStallDisable", |c| c.clear(TEST, TEST_STALL)),
    (15, "WatchdogIntTypeSet", |c| c.modify(CTL, CTL_NMI, c.args[1])),
];
