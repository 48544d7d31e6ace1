//! Reads the start of a followed file, to warn of what would make the search miss.
//!
//! A follower gives matches and no other bytes, and these are the files that have no matches.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::ControlFlow::Continue;
use std::path::Path;

use crate::error::Error;
use crate::find::{Finding, FollowedQuery, Query, Scan};
use crate::print::{Printer, Source};

const LENGTH: u64 = 64 * 1024;

pub struct Preview<'q> {
    scan: Scan<'q>,
    /// At most `LENGTH`.
    seen: u64,
}

impl<'q> Preview<'q> {
    pub fn new(query: &'q Query) -> Self {
        let scan = Scan::new(query);
        Self { scan, seen: 0 }
    }

    /// Examines what has been added to the start of the file since the last call.
    pub fn advance(
        &mut self,
        path: &Path,
        search: &FollowedQuery<'_>,
        source: &Source,
        printer: &mut Printer,
    ) {
        // Trouble with the file is the follower's to report.
        let Ok(bytes) = self.read(path) else { return };
        self.seen += bytes.len() as u64;
        let _ = self.scan.feed(&bytes, &mut |finding: Finding<'_>| {
            match finding {
                Finding::Hit(_) => {}
                Finding::Hint(hint) => printer.warn(Error::about(source.name(), hint)),
                Finding::Refusal(reason) => printer.error(Error::about(source.name(), reason)),
            }
            Continue(())
        });
        if !bytes.is_empty()
            && let Some(reason) = self.scan.encoding().and_then(|found| search.refusal(found))
        {
            printer.error(Error::about(source.name(), reason));
            self.seen = LENGTH;
        }
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        // Opening a FIFO would block.
        if self.seen < LENGTH && path.is_file() {
            let mut file = File::open(path)?;
            file.seek(SeekFrom::Start(self.seen))?;
            file.take(LENGTH - self.seen).read_to_end(&mut bytes)?;
        }
        Ok(bytes)
    }
}
