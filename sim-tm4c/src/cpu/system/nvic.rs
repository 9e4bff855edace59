//! The state and priority of each exception (B1.5.4 and B3.4).

use crate::cpu::vector;
use crate::vectors::{VECTOR_COUNT, Vectors};

/// The TM4C implements three bits of each priority.
pub(crate) const PRIORITY_BITS: u8 = 0xE0;
/// The priority of thread mode with nothing masked. A lower number is more urgent.
pub(crate) const THREAD_PRIORITY: i16 = 256;

#[derive(Clone, Debug)]
pub(crate) struct Nvic {
    /// The length of the chip's vector table.
    vectors: u16,
    enabled: Vectors,
    pending: Vectors,
    active: Vectors,
    priorities: [i16; VECTOR_COUNT],
    /// The part of each priority that decides preemption.
    groups: [i16; VECTOR_COUNT],
    /// AIRCR.PRIGROUP
    grouping: u32,
    /// The enabled and pending exception that would be taken first, and its group priority.
    next: Option<(u16, i16)>,
    /// The group priority of the most urgent active exception.
    active_priority: i16,
}

impl Nvic {
    pub fn new(vectors: u16) -> Self {
        let mut priorities = [0; VECTOR_COUNT];
        priorities[usize::from(vector::NMI)] = -2;
        priorities[usize::from(vector::HARD_FAULT)] = -1;
        let mut enabled = Vectors::default();
        for always in
            [vector::NMI, vector::HARD_FAULT, vector::SVCALL, vector::PENDSV, vector::SYSTICK]
        {
            enabled.set(always, true);
        }
        Self {
            vectors,
            enabled,
            pending: Vectors::default(),
            active: Vectors::default(),
            priorities,
            groups: priorities,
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

    #[inline]
    pub fn group_of(&self, vector: u16) -> i16 {
        self.groups.get(usize::from(vector)).copied().unwrap_or(0)
    }

    /// Of the enabled ones among `vectors` or of all, that with the lowest priority number, and among
    /// equals the lowest vector number.
    #[inline(always)]
    fn most_urgent(&self, vectors: &Vectors, only_enabled: bool) -> Option<(u16, i16)> {
        // This is the common case at each entry and return.
        if vectors.is_empty() { None } else { self.search(vectors, only_enabled) }
    }

    #[cold]
    #[inline(never)]
    fn search(&self, vectors: &Vectors, only_enabled: bool) -> Option<(u16, i16)> {
        let candidates = vectors.iter().filter(|&it| !only_enabled || self.enabled.contains(it));
        candidates.min_by_key(|&it| self.priority(it)).map(|it| (it, self.group_of(it)))
    }

    #[inline(always)]
    fn update_next(&mut self) {
        self.next = self.most_urgent(&self.pending, true);
    }

    #[inline(always)]
    fn update_active_priority(&mut self) {
        self.active_priority =
            self.most_urgent(&self.active, false).map_or(THREAD_PRIORITY, |(_, priority)| priority);
    }

    /// The group priority of the most urgent enabled exception that hardware can request.
    pub fn most_urgent_enabled(&self, with_systick: bool) -> i16 {
        let is_external =
            |&it: &u16| it >= vector::FIRST_INTERRUPT || with_systick && it == vector::SYSTICK;
        self.enabled
            .iter()
            .filter(is_external)
            .map(|it| self.group_of(it))
            .min()
            .unwrap_or(THREAD_PRIORITY)
    }

    pub fn set_enabled(&mut self, vector: u16, enabled: bool) {
        self.enabled.set(vector, enabled && self.exists(vector));
        self.update_next();
    }

    /// Returns whether it was pending before.
    #[inline(always)]
    pub fn set_pending(&mut self, vector: u16, pending: bool) -> bool {
        let was_pending = self.pending.set(vector, pending && self.exists(vector));
        if pending && self.next.is_none() {
            self.next = self.enabled.contains(vector).then(|| (vector, self.group_of(vector)));
        } else {
            self.update_next();
        }
        was_pending
    }

    /// Returns whether it was active before.
    #[inline(always)]
    pub fn set_active(&mut self, vector: u16, active: bool) -> bool {
        let was_active = self.active.set(vector, active);
        if active {
            self.active_priority = self.active_priority.min(self.group_of(vector));
        } else {
            self.update_active_priority();
        }
        was_active
    }

    pub fn set_priority(&mut self, vector: u16, priority: u8) {
        let is_configurable = matches!(vector, 4..=6 | 11 | 12 | 14..) && self.exists(vector);
        if is_configurable {
            self.priorities[usize::from(vector)] = (priority & PRIORITY_BITS).into();
            self.update_groups();
        }
    }

    pub fn set_grouping(&mut self, grouping: u32) {
        self.grouping = grouping;
        self.update_groups();
    }

    fn update_groups(&mut self) {
        self.groups = self.priorities.map(|priority| self.group(priority));
        self.update_next();
        self.update_active_priority();
    }
}
