//! The blocking half of a follower: one bounded look at the files for each step.

use std::collections::{BTreeMap, VecDeque};
use std::fs::Metadata;
use std::sync::Arc;
use std::time::Duration;

use tokio::time::Instant;

use super::fingerprint::Fingerprint;
use super::ledger::{Ledger, Phase};
use super::log_file::{self, FileId, LogFile};
use super::scan::{Batch, Held, Scan, Scanner};
use super::survey::{self, Books, Halt, MAX_OPEN};
use super::{Event, FollowError};
use crate::Matcher;

/// Every rotation leaves the path missing for a moment, which is not worth a report.
const BRIEF_OUTAGE: Duration = Duration::from_secs(1);
/// How often a constructor tries for a folder that holds still, before it leaves that to the stream.
const START_ATTEMPTS: usize = 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Settings {
    pub grace_period: Duration,
    pub reach: Option<usize>,
}

/// What a step found.
#[derive(Debug)]
pub(super) struct Step {
    /// The ledger once all of `batches` are delivered, if it has changed.
    pub ledger: Option<Ledger>,
    pub troubles: VecDeque<Result<Event, FollowError>>,
    pub batches: VecDeque<Batch>,
    pub outlook: Outlook,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Outlook {
    /// More is waiting to be read.
    Behind,
    /// Files are changing: look again shortly.
    Unsettled,
    /// There was input, and all of it has been read.
    Drained,
    Idle,
}

/// As much of the path's state as decides whether a survey is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Sight {
    Missing,
    /// With its modification time, the only trace of a write that was copied and truncated away.
    Empty(FileId, u64),
    Written(FileId),
}

impl Sight {
    fn of(metadata: Option<&Metadata>) -> Self {
        match metadata {
            None => Self::Missing,
            Some(file) if file.len() == 0 => {
                Self::Empty(FileId::of(file), log_file::modified(file))
            }
            Some(file) => Self::Written(FileId::of(file)),
        }
    }
}

#[derive(Clone, Copy, Debug)]
enum Outage {
    /// The first step has not run.
    Unknown,
    None,
    Since(Instant),
    Reported,
}

#[derive(Debug)]
pub(super) struct Tracker {
    books: Books,
    /// Has seen no input.
    search: Matcher,
    /// The path just before the last survey. `None` calls for another.
    surveyed: Option<Sight>,
    outage: Outage,
    /// The messages of the faults that the last step met, so that each is reported once.
    faults: Vec<String>,
}

impl Tracker {
    pub fn new(ledger: Ledger, search: Matcher) -> Self {
        let books = Books {
            ledger,
            held: BTreeMap::new(),
            blanks: Vec::new(),
        };
        Self {
            books,
            search,
            surveyed: None,
            outage: Outage::Unknown,
            faults: Vec::new(),
        }
    }

    /// Begins the first generation at the present end of the file, if there is one to be read.
    pub fn skip_to_end(&mut self) -> Result<(), FollowError> {
        let Ok(Some(file)) = LogFile::open(&self.books.ledger.path) else {
            return Ok(());
        };
        let metadata = file.metadata()?;
        // If it has been truncated this instant, all that it holds is new.
        if let Some(seen) = Fingerprint::take(&file, metadata.len())?.filter(|seen| seen.length > 0)
        {
            let matcher = self.search.clone().starting_at(seen.length);
            let id = FileId::of(&metadata);
            let generation = self.books.ledger.begin(id, seen, matcher.snapshot());
            let held = Held {
                file: Arc::new(file),
                matcher,
                active_at: Some(Instant::now()),
            };
            self.books.held.insert(generation, held);
        }
        Ok(())
    }

    /// Takes the first survey and gives the ledger. Only a path that is no file is an error here:
    /// the first step meets any other again, and reports it.
    pub fn start(&mut self) -> Result<Ledger, FollowError> {
        for _ in 0..START_ATTEMPTS {
            match self.survey_if_due(Instant::now()) {
                Err(Halt::Unsettled) => {}
                Err(Halt::Unavailable(error @ FollowError::NotAFile { .. })) => return Err(error),
                _ => break,
            }
        }
        Ok(self.publish())
    }

    pub fn step(&mut self, settings: Settings, now: Instant) -> Step {
        let mut step = Step {
            ledger: None,
            troubles: VecDeque::new(),
            batches: VecDeque::new(),
            outlook: Outlook::Idle,
        };
        let mut faults = Vec::new();
        self.mark_current_active(now);
        let surveyed = self.survey_if_due(now);
        let mut changed = matches!(surveyed, Ok(true));
        let unsettled = matches!(surveyed, Err(Halt::Unsettled));
        let outage = match surveyed {
            Ok(_) if self.books.ledger.current.is_some() => None,
            Ok(_) => Some(survey::missing(&self.books.ledger.path)),
            Err(Halt::Unsettled) => None,
            Err(Halt::Unavailable(error @ FollowError::Io { .. })) => Some(error),
            Err(Halt::Unavailable(error) | Halt::Fault(error)) => {
                faults.push(error);
                None
            }
        };
        step.troubles.extend(
            self.report_outage(outage, now)
                .map(Event::Unavailable)
                .map(Ok),
        );

        let dry = self.scan_all(settings, now, &mut step, &mut faults);
        if unsettled && step.outlook != Outlook::Behind {
            step.outlook = Outlook::Unsettled;
        }
        changed |= self.close_finished(&dry, settings.grace_period, now);
        if changed || !step.batches.is_empty() {
            step.ledger = Some(self.publish());
        }

        let known = std::mem::replace(
            &mut self.faults,
            faults.iter().map(ToString::to_string).collect(),
        );
        faults.retain(|fault| !known.contains(&fault.to_string()));
        step.troubles.extend(faults.into_iter().map(Err));
        step
    }

    /// A copy of the ledger, which takes the undelivered notices with it.
    fn publish(&mut self) -> Ledger {
        let ledger = self.books.ledger.clone();
        self.books.ledger.notices.clear();
        ledger
    }

    /// Starts the grace period no earlier than the look that finds the file rotated.
    fn mark_current_active(&mut self, now: Instant) {
        let Books {
            ledger,
            held,
            blanks,
        } = &mut self.books;
        let cursor = ledger
            .cursors
            .iter()
            .rfind(|cursor| Some(cursor.id) == ledger.current);
        if let Some(held) = cursor.and_then(|cursor| held.get_mut(&cursor.generation)) {
            held.active_at = Some(now);
        }
        if let Some(blank) = blanks
            .iter_mut()
            .find(|blank| Some(blank.id) == ledger.current)
        {
            blank.active_at = now;
        }
    }

    /// Whether one was taken.
    fn survey_if_due(&mut self, now: Instant) -> Result<bool, Halt> {
        let last = self.surveyed.take();
        let path = log_file::inspect(&self.books.ledger.path).map_err(Halt::Unavailable)?;
        let sight = Sight::of(path.as_ref());
        let mut blanks = self.books.blanks.iter();
        let due = last != Some(sight)
            || blanks.any(|blank| blank.file.metadata().map_or(true, |file| file.len() > 0));
        if due {
            self.books = survey::survey(&self.books, self.search.pattern(), now)?;
        }
        self.surveyed = Some(sight);
        Ok(due)
    }

    fn report_outage(&mut self, error: Option<FollowError>, now: Instant) -> Option<FollowError> {
        let (outage, report) = match (self.outage, error) {
            (_, None) => (Outage::None, None),
            (Outage::None, Some(_)) => (Outage::Since(now), None),
            (Outage::Since(start), Some(_)) if now - start < BRIEF_OUTAGE => return None,
            (Outage::Reported, Some(_)) => return None,
            (Outage::Unknown | Outage::Since(_), error) => (Outage::Reported, error),
        };
        self.outage = outage;
        report
    }

    /// Scans the open generations, oldest first, and gives those that had nothing new.
    fn scan_all(
        &mut self,
        settings: Settings,
        now: Instant,
        step: &mut Step,
        faults: &mut Vec<FollowError>,
    ) -> Vec<u64> {
        let Books { ledger, held, .. } = &mut self.books;
        let mut scanner = Scanner::new(settings.reach);
        let mut dry = Vec::new();
        // After a failed survey, asking for another at once would spin.
        let can_survey = self.surveyed.is_some();
        for cursor in ledger
            .cursors
            .iter_mut()
            .filter(|cursor| cursor.phase != Phase::Closed)
        {
            let Some(held) = held.get_mut(&cursor.generation) else {
                // A backlog. The files before this one are closed once dry, which makes room.
                if can_survey {
                    step.outlook = Outlook::Behind;
                    if step.batches.is_empty() {
                        self.surveyed = None;
                    }
                }
                break;
            };
            match scanner.scan(cursor, held) {
                Ok(Scan::Dry) => dry.push(cursor.generation),
                Ok(Scan::Read(batch)) => {
                    held.active_at = held.active_at.and(Some(now));
                    step.batches.push_back(batch);
                    step.outlook = Outlook::Drained;
                }
                Ok(Scan::Changed) => {
                    self.surveyed = None;
                    if can_survey {
                        step.outlook = Outlook::Unsettled;
                        break;
                    }
                }
                Err(error) => {
                    self.surveyed = None;
                    faults.push(error);
                }
            }
            if scanner.is_spent() {
                step.outlook = Outlook::Behind;
                break;
            }
        }
        dry
    }

    /// Lets go of rotated files that need no more watching. Whether that changed the ledger.
    fn close_finished(&mut self, dry: &[u64], grace_period: Duration, now: Instant) -> bool {
        let Books {
            ledger,
            held,
            blanks,
        } = &mut self.books;
        let current = ledger.current;
        // Until the file at the path has data, the writer may not have moved on to it.
        let moved_on = ledger
            .cursors
            .iter()
            .any(|cursor| Some(cursor.id) == current);
        let is_stale = |active_at: Instant| moved_on && now - active_at >= grace_period;
        blanks.retain(|blank| !is_stale(blank.active_at));

        let open = ledger
            .cursors
            .iter()
            .filter(|cursor| cursor.phase != Phase::Closed)
            .count();
        let mut surplus = open.saturating_sub(MAX_OPEN);
        let held_before = held.len();
        ledger.cursors.retain_mut(|cursor| {
            let finished = Some(cursor.id) != current
                && dry.contains(&cursor.generation)
                && (surplus > 0 || held[&cursor.generation].active_at.is_none_or(is_stale));
            if !finished {
                return true;
            }
            held.remove(&cursor.generation);
            surplus = surplus.saturating_sub(1);
            // An archived file has no name left, so it cannot turn up again.
            std::mem::replace(&mut cursor.phase, Phase::Closed) != Phase::Archived
        });
        held.len() < held_before
    }
}
