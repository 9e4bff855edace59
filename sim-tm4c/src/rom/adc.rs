//! The ROM's ADC functions.

use super::caller::{Caller, Function, Returned, steps};
use crate::bits::{field, flag};
use crate::peripherals::adc::*;

const MAX_SAMPLES: u32 = 8;
/// In IM and ISC, the digital comparators' bit for sequencer 0.
const COMPARATOR_SHIFT: u32 = 16;

#[rustfmt::skip]
pub(super) const FUNCTIONS: &[Function] = &[
    (0, "ADCSequenceDataGet", take_samples),
    (1, "ADCIntDisable", |c| c.clear(IM, c.bit(1))),
    (2, "ADCIntEnable", |c| steps!(c.write(ISC, c.bit(1)); c.set(IM, c.bit(1)))),
    (3, "ADCIntStatus", |c| Ok(c.status(RIS, ISC, 2)? & (c.bit(1) | c.bit(1) << COMPARATOR_SHIFT))),
    (4, "ADCIntClear", |c| c.write(ISC, c.bit(1))),
    (5, "ADCSequenceEnable", |c| c.set(ACTSS, c.bit(1))),
    (6, "ADCSequenceDisable", |c| c.clear(ACTSS, c.bit(1))),
    (7, "ADCSequenceConfigure", configure_sequencer),
    (8, "ADCSequenceStepConfigure", configure_step),
    (9, "ADCSequenceOverflow", |c| c.get(OSTAT, c.bit(1))),
    (10, "ADCSequenceOverflowClear", |c| c.write(OSTAT, c.bit(1))),
    (11, "ADCSequenceUnderflow", |c| c.get(USTAT, c.bit(1))),
    (12, "ADCSequenceUnderflowClear", |c| c.write(USTAT, c.bit(1))),
    (13, "ADCProcessorTrigger", |c| c.write(PSSI, c.args[1] & 0xFFFF_0000 | 1 << (c.args[1] & 0xF))),
    (14, "ADCHardwareOversampleConfigure", |c| c.write(SAC, c.args[1].max(1).ilog2())),
    (15, "ADCComparatorConfigure", |c| c.element(4).put(DCCTL, 2)),
    (16, "ADCComparatorRegionSet", |c| { let limits = c.args[3] << 16 | c.args[2]; c.element(4).write(DCCMP, limits) }),
    (17, "ADCComparatorReset", |c| c.write(DCRIC, flag(c.is_true(2), c.bit(1) << 16) | flag(c.is_true(3), c.bit(1)))),
    (18, "ADCComparatorIntDisable", |c| c.clear(IM, c.bit(1) << COMPARATOR_SHIFT)),
    (19, "ADCComparatorIntEnable", |c| c.set(IM, c.bit(1) << COMPARATOR_SHIFT)),
    (20, "ADCComparatorIntStatus", |c| c.read(DCISC)),
    (21, "ADCComparatorIntClear", |c| c.put(DCISC, 1)),
    (22, "ADCReferenceSet", |c| c.modify(CTL, 3, c.args[1])),
    (23, "ADCReferenceGet", |c| c.get(CTL, 3)),
    (24, "ADCPhaseDelaySet", |c| c.put(SPC, 1)),
    (25, "ADCPhaseDelayGet", |c| c.read(SPC)),
    (28, "ADCIntClearEx", |c| c.put(ISC, 1)),
    (29, "ADCIntDisableEx", |c| c.clear(IM, c.args[1])),
    (30, "ADCIntEnableEx", |c| c.set(IM, c.args[1])),
    (31, "ADCIntStatusEx", |c| c.status(RIS, ISC, 1)),
    (32, "ADCSequenceDMAEnable", |c| c.set(ACTSS, c.bit(1) << 8)),
    (33, "ADCSequenceDMADisable", |c| c.clear(ACTSS, c.bit(1) << 8)),
    (34, "ADCBusy", |c| c.any(ACTSS, ACTSS_BUSY)),
];

fn take_samples(c: &mut Caller) -> Returned {
    c.element(STRIDE);
    let mut count = 0;
    while count < MAX_SAMPLES && c.any(SSFSTAT, FSTAT_EMPTY)? == 0 {
        c.copy_out(SSFIFO, !0, c.args[2].wrapping_add(4 * count))?;
        count += 1;
    }
    Ok(count)
}

fn configure_sequencer(c: &mut Caller) -> Returned {
    let (shift, trigger, priority) = (c.args[1] % 4 * 4, c.args[2], c.args[3]);
    c.modify(EMUX, 0xF << shift, trigger << shift)?;
    c.modify(SSPRI, 0xF << shift, (priority & 3) << shift)?;
    // The choice of a PWM module is kept for each generator.
    match (trigger & 0xF).checked_sub(TRIGGER_PWM) {
        Some(generator @ 0..4) => {
            c.modify(TSSEL, 0x30 << (8 * generator), trigger << (8 * generator))
        }
        _ => Ok(0),
    }
}

fn configure_step(c: &mut Caller) -> Returned {
    let (shift, options) = (c.args[2] % 8 * 4, c.args[3]);
    c.element(STRIDE);
    // Each register, and where its field is in the options.
    let fields = [
        (SSMUX, 0, 4),
        (SSCTL, 4, 4),
        (SSEMUX, 8, 4),
        (SSDC, 16, 3),
        (SSOP, 19, 1),
        (SSTSH, 20, 4),
    ];
    fields.into_iter().try_fold(0, |_, (offset, low, width)| {
        c.modify(offset, 0xF << shift, field(options, low, width) << shift)
    })
}
