//! Searches what is new in one open file: read, verify, and only then hand over.

use std::sync::Arc;
use std::vec;

use tokio::time::Instant;

use super::fingerprint::Fingerprint;
use super::ledger::{Cursor, Progress};
use super::line::{Context, FileStart};
use super::log_file::LogFile;
use super::{FollowError, Occurrence};
use crate::{Match, Matcher};

/// Small enough to be searched while it is still in the core's own cache.
const BLOCK: usize = 128 << 10;
/// What one trip to the blocking pool may read: a few milliseconds, against some 50 µs for the trip.
const STEP_INPUT: usize = 16 << 20;
/// The memory that the matches of one trip may take.
const STEP_OUTPUT: usize = 1 << 20;

/// The open file behind a [`Cursor`].
#[derive(Clone, Debug)]
pub(super) struct Held {
    pub file: Arc<LogFile>,
    /// The cursor's snapshot, resumed.
    pub matcher: Matcher,
    /// When it last grew or was at the path. `None` for a copy, which has no writer to wait for.
    pub active_at: Option<Instant>,
}

/// Verified matches of one generation, waiting to be delivered.
#[derive(Debug)]
pub(super) struct Batch {
    pub generation: u64,
    /// The place just before the first of `matches`.
    pub progress: Progress,
    file_start: FileStart,
    matches: vec::IntoIter<Match>,
    /// One for each match, or none at all.
    contexts: vec::IntoIter<Context>,
}

impl Batch {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.matches.as_slice().is_empty()
    }

    #[inline]
    pub fn deliver(&mut self) -> Option<Occurrence> {
        let found = self.matches.next()?;
        self.progress.delivered += 1;
        Some(Occurrence {
            generation: self.generation,
            found,
            file_start: self.file_start,
            context: self.contexts.next(),
        })
    }
}

pub(super) enum Scan {
    /// Nothing is new.
    Dry,
    /// The cursor has moved on, perhaps past no match.
    Read(Batch),
    /// The file no longer holds what it did. The cursor has not moved.
    Changed,
}

#[derive(Default)]
struct Findings {
    matches: Vec<Match>,
    contexts: Vec<Context>,
}

/// Scans files within the budget of one step.
pub(super) struct Scanner {
    reach: Option<usize>,
    block: Vec<u8>,
    input_left: usize,
    output_left: usize,
}

impl Scanner {
    pub fn new(reach: Option<usize>) -> Self {
        Self {
            reach,
            block: Vec::new(),
            input_left: STEP_INPUT,
            output_left: STEP_OUTPUT,
        }
    }

    pub fn is_spent(&self) -> bool {
        self.input_left == 0 || self.output_left == 0
    }

    pub fn scan(&mut self, cursor: &mut Cursor, held: &mut Held) -> Result<Scan, FollowError> {
        let file = &*held.file;
        // The new fingerprint is taken before the old one is checked, and is itself checked after
        // the read. A truncation at any moment therefore fails one of the two.
        let length = file.metadata()?.len();
        let seen = if length > cursor.seen.length {
            Fingerprint::take(file, length)?
        } else {
            Some(cursor.seen.clone())
        };
        let (Some(seen), true) = (seen, cursor.seen.fits(file)?) else {
            return Ok(Scan::Changed);
        };

        let mut matcher = held.matcher.clone();
        let mut to_skip = cursor.progress.delivered;
        let Some(Findings { matches, contexts }) =
            self.search(file, seen.length, &mut matcher, &mut to_skip)?
        else {
            return Ok(Scan::Changed);
        };
        if matches.is_empty() && matcher.position() == held.matcher.position() {
            return Ok(Scan::Dry);
        }
        let first = &mut [0; FileStart::MAX_LENGTH];
        let first = &mut first[..seen.length.min(FileStart::MAX_LENGTH as u64) as usize];
        if !file.fill(first, 0)? || !seen.fits(file)? {
            return Ok(Scan::Changed);
        }

        let after = Progress {
            matcher: matcher.snapshot(),
            delivered: to_skip,
        };
        cursor.seen = seen;
        held.matcher = matcher;
        Ok(Scan::Read(Batch {
            generation: cursor.generation,
            progress: std::mem::replace(&mut cursor.progress, after),
            file_start: FileStart::new(first),
            matches: matches.into_iter(),
            contexts: contexts.into_iter(),
        }))
    }

    /// Feeds `matcher` up to `end` or until the budget is spent. `None` if the file ends too soon.
    fn search(
        &mut self,
        file: &LogFile,
        end: u64,
        matcher: &mut Matcher,
        to_skip: &mut u64,
    ) -> Result<Option<Findings>, FollowError> {
        let mut findings = Findings::default();
        // Even an empty block is fed: the last scan may have stopped between two matches that end
        // on one byte.
        loop {
            let offset = matcher.position();
            self.block
                .resize((end - offset).min(BLOCK as u64) as usize, 0);
            if !file.fill(&mut self.block, offset)? {
                return Ok(None);
            }
            self.input_left = self.input_left.saturating_sub(self.block.len());
            for found in matcher.feed(&self.block) {
                if *to_skip > 0 {
                    *to_skip -= 1;
                    continue;
                }
                let mut cost = size_of::<Match>();
                if let Some(reach) = self.reach {
                    let start = found.start().saturating_sub(reach as u64);
                    let stop = found.end().saturating_add(reach as u64).min(end);
                    let Some(bytes) = self.copy(file, offset, start, stop)? else {
                        return Ok(None);
                    };
                    cost += size_of::<Context>() + bytes.len();
                    findings.contexts.push(Context { start, bytes });
                }
                findings.matches.push(found);
                self.output_left = self.output_left.saturating_sub(cost);
                if self.output_left == 0 {
                    break;
                }
            }
            if self.is_spent() || matcher.position() == end {
                return Ok(Some(findings));
            }
        }
    }

    /// The bytes `start..stop`, from the block read at `offset` if it has them all.
    fn copy(
        &self,
        file: &LogFile,
        offset: u64,
        start: u64,
        stop: u64,
    ) -> Result<Option<Box<[u8]>>, FollowError> {
        if offset <= start && stop <= offset + self.block.len() as u64 {
            return Ok(Some(
                self.block[(start - offset) as usize..(stop - offset) as usize].into(),
            ));
        }
        let mut bytes = vec![0; (stop - start) as usize];
        Ok(file.fill(&mut bytes, start)?.then(|| bytes.into()))
    }
}
