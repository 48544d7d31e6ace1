//! The stream of events from many logs.

use std::fmt;
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::{FusedStream, Stream};
use tokio::time::Instant;

use super::delivery::Delivery;
use super::driver::Driver;
use crate::follow::error::FollowError;
use crate::follow::event::Event;
use crate::follow::schedule::plan::Plan;
use crate::follow::schedule::scheduler::Scheduler;
use crate::follow::set_event::{FollowedLog, SetEvent};

/// Searches many logs as they grow, through rotation, truncation and restarts, with one checkpoint.
///
/// Each log has the promise of a [`Follower`](crate::Follower), which `docs/following.md` gives in
/// full. In addition, a file that moves from one followed path to another, or into an archive, is
/// not read again, and keeps the path and generation that it was first reported under. Logs with
/// something to read take turns, so a busy one starves no other. The events of different logs come
/// in no fixed order.
///
/// This is a stream of [`SetEvent`]s. A fault is given once as an error, and the set keeps trying
/// if it is polled again. It ends only if it has no glob and no log is left. It needs a tokio
/// runtime with timers, and takes one thread of the blocking pool at a time, one more thread for
/// file events, and up to half of the process's file descriptors.
///
/// # Cancel safety
///
/// All state lives in the set, the read in progress included. Dropping a `next()` future loses
/// nothing.
///
/// # Example
///
/// ```
/// # #[tokio::main(flavor = "current_thread")]
/// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
/// # let folder = tempfile::tempdir()?;
/// # std::env::set_current_dir(folder.path())?;
/// use futures::TryStreamExt;
/// use kmp_stream::{CheckpointFile, Event, FollowSet, Pattern, SetEvent};
///
/// let mut saved = CheckpointFile::open("state")?;
/// let builder = FollowSet::builder(Pattern::new("ERROR")?).glob("*.log");
/// let mut set = builder.resume(&saved).start().await?;
/// std::fs::write("new.log", "an ERROR\n")?;
///
/// while let Some(event) = set.try_next().await? {
///     match event {
///         SetEvent::SaveNow => {
///             saved.record(&set);
///             saved.save()?;
///         }
///         SetEvent::Log(log, Event::Match(found)) => {
///             assert_eq!((log.name().to_str(), found.start()), (Some("new.log"), 3));
///             break;
///         }
///         _ => {}
///     }
/// }
/// # Ok(()) }
/// ```
#[must_use = "streams do nothing unless polled"]
pub struct FollowSet {
    pub(super) delivery: Delivery,
    pub(super) driver: Driver,
    has_globs: bool,
}

impl FollowSet {
    /// Blocks while it takes the first survey of every log.
    pub(super) fn start(plan: Plan, now: Instant) -> Result<Self, FollowError> {
        let (settings, has_globs) = (plan.settings, !plan.globs.is_empty());
        let (scheduler, report) = Scheduler::start(plan, now)?;
        let mut delivery = Delivery::default();
        delivery.accept(report);
        Ok(Self {
            delivery,
            driver: Driver::new(scheduler, settings),
            has_globs,
        })
    }

    /// The logs that are followed, in the order in which they were taken on. A path that a glob
    /// matches is not among them while it has held nothing but other logs' files.
    pub fn logs(&self) -> impl Iterator<Item = &FollowedLog> {
        self.delivery.logs()
    }

    /// Stops following `log`, and gives whether it was followed. No more events come from it, and a
    /// glob does not take it on again. Its place stays in the checkpoint, for a later start.
    pub fn remove(&mut self, log: &FollowedLog) -> bool {
        self.delivery.remove(log)
    }

    /// Delivers what is not a match, or else waits for the next round.
    fn poll_other(&mut self, cx: &mut Context<'_>) -> Poll<Option<Result<SetEvent, FollowError>>> {
        if let Some(item) = self.delivery.next_other() {
            return Poll::Ready(Some(item));
        }
        if !self.has_globs && self.delivery.count() == 0 {
            self.driver.stop();
        }
        if self.driver.is_stopped() {
            return Poll::Ready(None);
        }
        let report = ready!(self.driver.poll_report(cx, &mut self.delivery.removals));
        let report = report.map_err(FollowError::at(
            self.logs().next().map_or(Path::new("."), FollowedLog::path),
        ))?;
        self.delivery.accept(report);
        self.driver.work_ahead(&mut self.delivery.removals);
        // Yielding after each round lets other tasks run during a long catch-up.
        cx.waker().wake_by_ref();
        Poll::Pending
    }
}

impl Stream for FollowSet {
    type Item = Result<SetEvent, FollowError>;

    #[inline]
    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        match self.delivery.next_match() {
            Some((log, occurrence)) => Poll::Ready(Some(Ok(SetEvent::Log(
                log.clone(),
                Event::Match(occurrence),
            )))),
            None => self.poll_other(cx),
        }
    }
}

impl FusedStream for FollowSet {
    fn is_terminated(&self) -> bool {
        self.driver.is_stopped()
    }
}

impl fmt::Debug for FollowSet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FollowSet")
            .field("logs", &self.delivery.count())
            .field("settings", &self.driver.settings)
            .finish_non_exhaustive()
    }
}
