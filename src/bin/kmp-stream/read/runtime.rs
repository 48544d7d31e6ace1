//! What the modes that run until they are stopped have in common.

use std::io;

use tokio::sync::oneshot;

use crate::error::Error;

/// Completes at the first SIGINT or SIGTERM.
pub type Stop = oneshot::Receiver<()>;

/// Runs `work` on this thread. Signals are caught from before it starts.
pub fn run(work: impl AsyncFnOnce(Stop) -> Result<(), Error>) -> Result<(), Error> {
    let cannot_start = |error| Error::about("cannot start", error);
    let (sender, stop) = oneshot::channel();
    let _keep_open = on_signal(sender).map_err(cannot_start)?;
    let mut builder = tokio::runtime::Builder::new_current_thread();
    let runtime = builder.enable_all().build().map_err(cannot_start)?;
    let result = runtime.block_on(work(stop));
    // A read that hangs on a dead mount must not hold up the exit.
    runtime.shutdown_background();
    result
}

/// Returns `sender` where there are no signals to catch.
#[cfg(unix)]
fn on_signal(sender: oneshot::Sender<()>) -> io::Result<Option<oneshot::Sender<()>>> {
    use signal_hook::consts::{SIGINT, SIGTERM};
    use std::{thread, time::Duration};

    /// A clean stop must write its output, which nobody may be reading. A second signal is no sign
    /// of impatience: `timeout` and `sudo` send two at once.
    const GRACE: Duration = Duration::from_secs(5);

    let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM])?;
    thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let _ = sender.send(());
            thread::sleep(GRACE);
            let _ = signal_hook::low_level::emulate_default_handler(signal);
        }
    })?;
    Ok(None)
}

#[cfg(not(unix))]
fn on_signal(sender: oneshot::Sender<()>) -> io::Result<Option<oneshot::Sender<()>>> {
    Ok(Some(sender))
}
