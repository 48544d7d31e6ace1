//! All that a follower knows and a checkpoint keeps: plain data, with no open files.

use std::collections::VecDeque;
use std::path::PathBuf;

use super::fingerprint::Fingerprint;
use super::log_file::{self, FileId};
use super::{Event, Gap};
use crate::Snapshot;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Ledger {
    /// The followed path, absolute.
    pub path: PathBuf,
    /// A matcher that has seen nothing, which stands for the pattern and the mode.
    pub search: Snapshot,
    pub next_generation: u64,
    /// Where the path has led, latest first. Empty before the first survey.
    pub targets: Vec<PathBuf>,
    /// The latest target's folder. While it stays the same, so do the ids of its files.
    pub folder: Option<FileId>,
    /// The file that the path named at the last survey.
    pub current: Option<FileId>,
    /// That file's modification time then. What was rotated out later is no older.
    pub horizon: u64,
    /// In order of generation.
    pub cursors: Vec<Cursor>,
    pub bystanders: Vec<Bystander>,
    /// Decided but not yet delivered.
    pub notices: VecDeque<Notice>,
}

impl Ledger {
    pub fn new(path: PathBuf, search: Snapshot) -> Self {
        Self {
            path,
            search,
            next_generation: 0,
            targets: Vec::new(),
            folder: None,
            current: None,
            horizon: 0,
            cursors: Vec::new(),
            bystanders: Vec::new(),
            notices: VecDeque::new(),
        }
    }

    /// Makes the next survey look for the files at `path`, by their content.
    pub fn move_to(&mut self, path: PathBuf) {
        if !self.targets.is_empty() {
            self.targets = vec![log_file::resolve(&path)];
        }
        self.folder = None;
        self.path = path;
    }

    pub fn take_number(&mut self) -> u64 {
        let generation = self.next_generation;
        self.next_generation += 1;
        generation
    }

    /// Begins a generation, to be searched from `start`.
    pub fn begin(&mut self, id: FileId, seen: Fingerprint, start: Snapshot) -> u64 {
        let generation = self.take_number();
        let progress = Progress {
            matcher: start,
            delivered: 0,
        };
        self.cursors.push(Cursor {
            generation,
            id,
            seen,
            progress,
            phase: Phase::Open,
        });
        self.notices.push_back(Notice::Generation(generation));
        generation
    }
}

/// A generation and how far it has been searched.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Cursor {
    pub generation: u64,
    pub id: FileId,
    /// The file at its longest known. Never empty, and `progress` never passes its length.
    pub seen: Fingerprint,
    pub progress: Progress,
    pub phase: Phase,
}

/// A place between two matches. Counting from a snapshot spares taking one at every match.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Progress {
    pub matcher: Snapshot,
    /// How many of the matches that `matcher` will find next were delivered already.
    pub delivered: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Phase {
    /// Being read, or watched for late writes.
    Open,
    /// The same, but the file has been compressed, so only an open handle reaches it.
    Archived,
    /// Read to its end and let go. Remembered so that it is not taken for a new file.
    Closed,
}

/// A sibling that is no generation to read, remembered so that it is not taken for one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Bystander {
    pub id: FileId,
    pub seen: Fingerprint,
    pub role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// Rotated out before following began.
    History,
    /// A copy of this generation, which will stand in for it if it is truncated.
    CopyOf(u64),
    /// Compressed or unreadable, and accounted for.
    Opaque,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Notice {
    Generation(u64),
    Gap(Gap),
}

impl From<Notice> for Event {
    fn from(notice: Notice) -> Self {
        match notice {
            Notice::Generation(generation) => Self::Generation(generation),
            Notice::Gap(gap) => Self::Gap(gap),
        }
    }
}
