//! Typed indices, so that one kind of thing cannot be looked up among another.

use std::marker::PhantomData;
use std::num::NonZeroU32;
use std::ops::{Index, IndexMut};

/// An index into a [`Table`]. An id belongs to the scenario that gave it out.
pub trait Id: Copy {
    /// Its position in the table, from 0.
    fn index(self) -> usize;

    /// The id at a position.
    fn from_index(index: usize) -> Self;
}

macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident($int:ty);)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name($int);

        impl Id for $name {
            #[inline]
            fn index(self) -> usize {
                self.0 as usize
            }

            #[inline]
            fn from_index(index: usize) -> Self {
                debug_assert!(<$int>::try_from(index).is_ok());
                Self(index as $int)
            }
        }
    )*};
}

ids! {
    /// A Hwi, Swi, clock or task, or one of the kernel's own threads.
    ThreadId(u16);
    /// A semaphore: the scenario's own, or one inside a channel or gate.
    SemaphoreId(u16);
    /// A mailbox, queue or pipe.
    ChannelId(u16);
    /// An `Event` object.
    EventId(u16);
    /// A gate.
    GateId(u16);
    /// A global or local variable.
    VariableId(u32);
}

/// A statement in a body. It is never 0 inside, so that an `Option` of it is no larger.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StatementId(NonZeroU32);

impl Id for StatementId {
    #[inline]
    fn index(self) -> usize {
        self.0.get() as usize - 1
    }

    #[inline]
    fn from_index(index: usize) -> Self {
        Self(NonZeroU32::MIN.saturating_add(index as u32))
    }
}

/// One `T` for each id of a kind, in order of creation.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table<I, T> {
    items: Vec<T>,
    id: PhantomData<fn(I)>,
}

impl<I: Id, T> Table<I, T> {
    /// How many there are.
    pub fn len(&self) -> usize {
        self.items.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.items.is_empty()
    }

    /// Every id.
    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + Clone + use<I, T> {
        (0..self.items.len()).map(I::from_index)
    }

    /// Every item with its id.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (I, &T)> + Clone {
        self.items.iter().enumerate().map(|(index, item)| (I::from_index(index), item))
    }

    /// Every item.
    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }

    /// A table with the same ids, such as the state of each thread.
    pub fn map<U>(&self, mut make: impl FnMut(I, &T) -> U) -> Table<I, U> {
        Table { items: self.iter().map(|(id, item)| make(id, item)).collect(), id: PhantomData }
    }

    /// Adds an item for each id that `other` has and this table lacks.
    #[doc(hidden)]
    pub fn grow_to<U>(&mut self, other: &Table<I, U>, mut make: impl FnMut(I, &U) -> T) {
        self.items.extend(other.iter_from(self.items.len()).map(|(id, item)| make(id, item)));
    }

    /// Every item with its id, without the first `start`.
    pub(crate) fn iter_from(&self, start: usize) -> impl Iterator<Item = (I, &T)> {
        self.items.iter().enumerate().skip(start).map(|(index, item)| (I::from_index(index), item))
    }

    pub(crate) fn push(&mut self, item: T) -> I {
        self.items.push(item);
        I::from_index(self.items.len() - 1)
    }
}

impl<I, T> Default for Table<I, T> {
    fn default() -> Self {
        Self { items: Vec::new(), id: PhantomData }
    }
}

impl<I: Id, T> Index<I> for Table<I, T> {
    type Output = T;

    #[inline]
    fn index(&self, id: I) -> &T {
        self.items.get(id.index()).unwrap_or_else(|| unknown_id())
    }
}

impl<I: Id, T> IndexMut<I> for Table<I, T> {
    #[inline]
    fn index_mut(&mut self, id: I) -> &mut T {
        self.items.get_mut(id.index()).unwrap_or_else(|| unknown_id())
    }
}

/// Unlike a slice's own panic it takes no arguments, which spares each lookup a register.
#[cold]
fn unknown_id() -> ! {
    panic!("the id belongs to another scenario")
}
