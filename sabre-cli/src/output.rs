//! Where results go. A file is replaced in one step, or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use sabre::{Error, ErrorKind};
use tempfile::NamedTempFile;

/// The drafts made so far, for an exit that runs no destructors.
static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// Standard output or a file. Dropped without [`finish`](Self::finish), it leaves a file as it was.
pub struct Output {
    name: String,
    sink: Sink,
}

enum Sink {
    /// Standard output, a device or a named pipe.
    Stream(Box<dyn Write>),
    /// A file beside `target`, which takes its place at the end.
    Draft { file: NamedTempFile, target: PathBuf },
    /// A pipe whose reader has seen enough.
    Closed,
}

impl Output {
    /// Standard output.
    pub fn standard() -> Self {
        Self { name: "standard output".into(), sink: Sink::Stream(Box::new(io::stdout())) }
    }

    /// The file at `path`, or standard output for none or `-`. Fails now if it cannot be written.
    pub fn open(path: Option<&Path>) -> Result<Self, Error> {
        let Some(path) = path.filter(|path| path.as_os_str() != "-") else {
            return Ok(Self::standard());
        };
        let name = path.display().to_string();
        let sink = Sink::open(path).map_err(|cause| unwritable(&name, &cause))?;
        Ok(Self { name, sink })
    }

    /// Writes `bytes` through. A closed pipe is no fault: see [`is_closed`](Self::is_closed).
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Error> {
        let written = match &mut self.sink {
            Sink::Stream(stream) => stream.write_all(bytes).and_then(|()| stream.flush()),
            Sink::Draft { file, .. } => file.as_file_mut().write_all(bytes),
            Sink::Closed => Ok(()),
        };
        match written {
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => self.sink = Sink::Closed,
            other => other.map_err(|cause| unwritable(&self.name, &cause))?,
        }
        Ok(())
    }

    /// Writes `bytes` and finishes.
    pub fn write_whole(mut self, bytes: &[u8]) -> Result<(), Error> {
        self.write(bytes)?;
        self.finish()
    }

    /// Whether nobody reads any more.
    pub fn is_closed(&self) -> bool {
        matches!(self.sink, Sink::Closed)
    }

    /// The existing file that finishing would replace.
    pub fn replaces(&self) -> Option<&str> {
        matches!(&self.sink, Sink::Draft { target, .. } if target.exists()).then_some(&self.name)
    }

    /// Puts the file in its place.
    pub fn finish(self) -> Result<(), Error> {
        let Sink::Draft { file, target } = self.sink else { return Ok(()) };
        let placed = file.as_file().sync_all().and_then(|()| Ok(file.persist(target)?));
        placed.map(drop).map_err(|cause| unwritable(&self.name, &cause))
    }
}

impl Sink {
    fn open(path: &Path) -> io::Result<Self> {
        let existing = match File::options().append(true).open(path) {
            Ok(file) if !file.metadata()?.is_file() || is_open_stream(path) => {
                return Ok(Self::Stream(Box::new(file)));
            }
            Ok(file) => Some(file.metadata()?.permissions()),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        let target = resolve(path)?;
        // A draft's own name must fit where the target's just does.
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        let prefix: String = name.chars().take(40).chain(['.']).collect();
        // Made by hand, so that it gets a new file's usual permissions.
        let file = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(".part")
            .make_in(folder(&target), |path| File::create_new(path))?;
        DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).push(file.path().into());
        if let Some(permissions) = existing {
            file.as_file().set_permissions(permissions)?;
        }
        Ok(Self::Draft { file, target })
    }
}

/// Whether `path` stands for a descriptor, behind which the shell may have put a plain file.
fn is_open_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"].iter().any(|name| path.starts_with(name))
}

/// The file that `path` leads to through any links, which need not exist yet.
fn resolve(path: &Path) -> io::Result<PathBuf> {
    match fs::canonicalize(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            if let Ok(linked) = fs::read_link(path) {
                return resolve(&folder(path).join(linked));
            }
            let names_a_folder = path.to_string_lossy().ends_with(std::path::is_separator);
            let name = path.file_name().filter(|_| !names_a_folder).ok_or(cause)?;
            Ok(fs::canonicalize(folder(path))?.join(name))
        }
        found => found,
    }
}

fn folder(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn unwritable(name: &str, cause: &io::Error) -> Error {
    Error::new(ErrorKind::Io, format!("{name} cannot be written: {cause}"))
}

/// Refuses a call in which one file has two of these roles, so that one would overwrite the other.
pub fn check_distinct(files: &[(&str, Option<&Path>)]) -> Result<(), Error> {
    let given = files.iter().filter_map(|&(role, path)| Some((role, resolve(path?).ok()?)));
    let given: Vec<_> = given.filter(|(_, path)| path.is_file() || !path.exists()).collect();
    for (i, (role, path)) in given.iter().enumerate() {
        if let Some((other, _)) = given[..i].iter().find(|(_, earlier)| earlier == path) {
            return Err(Error::usage(format!("{role} names the same file as {other}")));
        }
    }
    Ok(())
}

/// Removes unfinished files.
pub fn remove_drafts() {
    for path in DRAFTS.lock().unwrap_or_else(PoisonError::into_inner).iter() {
        let _ = fs::remove_file(path);
    }
}
