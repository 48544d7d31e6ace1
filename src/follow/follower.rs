//! The stream: runs the tracker on the blocking pool and delivers what it finds.

use std::collections::VecDeque;
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;
use std::{io, mem, panic};

use futures_core::{FusedStream, Stream};
use tokio::task::{self, JoinHandle};
use tokio::time::{self, Instant, Sleep};

use super::ledger::Ledger;
use super::scan::Batch;
use super::tracker::{Outlook, Settings, Step, Tracker};
use super::{Checkpoint, Event, FollowError, Occurrence, log_file};
use crate::Matcher;

const MIN_PAUSE: Duration = Duration::from_millis(10);
const MAX_PAUSE: Duration = Duration::from_millis(250);
const DEFAULT_GRACE_PERIOD: Duration = Duration::from_secs(30);

/// Searches a log file as it grows, through rotation, truncation and restarts.
///
/// A *generation* is one append-only life of one file; they are numbered from 0. Every occurrence
/// within a generation is reported with its generation and offset, in order, if its bytes can
/// still be read when the follower gets there. Where the follower can tell that it may have missed
/// bytes, it reports a [`Gap`](crate::Gap). `docs/following.md` has the promise in full, and its
/// limits.
///
/// This is an endless stream of [`Event`]s. A fault is given once as an error, and the follower
/// keeps trying if it is polled again. The constructors block while they open the file and list
/// its folder; polling needs a tokio runtime with timers.
///
/// # Cancel safety
///
/// All state lives in the follower, the read in progress included. Dropping a `next()` future
/// loses nothing.
///
/// # Example
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # let log = folder.path().join("app.log");
/// use futures::TryStreamExt;
/// use kmp_stream::{Event, Follower, Pattern};
///
/// std::fs::write(&log, "ERROR one\n")?;
/// let mut follower = Follower::new(&log, Pattern::new("ERROR")?)?;
/// std::fs::rename(&log, log.with_extension("log.1"))?;
/// std::fs::write(&log, "an ERROR\n")?;
///
/// let mut places = Vec::new();
/// while let Some(event) = follower.try_next().await? {
///     match event {
///         Event::Match(found) => places.push((found.generation(), found.start())),
///         Event::CaughtUp => break,
///         _ => {}
///     }
/// }
/// assert_eq!(places, [(0, 0), (1, 3)]);
/// # Ok(()) }
/// ```
#[derive(Debug)]
#[must_use = "streams do nothing unless polled"]
pub struct Follower {
    /// As it will stand once `batches` are delivered.
    ledger: Ledger,
    troubles: VecDeque<Result<Event, FollowError>>,
    batches: VecDeque<Batch>,
    catching_up: CatchingUp,
    settings: Settings,
    pause: Duration,
    state: State,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum CatchingUp {
    UnderWay,
    Done,
    Announced,
}

#[derive(Debug)]
enum State {
    Ready(Box<Tracker>),
    Pausing(Box<Tracker>, Pin<Box<Sleep>>),
    Looking(JoinHandle<(Box<Tracker>, Step)>),
    /// The runtime has shut down, and the tracker went with it.
    Stopped,
}

impl Follower {
    /// Follows `path` from its beginning. Files that were rotated out earlier are not read.
    ///
    /// # Errors
    ///
    /// If `path` names a folder, a FIFO or anything else that is not a regular file. A path that is
    /// missing or unreadable is no error: see [`Event::Unavailable`].
    pub fn new(path: impl AsRef<Path>, search: impl Into<Matcher>) -> Result<Self, FollowError> {
        Self::start(Self::fresh_tracker(path.as_ref(), search.into())?)
    }

    /// Follows `path` from where it ends at the time of this call. Offsets still count from the
    /// start of the file. One that cannot be opened yet will be read from its beginning.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new), and if reading the end of the file fails.
    pub fn from_end(
        path: impl AsRef<Path>,
        search: impl Into<Matcher>,
    ) -> Result<Self, FollowError> {
        let mut tracker = Self::fresh_tracker(path.as_ref(), search.into())?;
        tracker.skip_to_end()?;
        Self::start(tracker)
    }

    /// Goes on after the last event that was delivered before `checkpoint` was taken, whatever has
    /// been rotated since. If the log's folder has moved, `path` may differ from the checkpoint's.
    ///
    /// # Errors
    ///
    /// As [`new`](Self::new), and if the checkpoint is from another pattern or overlap mode.
    pub fn resume(
        path: impl AsRef<Path>,
        search: impl Into<Matcher>,
        checkpoint: &Checkpoint,
    ) -> Result<Self, FollowError> {
        let path = log_file::absolute(path.as_ref())?;
        let mut search = search.into();
        search.reset();
        let mut ledger = checkpoint.ledger.clone();
        let resumes = |snapshot| Matcher::resume(search.pattern(), snapshot).is_ok();
        if ledger.search != search.snapshot()
            || !ledger
                .cursors
                .iter()
                .all(|cursor| resumes(&cursor.progress.matcher))
        {
            return Err(FollowError::OtherSearch { path });
        }
        if ledger.path != path {
            ledger.move_to(path);
        }
        Self::start(Tracker::new(ledger, search))
    }

    fn fresh_tracker(path: &Path, mut search: Matcher) -> Result<Tracker, FollowError> {
        search.reset();
        Ok(Tracker::new(
            Ledger::new(log_file::absolute(path)?, search.snapshot()),
            search,
        ))
    }

    fn start(mut tracker: Tracker) -> Result<Self, FollowError> {
        Ok(Self {
            ledger: tracker.start()?,
            troubles: VecDeque::new(),
            batches: VecDeque::new(),
            catching_up: CatchingUp::UnderWay,
            settings: Settings {
                grace_period: DEFAULT_GRACE_PERIOD,
                reach: None,
            },
            pause: MIN_PAUSE,
            state: State::Ready(Box::new(tracker)),
        })
    }

    /// Keeps up to `reach` bytes on each side of every match, for
    /// [`Occurrence::line`](crate::Occurrence::line). A match never waits for the rest of its line.
    pub fn with_lines(mut self, reach: usize) -> Self {
        self.settings.reach = Some(reach);
        self
    }

    /// How long a rotated file must have been quiet before it is closed; 30 seconds by default.
    pub fn grace_period(mut self, period: Duration) -> Self {
        self.settings.grace_period = period;
        self
    }

    /// The followed path, made absolute.
    pub fn path(&self) -> &Path {
        &self.ledger.path
    }

    /// The place after the last event delivered. It also moves on through input without matches,
    /// so save it now and then, as well as at each [`Event::Generation`].
    pub fn checkpoint(&self) -> Checkpoint {
        let mut ledger = self.ledger.clone();
        for cursor in &mut ledger.cursors {
            if let Some(batch) = self
                .batches
                .iter()
                .find(|batch| batch.generation == cursor.generation && !batch.is_empty())
            {
                cursor.progress = batch.progress.clone();
            }
        }
        Checkpoint { ledger }
    }

    /// The next match, unless a notice has to come first.
    #[inline]
    fn deliver_match(&mut self) -> Option<Occurrence> {
        if !self.ledger.notices.is_empty() {
            return None;
        }
        while self.batches.front()?.is_empty() {
            self.batches.pop_front();
        }
        self.batches.front_mut()?.deliver()
    }

    /// Delivers what is not a match, or else waits for the next step.
    fn poll_other(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<Event, FollowError>>> {
        if let Some(notice) = self.ledger.notices.pop_front() {
            return Poll::Ready(Some(Ok(notice.into())));
        }
        if let Some(trouble) = self.troubles.pop_front() {
            return Poll::Ready(Some(trouble));
        }
        if self.catching_up == CatchingUp::Done {
            self.catching_up = CatchingUp::Announced;
            return Poll::Ready(Some(Ok(Event::CaughtUp)));
        }
        if self.is_terminated() {
            return Poll::Ready(None);
        }
        ready!(self.poll_step(cx))?;
        // Yielding after each step lets other tasks run during a long catch-up.
        cx.waker().wake_by_ref();
        Poll::Pending
    }

    /// Takes in a step's findings, and gives the state that leads to the next step.
    fn accept(&mut self, tracker: Box<Tracker>, step: Step) -> State {
        if let Some(ledger) = step.ledger {
            self.ledger = ledger;
        }
        self.troubles = step.troubles;
        self.batches = step.batches;
        let quiet = step.outlook == Outlook::Idle && self.ledger.notices.is_empty();
        self.pause = if quiet {
            (self.pause * 2).min(MAX_PAUSE)
        } else {
            MIN_PAUSE
        };
        self.catching_up = match step.outlook {
            Outlook::Behind | Outlook::Unsettled => CatchingUp::UnderWay,
            Outlook::Idle if quiet && self.catching_up == CatchingUp::Announced => self.catching_up,
            Outlook::Idle | Outlook::Drained => CatchingUp::Done,
        };
        match step.outlook {
            // The next step reads while this one's matches are delivered.
            Outlook::Behind => self.look(tracker),
            _ => State::Pausing(tracker, Box::pin(time::sleep(self.pause))),
        }
    }

    fn look(&self, mut tracker: Box<Tracker>) -> State {
        let (settings, now) = (self.settings, Instant::now());
        State::Looking(task::spawn_blocking(move || {
            let step = tracker.step(settings, now);
            (tracker, step)
        }))
    }

    fn poll_step(&mut self, cx: &mut Context<'_>) -> Poll<Result<(), FollowError>> {
        loop {
            match &mut self.state {
                State::Pausing(_, pause) => ready!(pause.as_mut().poll(cx)),
                State::Looking(job) => {
                    let outcome = ready!(Pin::new(job).poll(cx));
                    self.state = State::Stopped;
                    let (tracker, step) =
                        outcome.map_err(|error| match error.try_into_panic() {
                            Ok(payload) => panic::resume_unwind(payload),
                            Err(error) => FollowError::at(self.path())(io::Error::other(error)),
                        })?;
                    self.state = self.accept(tracker, step);
                    return Poll::Ready(Ok(()));
                }
                State::Ready(_) | State::Stopped => {}
            }
            let (State::Ready(tracker) | State::Pausing(tracker, _)) =
                mem::replace(&mut self.state, State::Stopped)
            else {
                return Poll::Ready(Ok(()));
            };
            self.state = self.look(tracker);
        }
    }
}

impl Stream for Follower {
    type Item = Result<Event, FollowError>;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match self.deliver_match() {
            Some(occurrence) => Poll::Ready(Some(Ok(Event::Match(occurrence)))),
            None => self.poll_other(cx),
        }
    }
}

impl FusedStream for Follower {
    fn is_terminated(&self) -> bool {
        matches!(self.state, State::Stopped)
    }
}
