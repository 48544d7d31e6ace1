//! The search of one input, from its first byte to its last.

use std::borrow::Cow;
use std::mem;
use std::ops::ControlFlow::{self, Break, Continue};

use kmp_stream::Matcher;

use super::hints::Inspector;
use super::lines::{self, Lines};
use super::sieve::Sieve;
use super::{Encoding, Hint, Hit, Query};
use crate::error::Error;

pub enum Finding<'a> {
    Hit(Hit<'a>),
    Hint(Hint),
    /// The literals cannot be searched for in the encoding that the input declares.
    Refusal(Error),
}

/// Takes findings, and breaks when it has had enough.
pub trait Sink: FnMut(Finding<'_>) -> ControlFlow<()> {}
impl<F: FnMut(Finding<'_>) -> ControlFlow<()>> Sink for F {}

/// Gives the same matches and lines however the input is cut into chunks.
pub struct Scan<'q> {
    query: &'q Query,
    state: State,
}

enum State {
    /// The bytes so far may be the start of a byte-order mark.
    Undecided(Vec<u8>),
    Searching(Box<Search>),
    Stopped,
}

impl<'q> Scan<'q> {
    pub fn new(query: &'q Query) -> Self {
        let state = State::Undecided(Vec::new());
        Self { query, state }
    }

    /// `None` before it is known, and after the search has stopped.
    pub fn encoding(&self) -> Option<Encoding> {
        match &self.state {
            State::Searching(search) => Some(search.encoding),
            State::Undecided(_) | State::Stopped => None,
        }
    }

    /// Breaks when no more input is wanted.
    pub fn feed(&mut self, chunk: &[u8], sink: &mut impl Sink) -> ControlFlow<()> {
        let State::Undecided(held) = &mut self.state else {
            return self.search(chunk, sink);
        };
        let head = match held.is_empty() {
            true => Cow::Borrowed(chunk),
            false => Cow::Owned([held, chunk].concat()),
        };
        if self.query.options.encoding.is_undecided(&head) {
            *held = head.into_owned();
            return Continue(());
        }
        self.start(&head, sink)
    }

    /// Gives what was waiting for more input.
    pub fn finish(mut self, sink: &mut impl Sink) {
        if let State::Undecided(held) = &mut self.state {
            let head = mem::take(held);
            let _ = self.start(&head, sink);
        }
        if let State::Searching(search) = self.state {
            let _ = search.finish(sink);
        }
    }

    fn start(&mut self, head: &[u8], sink: &mut impl Sink) -> ControlFlow<()> {
        self.state = match Search::new(self.query, head) {
            Ok(search) => State::Searching(Box::new(search)),
            Err(reason) => {
                let _ = sink(Finding::Refusal(reason));
                State::Stopped
            }
        };
        self.search(head, sink)
    }

    fn search(&mut self, chunk: &[u8], sink: &mut impl Sink) -> ControlFlow<()> {
        if let State::Searching(search) = &mut self.state
            && search.feed(chunk, sink).is_continue()
        {
            return Continue(());
        }
        self.state = State::Stopped;
        Break(())
    }
}

struct Search {
    matcher: Matcher,
    encoding: Encoding,
    no_overlap: bool,
    sieve: Sieve,
    inspector: Inspector,
    lines: Option<Lines>,
}

impl Search {
    fn new(query: &Query, head: &[u8]) -> Result<Self, Error> {
        let options = query.options;
        let (encoding, text_start) = options.encoding.decide(head);
        let pattern = query.pattern(encoding)?;
        let lines = || Lines::new(encoding, text_start, query.longest);
        Ok(Self {
            matcher: match options.no_overlap && !encoding.is_utf16() {
                true => Matcher::non_overlapping(&pattern),
                false => Matcher::new(&pattern),
            },
            encoding,
            no_overlap: options.no_overlap,
            sieve: Sieve::default(),
            inspector: Inspector::new(query, encoding),
            lines: options.lines.then(lines),
        })
    }

    fn feed(&mut self, chunk: &[u8], sink: &mut impl Sink) -> ControlFlow<()> {
        if let Some(hint) = self.inspector.feed(chunk) {
            sink(Finding::Hint(hint))?;
        }
        let mut admits = |found| self.sieve.admits(found, self.encoding, self.no_overlap);
        let Some(lines) = &mut self.lines else {
            for found in self.matcher.feed(chunk) {
                if admits(found) {
                    sink(Finding::Hit(found.into()))?;
                }
            }
            return Continue(());
        };
        // Small pieces keep the window, and the queue of matches that wait in it, small.
        for piece in chunk.chunks(2 * lines::REACH) {
            lines.append(piece);
            for found in self.matcher.feed(piece) {
                if admits(found) {
                    lines.enqueue(found);
                }
            }
            lines.give_complete(sink)?;
        }
        Continue(())
    }

    fn finish(self, sink: &mut impl Sink) -> ControlFlow<()> {
        if let Some(hint) = self.inspector.finish() {
            sink(Finding::Hint(hint))?;
        }
        self.lines.map_or(Continue(()), |lines| lines.finish(sink))
    }
}

#[cfg(test)]
mod tests;
