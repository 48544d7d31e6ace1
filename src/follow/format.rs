//! The stored form of checkpoints, which `docs/following.md` specifies.

use std::path::PathBuf;

use super::fingerprint::Fingerprint;
use super::ledger::{Bystander, Cursor, Ledger, Notice, Phase, Progress, Role};
use super::log_file::FileId;
use super::{FollowError, Gap, GapCause};
use crate::Snapshot;
use crate::search::stable_hash;

pub(super) const MAGIC: &[u8; 8] = b"KMPFOLLW";
const VERSION: u32 = 1;
/// No file is longer and no log has more generations, so sums of stored numbers cannot overflow.
const MAX_NUMBER: u64 = i64::MAX as u64;

const CUT_OFF: &str = "it is cut off";
const UNKNOWN_TAG: &str = "it holds an unknown tag";

pub(super) fn encode<'a>(ledgers: impl ExactSizeIterator<Item = &'a Ledger>) -> Vec<u8> {
    let mut out = [&MAGIC[..], &VERSION.to_le_bytes()].concat();
    put_list(ledgers, &mut out);
    stable_hash(&out).put(&mut out);
    out
}

pub(super) fn decode(bytes: &[u8]) -> Result<Vec<Ledger>, FollowError> {
    let (version, mut body) = open_envelope(bytes).map_err(FollowError::damaged)?;
    if version != VERSION {
        return Err(FollowError::UnknownVersion {
            path: None,
            version,
        });
    }
    let ledgers = Vec::<Ledger>::take(&mut body).map_err(FollowError::damaged)?;
    if body.is_empty() && !ledgers.is_empty() && ledgers.iter().all(is_consistent) {
        Ok(ledgers)
    } else {
        Err(FollowError::damaged("its parts contradict each other"))
    }
}

/// The envelope is the same in every version, so damage is never mistaken for a later format.
fn open_envelope(bytes: &[u8]) -> Taken<(u32, &[u8])> {
    if bytes.is_empty() {
        return Err("it is empty");
    }
    if !bytes.starts_with(MAGIC) && !MAGIC.starts_with(bytes) {
        return Err("it does not start like a checkpoint");
    }
    let (covered, checksum) = bytes.split_last_chunk().ok_or(CUT_OFF)?;
    let (version, body) = covered
        .strip_prefix(MAGIC)
        .and_then(<[u8]>::split_first_chunk)
        .ok_or(CUT_OFF)?;
    if stable_hash(covered) != u64::from_le_bytes(*checksum) {
        return Err("it is cut off or altered: its checksum is wrong");
    }
    Ok((u32::from_le_bytes(*version), body))
}

fn is_consistent(ledger: &Ledger) -> bool {
    ledger.next_generation <= MAX_NUMBER
        && ledger
            .cursors
            .is_sorted_by(|a, b| a.generation < b.generation)
        && ledger
            .bystanders
            .iter()
            .all(|bystander| bystander.seen.length <= MAX_NUMBER)
        && ledger.cursors.iter().all(|cursor| {
            cursor.generation < ledger.next_generation
                && (1..=MAX_NUMBER).contains(&cursor.seen.length)
                && cursor.progress.matcher.position() <= cursor.seen.length
                && cursor.progress.delivered <= MAX_NUMBER
        })
}

/// A value, or what is wrong with its bytes.
type Taken<T> = Result<T, &'static str>;

trait Stored: Sized {
    fn put(&self, out: &mut Vec<u8>);
    /// Consumes at least one byte, so no stated count can cost more than the input's length.
    fn take(input: &mut &[u8]) -> Taken<Self>;
}

/// Stores a struct as its fields in the order given.
macro_rules! store_fields {
    ($($name:ident { $($field:ident),+ })+) => {$(
        impl Stored for $name {
            fn put(&self, out: &mut Vec<u8>) {
                $(self.$field.put(out);)+
            }

            fn take(input: &mut &[u8]) -> Taken<Self> {
                Ok(Self { $($field: Stored::take(input)?),+ })
            }
        }
    )+};
}

/// Stores an enum as a tag, then the variant's value if it has one.
macro_rules! store_variants {
    ($($name:ty { $($tag:literal => $variant:ident $(($value:ident))?),+ })+) => {$(
        impl Stored for $name {
            fn put(&self, out: &mut Vec<u8>) {
                match self {
                    $(Self::$variant $(($value))? => {
                        out.push($tag);
                        $($value.put(out);)?
                    })+
                }
            }

            fn take(input: &mut &[u8]) -> Taken<Self> {
                match input.split_off_first().ok_or(CUT_OFF)? {
                    $($tag => {
                        $(let $value = Stored::take(input)?;)?
                        Ok(Self::$variant $(($value))?)
                    })+
                    _ => Err(UNKNOWN_TAG),
                }
            }
        }
    )+};
}

store_fields! {
    Ledger {
        path, search, next_generation, targets, folder, current, horizon,
        cursors, bystanders, notices
    }
    Cursor { generation, id, seen, progress, phase }
    Progress { matcher, delivered }
    Bystander { id, seen, role }
    FileId { device, inode, born }
    Fingerprint { length, heads, tail }
    Gap { generation, offset, cause }
}

store_variants! {
    Option<FileId> { 0 => None, 1 => Some(id) }
    Phase { 0 => Open, 1 => Archived, 2 => Closed }
    Role { 0 => History, 1 => CopyOf(generation), 2 => Opaque }
    Notice { 0 => Generation(generation), 1 => Gap(gap) }
    GapCause { 0 => Truncated, 1 => Removed, 2 => Compressed, 3 => Unreadable }
}

impl Stored for u64 {
    fn put(&self, out: &mut Vec<u8>) {
        out.extend(self.to_le_bytes());
    }

    fn take(input: &mut &[u8]) -> Taken<Self> {
        let (number, rest) = input.split_first_chunk().ok_or(CUT_OFF)?;
        *input = rest;
        Ok(Self::from_le_bytes(*number))
    }
}

impl<const N: usize> Stored for [u64; N] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|number| number.put(out));
    }

    fn take(input: &mut &[u8]) -> Taken<Self> {
        let mut numbers = [0; N];
        for number in &mut numbers {
            *number = u64::take(input)?;
        }
        Ok(numbers)
    }
}

impl<T: Stored> Stored for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_list(self.iter(), out);
    }

    fn take(input: &mut &[u8]) -> Taken<Self> {
        (0..u64::take(input)?).map(|_| T::take(input)).collect()
    }
}

impl<T: Stored> Stored for std::collections::VecDeque<T> {
    fn put(&self, out: &mut Vec<u8>) {
        put_list(self.iter(), out);
    }

    fn take(input: &mut &[u8]) -> Taken<Self> {
        Vec::take(input).map(Self::from)
    }
}

impl Stored for Snapshot {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(&self.to_bytes(), out);
    }

    fn take(input: &mut &[u8]) -> Taken<Self> {
        Self::from_bytes(take_bytes(input)?).or(Err("a matcher's snapshot in it is invalid"))
    }
}

impl Stored for PathBuf {
    fn put(&self, out: &mut Vec<u8>) {
        put_bytes(self.as_os_str().as_encoded_bytes(), out);
    }

    fn take(input: &mut &[u8]) -> Taken<Self> {
        let bytes = take_bytes(input)?;
        #[cfg(unix)]
        let path = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes);
        #[cfg(not(unix))]
        let path = String::from_utf8_lossy(bytes).into_owned();
        Ok(path.into())
    }
}

fn put_list<'a, T: Stored + 'a>(items: impl ExactSizeIterator<Item = &'a T>, out: &mut Vec<u8>) {
    (items.len() as u64).put(out);
    items.for_each(|item| item.put(out));
}

fn put_bytes(bytes: &[u8], out: &mut Vec<u8>) {
    (bytes.len() as u64).put(out);
    out.extend(bytes);
}

fn take_bytes<'a>(input: &mut &'a [u8]) -> Taken<&'a [u8]> {
    let length = usize::try_from(u64::take(input)?).or(Err(CUT_OFF))?;
    input.split_off(..length).ok_or(CUT_OFF)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Checkpoint, Follower, Pattern};

    fn reseal(bytes: &mut Vec<u8>) {
        bytes.truncate(bytes.len() - 8);
        stable_hash(bytes).put(bytes);
    }

    #[test]
    fn damage_behind_a_right_checksum_is_refused_or_harmless() {
        let folder = tempfile::tempdir().unwrap();
        let log = folder.path().join("log");
        std::fs::write(&log, "ERR now").unwrap();
        std::fs::write(folder.path().join("log.1"), "earlier").unwrap();
        let pattern = Pattern::new("ERR").unwrap();
        let intact = Follower::new(&log, &pattern)
            .unwrap()
            .checkpoint()
            .to_bytes();

        let mut refused = 0;
        for at in MAGIC.len()..intact.len() - 8 {
            for value in [0, 1, 2, 0x7F, 0xFF] {
                let mut bytes = intact.clone();
                bytes[at] = value;
                reseal(&mut bytes);
                let Ok(checkpoint) = Checkpoint::from_bytes(&bytes) else {
                    refused += 1;
                    continue;
                };
                assert_eq!(
                    Checkpoint::from_bytes(&checkpoint.to_bytes()).unwrap(),
                    checkpoint
                );
                assert!(Follower::resume(&log, &pattern, &checkpoint).is_ok());
            }
        }
        assert!(refused > 0);
    }

    #[test]
    fn a_later_version_is_named() {
        let mut bytes = [&MAGIC[..], &7_u32.to_le_bytes(), &[0; 20]].concat();
        reseal(&mut bytes);
        let error = decode(&bytes).unwrap_err();
        assert!(error.to_string().contains("format version 7"), "{error}");
    }
}
