//! Finds the files that the ledger already knows.

use super::candidate::{Claim, Form};
use super::{Halt, Setting, Survey};
use crate::follow::fingerprint::Fingerprint;
use crate::follow::ledger::{Cursor, Phase, Role};
use crate::follow::log_file::FileId;
use crate::follow::{Gap, GapCause};

impl Survey {
    /// Ids go first, for cursors and bystanders alike, so that a mere likeness of content never
    /// takes a file from its owner.
    pub(super) fn recognise(&mut self) -> Result<(), Halt> {
        let mut found = Vec::new();
        let mut unfound = Vec::new();
        for mut cursor in std::mem::take(&mut self.books.ledger.cursors) {
            if self.find_by_id(&mut cursor)? {
                found.push(cursor);
            } else {
                unfound.push(cursor);
            }
        }
        self.recognise_bystanders()?;
        for mut cursor in unfound {
            if self.find_by_content(&mut cursor)? {
                found.push(cursor);
            }
        }
        found.sort_by_key(|cursor| cursor.generation);
        self.books.ledger.cursors = found;
        Ok(())
    }

    fn find_by_id(&mut self, cursor: &mut Cursor) -> Result<bool, Halt> {
        if let Some(held) = self.books.held.get(&cursor.generation) {
            // This is the second look, so one stale answer from the file system costs nothing. A
            // handle that fails, as on NFS after a deletion, is as good as none.
            if let (Ok(true), Ok(metadata)) = (cursor.seen.fits(&held.file), held.file.metadata()) {
                cursor.id = FileId::of(&metadata);
                if let Some(index) = self.position(cursor.id) {
                    self.assign(cursor, index);
                }
                return Ok(true);
            }
            self.books.held.remove(&cursor.generation);
        }
        let Some(index) = self.position(cursor.id) else {
            return Ok(false);
        };
        let candidate = &self.candidates[index];
        let same = candidate.claim == Claim::Free && candidate.continues(&cursor.seen)?;
        if same {
            self.assign(cursor, index);
        }
        Ok(same)
    }

    fn assign(&mut self, cursor: &mut Cursor, index: usize) {
        let candidate = &mut self.candidates[index];
        candidate.claim = Claim::Generation(cursor.generation);
        cursor.id = candidate.id;
        if candidate.seen.length > cursor.seen.length || self.current == Some(index) {
            cursor.phase = Phase::Open;
        }
    }

    fn recognise_bystanders(&mut self) -> Result<(), Halt> {
        for bystander in std::mem::take(&mut self.books.ledger.bystanders) {
            let mut place = None;
            for index in self.free_siblings() {
                let candidate = &self.candidates[index];
                let same = if self.setting == Setting::Moved {
                    candidate.seen == bystander.seen
                } else {
                    candidate.id == bystander.id
                        && (candidate.form == Form::Unreadable
                            || bystander.seen.length == 0
                            || candidate.continues(&bystander.seen)?)
                };
                if same {
                    place = Some(index);
                    break;
                }
            }
            match (place, bystander.role) {
                (Some(index), Role::CopyOf(of)) => self.candidates[index].claim = Claim::CopyOf(of),
                (Some(index), _) => self.candidates[index].claim = Claim::Bystander,
                (None, Role::Opaque) => {}
                (None, _) => self.departed.push(bystander.seen.length),
            }
        }
        Ok(())
    }

    pub(super) fn free_siblings(&self) -> impl Iterator<Item = usize> + '_ {
        let siblings = &self.candidates[..self.current.unwrap_or(self.candidates.len())];
        (0..siblings.len()).filter(|&index| siblings[index].claim == Claim::Free)
    }

    /// Looks for the cursor's bytes in another file, and notes the loss if they are not all there.
    fn find_by_content(&mut self, cursor: &mut Cursor) -> Result<bool, Halt> {
        let moved = self.setting == Setting::Moved;
        if cursor.phase != Phase::Closed || moved {
            let copy = self.best_copy(cursor.generation, |survey, index| {
                survey.candidates[index].continues(&cursor.seen)
            })?;
            if let Some(index) = self.replacement(cursor, copy)?.or(copy) {
                if self.listed.contains(&cursor.id) && !moved {
                    self.copied.insert(cursor.generation);
                }
                self.assign(cursor, index);
                return Ok(true);
            }
        }
        if cursor.phase == Phase::Closed {
            self.departed.push(cursor.seen.length);
            return Ok(false);
        }

        let cause = match self.position(cursor.id) {
            Some(index) if self.candidates[index].form == Form::Unreadable => {
                self.candidates[index].claim = Claim::Bystander;
                GapCause::Unreadable
            }
            _ if cursor.phase == Phase::Archived => GapCause::Compressed,
            _ if self.listed.contains(&cursor.id) => GapCause::Truncated,
            _ => GapCause::Removed,
        };
        let searched = cursor.progress.matcher.position();
        let rest = match cause {
            GapCause::Truncated => self.short_copy(cursor)?,
            _ => None,
        };
        let offset = rest.as_ref().map_or(searched, |rest| rest.length);
        self.losses.push(Gap {
            generation: cursor.generation,
            offset,
            cause,
        });
        let Some(rest) = rest else { return Ok(false) };
        cursor.seen = rest;
        Ok(true)
    }

    /// The file at the path, if it is the cursor's own under a new id.
    fn replacement(&mut self, cursor: &Cursor, copy: Option<usize>) -> Result<Option<usize>, Halt> {
        let Some(index) = self.current else {
            return Ok(None);
        };
        let current = &self.candidates[index];
        if self.books.ledger.current != Some(cursor.id)
            || current.claim != Claim::Free
            || !current.continues(&cursor.seen)?
        {
            return Ok(None);
        }
        if let Some(copy) = copy {
            // The log was rotated, and its successor starts with the same header.
            if self.setting != Setting::Moved || !current.continues(&self.candidates[copy].seen)? {
                return Ok(None);
            }
            self.candidates[copy].claim = Claim::CopyOf(cursor.generation);
        }
        Ok(Some(index))
    }

    /// Claims a copy taken before the file's last bytes were written, which must not pass for a new
    /// generation. Gives its fingerprint if the search can go on in it.
    fn short_copy(&mut self, cursor: &mut Cursor) -> Result<Option<Fingerprint>, Halt> {
        let copy = self.best_copy(cursor.generation, |survey, index| {
            Ok(survey.candidates[index].seen.could_grow_into(&cursor.seen))
        })?;
        let Some(index) = copy else { return Ok(None) };
        let seen = self.candidates[index].seen.clone();
        if seen.length < cursor.progress.matcher.position() {
            self.candidates[index].claim = Claim::Bystander;
            return Ok(None);
        }
        self.copied.insert(cursor.generation);
        self.assign(cursor, index);
        Ok(Some(seen))
    }

    /// The oldest plain sibling that `suits`, or a longer copy of that one.
    fn best_copy(
        &mut self,
        generation: u64,
        suits: impl Fn(&Self, usize) -> Result<bool, Halt>,
    ) -> Result<Option<usize>, Halt> {
        let mut best: Option<usize> = None;
        for index in 0..self.current.unwrap_or(self.candidates.len()) {
            let candidate = &self.candidates[index];
            let available = [Claim::Free, Claim::CopyOf(generation)].contains(&candidate.claim);
            if !available || candidate.form != Form::Plain || !suits(self, index)? {
                continue;
            }
            if let Some(earlier) = best {
                let shorter = &self.candidates[earlier].seen;
                if shorter.length >= candidate.seen.length || !candidate.continues(shorter)? {
                    continue;
                }
                self.candidates[earlier].claim = Claim::CopyOf(generation);
            }
            best = Some(index);
        }
        Ok(best)
    }
}
