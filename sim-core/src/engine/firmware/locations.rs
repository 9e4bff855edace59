//! From addresses to the user's lines: statements for events, and backtraces for findings.

use rustc_hash::FxHashMap;
use sim_tm4c::{Call, Machine, rom_function_name};

use super::context::Context;
use super::threads::IDLE_PROFILE_ID;
use crate::elf::{self, Elf, Origin};
use crate::model::ids::StatementId;
use crate::model::report::Frame;
use crate::model::system::Statement;

/// Without line numbers each instruction is a statement, so their number needs a limit.
const MAX_STATEMENTS: usize = 50_000;
/// More than the instructions of any chip. Only a runaway core reaches it.
const MAX_SITES: usize = 1 << 20;
const MAX_BACKTRACE_FRAMES: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Locations {
    sites: FxHashMap<u32, Site>,
    statements: FxHashMap<String, StatementId>,
    /// The instruction of each tail call, by the entries of its two functions.
    jumps: FxHashMap<(u32, u32), u32>,
}

/// Whose code an instruction is.
#[derive(Clone, Copy)]
pub(super) enum Site {
    User(Option<StatementId>),
    Kernel,
    /// `memcpy` and its like, which access memory on their caller's behalf.
    Copy,
    Library,
}

impl Site {
    /// The user's line, if it is the user's code.
    pub fn statement(self) -> Option<StatementId> {
        if let Self::User(statement) = self { statement } else { None }
    }
}

/// Whether a function that is not the user's is [`Site::Copy`].
pub(super) fn is_copy(function: &str) -> bool {
    ["mem", "str", "__aeabi_mem"].iter().any(|prefix| function.starts_with(prefix))
}

impl Context<'_> {
    #[inline]
    pub fn site(&mut self, address: u32) -> Site {
        let known = self.state.locations.sites.get(&address).copied();
        known.unwrap_or_else(|| self.add_site(address))
    }

    #[inline]
    pub fn is_kernel_code(&mut self, address: u32) -> bool {
        matches!(self.site(address), Site::Kernel)
    }

    #[cold]
    fn add_site(&mut self, address: u32) -> Site {
        let frames = self.elf.frames(address);
        // The ROM and the target of a wild jump are nobody's code, even without symbols.
        let is_code =
            frames[0].function.is_some() || (address != 0 && self.elf.bytes_at(address).is_some());
        let site = match (self.elf.user_frame(address), frames.last()) {
            _ if !is_code => Site::Library,
            (Some(frame), _) => Site::User(self.intern(&frame)),
            (_, Some(frame)) if frame.origin == Origin::Kernel => Site::Kernel,
            (_, Some(frame)) if frame.function.is_some_and(is_copy) => Site::Copy,
            _ => Site::Library,
        };
        if self.state.locations.sites.len() < MAX_SITES {
            self.state.locations.sites.insert(address, site);
        }
        site
    }

    fn intern(&mut self, frame: &elf::Frame<'_>) -> Option<StatementId> {
        let (location, thread) = (frame.location(), self.thread());
        let statements = &mut self.state.locations.statements;
        if statements.len() == MAX_STATEMENTS || statements.contains_key(&location) {
            return statements.get(&location).copied();
        }
        let mut statement =
            Statement::new(thread, frame.line.map_or(0, |it| it.line), String::new());
        statement.file = Some(frame.line.map_or(&*location, |it| it.file.name()).to_owned());
        statement.address = Some(frame.address);
        let id = self.state.analysis.add_statement(statement);
        statements.insert(location, id);
        Some(id)
    }

    /// The user's line at `pc`, or that of the user's nearest caller. It becomes the running
    /// thread's statement, which the events that follow carry.
    #[inline]
    pub fn locate(&mut self, pc: u32) -> Option<StatementId> {
        let statement = match self.site(pc) {
            Site::User(statement) => statement,
            _ => self.nearest_user_caller(),
        };
        self.state.threads.set_statement(statement);
        statement
    }

    /// The line of the user's innermost call that has not returned.
    pub fn nearest_user_caller(&mut self) -> Option<StatementId> {
        (0..MAX_BACKTRACE_FRAMES).map_while(|depth| self.caller(depth)).find_map(Site::statement)
    }

    /// Whose code made the call that is `depth` calls out from the running function.
    pub fn caller(&mut self, depth: usize) -> Option<Site> {
        let address = match callers(self.machine).nth(depth)? {
            Caller::Call(address) => address,
            jump @ Caller::Jump { from, to } if self.state.locations.jumps.len() < MAX_SITES => {
                *self
                    .state
                    .locations
                    .jumps
                    .entry((from, to))
                    .or_insert_with(|| jump.address(self.elf))
            }
            Caller::Jump { from, .. } => from,
        };
        Some(self.site(address))
    }

    /// The calls that led to `pc`, innermost first. Beyond the thread's own function there is only
    /// the start-up code or the kernel that called it.
    pub fn backtrace(&self, pc: u32) -> Vec<Frame> {
        let mut frames = backtrace(self.machine, self.elf, pc);
        let entry = self.state.threads.details[self.thread_at_work()].function;
        let start_of = |address| Some(self.elf.function_at(address)?.start);
        if let Some(own) = entry.and_then(start_of)
            && let Some(last) = frames.iter().rposition(|it| start_of(it.address) == Some(own))
        {
            frames.truncate(last + 1);
        }
        frames
    }

    /// The name of the innermost of the user's functions that led to `pc`, or else of any.
    pub fn function_name(&self, pc: u32) -> Option<&str> {
        let mut addresses = addresses(self.machine, self.elf, pc);
        let user = addresses.find_map(|address| self.elf.user_frame(address)?.function);
        user.or_else(|| Some(&*self.elf.function_at(pc)?.name))
    }
}

/// How one function got to the next.
#[derive(Clone, Copy)]
enum Caller {
    /// By the call instruction at this address.
    Call(u32),
    /// By a tail call, between the functions with these entries.
    Jump { from: u32, to: u32 },
}

impl Caller {
    /// The address of the instruction, or if that is ambiguous the entry of its function.
    fn address(self, elf: &Elf) -> u32 {
        match self {
            Self::Call(address) => address,
            Self::Jump { from, to } => elf.jump_between(from, to).unwrap_or(from),
        }
    }
}

/// The calls of the running thread. While `main` waits, its time is the idle task's, which has none.
fn call_stack(machine: &Machine) -> impl Iterator<Item = Call> {
    let is_idle = machine.context() == sim_tm4c::Context::Thread(IDLE_PROFILE_ID);
    let has_calls = machine.call_stack(machine.context()).next().is_some();
    machine.call_stack(if is_idle && !has_calls {
        sim_tm4c::Context::Thread(0)
    } else {
        machine.context()
    })
}

/// The callers of the running function, innermost first.
fn callers(machine: &Machine) -> impl Iterator<Item = Caller> {
    let mut calls = call_stack(machine).peekable();
    std::iter::from_fn(move || {
        let (call, caller) = (calls.next()?, calls.peek()?);
        Some(if call.return_address == caller.return_address && call.function != caller.function {
            Caller::Jump { from: caller.function, to: call.function }
        } else {
            Caller::Call(call.return_address.wrapping_sub(2))
        })
    })
}

/// An address in each caller of the running function, innermost first. For a tail call it is the
/// caller's entry.
pub(super) fn call_sites(machine: &Machine) -> impl Iterator<Item = u32> {
    callers(machine).map(|(Caller::Call(address) | Caller::Jump { from: address, .. })| address)
}

/// `pc`, and the instruction in each caller that led to it.
pub(super) fn addresses(machine: &Machine, elf: &Elf, pc: u32) -> impl Iterator<Item = u32> {
    // A jump to where there is no function, as through a null pointer, is not in the call stack.
    let innermost = call_stack(machine).next();
    let stray = innermost.filter(|it| it.function != pc && elf.function_at(pc).is_none());
    let stray = stray.filter(|it| elf.function_at(it.function).is_some());
    let stray = stray.map(|call| Caller::Jump { from: call.function, to: pc });
    std::iter::once(pc).chain(stray.into_iter().chain(callers(machine)).map(|it| it.address(elf)))
}

pub(super) fn backtrace(machine: &Machine, elf: &Elf, pc: u32) -> Vec<Frame> {
    let mut addresses: Vec<_> = addresses(machine, elf, pc).collect();
    // A recursive call is shown once, so that its callers have room.
    addresses.dedup();
    let frames = addresses.into_iter().flat_map(|address| frames_at(elf, address));
    frames.take(MAX_BACKTRACE_FRAMES).collect()
}

/// The function at an address, after those that are inlined into it there.
pub(super) fn frames_at(elf: &Elf, address: u32) -> impl Iterator<Item = Frame> {
    elf.frames(address).into_iter().map(move |frame| Frame {
        address,
        function: frame.function.or_else(|| rom_function_name(address)).map(Into::into),
        location: frame.line.map(|line| line.to_string()),
    })
}
