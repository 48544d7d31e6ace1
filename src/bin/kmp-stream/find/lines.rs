//! The line around a match, for `--line`.

use std::borrow::Cow;
use std::collections::VecDeque;
use std::ops::ControlFlow::{self, Continue};

use kmp_stream::Match;

use super::scan::Sink;
use super::{Encoding, Finding, Hit};

/// The most bytes of a line that are shown on each side of a match.
pub const REACH: usize = 4096;
/// Looking a UTF-16 CRLF further tells a line that just fits from one that is cut.
pub const LOOK: usize = REACH + 4;

/// A line without its terminator, converted to UTF-8 if it had another encoding.
pub struct Line<'a> {
    pub before: Cow<'a, [u8]>,
    pub matched: Cow<'a, [u8]>,
    pub after: Cow<'a, [u8]>,
    pub cut_before: bool,
    pub cut_after: bool,
}

/// A stretch of the input that holds a match, and `LOOK` bytes on each side where they exist.
pub struct Window<'a> {
    pub bytes: &'a [u8],
    /// The offset of `bytes` in the input.
    pub offset: u64,
    pub encoding: Encoding,
    /// The length of the input's byte-order mark.
    pub text_start: usize,
}

impl<'a> Window<'a> {
    /// The line around `found`, as far as the window goes.
    pub fn line(&self, found: Match) -> Line<'a> {
        let terminator = self.terminator(found);
        let (before, cut_before) = self.before(found, terminator);
        let (after, cut_after) = self.shorten(self.after(found, terminator).0);
        let matched = &self.bytes[self.index(found.start())..self.index(found.end())];
        Line {
            before: self.encoding.decode(before),
            matched: self.encoding.decode(matched),
            after: self.encoding.decode(after),
            cut_before,
            cut_after,
        }
    }

    fn index(&self, offset: u64) -> usize {
        let index = offset.saturating_sub(self.offset);
        index.min(self.bytes.len() as u64) as usize
    }

    /// The index from which the line around `found` may start.
    fn floor(&self, found: Match) -> usize {
        let floor = found.start().saturating_sub(LOOK as u64);
        self.index(floor.max(self.text_start as u64).min(found.start()))
    }

    /// LF, unless there is none in sight: some programs end their lines with CR alone.
    fn terminator(&self, found: Match) -> &'static [u8] {
        let (cr, lf) = self.encoding.line_ends();
        let in_sight = &self.bytes[self.floor(found)..self.index(found.end() + LOOK as u64)];
        let has_lf = in_sight.chunks_exact(lf.len()).any(|unit| unit == lf);
        if has_lf { lf } else { cr }
    }

    fn before(&self, found: Match, terminator: &[u8]) -> (&'a [u8], bool) {
        let text = &self.bytes[self.floor(found)..self.index(found.start())];
        let width = terminator.len();
        let text = match text
            .rchunks_exact(width)
            .position(|unit| unit == terminator)
        {
            Some(units) => &text[text.len() - units * width..],
            None => text,
        };
        if text.len() <= REACH {
            return (text, false);
        }
        let cut = text.len() - REACH;
        let cut = (cut..cut + 4)
            .find(|&at| self.starts_character(text, at))
            .unwrap_or(cut);
        (&text[cut..], true)
    }

    /// The rest of the line, and whether it is final: more input would not change what is shown.
    fn after(&self, found: Match, terminator: &[u8]) -> (&'a [u8], bool) {
        let ((cr, _), width) = (self.encoding.line_ends(), terminator.len());
        let (through_match, text) = self.bytes.split_at(self.index(found.end()));
        if through_match.ends_with(terminator) {
            return (&[], true);
        }
        let text = &text[..text.len().min(LOOK)];
        let (text, is_final) = match text.chunks_exact(width).position(|unit| unit == terminator) {
            Some(units) => (&text[..units * width], true),
            None => (text, text.len() == LOOK),
        };
        (text.strip_suffix(cr).unwrap_or(text), is_final)
    }

    fn shorten(&self, after: &'a [u8]) -> (&'a [u8], bool) {
        if after.len() <= REACH {
            return (after, false);
        }
        let cut = (REACH - 3..=REACH).rfind(|&at| self.starts_character(after, at));
        (&after[..cut.unwrap_or(REACH)], true)
    }

    /// `text` starts on a code unit and is longer than `at`.
    fn starts_character(&self, text: &[u8], at: usize) -> bool {
        let is_low_surrogate = |high: usize| matches!(text.get(high), Some(0xdc..=0xdf));
        match self.encoding {
            Encoding::Utf8 => !matches!(text[at], 0x80..=0xbf),
            Encoding::Utf16Le => at.is_multiple_of(2) && !is_low_surrogate(at + 1),
            Encoding::Utf16Be => at.is_multiple_of(2) && !is_low_surrogate(at),
            Encoding::CodePage(_) => true,
        }
    }
}

/// Holds the matches of a stream back until their lines have arrived.
pub struct Lines {
    /// The latest input, which starts at `offset`.
    recent: Vec<u8>,
    offset: u64,
    /// Each ends less than `LOOK` bytes before the end of `recent`, between calls.
    waiting: VecDeque<Match>,
    /// How much of `recent` a waiting or future match may need.
    needed: usize,
    encoding: Encoding,
    text_start: usize,
}

impl Lines {
    pub fn new(encoding: Encoding, text_start: usize, longest_match: usize) -> Self {
        Self {
            recent: Vec::new(),
            offset: 0,
            waiting: VecDeque::new(),
            needed: LOOK + longest_match + LOOK,
            encoding,
            text_start,
        }
    }

    pub fn append(&mut self, piece: &[u8]) {
        // Waiting for twice the need keeps the moving linear under one-byte reads.
        if self.recent.len() >= 2 * self.needed {
            let stale = self.recent.len() - self.needed;
            self.recent.drain(..stale);
            self.offset += stale as u64;
        }
        self.recent.extend_from_slice(piece);
    }

    pub fn enqueue(&mut self, found: Match) {
        self.waiting.push_back(found);
    }

    pub fn give_complete(&mut self, sink: &mut impl Sink) -> ControlFlow<()> {
        let (_, lf) = self.encoding.line_ends();
        while let Some(&found) = self.waiting.front()
            && self.window().after(found, lf).1
        {
            self.waiting.pop_front();
            self.give(found, sink)?;
        }
        Continue(())
    }

    pub fn finish(self, sink: &mut impl Sink) -> ControlFlow<()> {
        self.waiting
            .iter()
            .try_for_each(|&found| self.give(found, sink))
    }

    fn give(&self, found: Match, sink: &mut impl Sink) -> ControlFlow<()> {
        sink(Finding::Hit(Hit {
            line: Some(&self.window().line(found)),
            ..found.into()
        }))
    }

    fn window(&self) -> Window<'_> {
        Window {
            bytes: &self.recent,
            offset: self.offset,
            encoding: self.encoding,
            text_start: self.text_start,
        }
    }
}
