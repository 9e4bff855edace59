//! Compiles calls.

use super::Compiler;
use crate::engine::scenario::bytecode::code::{Buffer, Op, Register, Transfer};
use crate::engine::scenario::kernel::WAIT_FOREVER;
use crate::model::ids::{ChannelId, VariableId};
use crate::scenario::body::{Call, Expr, Place};
use crate::scenario::{Api, Object};

impl Compiler<'_> {
    /// Compiles a call that leaves its result in a register.
    pub(super) fn call(&mut self, call: &Call, to: Register) {
        let statement = self.statement;
        let releases = self.release_call.take_if(|it| it.is(statement, call)).is_some();
        // A job ends before its release call's arguments are evaluated.
        let can_mark = matches!(call.api, Api::SemaphorePend | Api::QueuePend | Api::MailboxPend);
        let marks_itself =
            releases && can_mark && call.arguments.iter().all(|it| self.is_in_register(it));
        let needs_marks = releases && !marks_itself;
        if needs_marks {
            self.push(Op::EndJob, 0);
        }
        let mut arguments = [Register::ZERO; 3];
        for (register, argument) in arguments.iter_mut().zip(&call.arguments) {
            *register = self.value(argument);
        }
        self.note_truncation(call);

        let op = match call.object {
            Some(Object::Channel(channel)) if !call.api.only_reads() => {
                self.transfer_op(call, channel, to, arguments, marks_itself)
            }
            _ => call_op(call, to, arguments, marks_itself),
        };
        self.push(op, 0);
        if needs_marks {
            self.push(Op::StartJob, 0);
        }
    }

    fn transfer_op(
        &self,
        call: &Call,
        channel: ChannelId,
        to: Register,
        arguments: [Register; 3],
        releases: bool,
    ) -> Op {
        let (first, timeout) = (arguments[0], timeout_of(call, 1, arguments));
        let word = named_buffer(call).filter(|_| self.model.channels[channel].slot_size == 4);
        let word = word.and_then(|variable| self.layout.first_word(variable));
        let copy =
            Transfer { channel, message: word.map_or(Buffer::At(first), Buffer::Word), timeout };
        match call.api {
            Api::QueuePost => {
                Op::QueuePost { to, call: Transfer { channel, message: first, timeout } }
            }
            Api::QueuePend => Op::QueuePend { releases, to, call: copy },
            Api::MailboxPost => Op::MailboxPost { to, call: copy },
            Api::MailboxPend => Op::MailboxPend { releases, to, call: copy },
            Api::PipeWrite => Op::PipeWrite { pipe: channel, to, arguments },
            Api::PipeRead => Op::PipeRead { pipe: channel, to, arguments },
            api => unreachable!("{api:?} moves no message"),
        }
    }

    fn note_truncation(&mut self, call: &Call) {
        if let (Api::MailboxPost, Some(Object::Channel(mailbox))) = (call.api, call.object)
            && let Some(variable) = named_buffer(call)
            && self.model.variables[variable].size() > self.model.channels[mailbox].slot_size
        {
            self.push(Op::Truncate { variable, mailbox }, 0);
        }
    }
}

/// The variable whose address is a call's first argument.
fn named_buffer(call: &Call) -> Option<VariableId> {
    match call.arguments.first()? {
        &Expr::AddressOf(Place::Variable(variable)) => Some(variable),
        _ => None,
    }
}

/// The register of the argument at `index`, which is a timeout.
fn timeout_of(call: &Call, index: usize, arguments: [Register; 3]) -> Register {
    match call.arguments.get(index) {
        Some(Expr::Constant(ticks)) if ticks.bits == WAIT_FOREVER => Register::FOREVER,
        _ => arguments[index],
    }
}

fn call_op(call: &Call, to: Register, arguments: [Register; 3], releases: bool) -> Op {
    match (call.api, call.object, &call.arguments[..]) {
        (Api::Compute, _, [Expr::Constant(cycles)]) if cycles.number() >= 0 => {
            Op::ComputeFixed { cycles: cycles.bits }
        }
        (Api::Compute, _, [_]) => Op::Compute { cycles: arguments[0] },
        (Api::SemaphorePost, Some(Object::Semaphore(semaphore)), _) => Op::Post { semaphore },
        (Api::SemaphorePend, Some(Object::Semaphore(semaphore)), _) => {
            Op::Pend { releases, semaphore, to, timeout: timeout_of(call, 0, arguments) }
        }
        (api, object, _) => Op::Call { api, object, to, arguments },
    }
}
