//! Searches one input that is read from start to end.

use std::io::{self, ErrorKind, Read};
use std::net::TcpStream;
use std::ops::ControlFlow::{self, Break, Continue};

use crate::error::Error;
use crate::find::{Finding, Query, Scan};
use crate::print::{Origin, Printer, Source};

/// Large enough to make system calls cheap, and small enough to stay in a core's own cache.
pub const READ_SIZE: usize = 128 * 1024;

/// The search of one input, joined to its share of the output.
pub struct Job<'q> {
    scan: Scan<'q>,
    pub source: Source,
    /// Why the input could not be searched to its end.
    failure: Option<Error>,
}

impl<'q> Job<'q> {
    pub fn new(query: &'q Query, source: Source) -> Self {
        Self {
            scan: Scan::new(query),
            source,
            failure: None,
        }
    }

    /// Breaks when no more input is wanted.
    pub fn feed(&mut self, chunk: &[u8], printer: &mut Printer) -> ControlFlow<()> {
        let (source, failure) = (&mut self.source, &mut self.failure);
        self.scan.feed(chunk, &mut |finding: Finding<'_>| {
            report(finding, source, failure, printer)
        })
    }

    /// Prints what is left, given how the reading ended. The error names the input.
    pub fn finish(mut self, read: io::Result<()>, printer: &mut Printer) -> Result<(), Error> {
        self.scan.finish(&mut |finding: Finding<'_>| {
            report(finding, &mut self.source, &mut self.failure, printer)
        });
        match self.failure.or(read.err().map(Error::new)) {
            // A count would pass for that of the whole input.
            Some(cause) => Err(Error::about(self.source.name(), cause)),
            None => {
                printer.close(&self.source);
                Ok(())
            }
        }
    }
}

#[inline]
fn report(
    finding: Finding<'_>,
    source: &mut Source,
    failure: &mut Option<Error>,
    printer: &mut Printer,
) -> ControlFlow<()> {
    match finding {
        Finding::Hit(hit) => printer.hit(source, &hit),
        Finding::Hint(hint) => {
            printer.warn(Error::about(source.name(), hint));
            Continue(())
        }
        Finding::Refusal(reason) => {
            *failure = Some(reason);
            Break(())
        }
    }
}

/// Hands each read to `consume`, until it breaks or the input ends.
pub fn drain(
    mut reader: impl Read,
    buffer: &mut [u8],
    mut consume: impl FnMut(&[u8]) -> ControlFlow<()>,
) -> io::Result<()> {
    loop {
        match reader.read(buffer) {
            Ok(0) => return Ok(()),
            Ok(length) if consume(&buffer[..length]).is_break() => return Ok(()),
            Err(error) if error.kind() != ErrorKind::Interrupted => return Err(error),
            Ok(_) | Err(_) => {}
        }
    }
}

/// Searches what the server at `address` sends, until it closes the connection.
pub fn connect(address: &str, query: &Query, printer: &mut Printer) {
    let mut job = Job::new(query, printer.source(Origin::Named(address.as_ref())));
    let read = TcpStream::connect(address).and_then(|socket| {
        drain(socket, &mut vec![0; READ_SIZE], |chunk| {
            job.feed(chunk, printer)?;
            printer.flush();
            Continue(())
        })
    });
    if let Err(error) = job.finish(read, printer) {
        printer.error(error);
    }
}
