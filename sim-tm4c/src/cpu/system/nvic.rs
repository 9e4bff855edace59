//! The state and priority of each exception (B1.5.4 and B3.4).

use crate::cpu::{set_bits, vector};

/// The TM4C implements three bits of each priority.
pub(crate) const PRIORITY_BITS: u8 = 0xE0;
/// The priority of thread mode with nothing masked. A lower number is more urgent.
pub(crate) const THREAD_PRIORITY: i16 = 256;

/// A set of vectors.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Vectors([u64; vector::COUNT / 64]);

impl Vectors {
    #[inline]
    pub fn contains(&self, vector: u16) -> bool {
        self.0.get(usize::from(vector / 64)).is_some_and(|word| word >> (vector % 64) & 1 != 0)
    }

    #[inline]
    fn set(&mut self, vector: u16, member: bool) {
        if let Some(word) = self.0.get_mut(usize::from(vector / 64)) {
            *word = *word & !(1 << (vector % 64)) | u64::from(member) << (vector % 64);
        }
    }

    pub fn len(&self) -> u32 {
        self.0.iter().map(|word| word.count_ones()).sum()
    }

    /// Whether it has any vector but the core's own.
    pub fn has_interrupt(&self) -> bool {
        self.0[0] >> vector::FIRST_INTERRUPT != 0 || self.0[1..].iter().any(|&word| word != 0)
    }

    /// The membership of 32 vectors from `first`, as in an NVIC register.
    pub fn register(&self, first: u16) -> u32 {
        (0..32).map(|index| u32::from(self.contains(first + index)) << index).sum()
    }

    fn intersection(&self, other: &Self) -> Self {
        Self(std::array::from_fn(|index| self.0[index] & other.0[index]))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Nvic {
    /// The length of the chip's vector table.
    vectors: u16,
    enabled: Vectors,
    pending: Vectors,
    active: Vectors,
    /// The request lines that are high.
    asserted: Vectors,
    priorities: [i16; vector::COUNT],
    /// AIRCR.PRIGROUP
    grouping: u32,
    /// The enabled and pending exception that would be taken first, and its group priority.
    next: Option<(u16, i16)>,
    /// The group priority of the most urgent active exception.
    active_priority: i16,
}

impl Nvic {
    pub fn new(vectors: u16) -> Self {
        let mut priorities = [0; vector::COUNT];
        priorities[usize::from(vector::NMI)] = -2;
        priorities[usize::from(vector::HARD_FAULT)] = -1;
        let none = Vectors::default();
        let mut enabled = none;
        for always in
            [vector::NMI, vector::HARD_FAULT, vector::SVCALL, vector::PENDSV, vector::SYSTICK]
        {
            enabled.set(always, true);
        }
        let (pending, active, asserted) = (none, none, none);
        Self {
            vectors,
            enabled,
            pending,
            active,
            asserted,
            priorities,
            grouping: 0,
            next: None,
            active_priority: THREAD_PRIORITY,
        }
    }

    pub fn enabled(&self) -> &Vectors {
        &self.enabled
    }

    pub fn pending(&self) -> &Vectors {
        &self.pending
    }

    pub fn active(&self) -> &Vectors {
        &self.active
    }

    pub fn asserted(&self) -> &Vectors {
        &self.asserted
    }

    pub fn exists(&self, vector: u16) -> bool {
        vector < self.vectors
    }

    #[inline]
    pub fn next(&self) -> Option<(u16, i16)> {
        self.next
    }

    pub fn active_priority(&self) -> i16 {
        self.active_priority
    }

    pub fn grouping(&self) -> u32 {
        self.grouping
    }

    #[inline]
    pub fn priority(&self, vector: u16) -> i16 {
        self.priorities.get(usize::from(vector)).copied().unwrap_or(0)
    }

    /// The part of a priority that decides preemption.
    #[inline]
    pub fn group(&self, priority: i16) -> i16 {
        if priority < 0 { priority } else { priority & -2 << self.grouping }
    }

    /// The vector with the lowest priority number, and among equals the lowest vector number.
    #[inline]
    fn most_urgent(&self, vectors: Vectors) -> Option<(u16, i16)> {
        // This is the common case at each entry and return.
        if vectors == Vectors::default() {
            return None;
        }
        let mut best = (0, THREAD_PRIORITY);
        for (index, word) in vectors.0.into_iter().enumerate() {
            for vector in set_bits(word).map(|bit| index as u16 * 64 + bit as u16) {
                if self.priority(vector) < best.1 {
                    best = (vector, self.priority(vector));
                }
            }
        }
        (best.1 < THREAD_PRIORITY).then(|| (best.0, self.group(best.1)))
    }

    fn update_next(&mut self) {
        self.next = self.most_urgent(self.pending.intersection(&self.enabled));
    }

    fn update_active_priority(&mut self) {
        self.active_priority =
            self.most_urgent(self.active).map_or(THREAD_PRIORITY, |(_, priority)| priority);
    }

    /// The group priority of the most urgent enabled exception that hardware can request.
    pub fn most_urgent_enabled(&self, with_systick: bool) -> i16 {
        let mut candidates = self.enabled;
        (0..vector::FIRST_INTERRUPT)
            .for_each(|vector| candidates.set(vector, with_systick && vector == vector::SYSTICK));
        self.most_urgent(candidates).map_or(THREAD_PRIORITY, |(_, priority)| priority)
    }

    pub fn set_enabled(&mut self, vector: u16, enabled: bool) {
        self.enabled.set(vector, enabled && self.exists(vector));
        self.update_next();
    }

    /// A request line that is high keeps its interrupt pending until it is taken.
    pub fn set_pending(&mut self, vector: u16, pending: bool) {
        let is_held = self.asserted.contains(vector) && !self.active.contains(vector);
        self.pending.set(vector, (pending || is_held) && self.exists(vector));
        self.update_next();
    }

    pub fn set_active(&mut self, vector: u16, active: bool) {
        self.active.set(vector, active);
        self.update_active_priority();
    }

    pub fn set_asserted(&mut self, vector: u16, asserted: bool) {
        self.asserted.set(vector, asserted);
    }

    pub fn set_priority(&mut self, vector: u16, priority: u8) {
        let is_configurable = matches!(vector, 4..=6 | 11 | 12 | 14..) && self.exists(vector);
        if is_configurable {
            self.priorities[usize::from(vector)] = (priority & PRIORITY_BITS).into();
            self.update_next();
            self.update_active_priority();
        }
    }

    pub fn set_grouping(&mut self, grouping: u32) {
        self.grouping = grouping;
        self.update_next();
        self.update_active_priority();
    }
}
