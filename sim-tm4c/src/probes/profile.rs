//! A calling-context tree, kept by a shadow call stack for each thread and exception.
//!
//! Firmware may leave a function in any way, so the shadow stack is only a guess that corrects
//! itself: see [`Profile::jump`].

use std::collections::HashMap;
use std::mem;

use crate::cpu::vector;

/// Calls beyond this many distinct call paths are counted in their caller.
const MAX_NODES: usize = 1 << 16;
/// A shadow stack that reaches this depth loses frames from its middle.
const MAX_DEPTH: usize = 1024;
/// Threads with this id or a higher one share a context.
const LAST_THREAD: u32 = 4095;
const RECENT_EDGES: usize = 1024;

/// Code that has a call stack of its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Context {
    /// Thread mode, with the id that was given to [`Machine::switch_thread`](crate::Machine::switch_thread).
    /// The core starts in thread 0.
    Thread(u32),
    /// The handler of this vector.
    Exception(u16),
}

impl Context {
    fn index(self) -> usize {
        match self {
            Self::Exception(vector) => usize::from(vector).min(vector::COUNT - 1),
            Self::Thread(id) => vector::COUNT + id.min(LAST_THREAD) as usize,
        }
    }
}

/// A call that has not returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call {
    /// The address that was called.
    pub function: u32,
    /// The address after the call instruction. For an exception handler, that of the instruction
    /// that it preempted. A tail call has the return address of the function that made it.
    pub return_address: u32,
}

/// A function, as reached by one path of calls. A recursive call is counted in the outer call's node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ProfileNode {
    /// Where it ran.
    pub context: Context,
    /// The index of its caller's node. The root of a context has none.
    pub parent: Option<usize>,
    /// The function's address. A root has 0, and holds the cycles outside any known call.
    pub function: u32,
    /// How often it was called.
    pub calls: u64,
    /// The cycles of its own instructions.
    pub own_cycles: u64,
    /// The longest call that has returned, with its callees, and without the time in other contexts.
    pub longest_call: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
struct Frame {
    return_address: u32,
    /// The stack pointer at the call.
    sp: u32,
    caller: u32,
    is_tail_call: bool,
    /// When it was called, on its context's clock.
    start: u64,
}

#[derive(Clone, Debug, Default)]
struct CallStack {
    frames: Vec<Frame>,
    /// The node that is executing. It is 0 until the context has a root.
    node: u32,
    root: u32,
    /// The cycles spent in other contexts. The context's clock is the core's less this.
    away: u64,
    left_at: u64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Edge {
    caller: u32,
    function: u32,
    callee: u32,
}

/// The node that is executing, and its calls so far.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Visit {
    pub node: u32,
    calls: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Profile {
    /// Node 0 is unused, so that an edge of zeros matches no call.
    nodes: Vec<ProfileNode>,
    edges: HashMap<(u32, u32), u32>,
    /// A direct-mapped cache of `edges`.
    recent: [Edge; RECENT_EDGES],
    context: Context,
    running: CallStack,
    /// By [`Context::index`]. The running context's slot is empty.
    suspended: Vec<CallStack>,
    /// The cycle up to which time has been attributed.
    settled: u64,
    /// The context of thread mode.
    pub thread: u32,
}

impl Profile {
    pub fn new() -> Self {
        let context = Context::Thread(0);
        let root = new_node(context, None, 0);
        Self {
            nodes: vec![root; 2],
            edges: HashMap::new(),
            recent: [Edge::default(); RECENT_EDGES],
            context,
            running: CallStack { node: 1, root: 1, ..CallStack::default() },
            suspended: vec![CallStack::default(); context.index() + 1],
            settled: 0,
            thread: 0,
        }
    }

    pub fn context(&self) -> Context {
        self.context
    }

    pub fn visit(&self) -> Visit {
        Visit { node: self.running.node, calls: self.nodes[self.running.node as usize].calls }
    }

    pub fn depth(&self) -> usize {
        self.running.frames.len()
    }

    #[inline(always)]
    fn settle(&mut self, now: u64) -> &mut ProfileNode {
        let node = &mut self.nodes[self.running.node as usize];
        node.own_cycles += now - mem::replace(&mut self.settled, now);
        node
    }

    #[inline(always)]
    pub fn call(&mut self, function: u32, return_address: u32, sp: u32, now: u64) {
        self.push(function, return_address, sp, false, now);
    }

    #[inline(always)]
    fn push(&mut self, function: u32, return_address: u32, sp: u32, is_tail_call: bool, now: u64) {
        self.settle(now);
        let caller = self.running.node;
        let edge = self.recent[edge_slot(caller, function)];
        let known = edge.caller == caller && edge.function == function;
        let callee = if known { edge.callee } else { self.find_callee(caller, function) };
        if self.running.frames.len() >= MAX_DEPTH {
            self.drop_middle_frames();
        }
        self.nodes[callee as usize].calls += 1;
        self.running.node = callee;
        let start = now - self.running.away;
        self.running.frames.push(Frame { return_address, sp, caller, is_tail_call, start });
    }

    #[cold]
    fn drop_middle_frames(&mut self) {
        self.running.frames.drain(MAX_DEPTH / 4..MAX_DEPTH / 2);
    }

    #[cold]
    fn find_callee(&mut self, caller: u32, function: u32) -> u32 {
        let callee = match self.edges.get(&(caller, function)) {
            Some(&callee) => callee,
            None if self.edges.len() >= MAX_NODES => caller,
            None => {
                let callee = self.ancestor(caller, function).unwrap_or_else(|| {
                    self.nodes.push(new_node(self.context, Some(caller as usize), function));
                    self.nodes.len() as u32 - 1
                });
                self.edges.insert((caller, function), callee);
                callee
            }
        };
        self.recent[edge_slot(caller, function)] = Edge { caller, function, callee };
        callee
    }

    /// The node of `function` on the path from the root to `node`.
    fn ancestor(&self, node: u32, function: u32) -> Option<u32> {
        std::iter::successors(Some(node as usize), |&node| self.nodes[node].parent)
            .take(MAX_DEPTH)
            .find(|&node| {
                self.nodes[node].function == function && self.nodes[node].parent.is_some()
            })
            .map(|node| node as u32)
    }

    /// A branch to the start of a function, which then returns to where this one would have.
    pub fn tail_call(&mut self, function: u32, lr: u32, sp: u32, now: u64) {
        let return_address = lr & !1;
        if self.nodes[self.running.node as usize].function == function {
            return; // A loop that starts at the function's first instruction.
        }
        // Functions that jump to each other in a cycle would otherwise fill the stack.
        while self.running.frames.last().is_some_and(|top| top.is_tail_call)
            && self.ancestor(self.running.node, function).is_some()
        {
            self.pop(now);
        }
        if self.nodes[self.running.node as usize].function != function {
            let top = self.running.frames.last();
            let is_tail_call =
                top.is_some_and(|top| top.return_address == return_address || top.sp == sp);
            let return_address =
                top.filter(|_| is_tail_call).map_or(return_address, |top| top.return_address);
            self.push(function, return_address, sp, is_tail_call, now);
        }
    }

    /// Whether a branch to `target` is the plain return from the innermost call.
    #[inline(always)]
    pub fn returns_to(&self, target: u32) -> bool {
        self.running
            .frames
            .last()
            .is_some_and(|top| top.return_address == target && !top.is_tail_call)
    }

    /// An indirect branch that is not a plain return. It returns from several calls at once,
    /// enters a function, leaves calls as `longjmp` does, or stays within the function.
    pub fn jump(&mut self, target: u32, is_function: bool, lr: u32, sp: u32, now: u64) {
        let frames = &self.running.frames;
        if let Some(depth) =
            frames.iter().rposition(|frame| frame.return_address == target && !frame.is_tail_call)
        {
            self.unwind(depth, now);
        } else if is_function {
            self.tail_call(target, lr, sp, now);
        } else if frames.first().is_some_and(|outermost| sp <= outermost.sp) {
            let live = frames.iter().rposition(|frame| frame.sp >= sp).map_or(0, |depth| depth + 1);
            self.unwind(live, now);
        }
    }

    #[inline(always)]
    pub fn pop(&mut self, now: u64) {
        if let Some(frame) = self.running.frames.pop() {
            let duration = now - self.running.away - frame.start;
            let node = self.settle(now);
            node.longest_call = node.longest_call.max(duration);
            self.running.node = frame.caller;
        }
    }

    /// Returns from calls until `depth` are left.
    pub fn unwind(&mut self, depth: usize, now: u64) {
        while self.running.frames.len() > depth {
            self.pop(now);
        }
    }

    pub fn switch(&mut self, context: Context, now: u64) {
        let (from, to) = (self.context.index(), context.index());
        self.context = context;
        if from == to {
            return;
        }
        self.settle(now);
        self.running.left_at = now;
        if to >= self.suspended.len() {
            self.suspended.resize(to + 1, CallStack::default());
        }
        self.suspended[from] = mem::take(&mut self.running);
        self.running = mem::take(&mut self.suspended[to]);
        self.running.away += now - self.running.left_at;
        if self.running.root == 0 {
            self.running.root = self.nodes.len() as u32;
            self.running.node = self.running.root;
            self.nodes.push(new_node(context, None, 0));
        }
    }

    /// Switches to an exception's context, and calls its handler.
    pub fn enter_handler(
        &mut self,
        vector: u16,
        handler: u32,
        preempted: u32,
        sp: u32,
        began: u64,
    ) {
        let now = began.max(self.settled);
        self.switch(Context::Exception(vector), now);
        self.unwind(0, now);
        self.call(handler, preempted, sp, now);
    }

    /// Forgets the calls that `context` has not returned from.
    pub fn restart(&mut self, context: Context, now: u64) {
        self.settle(now);
        let is_running = context.index() == self.context.index();
        let stack = if is_running {
            Some(&mut self.running)
        } else {
            self.suspended.get_mut(context.index())
        };
        if let Some(stack) = stack {
            stack.frames.clear();
            stack.node = stack.root;
        }
    }

    pub fn call_stack(&self, context: Context) -> impl Iterator<Item = Call> + '_ {
        let is_running = context.index() == self.context.index();
        let stack =
            if is_running { Some(&self.running) } else { self.suspended.get(context.index()) };
        stack.into_iter().flat_map(move |stack| {
            stack.frames.iter().rev().scan(stack.node, move |node, frame| {
                let function = self.nodes[mem::replace(node, frame.caller) as usize].function;
                Some(Call { function, return_address: frame.return_address })
            })
        })
    }

    pub fn nodes(&self, now: u64) -> Vec<ProfileNode> {
        let mut nodes = self.nodes.clone();
        nodes[self.running.node as usize].own_cycles += now - self.settled;
        nodes[1..]
            .iter()
            .map(|node| ProfileNode { parent: node.parent.map(|index| index - 1), ..*node })
            .collect()
    }

    /// Counts a loop's iteration another `times` times. `visits` has the node and the cycle before each
    /// instruction of the last two iterations, and after them.
    pub fn repeat(&mut self, visits: &[(Visit, u64)], times: u64) {
        let (earlier, last) = visits.split_at(visits.len() / 2);
        let (start, now) = (last[0].1, last[last.len() - 1].1);
        self.settle(now);
        let mut counted = Vec::new();
        for ((before, _), pair) in earlier.iter().zip(last.windows(2)) {
            let (visit, cycles) = (pair[0].0, pair[1].1 - pair[0].1);
            let node = &mut self.nodes[visit.node as usize];
            node.own_cycles += cycles * times;
            if !counted.contains(&visit.node) {
                counted.push(visit.node);
                node.calls += (visit.calls - before.calls) * times;
            }
        }
        let skipped = (now - start) * times;
        self.settled += skipped;
        // Calls made within the loop are made anew in each iteration.
        let start = start - self.running.away;
        for frame in self.running.frames.iter_mut().rev().take_while(|frame| frame.start > start) {
            frame.start += skipped;
        }
    }
}

fn new_node(context: Context, parent: Option<usize>, function: u32) -> ProfileNode {
    ProfileNode { context, parent, function, calls: 0, own_cycles: 0, longest_call: 0 }
}

#[inline(always)]
fn edge_slot(caller: u32, function: u32) -> usize {
    (caller.wrapping_mul(9) ^ function >> 2) as usize % RECENT_EDGES
}
