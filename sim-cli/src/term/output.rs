//! Standard output, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, IsTerminal, StdoutLock, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::protect::refuse_input;
use super::signals;

/// Where a command writes. Dropped before [`Output::finish`], it leaves an old file as it was.
pub struct Output(BufWriter<Destination>);

enum Destination {
    Stdout(StdoutLock<'static>),
    /// A device or a pipe, which cannot be replaced.
    Stream(File),
    File {
        temporary: NamedTempFile,
        path: PathBuf,
    },
}

impl Output {
    /// Opens a file, or standard output for no path or `-`. It refuses an input of the command.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let path = path.filter(|path| *path != Path::new("-"));
        refuse_input(path)?;
        let destination = match path {
            None => Destination::Stdout(io::stdout().lock()),
            Some(path) => Destination::at(path).map_err(|error| naming(path, &error))?,
        };
        Ok(Self(BufWriter::with_capacity(1 << 16, destination)))
    }

    pub fn is_stdout(&self) -> bool {
        matches!(self.0.get_ref(), Destination::Stdout(_))
    }

    pub fn is_terminal(&self) -> bool {
        self.is_stdout() && io::stdout().is_terminal()
    }

    /// Writes text with colours, which are stripped unless the terminal supports them.
    pub fn write_styled(&mut self, text: &str) -> io::Result<()> {
        if self.is_stdout() {
            self.flush()?;
            anstream::stdout().write_all(text.as_bytes())
        } else {
            write!(self, "{}", anstream::adapter::strip_str(text))
        }
    }

    /// Flushes, and puts a file in its place.
    pub fn finish(self) -> io::Result<()> {
        self.finish_as(Path::to_owned).map(drop)
    }

    /// Flushes output that was cut short. What was meant for `run.vcd` goes to `run.partial.vcd`,
    /// whose path this returns.
    pub fn finish_partial(self) -> io::Result<Option<PathBuf>> {
        self.finish_as(|path| {
            let extension = path.extension().unwrap_or_default();
            path.with_extension("partial").with_added_extension(extension)
        })
    }

    fn finish_as(self, name: impl FnOnce(&Path) -> PathBuf) -> io::Result<Option<PathBuf>> {
        match self.0.into_inner().map_err(io::IntoInnerError::into_error)? {
            Destination::File { temporary, path } => {
                let path = name(&path);
                // The name may have changed, and more inputs may have been read.
                refuse_input(Some(&path))?;
                temporary.persist(&path).map_err(|failed| naming(&path, &failed.error))?;
                Ok(Some(path))
            }
            mut stream => stream.flush().map(|()| None),
        }
    }
}

/// Ignores a closed pipe, so that a command still exits with its verdict.
pub fn unless_closed(written: io::Result<()>) -> io::Result<()> {
    match written {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        written => written,
    }
}

/// Writes a whole file through an [`Output`].
pub fn write_file(path: &Path, text: &str) -> io::Result<()> {
    let mut output = Output::open(Some(path))?;
    output.write_all(text.as_bytes())?;
    output.finish()
}

impl Destination {
    fn at(path: &Path) -> io::Result<Self> {
        let old = fs::metadata(path).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Ok(Self::Stream(File::create(path)?));
        }
        // Follow a link, so that its target is replaced and the link stays.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        let temporary = tempfile::Builder::new().make_in(folder, |temporary| {
            signals::guard(temporary);
            File::create_new(temporary)
        })?;
        if let Some(old) = old {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self::File { temporary, path })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stdout(stdout) => stdout,
            Self::Stream(stream) => stream,
            Self::File { temporary, .. } => temporary,
        }
    }
}

fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.writer().write(bytes);
        match self {
            Self::File { path, .. } => written.map_err(|error| naming(path, &error)),
            _ => written,
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.0.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
