//! A log in a temporary folder, a follower of `ERR` on it, and a transcript of what that says.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Duration;

use futures::StreamExt;
use kmp_stream::{Checkpoint, Event, FollowError, Follower, Pattern};
use tempfile::TempDir;

/// Longer than two of the follower's longest pauses.
const QUIET: Duration = Duration::from_millis(600);

pub fn pattern() -> Pattern {
    Pattern::new("ERR").unwrap()
}

pub fn append(path: &Path, bytes: impl AsRef<[u8]>) {
    let mut file = File::options()
        .append(true)
        .create(true)
        .open(path)
        .unwrap();
    file.write_all(bytes.as_ref()).unwrap();
}

/// Replaces `plain` with `PLAIN.gz`, which has gzip's magic number and length field.
pub fn compress(plain: &Path) {
    let text = fs::read(plain).unwrap();
    let length = u32::try_from(text.len()).unwrap().to_le_bytes();
    let mut name = plain.as_os_str().to_owned();
    name.push(".gz");
    fs::write(name, [&[0x1F, 0x8B][..], &text, &length].concat()).unwrap();
    fs::remove_file(plain).unwrap();
}

/// The next item, or `None` once the follower has looked and found nothing. Needs a paused clock.
pub async fn next(follower: &mut Follower) -> Option<Result<Event, FollowError>> {
    tokio::time::timeout(QUIET, follower.next())
        .await
        .ok()
        .map(Option::unwrap)
}

pub async fn drain(follower: &mut Follower) -> Vec<Result<Event, FollowError>> {
    let mut items = Vec::new();
    while let Some(item) = next(follower).await {
        items.push(item);
    }
    items
}

/// Matches as `generation:offset`, gaps as `cause(generation:offset)`, and troubles.
pub async fn transcript(follower: &mut Follower) -> String {
    let words = drain(follower)
        .await
        .into_iter()
        .filter_map(|item| match item {
            Ok(Event::Match(found)) => Some(format!("{}:{}", found.generation(), found.start())),
            Ok(Event::Gap(gap)) => Some(format!(
                "{}({}:{})",
                gap.cause(),
                gap.generation(),
                gap.offset()
            )),
            Ok(Event::Unavailable(error)) => Some(format!("unavailable({:?})", error.kind())),
            Ok(_) => None,
            Err(error) => Some(format!("error({:?})", error.kind())),
        });
    words.collect::<Vec<_>>().join(" ")
}

pub struct Rig {
    folder: TempDir,
    follower: Option<Follower>,
}

impl Rig {
    /// With no log yet.
    pub fn new() -> Self {
        Self {
            folder: tempfile::tempdir().unwrap(),
            follower: None,
        }
    }

    /// Writes `text` to the log, starts, and catches up.
    pub async fn following(text: &str, expected: &str) -> Self {
        let mut rig = Self::new();
        rig.write(text);
        rig.start();
        rig.expect(expected).await;
        rig
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, text: &str) {
        self.write_to("log", text);
    }

    pub fn write_to(&self, name: &str, text: &str) {
        append(&self.path(name), text);
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    pub fn copy(&self, from: &str, to: &str) {
        fs::copy(self.path(from), self.path(to)).unwrap();
    }

    pub fn remove(&self, name: &str) {
        fs::remove_file(self.path(name)).unwrap();
    }

    pub fn truncate(&self) {
        File::create(self.path("log")).unwrap();
    }

    /// Points `log` at `target` in one step.
    pub fn link_to(&self, target: &str) {
        std::os::unix::fs::symlink(target, self.path("link")).unwrap();
        self.rename("link", "log");
    }

    /// From the saved checkpoint if there is one.
    pub fn try_start(&mut self) -> Result<(), FollowError> {
        let (log, state) = (self.path("log"), self.path("state"));
        self.follower = Some(if state.exists() {
            Follower::resume(log, pattern(), &Checkpoint::load(state)?)?
        } else {
            Follower::new(log, pattern())?
        });
        Ok(())
    }

    pub fn start(&mut self) {
        self.try_start().unwrap();
    }

    pub fn save(&mut self) {
        self.follower()
            .checkpoint()
            .save(self.path("state"))
            .unwrap();
    }

    pub fn stop(&mut self) {
        self.save();
        self.follower = None;
    }

    pub fn follower(&mut self) -> &mut Follower {
        self.follower.as_mut().unwrap()
    }

    /// Catches up, and checks the [`transcript`] since the last call.
    pub async fn expect(&mut self, expected: &str) {
        assert_eq!(transcript(self.follower()).await, expected);
    }

    /// Keeps polling for `seconds` on the paused clock, during which nothing must happen.
    pub async fn idle(&mut self, seconds: u64) {
        let wait = tokio::time::timeout(Duration::from_secs(seconds), self.follower().next());
        if let Ok(item) = wait.await {
            panic!("while idle: {item:?}");
        }
    }

    /// How many of the folder's files this process has open.
    #[cfg(target_os = "linux")]
    pub fn open_files(&self) -> usize {
        let folder = self.folder.path().canonicalize().unwrap();
        let handles = fs::read_dir("/proc/self/fd").unwrap();
        let targets = handles.filter_map(|handle| fs::read_link(handle.ok()?.path()).ok());
        targets.filter(|target| target.starts_with(&folder)).count()
    }
}
