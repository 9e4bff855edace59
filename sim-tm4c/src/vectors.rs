//! A set of exception vectors.

/// Room for the vectors of every chip.
pub(crate) const VECTOR_COUNT: usize = 192;

/// Each interrupt changes or tests a dozen of these, so a member has a byte and not a bit.
#[derive(Clone, Debug)]
pub(crate) struct Vectors {
    members: [bool; VECTOR_COUNT],
    length: u8,
    /// The vector that was added last. If there is only one member, it is nearly always this.
    latest: u16,
}

impl Default for Vectors {
    fn default() -> Self {
        Self { members: [false; _], length: 0, latest: 0 }
    }
}

impl Vectors {
    #[inline(always)]
    pub fn contains(&self, vector: u16) -> bool {
        self.members.get(usize::from(vector)) == Some(&true)
    }

    /// Returns whether it was a member before.
    #[inline(always)]
    pub fn set(&mut self, vector: u16, is_member: bool) -> bool {
        let Some(member) = self.members.get_mut(usize::from(vector)) else { return false };
        let was_member = std::mem::replace(member, is_member);
        self.length = self.length + u8::from(is_member) - u8::from(was_member);
        if is_member {
            self.latest = vector;
        }
        was_member
    }

    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.length == 0
    }

    pub fn len(&self) -> u8 {
        self.length
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = u16> {
        let groups = (0..).step_by(16).zip(self.members.as_chunks::<16>().0);
        let used = groups.filter(|(_, group)| **group != [false; 16]);
        let all = used.flat_map(|(first, group)| (first..).zip(group));
        all.filter(|(_, is_member)| **is_member).map(|(vector, _)| vector).take(self.length.into())
    }

    /// Removes the lowest vector.
    #[inline(always)]
    pub fn pop_first(&mut self) -> Option<u16> {
        let vector = match self.length {
            0 => return None,
            1 if self.contains(self.latest) => self.latest,
            _ => self.search_first()?,
        };
        self.set(vector, false);
        Some(vector)
    }

    #[cold]
    fn search_first(&self) -> Option<u16> {
        self.iter().next()
    }

    /// The membership of 32 vectors from `first`, as in an NVIC register.
    pub fn register(&self, first: u16) -> u32 {
        (0..32).map(|index| u32::from(self.contains(first + index)) << index).sum()
    }
}
