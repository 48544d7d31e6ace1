//! Which log has which name and which file, so that no two logs read the same bytes.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::hash::{BuildHasher, RandomState};
use std::path::{Path, PathBuf};

use crate::follow::disk::fingerprint::Fingerprint;
use crate::follow::disk::log_file::{FileId, folder_of, name_of};
use crate::follow::disk::names::{self, Likeness};
use crate::follow::saved::ledger::Ledger;

/// Logs are numbered as they are taken on, and no number is used twice.
pub type LogId = u64;

/// If more logs start alike or share a name, that says nothing about a file.
const MAX_ALIKE: usize = 32;

#[derive(Default)]
pub struct Roster {
    owners: BTreeMap<FileId, (LogId, Box<Fingerprint>)>,
    /// The keys of `owners`, by the longest hash of their start.
    starts: BTreeSet<(u64, FileId)>,
    /// The places that followed paths lead to, by the hashes of their stem and of their folder.
    places: BTreeMap<(u64, u64, LogId), PathBuf>,
    /// The logs that have had a generation. The others may be mere names for rotated files.
    established: HashSet<LogId>,
    hasher: RandomState,
}

impl Roster {
    fn key(&self, log: LogId, place: &Path) -> (u64, u64, LogId) {
        let stem = names::stem(name_of(place));
        (
            self.hasher.hash_one(stem),
            self.hasher.hash_one(folder_of(place)),
            log,
        )
    }

    pub fn add_place(&mut self, log: LogId, place: &Path) {
        self.places.insert(self.key(log, place), place.to_owned());
    }

    pub fn remove_place(&mut self, log: LogId, place: &Path) {
        self.places.remove(&self.key(log, place));
    }

    /// Makes `log` the owner of all that its ledger accounts for.
    pub fn claim(&mut self, log: LogId, ledger: &Ledger) {
        for (file, seen) in ledger.possessions() {
            if let Some((_, old)) = self.owners.insert(file, (log, Box::new(seen.clone()))) {
                self.starts.remove(&(old.start(), file));
            }
            self.starts.insert((seen.start(), file));
        }
        if ledger.next_generation > 0 {
            self.established.insert(log);
        } else {
            // A survey that was in vain may have given it one.
            self.established.remove(&log);
        }
    }

    pub fn release(&mut self, log: LogId, file: FileId) {
        if let Some((_, seen)) = self.owner(file).filter(|(owner, _)| *owner == log) {
            let start = seen.start();
            self.starts.remove(&(start, file));
            self.owners.remove(&file);
        }
    }

    /// Gives up what `old` accounts for, and claims what `new` does.
    pub fn transfer(&mut self, log: LogId, old: &Ledger, new: &Ledger) {
        old.possessions()
            .for_each(|(file, _)| self.release(log, file));
        self.claim(log, new);
    }

    pub fn retire(&mut self, log: LogId, ledger: &Ledger) {
        ledger
            .possessions()
            .for_each(|(file, _)| self.release(log, file));
        self.established.remove(&log);
    }

    /// The log that accounts for a file, and what it saw in it.
    pub fn owner(&self, file: FileId) -> Option<(LogId, &Fingerprint)> {
        self.owners.get(&file).map(|(log, seen)| (*log, &**seen))
    }

    /// Whether a log other than `log` accounts for a file that starts like `seen`.
    pub fn is_held_by_other(&self, file: FileId, seen: &Fingerprint, log: LogId) -> bool {
        self.owner(file)
            .is_some_and(|(owner, known)| owner != log && known.starts_like(seen))
    }

    /// The logs with a file that may have grown into `seen`, the likeliest first.
    pub fn starting_like(&self, seen: &Fingerprint) -> Vec<LogId> {
        let [first, last] = [0, u64::MAX].map(|all| FileId {
            device: all,
            inode: all,
            born: all,
        });
        let files = seen
            .heads
            .iter()
            .rev()
            .flat_map(|&hash| self.starts.range((hash, first)..=(hash, last)));
        files
            .take(MAX_ALIKE)
            .filter_map(|(_, file)| Some(self.owner(*file)?.0))
            .collect()
    }

    /// Whether some log has a file with this inode. It takes no `stat`, but inodes are reused.
    pub fn knows_inode(&self, device: u64, inode: u64) -> bool {
        let [first, last] = [0, u64::MAX].map(|born| FileId {
            device,
            inode,
            born,
        });
        self.owners.range(first..=last).next().is_some()
    }

    pub fn is_established(&self, log: LogId) -> bool {
        self.established.contains(&log)
    }

    /// The logs with this stem, in `folder` or else anywhere.
    fn with_stem(
        &self,
        stem: &[u8],
        folder: Option<&Path>,
    ) -> impl Iterator<Item = (LogId, &Path)> + use<'_> {
        let stem = self.hasher.hash_one(stem);
        let folder = folder.map(|folder| self.hasher.hash_one(folder));
        let range = (stem, folder.unwrap_or(0), 0)..=(stem, folder.unwrap_or(u64::MAX), LogId::MAX);
        self.places
            .range(range)
            .map(|(key, place)| (key.2, &**place))
    }

    /// The logs whose path leads to `path`.
    pub fn at(&self, path: &Path) -> impl Iterator<Item = LogId> {
        let logs = self.with_stem(names::stem(name_of(path)), Some(folder_of(path)));
        logs.filter(move |(_, place)| *place == path)
            .map(|(log, _)| log)
    }

    /// Whether a log in another folder has the same name as the one at `place`.
    pub fn has_namesake(&self, place: &Path) -> bool {
        let mut logs = self.with_stem(names::stem(name_of(place)), None);
        logs.any(|(_, other)| other != place && name_of(other) == name_of(place))
    }

    /// The logs in other folders whose rotated files `path` is named like: those in the folders
    /// above it, or else a few from anywhere.
    pub fn claimants_afar(&self, path: &Path) -> Vec<LogId> {
        let name = name_of(path);
        let among = |folder| {
            let stems = names::possible_stems(name);
            let logs = stems.flat_map(move |stem| self.with_stem(stem, folder).take(MAX_ALIKE));
            claimants_among(logs, name).map(|claimant| claimant.log)
        };
        let above: Vec<_> = path.ancestors().skip(2).map(Some).flat_map(among).collect();
        if above.is_empty() && self.claimants(path, false).is_empty() {
            among(None).collect()
        } else {
            above
        }
    }

    /// The logs out of which `path` may have been rotated, going by its name: those beside it, or
    /// with `anywhere` those in any folder.
    pub fn claimants(&self, path: &Path, anywhere: bool) -> Vec<Claimant<'_>> {
        let (name, folder) = (name_of(path), Some(folder_of(path)).filter(|_| !anywhere));
        let logs = names::possible_stems(name).flat_map(|stem| self.with_stem(stem, folder));
        claimants_among(logs, name).collect()
    }
}

/// Only logs with shorter names count, so that no claim leads back to the log that it began with.
fn claimants_among<'a>(
    logs: impl Iterator<Item = (LogId, &'a Path)>,
    name: &[u8],
) -> impl Iterator<Item = Claimant<'a>> {
    let shorter = logs.filter(|(_, place)| name_of(place).len() < name.len());
    let alike = shorter.map(|(log, place)| Claimant {
        log,
        place,
        likeness: Likeness::of(name, name_of(place)),
    });
    alike.filter(|claimant| claimant.likeness > Likeness::None)
}

pub struct Claimant<'a> {
    pub log: LogId,
    pub place: &'a Path,
    pub likeness: Likeness,
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::search::{Matcher, Pattern};

    #[test]
    fn taking_a_survey_back_leaves_no_trace_of_it() {
        let search = Matcher::new(&Pattern::new("ERR").unwrap()).snapshot();
        let before = Ledger::new("/app-1.log".into(), search.clone());
        let file = FileId {
            device: 1,
            inode: 2,
            born: 3,
        };
        let seen = Fingerprint::new(3, b"ERR", b"ERR");
        let mut draft = before.clone();
        draft.begin(file, seen.clone(), None, search);

        let mut roster = Roster::default();
        roster.claim(7, &draft);
        assert!(roster.is_established(7) && roster.owner(file).is_some());
        roster.transfer(7, &draft, &before);
        assert!(!roster.is_established(7) && roster.owner(file).is_none());
        assert!(roster.starting_like(&seen).is_empty());
    }
}
