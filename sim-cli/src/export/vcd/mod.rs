//! A value change dump, for waveform viewers.

mod signals;

use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{self, BufWriter, Seek, Write};
use std::mem;
use std::sync::Arc;

use sim_core::ids::ThreadId;
use sim_core::scenario::Model;
use sim_core::time::Cycles;
use vcd::{IdCode, TimescaleUnit};

use super::{Export, RunEnd, Step, View};
use crate::term::output::Output;
use crate::view::Timebase;
use signals::{Signal, Writer, scopes, touched};

pub struct Vcd {
    /// The model whose signals have all been given a value.
    model: Arc<Model>,
    /// The latest time written, in nanoseconds.
    time: Option<u64>,
    /// Firmware's changes wait here, because the header must declare signals that appear later.
    body: Option<BufWriter<File>>,
    codes: HashMap<Signal, IdCode>,
    /// The thread last shown as having the CPU.
    running: ThreadId,
}

impl Vcd {
    /// Gives every signal its value at `start`. If the model `can_grow`, nothing appears in `out`
    /// before the end.
    pub fn start(out: &mut Output, view: View, start: Cycles, can_grow: bool) -> io::Result<Self> {
        let mut dump = Self {
            model: Arc::clone(&view.state.model),
            time: None,
            body: can_grow.then(tempfile::tempfile).transpose()?.map(BufWriter::new),
            codes: HashMap::new(),
            running: view.hidden.running(view.state),
        };
        if !can_grow {
            dump.write_header(out, view)?;
        }
        dump.move_to(out, start)?;
        writeln!(dump.writer(out).writer(), "$dumpvars")?;
        for (signal, _) in scopes(view).into_iter().flat_map(|(_, signals)| signals) {
            dump.write(out, signal, view)?;
        }
        writeln!(dump.writer(out).writer(), "$end")?;
        Ok(dump)
    }

    fn writer<'a>(&'a mut self, out: &'a mut Output) -> Writer<'a> {
        Writer::new(self.body.as_mut().map_or(out, |body| body))
    }

    fn code(&mut self, signal: Signal) -> IdCode {
        let next = IdCode::from(self.codes.len() as u64);
        *self.codes.entry(signal).or_insert(next)
    }

    fn write(&mut self, out: &mut Output, signal: Signal, view: View) -> io::Result<()> {
        let code = self.code(signal);
        signal.write(&mut self.writer(out), code, view)
    }

    fn write_new_signals(&mut self, out: &mut Output, view: View) -> io::Result<()> {
        for (signal, _) in scopes(view).into_iter().flat_map(|(_, signals)| signals) {
            if !self.codes.contains_key(&signal) {
                self.write(out, signal, view)?;
            }
        }
        Ok(())
    }

    fn move_to(&mut self, out: &mut Output, cycle: Cycles) -> io::Result<()> {
        let time = u64::try_from(self.model.nanoseconds_at(cycle))
            .map_err(|_| io::Error::other("the run is too long for VCD's clock; use --to"))?;
        if self.time.replace(time) == Some(time) {
            Ok(())
        } else {
            self.writer(out).timestamp(time)
        }
    }

    fn write_header(&mut self, out: &mut Output, view: View) -> io::Result<()> {
        let mut vcd = Writer::new(out);
        vcd.version(concat!("sim-cli ", env!("CARGO_PKG_VERSION")))?;
        vcd.timescale(1, TimescaleUnit::NS)?;
        for (scope, signals) in scopes(view).into_iter().filter(|(_, signals)| !signals.is_empty())
        {
            vcd.add_module(scope)?;
            let mut names = HashSet::new();
            for (signal, name) in signals {
                let (kind, width) = signal.shape(&view.state.model);
                let mut name = identifier(&name);
                while !names.insert(name.clone()) {
                    name.push('_');
                }
                vcd.var_def(kind, width, self.code(signal), &name, None)?;
            }
            vcd.upscope()?;
        }
        vcd.enddefinitions()
    }
}

/// A name without the characters that mean something to a reader: `buffer[3]` is `buffer_3`.
fn identifier(name: &str) -> String {
    let parts = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '_');
    let name = parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
    if name.is_empty() { "_".into() } else { name }
}

impl Export for Vcd {
    fn event(&mut self, out: &mut Output, step: Step) -> io::Result<()> {
        let Step { state, event, hidden, changed, .. } = step;
        let view = View { state, hidden };
        if !Arc::ptr_eq(&self.model, &state.model) {
            self.model = Arc::clone(&state.model);
            self.move_to(out, event.cycle)?;
            self.write_new_signals(out, view)?;
        }
        let running = hidden.running(state);
        let switch =
            (mem::replace(&mut self.running, running) != running).then_some(Signal::Running);
        let threads = changed.iter().copied().map(Signal::Thread);
        for signal in threads.chain(switch).chain(touched(&state.model, event)) {
            self.move_to(out, event.cycle)?;
            self.write(out, signal, view)?;
        }
        Ok(())
    }

    fn finish(&mut self, out: &mut Output, run_end: RunEnd) -> io::Result<()> {
        let RunEnd { state, hidden, end, .. } = run_end;
        self.model = Arc::clone(&state.model);
        self.move_to(out, end)?;
        let Some(body) = self.body.take() else { return Ok(()) };
        let mut body = body.into_inner()?;
        body.rewind()?;
        self.write_header(out, View { state, hidden })?;
        io::copy(&mut body, out).map(drop)
    }
}
