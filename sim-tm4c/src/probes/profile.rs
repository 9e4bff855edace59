//! A calling-context tree, kept by a shadow call stack for each thread and exception.
//!
//! Firmware may leave a function in any way, so the shadow stack is only a guess that corrects
//! itself: see [`Profile::jump`]. A call is counted when it returns, on the edge from its caller's
//! node. A node's own cycles are then those of the edges into it less those of the edges out of it.

use std::mem;
use std::ops::Range;

use super::call_stack::{Call, CallStack, Context, Frame};
use super::hooks::{AddressMap, AddressSet};

/// Calls beyond this many distinct call paths are counted in their caller.
const MAX_EDGES: usize = 1 << 16;
/// A shadow stack that reaches this depth returns from its inner half.
const MAX_DEPTH: usize = 1024;
const RECENT_EDGES: usize = 1024;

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

/// The calls from one node to another that have returned.
#[derive(Clone, Copy, Debug, Default)]
struct Edge {
    caller: u32,
    callee: u32,
    calls: u64,
    cycles: u64,
    longest: u64,
}

/// Where a call leads.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Callee {
    node: u32,
    edge: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Profile {
    running: Box<CallStack>,
    /// Its [`Context::index`].
    context_index: usize,
    /// The cycle of the last switch of context.
    switched_at: u64,
    /// By [`Context::index`]. The running context's slot is empty.
    suspended: Vec<Option<Box<CallStack>>>,
    /// Their counters are not filled in. Node 0 is unused, so that a key of 0 matches no call.
    nodes: Vec<ProfileNode>,
    edges: Vec<Edge>,
    /// By the caller's node and the function.
    callees: AddressMap<(u32, u32), Callee>,
    /// A direct-mapped cache of `callees`.
    recent: [((u32, u32), Callee); RECENT_EDGES],
    /// The edge and the cycles of each return, while a loop is being recorded.
    pub returns: Option<Vec<(u32, u64)>>,
    /// The context of thread mode.
    pub thread: u32,
}

impl Profile {
    pub fn new() -> Self {
        let context = Context::Thread(0);
        Self {
            running: Box::new(CallStack { node: 1, root: 1, ..CallStack::default() }),
            context_index: context.index(),
            switched_at: 0,
            suspended: vec![None; context.index() + 1],
            nodes: vec![new_node(context, None, 0); 2],
            // Edge 0 takes the calls beyond the limit.
            edges: vec![Edge::default()],
            callees: AddressMap::default(),
            recent: [Default::default(); RECENT_EDGES],
            returns: None,
            thread: 0,
        }
    }

    pub fn context(&self) -> Context {
        Context::at(self.context_index)
    }

    /// The node that is executing, and the depth of its call.
    pub fn place(&self) -> (u32, usize) {
        (self.running.node, self.running.depth)
    }

    /// Whether this is the function that is executing.
    #[inline(always)]
    pub fn is_in(&self, function: u32) -> bool {
        self.nodes.get(self.running.node as usize).is_some_and(|node| node.function == function)
    }

    /// `lr` is the return address.
    #[inline]
    pub fn call(&mut self, function: u32, lr: u32, sp: u32, now: u64) {
        let callee =
            self.known_callee(function).unwrap_or_else(|| self.prepare_call(function, now));
        self.enter(callee, lr | 1, sp, now);
    }

    /// Where a call of `function` leads, if [`Self::enter`] needs no preparation.
    #[inline(always)]
    pub fn known_callee(&self, function: u32) -> Option<Callee> {
        let (recent, callee) = self.recent[slot(self.running.node, function)];
        (recent == (self.running.node, function) && self.running.depth < self.running.frames.len())
            .then_some(callee)
    }

    /// `return_address` has the Thumb bit.
    #[inline(always)]
    pub fn enter(&mut self, callee: Callee, return_address: u32, sp: u32, now: u64) {
        let stack = &mut *self.running;
        if let Some(frame) = stack.frames.get_mut(stack.depth) {
            // Field by field, since the host has too few registers to hold them all first.
            frame.start = now - stack.away;
            frame.caller = mem::replace(&mut stack.node, callee.node);
            (frame.return_address, frame.sp, frame.edge) = (return_address, sp, callee.edge);
            stack.depth += 1;
        }
    }

    /// Makes room for a frame, and finds or adds the edge for a call of `function`.
    #[cold]
    fn prepare_call(&mut self, function: u32, now: u64) -> Callee {
        if self.running.depth == MAX_DEPTH {
            self.unwind(MAX_DEPTH / 2, now);
        }
        if self.running.depth == self.running.frames.len() {
            self.running.frames.push(Frame::default());
        }
        let caller = self.running.node;
        let callee = self
            .callees
            .get(&(caller, function))
            .copied()
            .unwrap_or_else(|| self.add_edge(function));
        self.recent[slot(caller, function)] = ((caller, function), callee);
        callee
    }

    fn add_edge(&mut self, function: u32) -> Callee {
        let caller = self.running.node;
        if self.edges.len() >= MAX_EDGES {
            return Callee { node: caller, edge: 0 };
        }
        let node = self.ancestor(function).unwrap_or_else(|| {
            self.nodes.push(new_node(self.context(), Some(caller as usize), function));
            self.nodes.len() as u32 - 1
        });
        let callee = Callee { node, edge: self.edges.len() as u32 };
        self.edges.push(Edge { caller, callee: node, ..Edge::default() });
        self.callees.insert((caller, function), callee);
        callee
    }

    /// The node of `function` on the path from the root to the one that is executing.
    fn ancestor(&self, function: u32) -> Option<u32> {
        std::iter::successors(Some(self.running.node as usize), |&node| self.nodes[node].parent)
            .take(MAX_DEPTH)
            .find(|&node| {
                self.nodes[node].function == function && self.nodes[node].parent.is_some()
            })
            .map(|node| node as u32)
    }

    /// A branch to the start of a function, which then returns to where this one would have.
    #[inline(always)]
    pub fn tail_call(&mut self, function: u32, lr: u32, sp: u32, now: u64) {
        if self.running.top().is_some_and(Frame::is_tail_call) {
            self.leave_cycle(function, now);
        }
        // A branch to the same function is a loop that starts at its first instruction.
        if !self.is_in(function) {
            let replaced =
                self.running.top().filter(|top| top.return_address | 1 == lr | 1 || top.sp == sp);
            let return_address = replaced.map_or(lr | 1, |top| top.return_address & !1);
            let callee =
                self.known_callee(function).unwrap_or_else(|| self.prepare_call(function, now));
            self.enter(callee, return_address, sp, now);
        }
    }

    /// Functions that jump to each other in a cycle would otherwise fill the stack.
    #[inline(never)]
    fn leave_cycle(&mut self, function: u32, now: u64) {
        while !self.is_in(function)
            && self.running.top().is_some_and(Frame::is_tail_call)
            && self.ancestor(function).is_some()
        {
            self.unwind(self.running.depth - 1, now);
        }
    }

    /// Whether a branch to `address` returns from one tail call and from the call before it.
    #[inline(always)]
    pub fn returns_twice_to(&self, address: u32) -> bool {
        matches!(self.running.live(), [.., call, tail_call]
            if call.return_address == address && tail_call.return_address == address & !1)
    }

    /// Where a plain return from the innermost call goes, with the Thumb bit. If there can be none, it
    /// lacks that bit.
    #[inline(always)]
    pub fn return_address(&self) -> u32 {
        self.running.top().map_or(0, |top| top.return_address)
    }

    /// An indirect branch. It returns from one call or several, enters a function, leaves calls as
    /// `longjmp` does, or stays within the function.
    pub fn jump(&mut self, target: u32, functions: &AddressSet, lr: u32, sp: u32, now: u64) {
        let frames = self.running.live();
        if let Some(depth) = frames.iter().rposition(|frame| frame.return_address == target | 1) {
            self.unwind(depth, now);
        } else if functions.contains(&target) {
            self.tail_call(target, lr, sp, now);
        } else if frames.first().is_some_and(|outermost| sp <= outermost.sp) {
            let live = frames.iter().rposition(|frame| frame.sp >= sp).map_or(0, |depth| depth + 1);
            self.unwind(live, now);
        }
    }

    /// Returns from the innermost call, and gives its edge and its cycles.
    #[inline(always)]
    pub fn pop(&mut self, now: u64) -> Option<(u32, u64)> {
        let stack = &mut *self.running;
        let frame = *stack.top()?;
        let cycles = now - stack.away - frame.start;
        (stack.depth, stack.node) = (stack.depth - 1, frame.caller);
        let edge = self.edges.get_mut(frame.edge as usize)?;
        edge.calls += 1;
        edge.cycles += cycles;
        if cycles > edge.longest {
            std::hint::cold_path();
            edge.longest = cycles;
        }
        Some((frame.edge, cycles))
    }

    /// Returns from calls until `depth` are left.
    #[inline(never)]
    pub fn unwind(&mut self, depth: usize, now: u64) {
        while self.running.depth > depth {
            let returned = self.pop(now);
            if let Some(returns) = &mut self.returns {
                returns.extend(returned);
            }
        }
    }

    #[inline(always)]
    pub fn switch(&mut self, context: Context, now: u64) {
        let to = context.index();
        let from = mem::replace(&mut self.context_index, to);
        self.switched_at = now;
        if from == to {
            return;
        }
        let resumed = self.suspended.get_mut(to).and_then(Option::take);
        let mut next = resumed.unwrap_or_else(|| self.add_context());
        next.away += now - next.left_at;
        self.running.left_at = now;
        // The slot is empty, and the code to drop what it holds would be in the way.
        mem::forget(self.suspended[from].replace(mem::replace(&mut self.running, next)));
    }

    #[cold]
    fn add_context(&mut self) -> Box<CallStack> {
        let context = self.context();
        self.suspended.resize(self.suspended.len().max(context.index() + 1), None);
        let root = self.nodes.len() as u32;
        self.nodes.push(new_node(context, None, 0));
        Box::new(CallStack { node: root, root, ..CallStack::default() })
    }

    /// Switches to an exception's context, and calls its handler.
    #[inline(always)]
    pub fn enter_handler(
        &mut self,
        vector: u16,
        handler: u32,
        preempted: u32,
        sp: u32,
        began: u64,
    ) {
        let now = began.max(self.switched_at);
        self.switch(Context::Exception(vector), now);
        if self.running.depth > 0 {
            self.unwind(0, now);
        }
        self.call(handler, preempted, sp, now);
    }

    /// Returns from the handler, and from any calls that it has left open.
    #[inline(always)]
    pub fn leave_handler(&mut self, now: u64) {
        self.pop(now);
        if self.running.depth > 0 {
            self.unwind(0, now);
        }
    }

    /// Ends the calls that `context` has not returned from.
    pub fn restart(&mut self, context: Context, now: u64) {
        if self.stack(context).is_some_and(|stack| stack.depth > 0) {
            let running = self.context();
            self.switch(context, now);
            self.unwind(0, now);
            self.switch(running, now);
        }
    }

    fn stack(&self, context: Context) -> Option<&CallStack> {
        if context.index() == self.context_index {
            Some(&self.running)
        } else {
            self.suspended.get(context.index())?.as_deref()
        }
    }

    pub fn call_stack(&self, context: Context) -> impl Iterator<Item = Call> + '_ {
        self.stack(context).into_iter().flat_map(move |stack| {
            stack.live().iter().rev().scan(stack.node, move |node, frame| {
                let function = self.nodes[mem::replace(node, frame.caller) as usize].function;
                Some(Call { function, return_address: frame.return_address & !1 })
            })
        })
    }

    pub fn nodes(&self, now: u64) -> Vec<ProfileNode> {
        let (mut nodes, mut edges) = (self.nodes.clone(), self.edges.clone());
        let suspended = self.suspended.iter().flatten().map(|stack| (stack, stack.left_at));
        for (stack, until) in suspended.chain([(&self.running, now)]) {
            let clock = until - stack.away;
            nodes[stack.root as usize].own_cycles += clock;
            for frame in stack.live() {
                edges[frame.edge as usize].calls += 1;
                edges[frame.edge as usize].cycles += clock - frame.start;
            }
        }
        for edge in edges {
            let callee = &mut nodes[edge.callee as usize];
            callee.calls += edge.calls;
            callee.longest_call = callee.longest_call.max(edge.longest);
            callee.own_cycles = callee.own_cycles.wrapping_add(edge.cycles);
            let caller = &mut nodes[edge.caller as usize];
            caller.own_cycles = caller.own_cycles.wrapping_sub(edge.cycles);
        }
        nodes[1..]
            .iter()
            .map(|node| ProfileNode { parent: node.parent.map(|index| index - 1), ..*node })
            .collect()
    }

    /// Counts a loop's last `iteration`, which had these `returns`, another `times` times.
    pub fn repeat(&mut self, returns: &[(u32, u64)], iteration: Range<u64>, times: u64) {
        for &(edge, cycles) in returns {
            self.edges[edge as usize].calls += times;
            self.edges[edge as usize].cycles += cycles * times;
        }
        // Calls made within the loop are made anew in each iteration.
        let stack = &mut *self.running;
        for frame in stack.frames[..stack.depth]
            .iter_mut()
            .rev()
            .take_while(|frame| frame.start + stack.away > iteration.start)
        {
            frame.start += (iteration.end - iteration.start) * times;
        }
    }
}

fn new_node(context: Context, parent: Option<usize>, function: u32) -> ProfileNode {
    ProfileNode { context, parent, function, calls: 0, own_cycles: 0, longest_call: 0 }
}

#[inline(always)]
fn slot(caller: u32, function: u32) -> usize {
    (caller.wrapping_mul(37) ^ function >> 1) as usize % RECENT_EDGES
}
