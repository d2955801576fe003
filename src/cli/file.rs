//! The input of `formulad sweep`. A file that is too large to be held stays where it is, and is read twice.

use std::{
    fs::File,
    io::{self, Read, Seek, SeekFrom},
    ops::Range,
    path::Path,
    sync::{Arc, Mutex, PoisonError},
    time::SystemTime,
};

use bytes::Bytes;

use super::Failure;
use crate::{diagnostic::Fault, job::Upload, table::Pages};

struct OnDisk {
    file: Mutex<File>,
    /// Its length and the time of its last change, as they were when it was opened.
    state: (u64, Option<SystemTime>),
}

/// The table at `path`, of which at most one byte more than `limit` is read into memory. It is not yet told how to read itself.
pub fn open(path: &Path, output: Option<&Path>, limit: usize) -> Result<Upload, Failure> {
    let unreadable = |error| format!("cannot read {}: {error}", path.display());
    let held = |reader: &mut dyn Read, expected: u64| {
        let mut bytes = Vec::with_capacity(expected as usize);
        reader.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        Ok(Upload { bytes: bytes.into(), ..Upload::default() })
    };
    if path.as_os_str() == "-" {
        return held(&mut io::stdin(), 0);
    }
    let mut file = File::open(path).map_err(unreadable)?;
    match state_of(&file).map_err(unreadable)? {
        (len, _) if len <= limit as u64 => held(&mut file, len),
        _ if output.is_some_and(|output| is_same_file(path, output)) => Err(format!(
            "{} is too large to be replaced while it is read; choose another --output",
            path.display()
        )),
        state => {
            Ok(Upload { file: Some(Arc::new(OnDisk { file: file.into(), state })), ..Upload::default() })
        }
    }
}

fn state_of(file: &File) -> io::Result<(u64, Option<SystemTime>)> {
    file.metadata().map(|facts| (facts.len(), facts.modified().ok()))
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    #[cfg(unix)]
    let identity = |path: &Path| {
        use std::os::unix::fs::MetadataExt;
        path.metadata().ok().map(|facts| (facts.dev(), facts.ino()))
    };
    #[cfg(not(unix))]
    let identity = |path: &Path| path.canonicalize().ok();
    identity(one).is_some_and(|one| Some(one) == identity(other))
}

impl Pages for OnDisk {
    fn len(&self) -> usize {
        self.state.0.try_into().unwrap_or(usize::MAX)
    }

    fn read(&self, range: Range<usize>) -> Result<Bytes, Fault> {
        let (mut bytes, mut file) =
            (Vec::with_capacity(range.len()), self.file.lock().unwrap_or_else(PoisonError::into_inner));
        let read = file.seek(SeekFrom::Start(range.start as u64));
        let read = read.and_then(|_| file.by_ref().take(range.len() as u64).read_to_end(&mut bytes));
        // What the first reading found must hold for the second.
        match read.and_then(|len| Ok((len, state_of(&file)?))) {
            Ok(found) if found == (range.len(), self.state) => Ok(bytes.into()),
            _ => Err(Fault::FileChanged),
        }
    }
}
