//! The checkpoints of several followers in one locked file.

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use super::{Checkpoint, FollowError, format, store};

/// A file with one [`Checkpoint`] for each followed path, locked for as long as this value lives.
///
/// The lock is the operating system's, on `FILE.lock`, so a crash releases it. Opening and saving
/// block. With one log in it, the file is the same as [`Checkpoint::save`] writes.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let (log, state) = (folder.path().join("app.log"), folder.path().join("state"));
/// use kmp_stream::{CheckpointFile, FollowError, Follower, Pattern};
///
/// let pattern = Pattern::new("ERROR")?;
/// let mut saved = CheckpointFile::open(&state)?;
/// let follower = match saved.get(&log) {
///     Some(checkpoint) => Follower::resume(&log, &pattern, checkpoint)?,
///     None => Follower::new(&log, &pattern)?,
/// };
/// saved.insert(follower.checkpoint());
/// saved.save()?;
///
/// assert!(matches!(CheckpointFile::open(&state), Err(FollowError::InUse { .. })));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct CheckpointFile {
    writer: store::Writer,
    checkpoints: BTreeMap<PathBuf, Checkpoint>,
    unsaved: bool,
}

impl CheckpointFile {
    /// Locks `file` and reads it. If it does not exist, the first save creates it.
    ///
    /// # Errors
    ///
    /// If another writer holds the lock, or the file is damaged, from a later release, unreadable
    /// or not a regular file.
    pub fn open(file: impl AsRef<Path>) -> Result<Self, FollowError> {
        let writer = store::Writer::lock(file.as_ref())?;
        let ledgers = match store::read(file.as_ref()) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Vec::new(),
            other => other?,
        };
        let keyed = ledgers
            .into_iter()
            .map(|ledger| (ledger.path.clone(), Checkpoint { ledger }));
        Ok(Self {
            writer,
            checkpoints: keyed.collect(),
            unsaved: false,
        })
    }

    /// The checkpoint for `log`. Paths are compared once made absolute; links are not resolved.
    pub fn get(&self, log: impl AsRef<Path>) -> Option<&Checkpoint> {
        self.checkpoints.get(&std::path::absolute(log).ok()?)
    }

    /// Every checkpoint, in order of path.
    pub fn iter(&self) -> impl Iterator<Item = &Checkpoint> {
        self.checkpoints.values()
    }

    /// Takes `checkpoint` in place of the one for the same path. Only [`save`](Self::save) writes.
    pub fn insert(&mut self, checkpoint: Checkpoint) {
        if self.checkpoints.get(checkpoint.path()) != Some(&checkpoint) {
            self.checkpoints
                .insert(checkpoint.path().to_owned(), checkpoint);
            self.unsaved = true;
        }
    }

    /// Writes all checkpoints, atomically and durably, if any has changed. Flush your output first.
    ///
    /// # Errors
    ///
    /// If writing fails, as on a full disk. The last good file survives, and the call can be
    /// repeated.
    pub fn save(&mut self) -> Result<(), FollowError> {
        if self.unsaved {
            let ledgers = self
                .checkpoints
                .values()
                .map(|checkpoint| &checkpoint.ledger);
            self.writer.replace(&format::encode(ledgers))?;
            self.unsaved = false;
        }
        Ok(())
    }
}
