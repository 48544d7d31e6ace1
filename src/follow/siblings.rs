//! Lists the files that rotation leaves beside a log, and orders them by name.

use std::cmp::Reverse;
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::FollowError;
use super::log_file::{self, FileId};

const COMPRESSED_EXTENSIONS: [&str; 9] = [
    ".gz", ".bz2", ".xz", ".zst", ".lz4", ".lzma", ".br", ".Z", ".zip",
];
/// `YYMMDD` is the shortest date. Fewer digits are a rotation count.
const MIN_DATE_DIGITS: usize = 6;

/// A file's place among its siblings, oldest first.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Rank {
    /// Bears the log's name with some other ending, like `app.log.old`: perhaps no log at all.
    Stray,
    /// The groups of digits in the date.
    Dated(Vec<u64>),
    Numbered(Reverse<u64>),
    /// Bears the log's very name.
    Unrotated,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Sibling {
    pub path: PathBuf,
    pub id: FileId,
    pub rank: Rank,
    pub compressed: bool,
}

/// The regular files whose names start with that of `target`, oldest first.
pub(super) fn list(target: &Path) -> Result<Vec<Sibling>, FollowError> {
    use io::ErrorKind::{InvalidFilename, InvalidInput, NotADirectory, NotFound, PermissionDenied};

    let folder = log_file::folder_of(target);
    let stem = target.file_name().unwrap_or_default().as_encoded_bytes();
    let entries = match fs::read_dir(folder) {
        Ok(entries) => entries,
        Err(error) => {
            return match error.kind() {
                // Asking again will not help, and the log itself may be readable all the same.
                NotFound | NotADirectory | PermissionDenied | InvalidInput | InvalidFilename => {
                    Ok(Vec::new())
                }
                _ => Err(FollowError::at(folder)(error)),
            };
        }
    };
    let mut siblings = Vec::new();
    for entry in entries {
        let entry = entry.map_err(FollowError::at(folder))?;
        let name = entry.file_name();
        let Some(suffix) = name.as_encoded_bytes().strip_prefix(stem) else {
            continue;
        };
        let (rank, compressed) = parse(&String::from_utf8_lossy(suffix));
        let id = match entry.metadata() {
            Ok(metadata) if metadata.is_file() => FileId::of(&metadata),
            // Renamed this instant. Listing it under no real id makes the survey start again.
            Err(error) if error.kind() == NotFound => FileId {
                device: 0,
                inode: 0,
                born: 0,
            },
            _ => continue,
        };
        siblings.push(Sibling {
            path: entry.path(),
            id,
            rank,
            compressed,
        });
    }
    siblings.sort_by(|a, b| (&a.rank, &a.path).cmp(&(&b.rank, &b.path)));
    Ok(siblings)
}

/// The rank that a name's suffix gives, and whether it says that the file is compressed.
fn parse(suffix: &str) -> (Rank, bool) {
    let plain = COMPRESSED_EXTENSIONS
        .iter()
        .find_map(|extension| suffix.strip_suffix(extension));
    let rank = match (plain, suffix) {
        (None, "") => Some(Rank::Unrotated),
        _ => parse_stamp(plain.unwrap_or(suffix)),
    };
    (rank.unwrap_or(Rank::Stray), plain.is_some())
}

fn parse_stamp(suffix: &str) -> Option<Rank> {
    let stamp = suffix.strip_prefix(['.', '-', '_'])?;
    if stamp.bytes().filter(u8::is_ascii_digit).count() < MIN_DATE_DIGITS {
        // Only after a dot: `node-2` is more likely another log than an old `node`.
        return Some(Rank::Numbered(Reverse(
            suffix.strip_prefix('.')?.parse().ok()?,
        )));
    }
    let groups = stamp
        .split(['.', '-', '_', ':', 'T'])
        .map(|group| group.parse().ok());
    groups.collect::<Option<_>>().map(Rank::Dated)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suffixes_order_from_oldest_to_newest() {
        let series: [&[&str]; 4] = [
            &[".10.gz", ".9", ".2.zst", ".1", ".0", ""],
            &["-20251231.gz", "-20260101", ""],
            &[
                ".2026-01-09_23",
                ".2026-01-10",
                ".2026-01-10.2",
                ".2026-01-10.10",
            ],
            &["_2026-01-10T09:00:00", "_2026-01-10T10:00:00"],
        ];
        for suffixes in series {
            let ranks: Vec<_> = suffixes.iter().map(|suffix| parse(suffix).0).collect();
            assert!(
                Rank::Stray < ranks[0] && ranks.is_sorted_by(|a, b| a < b),
                "{ranks:?}"
            );
        }
    }

    #[test]
    fn other_endings_are_strays() {
        for suffix in [
            "2",
            "-2",
            ".old",
            ".gz",
            ".",
            ".1.swp",
            ".lock",
            "-20260101-notes",
        ] {
            assert_eq!(parse(suffix).0, Rank::Stray, "{suffix}");
        }
    }
}
