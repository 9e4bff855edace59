//! The ROM's functions for the analog comparators.

use super::caller::Function;
use crate::peripherals::comparator::*;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "ComparatorIntClear", |c| c.write(ACMIS, c.bit(1))),
    (1, "ComparatorConfigure", |c| c.element(STRIDE).put(ACCTL, 2)),
    (2, "ComparatorRefSet", |c| c.put(ACREFCTL, 1)),
    (3, "ComparatorValueGet", |c| c.element(STRIDE).any(ACSTAT, STAT_OUTPUT)),
    (4, "ComparatorIntEnable", |c| c.set(ACINTEN, c.bit(1))),
    (5, "ComparatorIntDisable", |c| c.clear(ACINTEN, c.bit(1))),
    (6, "ComparatorIntStatus", |c| Ok((c.status(ACRIS, ACMIS, 2)? & c.bit(1) != 0).into())),
];
