//! Works out which file is which, after a restart, a rotation or a truncation.
//!
//! A survey lists the log's siblings, lets the known generations and bystanders claim theirs
//! (`recognise`), and takes what is left for new (`adopt`). It works on a copy of the books, which
//! counts only if the folder has held still meanwhile.

mod adopt;
mod candidate;
mod recognise;

use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;
use std::{fs, io};

use tokio::time::Instant;

use self::candidate::{Candidate, Claim, Form};
use super::fingerprint::Fingerprint;
use super::ledger::{Bystander, Ledger, Phase, Role};
use super::log_file::{self, FileId, LogFile};
use super::scan::Held;
use super::siblings::{self, Rank, Sibling};
use super::{FollowError, Gap};
use crate::{Matcher, Pattern};

/// How many files a follower aims to keep open. Beyond it, new ones wait and old ones lose grace.
pub(super) const MAX_OPEN: usize = 16;
const MAX_BLANKS: usize = 4;
/// How many of a link's targets are searched for files already known.
const MAX_TARGETS: usize = 4;

/// The ledger and the open files that go with it.
#[derive(Clone, Debug)]
pub(super) struct Books {
    pub ledger: Ledger,
    /// By generation. An open cursor lacks one only before a survey or in a long backlog.
    pub held: BTreeMap<u64, Held>,
    /// Oldest first.
    pub blanks: Vec<Blank>,
}

/// A file that has been at the path but is still empty. Nothing could identify it in a checkpoint,
/// so it becomes a generation with its first byte.
#[derive(Clone, Debug)]
pub(super) struct Blank {
    pub file: Arc<LogFile>,
    pub id: FileId,
    pub active_at: Instant,
}

/// Why a survey came to nothing.
#[derive(Debug)]
pub(super) enum Halt {
    /// Files moved while it ran.
    Unsettled,
    /// The followed path cannot be opened.
    Unavailable(FollowError),
    Fault(FollowError),
}

impl From<FollowError> for Halt {
    fn from(error: FollowError) -> Self {
        Self::Fault(error)
    }
}

/// How the path's place compares with the last survey's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Setting {
    /// There was none: whatever lies beside the log is history.
    First,
    Same,
    /// A link leads somewhere else now.
    Retargeted,
    /// The folder was copied, restored or mounted anew, so ids and times mean nothing.
    Moved,
}

struct Survey {
    books: Books,
    setting: Setting,
    /// Oldest first, and so the file at the path last.
    candidates: Vec<Candidate>,
    /// The index of the file at the path, unless it is missing or empty.
    current: Option<usize>,
    /// The id of the file at the path, even an empty one.
    current_id: Option<FileId>,
    /// Of every file in sight, empty ones and strays included.
    listed: HashSet<FileId>,
    /// Lengths of the fully known files that have left the folder, perhaps by compression.
    departed: Vec<u64>,
    /// Open generations that are not to be found whole.
    losses: Vec<Gap>,
    /// Generations that go on in a copy.
    copied: HashSet<u64>,
}

/// The books as they should be now.
pub(super) fn survey(books: &Books, pattern: &Pattern, now: Instant) -> Result<Books, Halt> {
    let old = &books.ledger;
    let target = log_file::resolve(&old.path);
    let folder = fs::metadata(log_file::folder_of(&target))
        .ok()
        .as_ref()
        .map(FileId::of);
    let current = LogFile::open(&old.path).map_err(Halt::Unavailable)?;
    let current = current
        .map(|file| Candidate::of_open(Arc::new(file)))
        .transpose()?;
    let current_id = current.as_ref().map(|current| current.id);
    let setting = match old.targets.first() {
        None => Setting::First,
        Some(last) if *last != target => Setting::Retargeted,
        Some(_) if old.folder != folder => Setting::Moved,
        Some(_) => Setting::Same,
    };
    let others = old.targets.iter().filter(|other| **other != target);
    let targets: Vec<_> = [&target]
        .into_iter()
        .chain(others)
        .take(MAX_TARGETS)
        .cloned()
        .collect();

    let listing = list(&targets, setting)?;
    let known = old.cursors.iter().map(|cursor| cursor.id);
    let known = known
        .chain(old.bystanders.iter().map(|bystander| bystander.id))
        .collect();
    let candidates = candidate::examine(&listing, &known, current_id)?;
    if setting == Setting::Moved && current.is_none() && candidates.is_empty() {
        // Perhaps the disk is not mounted yet. Giving the files up would repeat them all later.
        return Err(Halt::Unavailable(missing(&old.path)));
    }

    let mut survey = Survey {
        books: books.clone(),
        setting,
        candidates,
        current: None,
        current_id,
        listed: listing
            .iter()
            .map(|sibling| sibling.id)
            .chain(current_id)
            .collect(),
        departed: Vec::new(),
        losses: Vec::new(),
        copied: HashSet::new(),
    };
    survey.add_written_blanks()?;
    let witness = current.as_ref().map(Witness::of).transpose()?;
    if let Some(current) = current {
        survey.add_current(current, now)?;
    }
    survey.recognise()?;
    survey.adopt()?;
    survey.open_files(pattern, now)?;

    let unchanged = match &witness {
        Some(witness) => witness.still_stands(&old.path)?,
        None => log_file::inspect(&old.path)?.is_none(),
    };
    if !unchanged || log_file::resolve(&old.path) != target || list(&targets, setting)? != listing {
        return Err(Halt::Unsettled);
    }

    let bystanders = survey.candidates.iter().filter_map(bystander).collect();
    let present = log_file::nanoseconds(SystemTime::now());
    let horizon = witness.map_or(old.horizon, |witness| witness.modified.min(present));
    let Books {
        ledger,
        held,
        blanks,
    } = survey.books;
    let ledger = Ledger {
        targets,
        folder,
        current: current_id,
        horizon,
        bystanders,
        ..ledger
    };
    Ok(Books {
        ledger,
        held,
        blanks,
    })
}

pub(super) fn missing(path: &Path) -> FollowError {
    FollowError::at(path)(io::Error::new(
        io::ErrorKind::NotFound,
        "No such file or directory",
    ))
}

/// The siblings of all targets, oldest first.
fn list(targets: &[PathBuf], setting: Setting) -> Result<Vec<Sibling>, FollowError> {
    // Only a target that the path has led to since the last survey can have new generations.
    let recent = if setting == Setting::Retargeted { 2 } else { 1 };
    let mut listing = Vec::new();
    for (age, target) in targets.iter().enumerate().rev() {
        let mut family = siblings::list(target)?;
        if age >= recent {
            family
                .iter_mut()
                .for_each(|sibling| sibling.rank = Rank::Stray);
        }
        listing.append(&mut family);
    }
    Ok(listing)
}

fn bystander(candidate: &Candidate) -> Option<Bystander> {
    let role = match (candidate.claim, candidate.form) {
        (Claim::Generation(_), _) => return None,
        (Claim::CopyOf(generation), _) => Role::CopyOf(generation),
        (_, Form::Plain) => Role::History,
        (_, Form::Compressed(_) | Form::Unreadable) => Role::Opaque,
    };
    Some(Bystander {
        id: candidate.id,
        seen: candidate.seen.clone(),
        role,
    })
}

/// The file at the path as the survey first saw it.
struct Witness {
    file: Arc<LogFile>,
    id: FileId,
    seen: Fingerprint,
    modified: u64,
}

impl Witness {
    fn of(current: &Candidate) -> Result<Self, Halt> {
        let Candidate { id, modified, .. } = *current;
        Ok(Self {
            file: current.open()?,
            id,
            seen: current.seen.clone(),
            modified,
        })
    }

    /// Appends are harmless, except the first: a copy of it would pass for a generation.
    fn still_stands(&self, path: &Path) -> Result<bool, FollowError> {
        let Some(metadata) = log_file::inspect(path)? else {
            return Ok(false);
        };
        Ok(FileId::of(&metadata) == self.id
            && (self.seen.length > 0 || metadata.len() == 0)
            && self.seen.fits(&self.file)?)
    }
}

impl Survey {
    /// A blank with bytes in it is a generation, even if it is no longer in the folder.
    fn add_written_blanks(&mut self) -> Result<(), Halt> {
        for blank in std::mem::take(&mut self.books.blanks) {
            let candidate = Candidate::of_open(Arc::clone(&blank.file))?;
            if Some(candidate.id) == self.current_id {
                continue;
            }
            if candidate.is_empty() {
                self.books.blanks.push(blank);
            } else if self.position(candidate.id).is_none() {
                self.candidates.push(candidate);
            }
        }
        Ok(())
    }

    fn add_current(&mut self, current: Candidate, now: Instant) -> Result<(), Halt> {
        if current.is_empty() {
            let blanks = &mut self.books.blanks;
            blanks.push(Blank {
                file: current.open()?,
                id: current.id,
                active_at: now,
            });
            blanks.drain(..blanks.len().saturating_sub(MAX_BLANKS));
        } else {
            self.current = Some(self.candidates.len());
            self.candidates.push(current);
        }
        Ok(())
    }

    fn position(&self, id: FileId) -> Option<usize> {
        self.candidates
            .iter()
            .position(|candidate| candidate.id == id)
    }

    /// Opens the file at the path, the oldest that waits, and as many more as there is room for.
    fn open_files(&mut self, pattern: &Pattern, now: Instant) -> Result<(), Halt> {
        let Books { ledger, held, .. } = &mut self.books;
        let room = MAX_OPEN.saturating_sub(held.len()).max(1);
        let open = ledger
            .cursors
            .iter()
            .filter(|cursor| cursor.phase != Phase::Closed);
        let waiting: Vec<_> = open
            .filter(|cursor| !held.contains_key(&cursor.generation))
            .collect();
        let current = self.current.map(|index| self.candidates[index].claim);
        for (place, cursor) in waiting.into_iter().enumerate() {
            let claim = Claim::Generation(cursor.generation);
            if place >= room && current != Some(claim) {
                continue;
            }
            let candidate = self
                .candidates
                .iter()
                .find(|candidate| candidate.claim == claim);
            let file = candidate.ok_or(Halt::Unsettled)?.open()?;
            let matcher = Matcher::resume(pattern, &cursor.progress.matcher).map_err(|_| {
                FollowError::OtherSearch {
                    path: ledger.path.clone(),
                }
            })?;
            let active_at = (!self.copied.contains(&cursor.generation)).then_some(now);
            held.insert(
                cursor.generation,
                Held {
                    file,
                    matcher,
                    active_at,
                },
            );
        }
        Ok(())
    }
}
