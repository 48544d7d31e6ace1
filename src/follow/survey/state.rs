//! A survey under way, and how it compares files.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use tokio::time::Instant;

use super::books::{Blank, Source};
use super::candidate::{Candidate, Claim, Form};
use super::halt::Halt;
use super::siblings::Kin;
use super::unpacker::{Prefix, Unpacker};
use crate::follow::disk::archive::Ending;
use crate::follow::disk::fingerprint::Fingerprint;
use crate::follow::disk::log_file::{FileId, LogFile, SECOND};
use crate::follow::event::Gap;
use crate::follow::saved::ledger::Ledger;

/// How much older than it should a file may look, since clocks get stepped.
pub const CLOCK_SLACK: u64 = 60 * SECOND;
/// Less than a line or two may be alike by chance.
pub const TELLING_LENGTH: u64 = 64;
/// Content longer than this is not unpacked merely to confirm what its start and length show.
pub const WORTH_UNPACKING: u64 = 4 << 20;

/// How the path's place compares with the last survey's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Setting {
    /// There was none: whatever lies beside the log is history.
    First,
    Same,
    /// A link leads somewhere else now.
    Retargeted,
    /// The folder was copied, restored or mounted anew, so ids and times mean nothing.
    Moved,
}

pub struct Survey<'a> {
    /// As it was before the survey.
    pub old: &'a Ledger,
    pub ledger: Ledger,
    pub sources: Vec<Source>,
    pub blanks: Vec<Blank>,
    pub setting: Setting,
    /// The log's own name is like that of another log's rotated file, whose series it must leave alone.
    pub is_rotated_name: bool,
    /// Those that are not family first, then the others oldest first, and the file at the path last.
    pub candidates: Vec<Candidate>,
    /// Siblings with no content. They are no generations, but their names can show the scheme.
    pub empties: Vec<Candidate>,
    /// The index of the file at the path, unless it is missing, empty or a guest.
    pub current: Option<usize>,
    /// The id of the file at the path, even an empty one.
    pub current_id: Option<FileId>,
    /// Of every file in sight, empty ones included.
    pub listed: HashSet<FileId>,
    /// Lengths of the fully known files that have left the folder, perhaps by compression.
    pub departed: Vec<u64>,
    /// What the generations hold whose bytes are in no file in sight.
    pub missing: Vec<Fingerprint>,
    /// Open generations that are not to be found whole.
    pub losses: Vec<Gap>,
    /// Generations that go on in a copy.
    pub copied: HashSet<u64>,
    pub unpacker: &'a RefCell<Unpacker>,
    /// How many more bytes of archives may be unpacked in this step.
    pub allowance: &'a Cell<usize>,
    pub now: Instant,
}

impl Survey<'_> {
    /// The indices of all candidates but the file at the path.
    pub fn siblings(&self) -> Range<usize> {
        0..self.current.unwrap_or(self.candidates.len())
    }

    pub fn free_siblings(&self) -> Vec<usize> {
        self.siblings()
            .filter(|&index| self.candidates[index].claim == Claim::Free)
            .collect()
    }

    pub fn position(&self, id: FileId) -> Option<usize> {
        self.candidates
            .iter()
            .position(|candidate| candidate.id == id)
    }

    /// The open file of a generation.
    pub fn held(&self, generation: u64) -> Option<&Arc<LogFile>> {
        self.sources
            .iter()
            .find(|source| source.generation == generation)?
            .file
            .as_ref()
    }

    /// The files that have a generation's bytes.
    pub fn holders(&self, generation: u64) -> impl Iterator<Item = usize> {
        let claims = [Claim::Generation(generation), Claim::CopyOf(generation)];
        (0..self.candidates.len())
            .filter(move |&index| claims.contains(&self.candidates[index].claim))
    }

    /// The rotated file of the latest generation that has one. New files were rotated after it.
    pub fn anchor(&self) -> Option<usize> {
        let family = self
            .siblings()
            .filter(|&index| self.candidates[index].kin.is_family());
        let known = family.filter_map(|index| match self.candidates[index].claim {
            Claim::Generation(generation) => Some((generation, true, index)),
            Claim::CopyOf(generation) => Some((generation, false, index)),
            _ => None,
        });
        known.max().map(|(.., index)| index)
    }

    /// Up to `length` bytes from the start of an archive's content. For a plain file, all of it.
    pub fn prefix(&self, index: usize, length: u64) -> Result<Prefix, Halt> {
        let candidate = &self.candidates[index];
        if candidate.is_seen_whole() {
            let broken = matches!(&candidate.form, Form::Gzip(gzip) if gzip.ending != Some(Ending::Complete));
            return Ok(Prefix {
                seen: candidate.seen.clone(),
                broken,
            });
        }
        let question = (candidate.id, candidate.size, length);
        self.unpacker
            .borrow_mut()
            .prefix(question, || candidate.open(), self.allowance, self.now)
    }

    pub fn whole(&self, index: usize) -> Result<Prefix, Halt> {
        self.prefix(index, u64::MAX)
    }

    /// Whether a candidate's content starts with the bytes that `earlier` stands for.
    pub fn continues(&self, index: usize, earlier: &Fingerprint) -> Result<bool, Halt> {
        let candidate = &self.candidates[index];
        let is_certain = !candidate.is_gzip() || earlier.length <= candidate.seen.length;
        Ok(candidate.starts_with(earlier)?
            && (is_certain || self.prefix(index, earlier.length)?.seen == *earlier))
    }

    /// Whether a candidate's content is what `seen` stands for, and no more.
    pub fn holds_exactly(&self, index: usize, seen: &Fingerprint) -> Result<bool, Halt> {
        let candidate = &self.candidates[index];
        match &candidate.form {
            Form::Gzip(gzip) if gzip.ending.is_none() => Ok(gzip.stated_length
                == Some(seen.length as u32)
                && candidate.starts_with(seen)?
                && (seen.length > WORTH_UNPACKING || self.continues(index, seen)?)),
            _ => Ok(candidate.seen == *seen),
        }
    }

    /// Whether a sibling is young enough to be the copy or the archive that `seen` was lost to.
    /// Another log may well start with the same bytes, but it is older, or known as a bystander.
    pub fn may_hold(&self, index: usize, seen: &Fingerprint) -> Result<bool, Halt> {
        let candidate = &self.candidates[index];
        let (born, listed_at) = (candidate.id.born, self.old.listed_at);
        // The last survey passed over a copy that had been created but was still empty.
        let was_missed = candidate.familiar && born.saturating_add(CLOCK_SLACK) >= listed_at;
        let is_young = born == 0 || born > listed_at || was_missed;
        Ok(match candidate.kin {
            _ if !candidate.is_readable() => false,
            Kin::Conventional | Kin::Linked | Kin::Pointed => true,
            _ if candidate.is_gzip() => {
                candidate.familiar || is_young || self.holds_exactly(index, seen)?
            }
            // A followed file is read anyway.
            Kin::Stranger | Kin::Loose if candidate.followed && seen.length < TELLING_LENGTH => {
                false
            }
            // A copy may have been written over an earlier one.
            _ => is_young || self.knew(candidate.id),
        })
    }

    pub fn knew(&self, id: FileId) -> bool {
        self.old.cursor_of(id).is_some()
            || self
                .old
                .bystanders
                .iter()
                .any(|bystander| bystander.id == id)
    }
}
