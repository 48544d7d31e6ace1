//! The files that a survey has to account for.

use std::collections::HashSet;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::Halt;
use crate::follow::fingerprint::Fingerprint;
use crate::follow::log_file::{self, FileId, LogFile};
use crate::follow::siblings::{Rank, Sibling};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Form {
    Plain,
    /// With the original's length modulo 2^32, if the format states it.
    Compressed(Option<u32>),
    Unreadable,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Claim {
    Free,
    /// Free only for this generation, of which it is a copy.
    CopyOf(u64),
    /// The file of this generation.
    Generation(u64),
    /// Nothing to read.
    Bystander,
}

#[derive(Debug)]
enum Source {
    Open(Arc<LogFile>),
    /// Opened for a moment when needed, since there may be thousands.
    Named(PathBuf),
}

#[derive(Debug)]
pub(super) struct Candidate {
    source: Source,
    pub id: FileId,
    /// Of the whole file; empty if it is unreadable.
    pub seen: Fingerprint,
    pub modified: u64,
    pub form: Form,
    /// Only a file that a cursor or a bystander knows by its id can be a stray.
    pub stray: bool,
    pub claim: Claim,
}

impl Candidate {
    pub fn of_open(file: Arc<LogFile>) -> Result<Self, Halt> {
        let metadata = file.metadata()?;
        Ok(Self {
            id: FileId::of(&metadata),
            seen: Fingerprint::take(&file, metadata.len())?.ok_or(Halt::Unsettled)?,
            modified: log_file::modified(&metadata),
            source: Source::Open(file),
            form: Form::Plain,
            stray: false,
            claim: Claim::Free,
        })
    }

    fn of_sibling(sibling: &Sibling) -> Result<Self, Halt> {
        let source = Source::Named(sibling.path.clone());
        let stray = sibling.rank == Rank::Stray;
        let file = match open_as(&sibling.path, sibling.id) {
            Err(Halt::Fault(error)) if error.kind() == io::ErrorKind::PermissionDenied => {
                let metadata = log_file::inspect(&sibling.path)?.ok_or(Halt::Unsettled)?;
                return Ok(Self {
                    source,
                    id: sibling.id,
                    seen: Fingerprint::default(),
                    modified: log_file::modified(&metadata),
                    form: if metadata.len() == 0 {
                        Form::Plain
                    } else {
                        Form::Unreadable
                    },
                    stray,
                    claim: Claim::Free,
                });
            }
            other => other?,
        };
        let mut candidate = Self {
            source,
            stray,
            ..Self::of_open(Arc::clone(&file))?
        };
        if sibling.compressed {
            candidate.form = Form::Compressed(gzip_length(&file, candidate.seen.length)?);
        }
        Ok(candidate)
    }

    pub fn is_empty(&self) -> bool {
        self.seen.length == 0 && self.form != Form::Unreadable
    }

    pub fn open(&self) -> Result<Arc<LogFile>, Halt> {
        match &self.source {
            Source::Open(file) => Ok(Arc::clone(file)),
            Source::Named(path) => open_as(path, self.id),
        }
    }

    /// Whether the file starts with the bytes that `earlier` stands for.
    pub fn continues(&self, earlier: &Fingerprint) -> Result<bool, Halt> {
        if *earlier == self.seen {
            return Ok(true);
        }
        // `earlier` may be the longer: the file can have grown, and been copied, since it was seen.
        let plausible = earlier.could_grow_into(&self.seen) || self.seen.could_grow_into(earlier);
        Ok(plausible && earlier.fits(&*self.open()?)?)
    }
}

/// Examines the siblings that matter, in order. `skip` is the file at the followed path.
pub(super) fn examine(
    siblings: &[Sibling],
    known: &HashSet<FileId>,
    skip: Option<FileId>,
) -> Result<Vec<Candidate>, Halt> {
    let paths: HashSet<_> = siblings.iter().map(|sibling| &*sibling.path).collect();
    let mut examined: HashSet<_> = skip.into_iter().collect();
    let mut candidates = Vec::new();
    for sibling in siblings {
        // While the original is still there, the compressor has not finished.
        let unfinished = sibling.compressed && paths.contains(&*sibling.path.with_extension(""));
        let matters = known.contains(&sibling.id) || !(unfinished || sibling.rank == Rank::Stray);
        if matters && examined.insert(sibling.id) {
            candidates.push(Candidate::of_sibling(sibling)?);
        }
    }
    candidates.retain(|candidate| !candidate.is_empty());
    Ok(candidates)
}

fn open_as(path: &Path, id: FileId) -> Result<Arc<LogFile>, Halt> {
    match LogFile::open(path)? {
        Some(file) if FileId::of(&file.metadata()?) == id => Ok(Arc::new(file)),
        _ => Err(Halt::Unsettled),
    }
}

/// The last field of a gzip file (RFC 1952).
fn gzip_length(file: &LogFile, length: u64) -> Result<Option<u32>, Halt> {
    let (mut magic, mut trailer) = ([0; 2], [0; 4]);
    let whole = file.fill(&mut magic, 0)? && file.fill(&mut trailer, length.saturating_sub(4))?;
    Ok((whole && magic == [0x1F, 0x8B]).then(|| u32::from_le_bytes(trailer)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_taken_after_the_file_was_examined_is_still_its_copy() {
        let folder = tempfile::tempdir().unwrap();
        let examine = |name: &str, text: &str| {
            let path = folder.path().join(name);
            std::fs::write(&path, text).unwrap();
            Candidate::of_open(Arc::new(LogFile::open(&path).unwrap().unwrap())).unwrap()
        };
        let log = examine("log", "one\n");
        let copy = examine("log.1", "one\ntwo\n");
        assert!(!log.continues(&copy.seen).unwrap());
        examine("log", "one\ntwo\nthree\n");
        assert!(log.continues(&copy.seen).unwrap());
    }
}
