//! Surveys many logs at once, so that they share the listings of their folders.

use std::cell::{Cell, RefCell};
use std::mem;

use tokio::time::Instant;

use super::member::Status;
use super::scheduler::{ContestStage, Scheduler};
use crate::follow::disk::log_file::FileId;
use crate::follow::survey::books::Guest;
use crate::follow::survey::examine::Scene;
use crate::follow::survey::halt::Halt;
use crate::follow::survey::roster::LogId;
use crate::follow::survey::run::{self, Draft};

/// A contested file takes four: to find it, to ask by name, to ask by content, and to take it on.
const MAX_PASSES: usize = 6;
/// How much the surveys of one round may unpack.
const UNPACKING: usize = 16 << 20;

impl Scheduler {
    /// Surveys logs that have just been checked, and whichever others those need to hear from.
    pub(super) fn survey(&mut self, mut logs: Vec<LogId>, now: Instant) {
        let allowance = Cell::new(UNPACKING);
        for _ in 0..MAX_PASSES {
            if !logs.is_empty() {
                self.survey_together(&logs, &allowance, now);
            }
            logs = self.advance_contests(now);
            for id in &logs {
                if let Some(member) = self.members.get_mut(id) {
                    member.tracker.check(&self.around.roster, now);
                    member.tracker.doubt();
                }
            }
        }
        // Those that are left may stay unsettled for seconds, so trying again at once would spin.
        logs.into_iter()
            .for_each(|id| self.agenda.check_soon(id, now));
    }

    fn survey_together(&mut self, logs: &[LogId], allowance: &Cell<usize>, now: Instant) {
        self.pass += 1;
        self.around.next_moment();
        let (mut drafts, mut room) = (Vec::new(), self.descriptors.room());
        for &id in logs {
            match self.draft(id, &mut room, allowance, now) {
                Some(Ok(draft)) => drafts.push((id, draft)),
                Some(Err(halt)) => self.conclude(id, Err(halt), now),
                None => {}
            }
        }
        self.around.next_moment();
        for (id, draft) in drafts {
            let confirmed = draft.confirm(&mut self.around);
            if let (Err(_), Some(member)) = (&confirmed, self.members.get(&id)) {
                self.around
                    .roster
                    .transfer(id, &draft.books.ledger, member.tracker.ledger());
            }
            self.conclude(id, confirmed.map(|()| draft), now);
        }
        self.make_room(now);
    }

    fn draft(
        &mut self,
        id: LogId,
        room: &mut usize,
        allowance: &Cell<usize>,
        now: Instant,
    ) -> Option<Result<Draft, Halt>> {
        let (may_unpack, nothing) = (self.may_unpack(id), Cell::new(0));
        let member = self
            .members
            .get_mut(&id)
            .filter(|member| member.status != Status::Dormant)?;
        let tracker = &mut member.tracker;
        let cleared = self
            .contests
            .get(&id)
            .filter(|contest| contest.stage == ContestStage::Cleared);
        let unpacker = RefCell::new(mem::take(&mut tracker.unpacker));
        let mut scene = Scene {
            log: id,
            around: &mut self.around,
            unpacker: &unpacker,
            allowance: if may_unpack { allowance } else { &nothing },
            room: *room,
            vetted: cleared.map(|contest| contest.newcomer.id),
            asked: member.is_asked,
            by_glob: tracker.by_glob,
            now,
        };
        let outcome = run::survey(&tracker.books, &mut scene);
        tracker.unpacker = unpacker.into_inner();
        if let Ok(draft) = &outcome {
            // The next log must not take the same files, though this survey may yet be in vain.
            self.around.roster.claim(id, &draft.books.ledger);
            *room = room.saturating_sub(draft.newly_open(&tracker.books));
        }
        if !matches!(outcome, Err(Halt::Unpacking)) {
            tracker.unpacker.close_if_cheap();
        }
        self.take_stock(id, false, true);
        Some(outcome)
    }

    fn conclude(&mut self, id: LogId, outcome: Result<Draft, Halt>, now: Instant) {
        self.note_contest(id, outcome.as_ref().err(), now);
        let Some(member) = self.members.get_mut(&id) else {
            return;
        };
        if matches!(outcome, Ok(_) | Err(Halt::Unavailable(_) | Halt::Fault(_))) {
            member.surveyed_in = self.pass;
            if mem::take(&mut member.is_asked) {
                member.searched_in = self.pass;
            }
        }
        self.agenda.to_read.push(id);
        let tracker = &mut member.tracker;
        match outcome {
            Err(halt) => tracker.halt(halt),
            Ok(draft) => {
                let place = draft.books.ledger.targets[0].clone();
                tracker.accept(draft, &mut self.around.roster);
                if let Some(Guest::Owned(file)) = tracker.books.guest {
                    self.tell_owner(file, id);
                }
                self.locate(id, &place);
                self.take_stock(id, false, true);
            }
        }
    }

    /// A file at the path of `host` may have grown since its own log let go of it.
    fn tell_owner(&mut self, file: FileId, host: LogId) {
        let owner = self.around.roster.owner(file).map(|(owner, _)| owner);
        let length = self
            .members
            .get(&host)
            .and_then(|host| host.tracker.length_at_path());
        let Some(member) = owner.and_then(|owner| self.members.get_mut(&owner)) else {
            return;
        };
        let tracker = &mut member.tracker;
        let cursor = tracker.ledger().cursor_of(file);
        if cursor.is_some_and(|cursor| Some(cursor.packed.unwrap_or(cursor.seen.length)) != length)
        {
            if !tracker.scans(file) {
                tracker.doubt();
            }
            self.agenda.to_check.push(tracker.id);
        }
    }
}
