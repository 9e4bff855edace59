//! Stackful coroutines that share one mutable state. This file holds the engine's only `unsafe`.
//!
//! Each coroutine reaches the state through its own [`Baton`]. Only one coroutine runs at a time,
//! and to let another run it must call [`Baton::suspend`], which takes `&mut self`. So the borrow
//! checker proves that no reference into the state lives across a switch.
#![expect(unsafe_code, reason = "coroutines take turns with one state")]

use std::marker::{PhantomData, PhantomPinned};
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

struct Shared<W, S> {
    state: S,
    world: W,
    /// That of the coroutine that is running.
    yielder: *const Yielder<(), ()>,
}

/// A running coroutine's access to the fixed world `W` and the changing state `S`.
///
/// It has no size and exists only behind a reference, whose address is that of the [`Shared`]. So
/// the batons of all coroutines overlap in no byte, and yet a field of the state is one offset away.
/// A pointer inside the baton would be loaded again after every store.
pub(crate) struct Baton<'w, W, S>(PhantomData<(&'w W, *mut S)>, PhantomPinned);

impl<'w, W, S> Baton<'w, W, S> {
    #[inline]
    fn shared(&self) -> *mut Shared<W, S> {
        ptr::with_exposed_provenance_mut(ptr::from_ref(self).addr())
    }

    /// The world, which may be borrowed across a switch.
    #[inline]
    pub fn world(&self) -> &'w W {
        // SAFETY: every coroutine is ended before the world is changed or dropped.
        unsafe { &(*self.shared()).world }
    }

    /// The same baton, with the world borrowed only as long as the baton is.
    pub fn reborrow(&mut self) -> &mut Baton<'_, W, S> {
        // SAFETY: only the lifetime changes, and it holds nothing that could be left with a short one.
        unsafe { &mut *ptr::from_mut(self).cast() }
    }

    /// Goes back to the caller of [`Coroutines::resume`].
    #[inline]
    pub fn suspend(&mut self) {
        let shared = self.shared();
        // SAFETY: a coroutine puts its own yielder there when it starts and whenever it is resumed.
        unsafe {
            let yielder = (*shared).yielder;
            (*yielder).suspend(());
            (*shared).yielder = yielder;
        }
    }
}

impl<W, S> Deref for Baton<'_, W, S> {
    type Target = S;

    #[inline]
    fn deref(&self) -> &S {
        // SAFETY: this coroutine is the one running, and no other holds a reference into the state.
        unsafe { &(*self.shared()).state }
    }
}

impl<W, S> DerefMut for Baton<'_, W, S> {
    #[inline]
    fn deref_mut(&mut self) -> &mut S {
        // SAFETY: as in `deref`, and each coroutine has only one baton.
        unsafe { &mut (*self.shared()).state }
    }
}

/// Owns a world, a state, and numbered coroutines that all run one function over them.
pub(crate) struct Coroutines<W: 'static, S: 'static> {
    /// Each is made when it is first resumed.
    slots: Vec<Option<Coroutine<(), (), ()>>>,
    spare_stacks: Vec<DefaultStack>,
    entry: fn(&mut Baton<'_, W, S>),
    /// Whether a coroutine may hold something with a destructor while it is suspended.
    hosts_foreign_code: bool,
    /// A leaked box, because a `Box` would claim to be the only way to its contents.
    shared: NonNull<Shared<W, S>>,
}

/// Address space only: pages are committed as they are touched.
const STACK_BYTES: usize = 512 << 10;
const FOREIGN_STACK_BYTES: usize = 2 << 20;

impl<W, S> Coroutines<W, S> {
    /// `entry` must hold nothing with a destructor or a pinned value across a suspension, unless
    /// [`Coroutines::host_foreign_code`] is called first.
    pub fn new(count: usize, world: W, state: S, entry: fn(&mut Baton<'_, W, S>)) -> Self {
        Self {
            slots: (0..count).map(|_| None).collect(),
            spare_stacks: Vec::new(),
            entry,
            hosts_foreign_code: false,
            shared: Box::leak(Box::new(Shared { state, world, yielder: ptr::null() })).into(),
        }
    }

    /// From now on stacks are large, and are unwound and not merely dropped. Ends all coroutines.
    pub fn host_foreign_code(&mut self) {
        self.end_all();
        self.spare_stacks.clear();
        self.hosts_foreign_code = true;
    }

    pub fn world(&self) -> &W {
        // SAFETY: it lives until `drop`, and only `end_all`, which takes `&mut self`, lets it change.
        unsafe { &(*self.shared.as_ptr()).world }
    }

    #[inline]
    pub fn state(&self) -> &S {
        // SAFETY: no coroutine runs while `self` is borrowed, and suspended ones hold no reference.
        unsafe { &(*self.shared.as_ptr()).state }
    }

    #[inline]
    pub fn parts(&mut self) -> (&W, &mut S) {
        // SAFETY: as in `world` and `state`.
        unsafe { (&(*self.shared.as_ptr()).world, &mut (*self.shared.as_ptr()).state) }
    }

    /// Runs one coroutine until it suspends.
    #[inline]
    pub fn resume(&mut self, index: usize) {
        let coroutine = match &mut self.slots[index] {
            Some(coroutine) => coroutine,
            None => self.start(index),
        };
        coroutine.resume(());
    }

    #[cold]
    fn start(&mut self, index: usize) -> &mut Coroutine<(), (), ()> {
        let size = if self.hosts_foreign_code { FOREIGN_STACK_BYTES } else { STACK_BYTES };
        let stack = self.spare_stacks.pop();
        let stack = stack.unwrap_or_else(|| DefaultStack::new(size).expect("memory for a stack"));
        let (shared, entry) = (self.shared.as_ptr(), self.entry);
        shared.expose_provenance();
        self.slots[index].insert(Coroutine::with_stack(stack, move |yielder, ()| {
            // SAFETY: `shared` outlives every coroutine, and a baton covers none of its bytes.
            let baton = unsafe {
                (*shared).yielder = yielder;
                &mut *shared.cast()
            };
            entry(baton);
        }))
    }

    /// Ends all coroutines and keeps their stacks. Nothing then borrows the world.
    pub fn end_all(&mut self) -> (&mut W, &mut S) {
        for mut coroutine in self.slots.iter_mut().filter_map(Option::take) {
            if self.hosts_foreign_code {
                coroutine.force_unwind();
            } else {
                // SAFETY: by the contract of `new`, nothing on the stack needs dropping.
                unsafe { coroutine.force_reset() };
            }
            self.spare_stacks.push(coroutine.into_stack());
        }
        // SAFETY: there is no coroutine left, and `self` is borrowed mutably.
        unsafe { (&mut (*self.shared.as_ptr()).world, &mut (*self.shared.as_ptr()).state) }
    }
}

impl<W, S> Drop for Coroutines<W, S> {
    fn drop(&mut self) {
        self.end_all();
        // SAFETY: it was leaked in `new`, and nothing is left that points at it.
        drop(unsafe { Box::from_raw(self.shared.as_ptr()) });
    }
}
