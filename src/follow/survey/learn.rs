//! Learns how a log's rotated files are named, from the names under which its own have turned up.

use std::path::{Path, PathBuf};

use super::candidate::{Candidate, Claim, Form};
use super::siblings::Kin;
use super::state::{Setting, Survey};
use crate::follow::disk::log_file::{folder_of, name_of};
use crate::follow::disk::names::{Likeness, Rank, Scheme};

impl Survey<'_> {
    /// A scheme that the files show and that `known` lacks.
    pub(super) fn new_scheme(&self, targets: &[PathBuf], known: &[Scheme]) -> Option<Scheme> {
        let siblings = self.candidates[self.siblings()].iter().chain(&self.empties);
        let trail_is_cold = self.trail_is_cold();
        let evidence = siblings.filter(|sibling| match sibling.claim {
            Claim::Generation(_) | Claim::CopyOf(_) => true,
            _ => self.was_at_path(sibling) || (trail_is_cold && self.speaks_for_itself(sibling)),
        });
        let mut schemes = evidence
            .filter(|sibling| !sibling.kin.is_family() || sibling.kin == Kin::Pointed)
            .filter_map(|sibling| {
                let place = sibling.place.as_deref()?;
                let likeness = |target: &&PathBuf| Likeness::of(sibling.name(), name_of(target));
                let target = targets.iter().rev().max_by_key(likeness)?;
                // Other logs, and a link's other targets, have series of their own.
                let may_be_in_other_series =
                    self.is_rotated_name || sibling.followed || targets.len() > 1;
                if *target != targets[0]
                    || (likeness(&target) == Likeness::None && may_be_in_other_series)
                {
                    return None;
                }
                let folder = Some(folder_of(place)).filter(|folder| *folder != folder_of(target));
                Scheme::learn(
                    folder.map(Path::to_owned).unwrap_or_default(),
                    sibling.name(),
                    name_of(target),
                )
            });
        schemes.find(|scheme| !known.contains(scheme))
    }

    /// Whether a file that no generation claims was at the path at the last survey: it was empty
    /// then, or has been truncated since.
    pub(super) fn was_at_path(&self, sibling: &Candidate) -> bool {
        // Without creation times, an inode says nothing of a file with an unrelated name.
        let is_sure =
            sibling.id.born != 0 && !sibling.followed && self.old.cursor_of(sibling.id).is_none();
        sibling.claim == Claim::Free
            && self.old.current == Some(sibling.id)
            && (sibling.kin > Kin::Stranger || is_sure)
    }

    /// Whether nothing shows where the file went that was last at the path.
    fn trail_is_cold(&self) -> bool {
        let last = self.old.current.and_then(|id| self.old.cursor_of(id));
        self.setting == Setting::Same
            && last.is_none_or(|cursor| self.holders(cursor.generation).next().is_none())
            && !self.candidates[self.siblings()]
                .iter()
                .any(|sibling| self.was_at_path(sibling))
    }

    /// Whether a new file is named after the log and can hardly be a live one: it is an archive, or
    /// bears a date.
    fn speaks_for_itself(&self, sibling: &Candidate) -> bool {
        sibling.claim == Claim::Free
            && sibling.kin == Kin::Close
            && sibling.familiar
            && sibling.modified >= self.old.horizon
            && (sibling.form != Form::Plain || matches!(sibling.rank, Rank::Dated(_)))
    }
}
