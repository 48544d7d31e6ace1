//! The decoding half of the codec.

use std::mem;

use bytes::{Buf, Bytes, BytesMut};

use super::eof::Eof;
use super::framing::{Framing, LF_LITERAL};
use super::seal::Seal;
use crate::delimit::cutter::Cutter;
use crate::delimit::error::{FrameError, TooLong};
use crate::plumbing::framed_buffer::FramedBuffer;
use crate::search::Match;

/// What is known about a buffer that the codec's caller owns.
///
/// ```text
/// | carried | data ........ | delimiter | later frames ...
///           ^ the cutter's front
/// ```
#[derive(Clone)]
pub(super) struct Incoming {
    cutter: Cutter,
    /// The bytes of the last delimiter that `cut_inside` left to start this frame.
    carried: usize,
    frame: Frame,
    /// The last line ended in CR, and the byte after it has not been looked at.
    after_cr: bool,
    /// An end of the input decided the cutter's delimiters. What follows them may yet go on.
    settled: bool,
    seal: Seal,
    buffer: FramedBuffer,
}

/// What becomes of the frame at the front of the buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Frame {
    Collecting,
    /// It was reported as too long, and this many of its bytes are gone.
    Discarding(u64),
}

impl Incoming {
    pub(super) fn new(framing: &Framing) -> Self {
        let (pattern, kind) = framing.search();
        Self {
            cutter: Cutter::by_kind(pattern, kind, 0),
            carried: 0,
            frame: Frame::Collecting,
            after_cr: false,
            settled: false,
            seal: Seal::default(),
            buffer: FramedBuffer::default(),
        }
    }

    /// The stream offset of the buffer's first byte.
    pub(super) fn position(&self) -> u64 {
        self.cutter.front() - self.carried as u64
    }

    /// Forgets what was found in the buffer, but not what became of the bytes before it.
    pub(super) fn search_anew(&mut self, framing: &Framing) {
        let (pattern, kind) = framing.search();
        self.cutter = Cutter::by_kind(pattern, kind, self.position());
        self.carried = 0;
    }

    /// Takes the buffer's first byte for the start of a frame.
    #[cold]
    pub(super) fn reset(&mut self, framing: &Framing) {
        self.search_anew(framing);
        (self.frame, self.after_cr) = (Frame::Collecting, false);
    }

    // Out of line, the frame is written by the word and copied by the vector, which stalls.
    #[inline(always)]
    pub(super) fn decode(
        &mut self,
        framing: &Framing,
        buf: &mut BytesMut,
    ) -> Result<Option<Bytes>, FrameError> {
        if !self.seal.is_intact(buf, self.searched()) {
            self.reset(framing);
        }
        let found = match self.cutter.delimiter() {
            Some(found) if !self.after_cr && self.gives_frame(framing, found) => found,
            _ => match self.find_frame(framing, buf)? {
                Some(found) => found,
                None => return Ok(None),
            },
        };
        let mut length = self.length_to(found.start());
        if framing.gives_delimiter() {
            length += framing.taken_of(found);
        }
        let end = self.pass(framing, buf, found);
        self.seal.note_place(&buf[end..]);
        // This and the frame's drop are the only atomic operations that a frame costs.
        let mut frame = buf.split_to(end);
        frame.truncate(length);
        Ok(Some(frame.freeze()))
    }

    #[inline(never)]
    pub(super) fn decode_eof(
        &mut self,
        framing: &Framing,
        buf: &mut BytesMut,
    ) -> Result<Option<Bytes>, FrameError> {
        loop {
            if let Some(frame) = self.decode(framing, buf)? {
                return Ok(Some(frame));
            }
            if framing.at_eof() == Eof::Wait {
                return Ok(None);
            }
            let mut ended = self.cutter.clone();
            ended.end_input();
            if ended.delimiter().is_none() {
                return self.last_frame(framing, buf);
            }
            (self.cutter, self.settled) = (ended, true);
        }
    }

    #[inline]
    fn searched(&self) -> usize {
        self.carried + self.cutter.searched()
    }

    #[inline]
    fn length_to(&self, offset: u64) -> usize {
        self.carried + self.cutter.length_to(offset)
    }

    /// Whether `found` ends a frame that is to be given.
    #[inline]
    fn gives_frame(&self, framing: &Framing, found: Match) -> bool {
        let opens_stream = framing.cut_inside == Some(0) && self.length_to(found.start()) == 0;
        self.frame == Frame::Collecting && self.fits(framing, found) && !opens_stream
    }

    #[inline]
    fn fits(&self, framing: &Framing, found: Match) -> bool {
        self.cutter.length_to(found.start()) <= framing.max_length
    }

    /// Searches and discards until a frame that is to be given, and returns its delimiter.
    #[inline(never)]
    fn find_frame(
        &mut self,
        framing: &Framing,
        buf: &mut BytesMut,
    ) -> Result<Option<Match>, TooLong> {
        self.buffer.note_capacity(buf);
        let outcome = loop {
            if self.after_cr
                && let Some(&next) = buf.first()
            {
                self.after_cr = false;
                if next == b'\n' {
                    self.discard(buf, 1);
                }
            }
            if self.settled && self.cutter.delimiter().is_none() {
                self.settled = false;
                self.cutter.restart();
            }
            let found = self.cutter.find_in(&buf[self.carried..]);
            self.seal.note_searched(&buf[..self.searched()]);
            match found {
                None => break self.await_delimiter(framing, buf).map(|()| None),
                Some(found) if self.gives_frame(framing, found) => break Ok(Some(found)),
                Some(found) => {
                    let unreported = self.frame == Frame::Collecting && !self.fits(framing, found);
                    buf.advance(self.pass(framing, buf, found));
                    self.frame = Frame::Collecting;
                    if unreported {
                        break Err(framing.too_long());
                    }
                }
            }
        };
        self.seal.note_place(buf);
        outcome
    }

    /// Moves past the first delimiter, and says how many bytes must leave the buffer for that.
    #[inline(always)]
    fn pass(&mut self, framing: &Framing, buf: &[u8], found: Match) -> usize {
        let taken = framing.taken_of(found);
        let end = self.length_to(found.start()) + taken;
        self.carried = found.len() - taken;
        self.cutter.pass(found);
        if found.literal() != LF_LITERAL && framing.drops_lf_after_cr() {
            match buf.get(end) {
                Some(b'\n') => {
                    match self.cutter.delimiter() {
                        Some(lf) => self.cutter.pass(lf),
                        None => self.cutter.advance(1),
                    }
                    return end + 1;
                }
                Some(_) => {}
                None => self.after_cr = true,
            }
        }
        end
    }

    /// Applies the limit to a buffer that holds no delimiter, and readies it for more input.
    fn await_delimiter(&mut self, framing: &Framing, buf: &mut BytesMut) -> Result<(), TooLong> {
        let clear = self.cutter.clear_len();
        match self.frame {
            Frame::Collecting if clear <= framing.max_length => {}
            Frame::Collecting => {
                // The bytes stay until the next call, so that the seal can tell if they were replaced.
                self.frame = Frame::Discarding(0);
                return Err(framing.too_long());
            }
            Frame::Discarding(gone) => {
                self.frame = Frame::Discarding(gone + (self.carried + clear) as u64);
                self.discard(buf, clear);
            }
        }
        self.buffer.prepare_read(buf);
        Ok(())
    }

    /// Ends the input in a buffer that holds no delimiter.
    fn last_frame(
        &mut self,
        framing: &Framing,
        buf: &mut BytesMut,
    ) -> Result<Option<Bytes>, FrameError> {
        let length = match self.frame {
            Frame::Collecting => buf.len() as u64,
            Frame::Discarding(gone) => gone + buf.len() as u64,
        };
        if length == 0 {
            return Ok(None);
        }
        if framing.at_eof() == Eof::Error {
            return Err(FrameError::Unterminated { length });
        }
        let data = buf.len() - mem::take(&mut self.carried);
        let rest = buf.split().freeze();
        self.cutter.advance(data);
        self.seal.note_place(buf);
        match mem::replace(&mut self.frame, Frame::Collecting) {
            Frame::Discarding(_) => Ok(None),
            Frame::Collecting if data <= framing.max_length => Ok(Some(rest)),
            Frame::Collecting => Err(framing.too_long().into()),
        }
    }

    /// Drops the carried bytes and `length` more.
    fn discard(&mut self, buf: &mut BytesMut, length: usize) {
        buf.advance(mem::take(&mut self.carried) + length);
        self.cutter.advance(length);
    }
}
