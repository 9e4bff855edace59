//! The costs that TI's benchmark table gives, with estimates from GCC's instruction counts for the
//! calls that it leaves out.

use super::{Build, CORTEX_M4, Costs, Step};

/// Cycles an instruction, in tenths, as TI's table gives them for paths that were also counted.
const TASK_PATH_TENTHS: u32 = 20;
const INTERRUPT_PATH_TENTHS: u32 = 29;

/// What neither the table nor the counts give. Times are in cycles with no wait states.
pub(super) struct Calibration {
    /// How much longer the kernel takes for each wait state of the flash.
    percent_per_wait_state: u32,
    /// What asserts add to waking a task.
    wake_checks: u32,
    /// What asserts add to blocking a task.
    block_checks: u32,
    /// What the stack check adds to a task switch.
    switch_checks: u32,
    timer_driver: u32,
    completes_epilog: bool,
    /// What checks add when a Hwi wakes a task. The kernel has no such step: it stands for the tick
    /// that a board's worst latency includes, and that a run with an exact tick may never meet.
    hwi_wake_allowance: u32,
}

impl Calibration {
    /// Measured on the firmware engine, but for the allowance, which is fitted to the board runs.
    pub const MEASURED: Self = Self {
        percent_per_wait_state: 10,
        wake_checks: 0,
        block_checks: 14,
        switch_checks: 92,
        timer_driver: 73,
        completes_epilog: true,
        hwi_wake_allowance: 120,
    };

    /// Cost model 1, which was fitted to board runs. Users' replays and snapshots depend on every
    /// cycle of it, so neither this nor [`costs`] may change its results.
    pub const FITTED: Self = Self {
        percent_per_wait_state: 2,
        wake_checks: 340,
        block_checks: 340,
        switch_checks: 220,
        timer_driver: 30,
        completes_epilog: false,
        hwi_wake_allowance: 0,
    };

    /// The cycles of kernel code that takes `cycles` with no wait states.
    pub fn in_flash(&self, cycles: u32, wait_states: u32) -> u32 {
        (cycles * (100 + self.percent_per_wait_state * wait_states) + 50) / 100
    }
}

pub(super) fn costs(build: Build, calibration: &Calibration) -> Costs {
    let flash = |cycles: u32| calibration.in_flash(cycles, build.wait_states);
    let solved = |by_compiler: [u32; 3]| flash(by_compiler[build.compiler as usize]);
    let counted = |instructions: u32| flash(instructions * TASK_PATH_TENTHS / 10);
    let counted_in_hwi = |instructions: u32| flash(instructions * INTERRUPT_PATH_TENTHS / 10);
    let checks = |cycles: u32| if build.checks { cycles } else { 0 };
    let list_work = |by_compiler: [u32; 3], asserts: u32| {
        Step::list_work(solved(by_compiler) + checks(flash(asserts)))
    };

    Costs {
        core: CORTEX_M4,
        accessor: solved([7, 8, 8]),

        hwi_disable: solved([2, 4, 3]),
        hwi_restore: solved([0, 1, 1]),
        hwi_control: flash(4),
        dispatcher_prolog: solved([94, 120, 104]),
        dispatcher_epilog: solved([58, 69, 56]),
        epilog_to_scheduler: solved([81, 85, 89]),
        epilog_to_thread: solved([66, 76, 67]),
        completes_epilog: calibration.completes_epilog,

        swi_disable: solved([8, 13, 11]),
        swi_restore: Step::call(solved([58, 65, 51])),
        swi_post: Step::call(solved([27, 31, 22])),
        swi_enqueue: solved([55, 50, 66]),
        swi_dispatch: solved([75, 104, 83]),
        swi_return: Step::call(solved([58, 65, 51])),

        task_disable: solved([8, 13, 11]),
        task_restore: Step::call(counted(15)),
        task_switch: solved([85, 137, 83]) + checks(flash(calibration.switch_checks)),
        task_yield: Step::call(solved([110, 151, 125])),
        task_set_priority: Step::call(solved([133, 156, 140])),
        task_sleep: Step::call(counted(105) + checks(counted(39))),
        task_exit: Step::call(counted(105)),
        task_block: list_work([105, 204, 138], calibration.block_checks),
        task_wake: list_work([109, 195, 96], calibration.wake_checks),
        hwi_wake_allowance: checks(flash(calibration.hwi_wake_allowance)),

        semaphore_post: Step::call(solved([42, 49, 49]) + checks(counted(5))),
        semaphore_pend: Step::call(solved([58, 55, 52]) + checks(counted(6))),
        timeout_setup: counted(25),
        event_post: Step::call(counted(16) + checks(counted(3))),
        event_pend: Step::call(counted(39) + checks(counted(1))),
        event_sync: counted(10),

        gate_hwi: [counted(5), counted(6)],
        gate_swi: [counted(3) + checks(counted(5)), counted(1)],
        gate_task: [counted(3) + checks(counted(5)), counted(3)],
        gate_mutex: [counted(15) + checks(counted(4)), counted(3)],
        gate_mutex_pri: [counted(38) + checks(counted(4)), counted(40)],

        tick: Step::masking(20, counted_in_hwi(8) + flash(calibration.timer_driver)),
        clock_walk: counted_in_hwi(28),
        timer_stopped: counted_in_hwi(7),
        timer_running: counted_in_hwi(10),
        timer_due: counted_in_hwi(8),
        clock_start: Step::call(counted(17)),
        clock_stop: counted(6),

        ipc_critical: Step::call(counted(18)),
        copy_setup: counted(19),
        copy_aligned_byte: 1,
        copy_unaligned_byte: 4,
    }
}
