//! Regular files and their identity: all that differs between operating systems.

use std::fs::{self, File, Metadata, OpenOptions};
use std::io;
use std::path::{Path, PathBuf};
use std::time::{SystemTime, UNIX_EPOCH};

use super::FollowError;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// Tells one file from another, whatever their names. Parts that the system lacks are zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct FileId {
    pub device: u64,
    pub inode: u64,
    /// Creation time, which tells a reused inode from the original.
    pub born: u64,
}

impl FileId {
    pub fn of(metadata: &Metadata) -> Self {
        #[cfg(unix)]
        let (device, inode) = {
            use std::os::unix::fs::MetadataExt;
            (metadata.dev(), metadata.ino())
        };
        #[cfg(not(unix))]
        let (device, inode) = (0, 0);
        Self {
            device,
            inode,
            born: metadata.created().map_or(0, nanoseconds),
        }
    }
}

/// Nanoseconds since 1970, saturating.
pub(super) fn nanoseconds(time: SystemTime) -> u64 {
    let since = time.duration_since(UNIX_EPOCH).unwrap_or_default();
    since.as_nanos().try_into().unwrap_or(u64::MAX)
}

pub(super) fn modified(metadata: &Metadata) -> u64 {
    metadata.modified().map_or(0, nanoseconds)
}

/// The metadata of the regular file at `path`, or `None` if nothing is there.
pub(super) fn inspect(path: &Path) -> Result<Option<Metadata>, FollowError> {
    match fs::metadata(path) {
        Ok(metadata) => require_regular(path, metadata).map(Some),
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
        Err(error) => Err(FollowError::at(path)(error)),
    }
}

fn require_regular(path: &Path, metadata: Metadata) -> Result<Metadata, FollowError> {
    #[cfg(unix)]
    use std::os::unix::fs::FileTypeExt;
    let kind = match metadata.file_type() {
        kind if kind.is_file() => return Ok(metadata),
        kind if kind.is_dir() => "folder",
        #[cfg(unix)]
        kind if kind.is_fifo() => "FIFO",
        #[cfg(unix)]
        kind if kind.is_socket() => "socket",
        _ => "device",
    };
    Err(FollowError::NotAFile {
        path: path.to_owned(),
        kind,
    })
}

/// Opens a regular file, and refuses anything else without blocking.
pub(super) fn open_regular(path: &Path, options: &mut OpenOptions) -> Result<File, FollowError> {
    inspect(path)?;
    // A FIFO may take the file's place between the check and the call.
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::custom_flags(options, libc::O_NONBLOCK);
    let file = options.open(path).map_err(FollowError::at(path))?;
    require_regular(path, file.metadata().map_err(FollowError::at(path))?)?;
    Ok(file)
}

/// Where an absolute `path` leads. Unlike `canonicalize`, this works while the file is missing.
pub(super) fn resolve(path: &Path) -> PathBuf {
    let mut target = path.to_owned();
    for _ in 0..MAX_LINKS {
        let Ok(link) = fs::read_link(&target) else {
            break;
        };
        target = folder_of(&target).join(link);
    }
    match (folder_of(&target).canonicalize(), target.file_name()) {
        (Ok(folder), Some(name)) => folder.join(name),
        _ => target,
    }
}

pub(super) fn absolute(path: &Path) -> Result<PathBuf, FollowError> {
    std::path::absolute(path).map_err(FollowError::at(path))
}

pub(super) fn folder_of(absolute: &Path) -> &Path {
    absolute.parent().unwrap_or(absolute)
}

/// A file open for reading at any offset.
#[derive(Debug)]
pub(super) struct LogFile {
    file: File,
    /// The name that it was opened by, for errors.
    path: PathBuf,
}

impl LogFile {
    /// `None` if nothing is at `path`.
    pub fn open(path: &Path) -> Result<Option<Self>, FollowError> {
        match open_regular(path, File::options().read(true)) {
            Ok(file) => Ok(Some(Self {
                file,
                path: path.to_owned(),
            })),
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            Err(error) => Err(error),
        }
    }

    pub fn metadata(&self) -> Result<Metadata, FollowError> {
        self.file.metadata().map_err(FollowError::at(&self.path))
    }

    /// Fills `buffer` from `offset`. `false` if the file ends too soon.
    pub fn fill(&self, mut buffer: &mut [u8], mut offset: u64) -> Result<bool, FollowError> {
        while !buffer.is_empty() {
            match self.read_at(buffer, offset) {
                Ok(0) => return Ok(false),
                Ok(count) => {
                    buffer = &mut buffer[count..];
                    offset += count as u64;
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(FollowError::at(&self.path)(error)),
            }
        }
        Ok(true)
    }

    #[cfg(unix)]
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        std::os::unix::fs::FileExt::read_at(&self.file, buffer, offset)
    }

    #[cfg(not(unix))]
    fn read_at(&self, buffer: &mut [u8], offset: u64) -> io::Result<usize> {
        use std::io::{Read, Seek, SeekFrom};
        let mut file = &self.file;
        file.seek(SeekFrom::Start(offset))?;
        file.read(buffer)
    }
}
