//! Turns names into candidates, and leaves out the files that other logs account for.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use tokio::time::Instant;

use super::books::Guest;
use super::candidate::{Candidate, Claim, Form};
use super::halt::Halt;
use super::roster::LogId;
use super::siblings::{Kin, Sibling};
use super::surroundings::{Surroundings, head_of};
use super::unpacker::Unpacker;
use crate::follow::disk::log_file::{self, FileId, Stamp, name_of};
use crate::follow::disk::names::{self, Likeness};
use crate::follow::saved::ledger::Ledger;

/// One log's part in a round of surveys.
pub struct Scene<'a> {
    pub log: LogId,
    pub around: &'a mut Surroundings,
    pub unpacker: &'a RefCell<Unpacker>,
    /// How many more bytes of archives may be unpacked.
    pub allowance: &'a Cell<usize>,
    /// How many more files may stay open.
    pub room: usize,
    /// A new file at the path, about which the other logs have been asked.
    pub vetted: Option<FileId>,
    /// Another log has asked about an archive, whose name need not be like this log's.
    pub asked: bool,
    /// A glob found the log, so its name is no promise that it holds text.
    pub by_glob: bool,
    pub now: Instant,
}

impl Scene<'_> {
    /// Whether another log accounts for a file. Its claim lapses if the content is not what it saw.
    pub(super) fn is_foreign(&self, candidate: &Candidate, own: &Ledger) -> Result<bool, Halt> {
        let Some((_, seen)) = self
            .around
            .roster
            .owner(candidate.id)
            .filter(|(log, _)| *log != self.log)
        else {
            return Ok(false);
        };
        if let Some(cursor) = own.cursor_of(candidate.id)
            && candidate.starts_with(&cursor.seen)?
        {
            return Ok(false);
        }
        Ok(!candidate.is_readable() || candidate.starts_with(seen)?)
    }

    /// Whether a link's former target was read under its own name before it became this archive.
    fn is_archive_of_followed_target(&self, archive: &Candidate) -> bool {
        let place = archive
            .place
            .as_ref()
            .filter(|_| archive.kin == Kin::Linked && archive.is_gzip());
        place.is_some_and(|place| {
            let alike = self.around.roster.starting_like(&archive.seen);
            self.around
                .roster
                .at(&place.with_extension(""))
                .any(|log| log != self.log && alike.contains(&log))
        })
    }

    /// What the file at the path is, if it is not this log's to read.
    pub(super) fn guest(&self, current: &Candidate, own: &Ledger) -> Result<Option<Guest>, Halt> {
        if self.by_glob && self.around.selection.ignored_files.contains(&current.id) {
            return Ok(Some(Guest::Ignored));
        }
        if self.is_foreign(current, own)? {
            return Ok(Some(Guest::Owned(current.id)));
        }
        let twin = twin_of(current).filter(|(path, id)| {
            own.cursor_of(current.id).is_none()
                && (self.around.roster.owner(*id).is_some() || self.around.is_followed(path))
        });
        Ok(twin.map(|(path, id)| Guest::PackedFrom(path, id)))
    }

    /// Whether a name is more like that of another log's rotated file than like one of `target`'s.
    pub(super) fn is_named_for_other(&self, path: &Path, target: &Path) -> bool {
        let around = &*self.around;
        let above: Vec<_> = around
            .claimants(target)
            .iter()
            .map(|claimant| claimant.log)
            .collect();
        let is_alike = Likeness::of(name_of(path), name_of(target)) > Likeness::None;
        around.claimants(path).iter().any(|other| {
            other.log != self.log
                && other.likeness >= Likeness::Close
                && around.roster.is_established(other.log)
                && !above.contains(&other.log)
                && (is_alike || around.claimants(other.place).is_empty())
        })
    }

    /// Examines the siblings in order, and adds their ids to `listed`. Those that are in it already
    /// are left out, as are other logs' files that are not named like this one's.
    pub(super) fn examine(
        &self,
        siblings: &[Sibling],
        own: &Ledger,
        target: &Path,
        listed: &mut HashSet<FileId>,
    ) -> Result<Vec<Candidate>, Halt> {
        let known: HashSet<_> = own
            .cursors
            .iter()
            .map(|cursor| cursor.id)
            .chain(own.bystanders.iter().map(|bystander| bystander.id))
            .chain(own.current)
            .collect();
        let serials: HashSet<_> = known.iter().map(|id| id.serial()).collect();
        let mut candidates = Vec::new();
        // Of a file with two names, the one in the family counts, and the family comes last.
        for sibling in siblings.iter().rev() {
            let is_minor = sibling.kin <= Kin::Loose && !serials.contains(&sibling.serial);
            let stamp = match fs::symlink_metadata(&sibling.path) {
                Ok(metadata) if metadata.is_file() => Stamp::of(&metadata),
                // In a folder that can be listed but not entered, asking again will not help.
                Err(error) if error.kind() == std::io::ErrorKind::PermissionDenied => continue,
                _ if is_minor => continue,
                _ => return Err(Halt::Unsettled),
            };
            let is_known = known.contains(&stamp.id);
            let is_owned = self
                .around
                .roster
                .owner(stamp.id)
                .is_some_and(|(log, _)| log != self.log);
            let is_other = !sibling.kin.is_family()
                && (is_owned
                    || (sibling.kin <= Kin::Loose
                        && self.is_named_for_other(&sibling.path, target)));
            if self.around.selection.ignored_files.contains(&stamp.id)
                || (is_other && !is_known)
                || !listed.insert(stamp.id)
            {
                continue;
            }
            let mut candidate = match Candidate::of_sibling(sibling, stamp) {
                Err(Halt::Unsettled) if is_minor => continue,
                examined => examined?,
            };
            if self.is_foreign(&candidate, own)?
                || (!is_known && self.is_archive_of_followed_target(&candidate))
            {
                candidate.claim = Claim::Foreign;
            } else if !is_known && twin_of(&candidate).is_some() {
                // While the original is still there, it is read in place of its archive.
                continue;
            }
            let is_needed = !is_known
                && candidate.claim == Claim::Free
                && sibling.kin >= Kin::Close
                && !own.targets.is_empty();
            if is_needed
                && candidate.unfinished
                && self
                    .unpacker
                    .borrow_mut()
                    .is_awaited(candidate.id, candidate.size, self.now)
            {
                return Err(Halt::Unsettled);
            }
            candidate.followed = self.around.is_followed(&sibling.path);
            candidates.push(candidate);
        }
        candidates.reverse();
        Ok(candidates)
    }
}

/// The plain file that an archive is being made from: it has the same name, less the ending.
pub(super) fn twin_of(archive: &Candidate) -> Option<(PathBuf, FileId)> {
    let path = archive
        .place
        .as_ref()
        .filter(|_| names::is_packed(archive.name()))?;
    let plain = path.with_extension("");
    let stamp = log_file::inspect(&plain).ok()??;
    // The name may have passed to a later file since.
    let is_other = matches!(archive.form, Form::Gzip(_))
        && match head_of(&plain) {
            Ok(head) => head.is_some_and(|head| {
                !head.starts_like(&archive.seen)
                    || (!archive.unfinished && head.length != archive.seen.length)
                    || (head.length == archive.seen.length && head != archive.seen)
            }),
            Err(_) => false,
        };
    (!is_other).then_some((plain, stamp.id))
}
