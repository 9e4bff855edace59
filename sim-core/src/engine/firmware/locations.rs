//! From addresses to the user's lines: statements for events, and backtraces for findings.

use rustc_hash::FxHashMap;
use sim_tm4c::{Machine, rom_function_name};

use super::context::Context;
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
        let is_copy =
            |name: &str| ["mem", "str", "__aeabi_mem"].iter().any(|it| name.starts_with(it));
        let site = match (frames.iter().find(|it| it.origin == Origin::User), frames.last()) {
            _ if self.elf.bytes_at(address).is_none() && frames[0].function.is_none() => {
                Site::Library
            }
            (Some(frame), _) => Site::User(self.intern(frame)),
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
        (0..MAX_BACKTRACE_FRAMES).map_while(|depth| self.caller(depth)).find_map(
            |site| match site {
                Site::User(statement) => Some(statement),
                _ => None,
            },
        )?
    }

    /// Whose code made the call that is `depth` calls out from the running function.
    pub fn caller(&mut self, depth: usize) -> Option<Site> {
        let address = call_sites(self.machine).nth(depth)?;
        Some(self.site(address))
    }

    /// The calls that led to `pc`, innermost first.
    pub fn backtrace(&self, pc: u32) -> Vec<Frame> {
        backtrace(self.machine, self.elf, pc)
    }

    /// The name of the innermost of the user's functions that led to `pc`, or else of any.
    pub fn function_name(&self, pc: u32) -> Option<&str> {
        let mut addresses = std::iter::once(pc).chain(call_sites(self.machine));
        let user = addresses.find_map(|address| self.elf.user_frame(address)?.function);
        user.or_else(|| Some(&*self.elf.function_at(pc)?.name))
    }
}

/// An address in each caller of the running function, innermost first.
pub(super) fn call_sites(machine: &Machine) -> impl Iterator<Item = u32> {
    let mut calls = machine.call_stack(machine.context()).peekable();
    std::iter::from_fn(move || {
        let (call, caller) = (calls.next()?, calls.peek()?);
        let is_tail_call =
            call.return_address == caller.return_address && call.function != caller.function;
        // A tail call leaves no return address, so the caller's entry stands for it.
        Some(if is_tail_call { caller.function } else { call.return_address.wrapping_sub(2) })
    })
}

pub(super) fn backtrace(machine: &Machine, elf: &Elf, pc: u32) -> Vec<Frame> {
    let addresses = std::iter::once(pc).chain(call_sites(machine));
    addresses.flat_map(|address| frames_at(elf, address)).take(MAX_BACKTRACE_FRAMES).collect()
}

/// The function at an address, after those that are inlined into it there.
pub(super) fn frames_at(elf: &Elf, address: u32) -> impl Iterator<Item = Frame> {
    elf.frames(address).into_iter().map(move |frame| Frame {
        address,
        function: frame.function.or_else(|| rom_function_name(address)).map(Into::into),
        location: frame.line.map(|line| line.to_string()),
    })
}
