//! The script to import, and the other scripts that it may include.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sim_core::scenario::Source;

/// How many scripts one import may read.
const MAX_SCRIPTS: usize = 64;
const SCRIPT_EXTENSIONS: [&str; 3] = ["cfg", "xs", "js"];

/// One script file.
#[derive(Clone, Debug)]
pub struct Script {
    /// Its name in messages.
    pub name: String,
    /// Its text, with every line ending in a line feed, which is how QuickJS counts lines.
    pub text: Arc<str>,
    /// The canonical path, if it was included.
    pub path: Option<PathBuf>,
}

impl Script {
    fn new(name: String, text: &str, path: Option<PathBuf>) -> Self {
        Self { name, text: text.replace("\r\n", "\n").replace('\r', "\n").into(), path }
    }
}

/// The scripts read so far, of which number 0 is the main one. A clone shares them.
#[derive(Clone, Debug)]
pub struct Project {
    /// The only folder from which scripts are included, with its subfolders.
    folder: Option<PathBuf>,
    scripts: Arc<Mutex<Vec<Script>>>,
}

impl Project {
    /// A project whose main script has this name and text. Without a folder, nothing is included.
    pub fn new(name: &str, text: &str, folder: Option<&Path>) -> Self {
        let scripts = Arc::new(Mutex::new(vec![Script::new(name.to_owned(), text, None)]));
        Self { folder: folder.map(Path::to_owned), scripts }
    }

    /// The scripts read so far.
    pub fn scripts(&self) -> MutexGuard<'_, Vec<Script>> {
        self.scripts.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The script with this number. A script can forge a stack trace, so any number is accepted.
    pub fn script(&self, number: usize) -> Script {
        let scripts = self.scripts();
        scripts.get(number).unwrap_or(&scripts[0]).clone()
    }

    /// Reads the script `name` for the script `includer`, and returns its number, or why it cannot.
    pub(super) fn include(&self, name: &str, includer: usize) -> Result<usize, String> {
        let folder = self.folder.as_deref().ok_or("the script is not in a file")?;
        let root = folder.join(".").canonicalize().map_err(|error| error.to_string())?;
        let path = self.resolve(name, includer, &root)?;
        let mut scripts = self.scripts();
        if let Some(number) = scripts.iter().position(|it| it.path.as_ref() == Some(&path)) {
            return Ok(number);
        }
        if scripts.len() == MAX_SCRIPTS {
            return Err(format!("the limit is {MAX_SCRIPTS} files"));
        }
        let name = folder.join(path.strip_prefix(&root).unwrap_or(&path));
        let source = read(&path)?;
        scripts.push(Script::new(name.to_string_lossy().into_owned(), source.text(), Some(path)));
        Ok(scripts.len() - 1)
    }

    /// Looks beside the including script, and then in the project's folder.
    fn resolve(&self, name: &str, includer: usize, root: &Path) -> Result<PathBuf, String> {
        let (name, includer) = (name.replace('\\', "/"), self.script(includer).path);
        let folders = includer.as_deref().and_then(Path::parent).into_iter().chain([root]);
        // Canonical paths have no `..` or symbolic link that could lead out of the folder.
        let mut paths = folders.filter_map(|folder| folder.join(&name).canonicalize().ok());
        let path = paths.find(|path| path.starts_with(root) && path.is_file());
        let path = path.ok_or("it is not in the project's folder")?;
        let extension = path.extension().unwrap_or_default();
        match SCRIPT_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known)) {
            true => Ok(path),
            false => Err("its name does not end in .cfg, .xs or .js".to_owned()),
        }
    }
}

fn read(path: &Path) -> Result<Source, String> {
    let mut bytes = Vec::new();
    let read = File::open(path)
        .and_then(|file| file.take(Source::MAX_BYTES as u64 + 1).read_to_end(&mut bytes));
    read.map_err(|error| error.to_string())?;
    Source::decode("", &bytes).map_err(|error| error.diagnostics()[0].message.clone())
}
