//! Alerts on several literals in a log, through rotation, and resumes after a restart.
//!
//! ```text
//! cargo run --features follow --example alert_daemon -- app.log app.checkpoint ERROR FATAL panic
//! ```

use std::error::Error;
use std::io::{self, Write};
use std::process::ExitCode;
use std::time::Duration;

use futures::StreamExt;
use kmp_stream::{CheckpointFile, Event, FollowError, Follower, Pattern};

#[tokio::main(flavor = "current_thread")]
async fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [log, state, literals @ ..] = &arguments[..] else {
        eprintln!("usage: alert_daemon LOG CHECKPOINT LITERAL...");
        return ExitCode::from(2);
    };
    let outcome = async {
        let pattern = Pattern::any_of(literals.iter().map(|literal| literal.as_encoded_bytes()))?;
        // Held to the end, which keeps a second daemon off this checkpoint.
        let saved = CheckpointFile::open(state)?;
        let follower = match saved.get(log) {
            Some(checkpoint) => Follower::resume(log, &pattern, checkpoint)?,
            None => Follower::new(log, &pattern)?,
        };
        watch(follower.with_lines(500), saved).await
    };
    match outcome.await {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("alert_daemon: {error}");
            ExitCode::from(2)
        }
    }
}

async fn watch(mut follower: Follower, mut saved: CheckpointFile) -> Result<(), Box<dyn Error>> {
    let mut stop = std::pin::pin!(stop_requested()?);
    let mut every_second = tokio::time::interval(Duration::from_secs(1));
    loop {
        tokio::select! {
            Some(event) = follower.next() => match event {
                // Standard output is flushed at each line, so no save gets ahead of an alert.
                Ok(Event::Match(found)) => {
                    let line = String::from_utf8_lossy(found.line().unwrap_or_default());
                    writeln!(io::stdout(), "{}:{} {line:?}", found.generation(), found.start())?;
                }
                Ok(Event::Generation(_)) => save(&follower, &mut saved)?,
                Ok(Event::Gap(gap)) => eprintln!("{gap}"),
                Ok(Event::Unavailable(error)) | Err(error) => eprintln!("{error}; still trying"),
                Ok(_) => {}
            },
            _ = every_second.tick() => save(&follower, &mut saved)?,
            () = &mut stop => return Ok(save(&follower, &mut saved)?),
        }
    }
}

/// Blocks until the disk has it. With other tasks on the runtime, use `block_in_place`.
fn save(follower: &Follower, saved: &mut CheckpointFile) -> Result<(), FollowError> {
    saved.insert(follower.checkpoint());
    saved.save()
}

#[cfg(unix)]
fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    use tokio::signal::unix::{SignalKind, signal};
    let mut interrupt = signal(SignalKind::interrupt())?;
    let mut terminate = signal(SignalKind::terminate())?;
    Ok(async move {
        tokio::select! {
            _ = interrupt.recv() => {}
            _ = terminate.recv() => {}
        }
    })
}

#[cfg(not(unix))]
fn stop_requested() -> io::Result<impl Future<Output = ()>> {
    Ok(async {
        let _ = tokio::signal::ctrl_c().await;
    })
}
