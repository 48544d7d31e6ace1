//! Searches files and standard input.

use std::ffi::{OsStr, OsString};
use std::fs::{File, Metadata};
use std::io;
use std::ops::ControlFlow::Continue;

use super::buffer::PageBuffer;
use super::stream::{Job, READ_SIZE, drain};
use crate::args::is_stdin;
use crate::find::Query;
use crate::print::{Origin, Printer};

/// Searches each path in turn. One that fails is reported, and the rest are still searched.
pub fn files(paths: &[OsString], query: &Query, printer: &mut Printer) {
    let mut buffer = PageBuffer::new(READ_SIZE);
    for path in paths {
        let origin = match is_stdin(path) {
            true => Origin::Stdin,
            false => Origin::Named(path),
        };
        let mut job = Job::new(query, printer.source(origin));
        let read = search(path, &mut job, &mut buffer, printer);
        if let Err(error) = job.finish(read, printer) {
            printer.error(error);
        }
        if printer.is_satisfied() {
            break;
        }
    }
}

fn search(
    path: &OsStr,
    job: &mut Job<'_>,
    buffer: &mut [u8],
    printer: &mut Printer,
) -> io::Result<()> {
    let file = match is_stdin(path) {
        true => duplicate(io::stdin())?,
        false => File::open(path)?,
    };
    let metadata = file.metadata().ok().filter(Metadata::is_file);
    if let Some(metadata) = &metadata {
        refuse_own_output(metadata, printer)?;
    }
    let size = metadata.map(|metadata| metadata.len());
    // A pipe into the command is often a live feed, which has no progress to speak of.
    let shows_progress = size.is_some() || !is_stdin(path);

    printer.restart_progress();
    let mut done = 0;
    #[cfg_attr(not(unix), allow(unused_mut))]
    let mut consume = |chunk: &[u8]| {
        job.feed(chunk, printer)?;
        if size.is_none() {
            // The next read may block for as long as the writer likes.
            printer.flush();
        }
        done += chunk.len() as u64;
        if shows_progress {
            printer.progress(&job.source, done, size);
        }
        Continue(())
    };
    #[cfg(unix)]
    if super::ahead::read(&file, size.unwrap_or(0), &mut consume)?.is_break() {
        return Ok(());
    }
    drain(&file, buffer, consume)
}

/// Matches printed into the file under search would be found again, until the disk is full.
pub fn refuse_own_output(input: &Metadata, printer: &Printer) -> io::Result<()> {
    match printer.prints_matches() && is_stdout(input) {
        true => Err(io::Error::other("the input file is also the output")),
        false => Ok(()),
    }
}

#[cfg(unix)]
fn is_stdout(input: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    use std::sync::LazyLock;

    static STDOUT: LazyLock<io::Result<Metadata>> =
        LazyLock::new(|| duplicate(io::stdout())?.metadata());
    let same = |output: &Metadata| (output.dev(), output.ino()) == (input.dev(), input.ino());
    STDOUT.as_ref().is_ok_and(same)
}

#[cfg(windows)]
fn is_stdout(_: &Metadata) -> bool {
    false
}

/// A standard stream as a file, which has a size and no buffer in the way.
#[cfg(unix)]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}
