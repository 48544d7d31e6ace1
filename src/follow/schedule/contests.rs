//! Settles whose a new file is, when it may be another log's copy or archive.
//!
//! The logs that it is named after are surveyed first, and for an archive also those whose files
//! start alike. If none of them claims it, it is a generation of the path where it lies.

use std::collections::BTreeSet;
use std::time::Duration;

use tokio::time::Instant;

use super::member::{Member, Status};
use super::scheduler::{Contest, ContestStage, Scheduler};
use crate::follow::saved::ledger::Role;
use crate::follow::survey::halt::Halt;
use crate::follow::survey::roster::LogId;

/// How long a rotator may take from the end of its copy to the truncation.
const TRUNCATION_DELAY: Duration = Duration::from_secs(5);
/// A copy of this length takes longer to sync, and is not like another log by chance.
const LONG_COPY: u64 = 64 << 10;
/// Ends the wait for a log whose files never hold still, or that waits for this one in turn.
const PATIENCE: Duration = Duration::from_secs(60);

/// What a contest needs next.
enum Step {
    AskByName(Vec<LogId>),
    AskByContent(Vec<LogId>),
    Become(ContestStage),
}

impl Scheduler {
    /// Opens, keeps or ends a log's contest, by how its survey came out.
    pub(super) fn note_contest(&mut self, id: LogId, halt: Option<&Halt>, now: Instant) {
        let before = self.contests.remove(&id);
        let contest = match (halt, before) {
            (Some(Halt::Contested(newcomer)), before) => {
                let same = before.filter(|contest| {
                    contest.newcomer.id == newcomer.id
                        && (contest.stage == ContestStage::Asking
                            || contest.newcomer.seen == newcomer.seen)
                });
                same.unwrap_or_else(|| Contest {
                    newcomer: (**newcomer).clone(),
                    pass: self.pass,
                    since: now,
                    stage: ContestStage::Asking,
                })
            }
            (Some(Halt::Unpacking), Some(contest)) => contest,
            _ => return,
        };
        self.contests.insert(id, contest);
    }

    /// Gives the logs to survey next: those that must be heard, and those that have been cleared.
    pub(super) fn advance_contests(&mut self, now: Instant) -> Vec<LogId> {
        let contests = self
            .contests
            .iter()
            .filter(|(_, contest)| contest.stage != ContestStage::Cleared);
        let steps: Vec<_> = contests
            .map(|(&id, contest)| (id, self.next_step(id, contest, now)))
            .collect();
        let mut logs = BTreeSet::new();
        for (id, step) in steps {
            let (others, by_content) = match step {
                Step::AskByName(others) => (others, false),
                Step::AskByContent(others) => (others, true),
                Step::Become(stage) => {
                    self.contests
                        .entry(id)
                        .and_modify(|contest| contest.stage = stage);
                    logs.extend((stage == ContestStage::Cleared).then_some(id));
                    continue;
                }
            };
            for other in others {
                let Some(member) = self.members.get_mut(&other) else {
                    continue;
                };
                member.is_asked |= by_content;
                // These go on by themselves.
                if !member.tracker.is_unpacking() && !self.contests.contains_key(&other) {
                    logs.insert(other);
                }
            }
        }
        logs.into_iter().collect()
    }

    fn next_step(&self, id: LogId, contest: &Contest, now: Instant) -> Step {
        let (newcomer, age) = (&contest.newcomer, now - contest.since);
        let member_of = |other: LogId| {
            self.members
                .get(&other)
                .filter(|member| other != id && member.status != Status::Dormant)
        };
        let unheard = |logs: &[LogId], heard_in: fn(&Member) -> u64| -> Vec<LogId> {
            let members = logs.iter().filter_map(|&other| member_of(other));
            let awaited = members.filter(|member| {
                heard_in(member) <= contest.pass
                    && (age < PATIENCE || member.tracker.is_unpacking())
            });
            awaited.map(|member| member.log.id()).collect()
        };

        let place = self
            .members
            .get(&id)
            .and_then(|member| member.place.as_deref());
        let claimants = place
            .map(|place| self.around.claimants(place))
            .unwrap_or_default();
        let afar = place
            .map(|place| self.around.roster.claimants_afar(place))
            .unwrap_or_default();
        let mut by_name: Vec<_> = claimants.iter().map(|claimant| claimant.log).collect();
        by_name.extend(&afar);
        let awaited = unheard(&by_name, |member| member.surveyed_in);
        if !awaited.is_empty() {
            return Step::AskByName(awaited);
        }
        if self
            .around
            .roster
            .is_held_by_other(newcomer.id, &newcomer.seen, id)
        {
            return Step::Become(ContestStage::Cleared);
        }
        if newcomer.is_archive {
            let mut alike = self.around.roster.starting_like(&newcomer.seen);
            // Where many logs have one long header, only the name singles one out.
            alike.extend(afar);
            // Two archives would wait for each other.
            alike.retain(|other| {
                !self
                    .contests
                    .get(other)
                    .is_some_and(|other| other.newcomer.is_archive)
            });
            let awaited = unheard(&alike, |member| member.searched_in);
            if !awaited.is_empty() {
                return Step::AskByContent(awaited);
            }
        }
        let mut bystanders = by_name
            .iter()
            .filter_map(|&other| member_of(other))
            .flat_map(|member| &member.tracker.ledger().bystanders);
        let delay = if newcomer.seen.length < LONG_COPY {
            TRUNCATION_DELAY
        } else {
            PATIENCE
        };
        let is_suspect = age < delay
            && bystanders.any(|file| file.id == newcomer.id && file.role == Role::Lookalike);
        Step::Become(if is_suspect {
            ContestStage::Suspect
        } else {
            ContestStage::Cleared
        })
    }
}
