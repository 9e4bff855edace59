//! Stackful coroutines that share one mutable state. The engine's only `unsafe` blocks are here.
//!
//! Each coroutine reaches the state through its own [`CoroutineHandle`]. Only one runs at a time,
//! and to let another run it must call [`CoroutineHandle::pass_to`], which takes `&mut self`. So
//! the borrow checker proves that no reference into the state lives across a context switch.
//!
//! A coroutine resumes the next one directly, so the active ones form a chain. To return to one
//! that is already in the chain, those after it suspend. A preemption and the return from it thus
//! take one context switch each.
#![expect(unsafe_code, reason = "coroutines take turns with one state")]

use std::cell::{Cell, RefCell};
use std::marker::{PhantomData, PhantomPinned};
use std::mem::{self, ManuallyDrop};
use std::ops::{Deref, DerefMut};
use std::panic::{self, AssertUnwindSafe};
use std::ptr::{self, NonNull};

use corosensei::stack::DefaultStack;
use corosensei::{Coroutine, Yielder};

/// Address space only: pages are committed as they are touched.
const STACK_BYTES: usize = 512 << 10;
const USER_STACK_BYTES: usize = 2 << 20;

/// How often a coroutine may catch the unwinding that ends it before it is abandoned.
const MAX_UNWIND_ATTEMPTS: u32 = 1_000;

/// Stands for the owner of the [`Coroutines`] where a coroutine's index is expected.
const OWNER: usize = usize::MAX;

#[repr(C)]
struct Shared<W, S> {
    state: S,
    world: W,
    pool: Pool<W, S>,
}

struct Pool<W, S> {
    slots: Box<[Slot]>,
    /// The coroutine that is running, or is about to.
    running: Cell<usize>,
    spare_stacks: RefCell<Vec<DefaultStack>>,
    entry: fn(&mut CoroutineHandle<'_, W, S>) -> !,
    /// Whether a coroutine may hold something with a destructor while it is suspended.
    hosts_user_code: Cell<bool>,
    /// While a coroutine is being ended, how many more times it will be resumed in order to unwind.
    unwind_attempts: Cell<Option<u32>>,
}

#[derive(Default)]
struct Slot {
    /// Made when it is first resumed, and borrowed while it is in the chain.
    coroutine: RefCell<Option<Coroutine<(), (), ()>>>,
    /// Set as the coroutine starts.
    yielder: Cell<*const Yielder<(), ()>>,
}

/// When dropped, marks a coroutine as the running one.
struct RestoreRunning<'t> {
    running: &'t Cell<usize>,
    own: usize,
}

impl Drop for RestoreRunning<'_> {
    #[inline]
    fn drop(&mut self) {
        self.running.set(self.own);
    }
}

/// A running coroutine's access to the fixed world `W` and the changing state `S`.
///
/// It is zero-sized, and exists only behind a reference whose address is that of the [`Shared`].
/// So the `&mut` handles of different coroutines do not alias, and yet each field of the state is
/// at a constant offset. A pointer stored in the handle would be reloaded after every store.
pub(crate) struct CoroutineHandle<'w, W, S>(PhantomData<(&'w W, *mut S)>, PhantomPinned);

impl<'w, W, S> CoroutineHandle<'w, W, S> {
    #[inline]
    fn shared(&self) -> *mut Shared<W, S> {
        ptr::with_exposed_provenance_mut(ptr::from_ref(self).addr())
    }

    /// The world, which may be borrowed across a switch.
    #[inline]
    pub fn world(&self) -> &'w W {
        // SAFETY: every coroutine is ended, or abandoned and so never resumed, before the world
        // is changed or dropped.
        unsafe { &(*self.shared()).world }
    }

    /// The same handle, with the world borrowed only as long as the handle is.
    pub fn reborrow(&mut self) -> &mut CoroutineHandle<'_, W, S> {
        // SAFETY: only the lifetime changes, and the handle stores nothing with that lifetime.
        unsafe { &mut *ptr::from_mut(self).cast() }
    }
}

impl<W: 'static, S: 'static> CoroutineHandle<'_, W, S> {
    /// Lets another coroutine run, and returns when this one is resumed.
    // The change of stacks must be inlined, or the `fifo` benchmark loses a fifth of its speed.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn pass_to(&mut self, index: usize) {
        let shared = self.shared();
        // SAFETY: the pool outlives every coroutine, and is never borrowed mutably.
        let pool = unsafe { &(*shared).pool };
        let own = pool.running.replace(index);
        // A panic in another coroutine unwinds into this one, which may catch it and go on.
        let on_panic = RestoreRunning { running: &pool.running, own };
        while pool.try_resume(shared) {
            if pool.running.get() == own {
                return mem::forget(on_panic);
            }
        }
        mem::forget(on_panic);
        // SAFETY: `own` is the running coroutine, whose yielder lives as long as it does.
        unsafe { (*pool.slots[own].yielder.get()).suspend(()) }
        if pool.unwind_attempts.get().is_some() {
            unwind();
        }
    }

    /// Goes back to the caller of [`Coroutines::resume`].
    #[inline(never)]
    pub fn suspend(&mut self) {
        self.pass_to(OWNER);
    }

    /// Whether this coroutine is being ended. If so, each suspension starts to unwind its stack.
    pub fn is_ending(&self) -> bool {
        self.pool().unwind_attempts.get().is_some()
    }

    /// Gives up unwinding this coroutine, which must be ending. Its stack is leaked.
    pub fn abandon(&mut self) {
        self.pool().unwind_attempts.set(Some(0));
        self.suspend();
    }

    fn pool(&self) -> &Pool<W, S> {
        // SAFETY: the pool outlives every coroutine that can run, and is never borrowed mutably.
        unsafe { &(*self.shared()).pool }
    }
}

/// Unwinds the stack without calling the panic hook.
#[cold]
#[inline(never)]
fn unwind() -> ! {
    panic::resume_unwind(Box::new("the simulation was restarted or dropped"))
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

impl<W: 'static, S: 'static> Pool<W, S> {
    /// Resumes the coroutine `running`, unless that is the owner or is already in the chain.
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn try_resume(&self, shared: *mut Shared<W, S>) -> bool {
        let Some(slot) = self.slots.get(self.running.get()) else { return false };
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
        let size = if self.hosts_user_code.get() { USER_STACK_BYTES } else { STACK_BYTES };
        let stack = self.spare_stacks.borrow_mut().pop();
        let stack = stack.unwrap_or_else(|| DefaultStack::new(size).expect("memory for a stack"));
        vacant.insert(Coroutine::with_stack(stack, move |yielder, ()| {
            // SAFETY: `shared` outlives every coroutine, and a handle covers none of its bytes.
            let (pool, handle) = unsafe { (&(*shared).pool, &mut *shared.cast()) };
            pool.slots[pool.running.get()].yielder.set(yielder);
            (pool.entry)(handle)
        }))
    }

    /// Ends all coroutines by unwinding their stacks.
    ///
    /// User code can catch the unwinding, even forever. A coroutine that will not unwind is
    /// leaked, because scoped threads or pinned values may still point into its stack.
    fn unwind_all(&self) {
        // With every slot borrowed, a coroutine that catches its unwinding cannot start or resume
        // another one, and can only come back here.
        let mut slots: Vec<_> = self.slots.iter().map(|it| it.coroutine.borrow_mut()).collect();
        for (index, slot) in slots.iter_mut().enumerate() {
            let Some(coroutine) = slot.take() else { continue };
            let mut coroutine = ManuallyDrop::new(coroutine);
            self.unwind_attempts.set(Some(MAX_UNWIND_ATTEMPTS));
            while let Some(attempts @ 1..) = self.unwind_attempts.get()
                && !coroutine.done()
            {
                self.unwind_attempts.set(Some(attempts - 1));
                self.running.set(index);
                _ = panic::catch_unwind(AssertUnwindSafe(|| coroutine.resume(())));
            }
            if coroutine.done() {
                let stack = ManuallyDrop::into_inner(coroutine).into_stack();
                self.spare_stacks.borrow_mut().push(stack);
            }
        }
        self.unwind_attempts.set(None);
    }

    /// Ends all coroutines without running any destructor.
    fn reset_all(&self) {
        for mut coroutine in self.slots.iter().filter_map(|slot| slot.coroutine.take()) {
            // SAFETY: by the contract of `Coroutines::new`, nothing on the stack needs dropping.
            unsafe { coroutine.force_reset() };
            self.spare_stacks.borrow_mut().push(coroutine.into_stack());
        }
    }
}

/// Owns a world, a state, and numbered coroutines that all run one function over them.
pub(crate) struct Coroutines<W: 'static, S: 'static> {
    /// A leaked box, because a `Box` would assert unique access to its contents.
    shared: NonNull<Shared<W, S>>,
}

impl<W, S> Coroutines<W, S> {
    /// `entry` must hold nothing with a destructor or a pinned value across a suspension, unless
    /// [`Coroutines::host_user_code`] is called first.
    pub fn new(
        count: usize,
        world: W,
        state: S,
        entry: fn(&mut CoroutineHandle<'_, W, S>) -> !,
    ) -> Self {
        let pool = Pool {
            slots: (0..count).map(|_| Slot::default()).collect(),
            running: Cell::new(OWNER),
            spare_stacks: RefCell::default(),
            entry,
            hosts_user_code: Cell::new(false),
            unwind_attempts: Cell::new(None),
        };
        let shared = NonNull::from(Box::leak(Box::new(Shared { state, world, pool })));
        shared.expose_provenance();
        Self { shared }
    }

    /// Ends all coroutines. From now on stacks are larger, and are unwound when they end.
    pub fn host_user_code(&mut self) {
        self.end_all();
        self.pool().spare_stacks.take();
        self.pool().hosts_user_code.set(true);
    }

    fn pool(&self) -> &Pool<W, S> {
        // SAFETY: it lives until `drop`, and is never borrowed mutably.
        unsafe { &(*self.shared.as_ptr()).pool }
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
        self.pool().running.set(index);
        self.pool().try_resume(self.shared.as_ptr());
    }

    /// Ends all coroutines and keeps their stacks. Nothing then borrows the world.
    pub fn end_all(&mut self) -> (&mut W, &mut S) {
        let pool = self.pool();
        if pool.hosts_user_code.get() {
            pool.unwind_all()
        } else {
            pool.reset_all()
        }
        // SAFETY: no coroutine can run any more, and `self` is borrowed mutably.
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
    use super::*;

    /// Each coroutine records its index, and passes to the next that the world lists.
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
    fn control_reaches_any_coroutine_whether_or_not_it_is_in_the_chain() {
        let order = vec![0, 1, 2, 3, 1, 3, 2, 0, 2, 1, 3];
        let mut pool = Coroutines::new(4, order.clone(), Vec::new(), follow_list);
        pool.resume(0);
        assert_eq!(*pool.state(), order);
        pool.resume(2);
        assert_eq!(pool.state().last(), Some(&2));
    }

    #[test]
    fn a_coroutine_that_catches_the_panic_of_another_can_still_suspend() {
        let mut pool = Coroutines::new(2, (), 0, |handle| {
            **handle += 1;
            assert_eq!(**handle, 1, "the second coroutine panics");
            assert!(panic::catch_unwind(AssertUnwindSafe(|| handle.pass_to(1))).is_err());
            loop {
                handle.suspend();
                **handle += 10;
            }
        });
        pool.resume(0);
        pool.resume(0);
        assert_eq!(*pool.state(), 12);
    }
}
