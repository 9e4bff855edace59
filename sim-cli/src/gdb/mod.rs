//! A GDB server for a firmware run, on the loopback interface.

mod monitor;
mod registers;
mod target;

use std::convert::Infallible;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, TcpListener, TcpStream};

use gdbstub::conn::ConnectionExt;
use gdbstub::stub::run_blocking::{BlockingEventLoop, Event, WaitForStopReasonError};
use gdbstub::stub::{GdbStub, MultiThreadStopReason};
use sim_core::firmware::{Debugger, Run};

use crate::term::failure::Failure;
use target::Session;

/// A socket on which a debugger is awaited.
pub struct Server(TcpListener);

impl Server {
    /// Listens on loopback only, because GDB's protocol has no authentication.
    pub fn bind(port: u16) -> io::Result<Self> {
        TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map(Self)
    }

    pub fn address(&self) -> io::Result<SocketAddr> {
        self.0.local_addr()
    }

    /// Serves one debugger, until it detaches or closes the connection.
    pub fn serve(self, run: Run) -> Result<(), Failure> {
        let (connection, _) = self.0.accept()?;
        drop(self);
        let mut session = Session::new(Debugger::new(run));
        match GdbStub::new(connection).run_blocking::<EventLoop>(&mut session) {
            Err(error) if !error.is_connection_error() => {
                Err(Failure::new(format!("the debugger's request could not be served: {error}")))
            }
            _ => Ok(()),
        }
    }
}

enum EventLoop {}

impl BlockingEventLoop for EventLoop {
    type Target = Session;
    type Connection = TcpStream;
    type StopReason = MultiThreadStopReason<u32>;

    fn wait_for_stop_reason(
        session: &mut Session,
        connection: &mut TcpStream,
    ) -> Result<Event<Self::StopReason>, WaitForStopReasonError<Infallible, io::Error>> {
        loop {
            if let Some(reason) = session.make_progress() {
                return Ok(Event::TargetStopped(reason));
            }
            // Between slices, look for the byte that GDB sends on Ctrl-C.
            if ConnectionExt::peek(connection)
                .map_err(WaitForStopReasonError::Connection)?
                .is_some()
            {
                let byte = ConnectionExt::read(connection);
                return byte.map(Event::IncomingData).map_err(WaitForStopReasonError::Connection);
            }
        }
    }

    fn on_interrupt(session: &mut Session) -> Result<Option<Self::StopReason>, Infallible> {
        Ok(Some(session.interrupted()))
    }
}
