//! Stackful coroutines that share one mutable state. This file holds the engine's only `unsafe`.
//!
//! Each coroutine reaches the state through its own [`CoroutineHandle`]. Only one coroutine runs at a time,
//! and to let another run it must call [`CoroutineHandle::pass_to`], which takes `&mut self`. So the borrow
//! checker proves that no reference into the state lives across a switch.
//!
//! A coroutine resumes the next one itself, so they form a chain. To reach one that is in the chain
//! already, those behind it suspend. A preemption and its return thus take one change of stacks each.
#![expect(unsafe_code, reason = "coroutines take turns with one state")]

use std::cell::{Cell, RefCell};
use std::marker::{PhantomData, PhantomPinned};
use std::mem;
use std::ops::{Deref, DerefMut};
use std::ptr::{self, NonNull};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

/// Address space only: pages are committed as they are touched.
const STACK_BYTES: usize = 512 << 10;
const FOREIGN_STACK_BYTES: usize = 2 << 20;

/// The index of no coroutine.
const OWNER: usize = usize::MAX;

#[repr(C)]
struct Shared<W, S> {
    state: S,
    world: W,
    team: Team<W, S>,
}

struct Team<W, S> {
    slots: Box<[Slot]>,
    /// The one that runs, or that is about to.
    turn: Cell<usize>,
    spare_stacks: RefCell<Vec<DefaultStack>>,
    entry: fn(&mut CoroutineHandle<'_, W, S>) -> !,
    /// Whether a coroutine may hold something with a destructor while it is suspended.
    hosts_foreign_code: Cell<bool>,
}

#[derive(Default)]
struct Slot {
    /// Made when it is first resumed, and borrowed while it is in the chain.
    coroutine: RefCell<Option<Coroutine<(), (), ()>>>,
    /// Set as the coroutine starts.
    yielder: Cell<*const Yielder<(), ()>>,
}

/// Takes the turn for a coroutine when it is dropped.
struct TurnTaker<'t> {
    turn: &'t Cell<usize>,
    own: usize,
}

impl Drop for TurnTaker<'_> {
    #[inline]
    fn drop(&mut self) {
        self.turn.set(self.own);
    }
}

/// A running coroutine's access to the fixed world `W` and the changing state `S`.
///
/// It has no size and exists only behind a reference, whose address is that of the [`Shared`]. So
/// the handles of all coroutines overlap in no byte, and yet a field of the state is one offset away.
/// A pointer inside the handle would be loaded again after every store.
pub(crate) struct CoroutineHandle<'w, W, S>(PhantomData<(&'w W, *mut S)>, PhantomPinned);

impl<'w, W, S> CoroutineHandle<'w, W, S> {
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

    /// The same handle, with the world borrowed only as long as the handle is.
    pub fn reborrow(&mut self) -> &mut CoroutineHandle<'_, W, S> {
        // SAFETY: only the lifetime changes, and it holds nothing that could be left with a short one.
        unsafe { &mut *ptr::from_mut(self).cast() }
    }
}

impl<W: 'static, S: 'static> CoroutineHandle<'_, W, S> {
    /// Lets another coroutine run, and returns when it is this one's turn again.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pass_to(&mut self, index: usize) {
        let shared = self.shared();
        // SAFETY: the team outlives every coroutine, and is never borrowed mutably.
        let team = unsafe { &(*shared).team };
        let own = team.turn.replace(index);
        // A panic in another coroutine unwinds into this one, which may catch it and go on.
        let on_panic = TurnTaker { turn: &team.turn, own };
        while team.try_resume(shared) {
            if team.turn.get() == own {
                return mem::forget(on_panic);
            }
        }
        mem::forget(on_panic);
        // SAFETY: `own` is the running coroutine, whose yielder lives as long as it does.
        unsafe { (*team.slots[own].yielder.get()).suspend(()) }
    }

    /// Goes back to the caller of [`Coroutines::resume`].
    #[inline(never)]
    pub fn suspend(&mut self) {
        self.pass_to(OWNER);
    }
}

impl<W, S> Deref for CoroutineHandle<'_, W, S> {
    type Target = S;

    #[inline]
    fn deref(&self) -> &S {
        // SAFETY: this coroutine is the one running, and no other holds a reference into the state.
        unsafe { &(*self.shared()).state }
    }
}

impl<W, S> DerefMut for CoroutineHandle<'_, W, S> {
    #[inline]
    fn deref_mut(&mut self) -> &mut S {
        // SAFETY: as in `deref`, and each coroutine has only one handle.
        unsafe { &mut (*self.shared()).state }
    }
}

impl<W: 'static, S: 'static> Team<W, S> {
    /// Runs the coroutine whose turn it is, unless the turn is that of the owner or of the chain.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_resume(&self, shared: *mut Shared<W, S>) -> bool {
        let Some(slot) = self.slots.get(self.turn.get()) else { return false };
        let Ok(mut coroutine) = slot.coroutine.try_borrow_mut() else { return false };
        match &mut *coroutine {
            Some(coroutine) => coroutine,
            vacant => self.start(vacant, shared),
        }
        .resume(());
        true
    }

    #[cold]
    fn start<'s>(
        &self,
        vacant: &'s mut Option<Coroutine<(), (), ()>>,
        shared: *mut Shared<W, S>,
    ) -> &'s mut Coroutine<(), (), ()> {
        let size = if self.hosts_foreign_code.get() { FOREIGN_STACK_BYTES } else { STACK_BYTES };
        let stack = self.spare_stacks.borrow_mut().pop();
        let stack = stack.unwrap_or_else(|| DefaultStack::new(size).expect("memory for a stack"));
        vacant.insert(Coroutine::with_stack(stack, move |yielder, ()| {
            // SAFETY: `shared` outlives every coroutine, and a handle covers none of its bytes.
            let (team, handle) = unsafe { (&(*shared).team, &mut *shared.cast()) };
            team.slots[team.turn.get()].yielder.set(yielder);
            (team.entry)(handle)
        }))
    }
}

/// Owns a world, a state, and numbered coroutines that all run one function over them.
pub(crate) struct Coroutines<W: 'static, S: 'static> {
    /// A leaked box, because a `Box` would claim to be the only way to its contents.
    shared: NonNull<Shared<W, S>>,
}

impl<W, S> Coroutines<W, S> {
    /// `entry` must hold nothing with a destructor or a pinned value across a suspension, unless
    /// [`Coroutines::host_foreign_code`] is called first.
    pub fn new(
        count: usize,
        world: W,
        state: S,
        entry: fn(&mut CoroutineHandle<'_, W, S>) -> !,
    ) -> Self {
        let team = Team {
            slots: (0..count).map(|_| Slot::default()).collect(),
            turn: Cell::new(OWNER),
            spare_stacks: RefCell::default(),
            entry,
            hosts_foreign_code: Cell::new(false),
        };
        let shared = NonNull::from(Box::leak(Box::new(Shared { state, world, team })));
        shared.expose_provenance();
        Self { shared }
    }

    /// From now on stacks are large, and are unwound and not merely dropped. Ends all coroutines.
    pub fn host_foreign_code(&mut self) {
        self.end_all();
        self.team().spare_stacks.take();
        self.team().hosts_foreign_code.set(true);
    }

    fn team(&self) -> &Team<W, S> {
        // SAFETY: it lives until `drop`, and is never borrowed mutably.
        unsafe { &(*self.shared.as_ptr()).team }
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

    /// Runs a coroutine, and those that it passes to, until one suspends.
    pub fn resume(&mut self, index: usize) {
        self.team().turn.set(index);
        self.team().try_resume(self.shared.as_ptr());
    }

    /// Ends all coroutines and keeps their stacks. Nothing then borrows the world.
    pub fn end_all(&mut self) -> (&mut W, &mut S) {
        let team = self.team();
        for (index, slot) in team.slots.iter().enumerate() {
            let Some(mut coroutine) = slot.coroutine.take() else { continue };
            if team.hosts_foreign_code.get() {
                team.turn.set(index);
                coroutine.force_unwind();
            } else {
                // SAFETY: by the contract of `new`, nothing on the stack needs dropping.
                unsafe { coroutine.force_reset() };
            }
            team.spare_stacks.borrow_mut().push(coroutine.into_stack());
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

#[cfg(test)]
mod tests {
    use std::panic::{self, AssertUnwindSafe};

    use super::*;

    /// Each coroutine in turn notes its index, and passes to the next that the world lists.
    fn follow_list(handle: &mut CoroutineHandle<'_, Vec<usize>, Vec<usize>>) -> ! {
        let own = handle.world()[handle.len()];
        loop {
            handle.push(own);
            match handle.world().get(handle.len()) {
                Some(&next) => handle.pass_to(next),
                None => handle.suspend(),
            }
        }
    }

    #[test]
    fn the_turn_reaches_any_coroutine_whether_or_not_it_is_in_the_chain() {
        let order = vec![0, 1, 2, 3, 1, 3, 2, 0, 2, 1, 3];
        let mut team = Coroutines::new(4, order.clone(), Vec::new(), follow_list);
        team.resume(0);
        assert_eq!(*team.state(), order);
        team.resume(2);
        assert_eq!(team.state().last(), Some(&2));
    }

    #[test]
    fn a_coroutine_that_catches_the_panic_of_another_can_still_suspend() {
        let mut team = Coroutines::new(2, (), 0, |handle| {
            **handle += 1;
            assert_eq!(**handle, 1, "the second coroutine panics");
            assert!(panic::catch_unwind(AssertUnwindSafe(|| handle.pass_to(1))).is_err());
            loop {
                handle.suspend();
                **handle += 10;
            }
        });
        team.resume(0);
        team.resume(0);
        assert_eq!(*team.state(), 12);
    }
}
