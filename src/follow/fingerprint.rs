//! Recognises a file by its content, since inodes are reused and copies have their own.

use super::FollowError;
use super::log_file::LogFile;
use crate::search::stable_hash;

const HEADS: usize = 11;
/// How much is hashed at each end.
const WINDOW: usize = 1 << (HEADS - 1);

/// Stands for the first `length` bytes of a file.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Fingerprint {
    pub length: u64,
    /// Hashes of the first 1, 2, 4 .. 1024 bytes, each cut at `length`. The short ones recognise a
    /// copy that was taken before the file had grown to `length`.
    pub heads: [u64; HEADS],
    /// Hash of up to 1024 bytes that end at `length`. Logs share headers, but rarely this too.
    pub tail: u64,
}

impl Fingerprint {
    /// `None` if the file is shorter than `length`.
    pub fn take(file: &LogFile, length: u64) -> Result<Option<Self>, FollowError> {
        let size = length.min(WINDOW as u64) as usize;
        let window = &mut [0; WINDOW][..size];
        if !file.fill(window, 0)? {
            return Ok(None);
        }
        let heads = std::array::from_fn(|rung| stable_hash(&window[..size.min(1 << rung)]));
        if !file.fill(window, length - size as u64)? {
            return Ok(None);
        }
        Ok(Some(Self {
            length,
            heads,
            tail: stable_hash(window),
        }))
    }

    /// Whether `file` starts with the bytes that this stands for.
    pub fn fits(&self, file: &LogFile) -> Result<bool, FollowError> {
        Ok(self.length == 0 || Self::take(file, self.length)?.as_ref() == Some(self))
    }

    /// Whether this looks like an earlier state of `longer`, going by their beginnings alone.
    pub fn could_grow_into(&self, longer: &Self) -> bool {
        (1..longer.length).contains(&self.length) && {
            let rung = (self.length.ilog2() as usize).min(HEADS - 1);
            self.heads[rung] == longer.heads[rung]
        }
    }
}
