//! Fields and bits of words, for the core and the peripherals.

/// `width` bits of `value`, from bit `low`. The width is 1 to 32.
#[inline(always)]
pub(crate) const fn field(value: u32, low: u32, width: u32) -> u32 {
    value >> low & u32::MAX >> (32 - width)
}

#[inline(always)]
pub(crate) const fn bit(value: u32, index: u32) -> bool {
    value >> index & 1 != 0
}

/// `bits` if `set`, else 0.
#[inline(always)]
pub(crate) const fn flag(set: bool, bits: u32) -> u32 {
    if set { bits } else { 0 }
}

/// Extends the sign of the low `width` bits.
#[inline(always)]
pub(crate) const fn sign_extend(value: u32, width: u32) -> u32 {
    ((value << (32 - width)) as i32 >> (32 - width)) as u32
}

/// The numbers of the bits that are set, in ascending order.
#[inline(always)]
pub(crate) fn set_bits(mask: impl Into<u64>) -> impl Iterator<Item = u8> {
    let mut mask = mask.into();
    std::iter::from_fn(move || {
        let index = (mask != 0).then(|| mask.trailing_zeros() as u8);
        mask &= mask.wrapping_sub(1);
        index
    })
}
