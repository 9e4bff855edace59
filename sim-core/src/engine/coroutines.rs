//! Stackful coroutines that share one mutable state. This file holds the engine's only `unsafe`.
//!
//! Each coroutine reaches the state through its own [`Baton`]. Only one coroutine runs at a time,
//! and to let another run it must call [`Baton::suspend`], which takes `&mut self`. So the borrow
//! checker proves that no reference into the state lives across a switch.
#![expect(unsafe_code, reason = "coroutines take turns with one state")]

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

/// A running coroutine's access to the fixed world `W` and the changing state `S`.
pub(crate) struct Baton<'w, W, S> {
    state: NonNull<S>,
    world: &'w W,
    yielder: &'w Yielder<(), ()>,
}

impl<'w, W, S> Baton<'w, W, S> {
    /// The world, which may be borrowed across a switch.
    #[inline]
    pub fn world(&self) -> &'w W {
        self.world
    }

    /// Lends the baton by value. This one cannot be used meanwhile, so there is still only one.
    pub fn reborrow(&mut self) -> Baton<'_, W, S> {
        Baton { ..*self }
    }

    /// Goes back to the caller of [`Coroutines::resume`].
    #[inline]
    pub fn suspend(&mut self) {
        self.yielder.suspend(());
    }
}

impl<W, S> Deref for Baton<'_, W, S> {
    type Target = S;

    #[inline]
    fn deref(&self) -> &S {
        // SAFETY: this coroutine is the one running, and no other holds a reference into the state.
        unsafe { self.state.as_ref() }
    }
}

impl<W, S> DerefMut for Baton<'_, W, S> {
    #[inline]
    fn deref_mut(&mut self) -> &mut S {
        // SAFETY: as in `deref`, and each coroutine has only one baton.
        unsafe { self.state.as_mut() }
    }
}

/// Owns a world, a state, and numbered coroutines that all run one function over them.
pub(crate) struct Coroutines<W: 'static, S: 'static> {
    /// Each is made when it is first resumed.
    slots: Vec<Option<Coroutine<(), (), ()>>>,
    spare_stacks: Vec<DefaultStack>,
    entry: fn(Baton<'_, W, S>),
    /// Whether a coroutine may hold something with a destructor while it is suspended.
    hosts_foreign_code: bool,
    // Leaked boxes, because a `Box` would claim to be the only way to its contents.
    world: NonNull<W>,
    state: NonNull<S>,
}

/// Address space only: pages are committed as they are touched.
const STACK_BYTES: usize = 512 << 10;
const FOREIGN_STACK_BYTES: usize = 2 << 20;

impl<W, S> Coroutines<W, S> {
    /// `entry` must hold nothing with a destructor or a pinned value across a suspension, unless
    /// [`Coroutines::host_foreign_code`] is called first.
    pub fn new(count: usize, world: W, state: S, entry: fn(Baton<'_, W, S>)) -> Self {
        Self {
            slots: (0..count).map(|_| None).collect(),
            spare_stacks: Vec::new(),
            entry,
            hosts_foreign_code: false,
            world: NonNull::from(Box::leak(Box::new(world))),
            state: NonNull::from(Box::leak(Box::new(state))),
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
        unsafe { self.world.as_ref() }
    }

    #[inline]
    pub fn state(&self) -> &S {
        // SAFETY: no coroutine runs while `self` is borrowed, and suspended ones hold no reference.
        unsafe { self.state.as_ref() }
    }

    #[inline]
    pub fn parts(&mut self) -> (&W, &mut S) {
        // SAFETY: as in `world` and `state`.
        unsafe { (self.world.as_ref(), self.state.as_mut()) }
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
        let (world, state, entry) = (self.world, self.state, self.entry);
        self.slots[index].insert(Coroutine::with_stack(stack, move |yielder, ()| {
            // SAFETY: every coroutine is ended before the world is changed or dropped.
            let world = unsafe { world.as_ref() };
            entry(Baton { state, world, yielder });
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
        unsafe { (self.world.as_mut(), self.state.as_mut()) }
    }
}

impl<W, S> Drop for Coroutines<W, S> {
    fn drop(&mut self) {
        self.end_all();
        // SAFETY: both were leaked in `new`, and nothing is left that points at them.
        unsafe {
            drop(Box::from_raw(self.state.as_ptr()));
            drop(Box::from_raw(self.world.as_ptr()));
        }
    }
}
