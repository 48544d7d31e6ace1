//! Decides what the files that nothing has claimed are, and numbers the new generations.

use super::candidate::{Claim, Form};
use super::{Halt, Setting, Survey};
use crate::follow::ledger::{Notice, Phase};
use crate::follow::{Gap, GapCause};

/// How much older than the horizon a new generation may look, since clocks get stepped: a minute.
const CLOCK_SLACK: u64 = 60_000_000_000;

impl Survey {
    pub(super) fn adopt(&mut self) -> Result<(), Halt> {
        let mut unseen = Vec::new();
        for index in self.free_siblings().collect::<Vec<_>>() {
            if let Some(generation) = self.original_of(index)? {
                self.candidates[index].claim = Claim::CopyOf(generation);
            } else {
                self.candidates[index].claim = Claim::Bystander;
                unseen.push(index);
            }
        }
        let new_current = self
            .current
            .filter(|&at| self.candidates[at].claim == Claim::Free);
        let early_copy = match (new_current, unseen.last()) {
            (Some(current), Some(&newest)) if self.awaits_truncation(current, newest)? => {
                unseen.pop()
            }
            _ => None,
        };
        unseen.retain(|&index| !self.is_history(index) && !self.archives_known_file(index));
        unseen.retain(|&index| !self.explains_loss(index));

        self.books
            .ledger
            .notices
            .extend(self.losses.drain(..).map(Notice::Gap));
        // With no rename since the last survey, the files in between are copies.
        let in_place = self.current_id.is_some() && self.current_id == self.books.ledger.current;
        for index in unseen {
            let generation = self.number(index);
            if in_place {
                self.copied.insert(generation);
            }
        }
        if let Some(current) = new_current {
            let generation = self.number(current);
            if let Some(copy) = early_copy {
                self.candidates[copy].claim = Claim::CopyOf(generation);
            }
        }
        Ok(())
    }

    /// The open generation that a sibling is a copy of.
    fn original_of(&self, index: usize) -> Result<Option<u64>, Halt> {
        let copy = &self.candidates[index];
        if copy.form != Form::Plain {
            return Ok(None);
        }
        let cursors = self.books.ledger.cursors.iter();
        for cursor in cursors.filter(|cursor| cursor.phase != Phase::Closed) {
            let is_copy = match (
                self.position(cursor.id),
                self.books.held.get(&cursor.generation),
            ) {
                // A file rotated out after the original is its successor, however alike they are.
                (Some(at), _) => at > index && self.candidates[at].continues(&copy.seen)?,
                (None, Some(held)) => copy.seen.fits(&held.file)?,
                (None, None) => false,
            };
            if is_copy {
                return Ok(Some(cursor.generation));
            }
        }
        Ok(None)
    }

    /// Whether `copy` was taken from a new `current` file that has not been truncated yet, as
    /// opposed to being its predecessor and starting alike.
    fn awaits_truncation(&self, current: usize, copy: usize) -> Result<bool, Halt> {
        let (current, copy) = (&self.candidates[current], &self.candidates[copy]);
        let may_be_younger = self.setting == Setting::First
            || self.books.ledger.current == Some(current.id)
            || copy.id.born > current.id.born;
        Ok(may_be_younger && copy.form == Form::Plain && current.continues(&copy.seen)?)
    }

    /// Whether a sibling is too old to have been rotated out since the last survey, like a log that
    /// someone has unpacked to look at.
    fn is_history(&self, index: usize) -> bool {
        let (candidate, horizon) = (&self.candidates[index], self.books.ledger.horizon);
        candidate.stray
            || match self.setting {
                Setting::First => true,
                Setting::Same => candidate.modified < horizon.saturating_sub(CLOCK_SLACK),
                Setting::Retargeted => candidate.modified < horizon,
                Setting::Moved => false,
            }
    }

    /// Pairs a compressed sibling with a file that has left the folder without loss.
    fn archives_known_file(&mut self, index: usize) -> bool {
        let Form::Compressed(stated) = self.candidates[index].form else {
            return false;
        };
        let agrees = |length: u64| stated.is_none_or(|stated| stated == length as u32);
        if let Some(at) = self.departed.iter().position(|&length| agrees(length)) {
            self.departed.swap_remove(at);
            return true;
        }
        let original = self.books.ledger.cursors.iter().position(|cursor| {
            let held = self.books.held.get(&cursor.generation);
            cursor.phase == Phase::Open
                && self.position(cursor.id).is_none()
                && held.is_some_and(|held| held.file.metadata().is_ok_and(|now| agrees(now.len())))
        });
        if let Some(at) = original {
            self.books.ledger.cursors[at].phase = Phase::Archived;
        }
        original.is_some() || stated == Some(0)
    }

    /// Pairs a sibling that cannot be read with a lost generation, so that one loss is one gap.
    fn explains_loss(&mut self, index: usize) -> bool {
        let Some(cause) = obstacle(self.candidates[index].form) else {
            return false;
        };
        let unexplained =
            |loss: &&mut Gap| matches!(loss.cause, GapCause::Removed | GapCause::Truncated);
        self.losses
            .iter_mut()
            .find(unexplained)
            .map(|loss| loss.cause = cause)
            .is_some()
    }

    /// Gives a file the next generation number, with a cursor or else a gap.
    fn number(&mut self, index: usize) -> u64 {
        let (ledger, candidate) = (&mut self.books.ledger, &mut self.candidates[index]);
        if let Some(cause) = obstacle(candidate.form) {
            let generation = ledger.take_number();
            ledger.notices.push_back(Notice::Gap(Gap {
                generation,
                offset: 0,
                cause,
            }));
            return generation;
        }
        let generation = ledger.begin(candidate.id, candidate.seen.clone(), ledger.search.clone());
        candidate.claim = Claim::Generation(generation);
        generation
    }
}

fn obstacle(form: Form) -> Option<GapCause> {
    match form {
        Form::Plain => None,
        Form::Compressed(_) => Some(GapCause::Compressed),
        Form::Unreadable => Some(GapCause::Unreadable),
    }
}
