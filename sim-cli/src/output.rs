//! Standard output, or a file that appears whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// Where a command writes. Dropped before [`Output::finish`], it leaves an old file as it was.
pub struct Output(BufWriter<Destination>);

enum Destination {
    /// Standard output, or a device or pipe, which cannot be replaced.
    Stream(Box<dyn Write>),
    File {
        draft: NamedTempFile,
        path: PathBuf,
    },
}

impl Output {
    /// Opens a file, or standard output for no path or `-`.
    pub fn open(path: Option<&Path>) -> io::Result<Self> {
        let destination = match path.filter(|path| *path != Path::new("-")) {
            None => Destination::Stream(Box::new(io::stdout().lock())),
            Some(path) => Destination::at(path).map_err(|error| naming(path, &error))?,
        };
        Ok(Self(BufWriter::with_capacity(1 << 16, destination)))
    }

    /// Flushes, and puts a file in its place.
    pub fn finish(self) -> io::Result<()> {
        match self.0.into_inner().map_err(io::IntoInnerError::into_error)? {
            Destination::Stream(mut stream) => stream.flush(),
            Destination::File { draft, path } => {
                draft.persist(&path).map(drop).map_err(|failed| naming(&path, &failed.error))
            }
        }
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
            return Ok(Self::Stream(Box::new(File::create(path)?)));
        }
        // Follow a link, so that its target is replaced and the link stays.
        let path = fs::canonicalize(path).or_else(|_| std::path::absolute(path))?;
        let folder = path.parent().unwrap_or(&path);
        let draft = tempfile::Builder::new().make_in(folder, |draft| File::create_new(draft))?;
        if let Some(old) = old {
            draft.as_file().set_permissions(old.permissions())?;
        }
        Ok(Self::File { draft, path })
    }

    fn writer(&mut self) -> &mut dyn Write {
        match self {
            Self::Stream(stream) => stream,
            Self::File { draft, .. } => draft,
        }
    }
}

fn naming(path: &Path, error: &io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write {}: {error}", path.display()))
}

impl Write for Destination {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer().flush()
    }
}

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
