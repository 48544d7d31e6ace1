use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::Bytes;
use pin_project_lite::pin_project;
use tokio::io::{AsyncRead, ReadBuf};

use super::ReplacementCountError;
use super::window::{Front, Window};
use crate::io::{MAX_SLICE, accessors, pass_writes_to};
use crate::{Matcher, Pattern};

pin_project! {
    /// A reader that replaces each match and forwards everything else at once.
    ///
    /// It holds back only bytes that may yet be the start of a match, and releases them as they
    /// came when the match fails or the input ends. Replacements are not searched again. Writes
    /// pass through unchanged.
    ///
    /// In a set, the match that ends first wins. With `key` and `keyring`, only `key` is ever
    /// replaced, so when redacting, see that no secret contains another.
    ///
    /// # Cancel safety
    ///
    /// All state is in the reader, so dropping a read loses nothing. After an error, read again to
    /// go on.
    ///
    /// # Examples
    ///
    /// ```
    /// use kmp_stream::{Pattern, ReplaceReader};
    /// use tokio::io::AsyncReadExt;
    ///
    /// # #[tokio::main(flavor = "current_thread")]
    /// # async fn main() -> Result<(), Box<dyn std::error::Error>> {
    /// let special = Pattern::any_of(["<", "&"])?;
    /// let mut escaped = ReplaceReader::new(&b"a<b && c"[..], &special, ["&lt;", "&amp;"])?;
    ///
    /// let mut text = String::new();
    /// escaped.read_to_string(&mut text).await?;
    /// assert_eq!(text, "a&lt;b &amp;&amp; c");
    /// # Ok(())
    /// # }
    /// ```
    #[derive(Debug)]
    pub struct ReplaceReader<R> {
        #[pin]
        inner: R,
        window: Window,
        pattern: Pattern,
        replacements: Replacements,
    }
}

#[derive(Debug)]
struct Replacements {
    by_literal: Box<[Box<[u8]>]>,
    /// The literal that was matched last, and how much of its replacement is still to be read.
    current: usize,
    unread: usize,
}

impl Replacements {
    fn begin(&mut self, literal: usize) {
        self.current = literal;
        self.unread = self.by_literal[literal].len();
    }

    fn unread(&self) -> &[u8] {
        let replacement = &self.by_literal[self.current];
        &replacement[replacement.len() - self.unread..]
    }
}

impl<R> ReplaceReader<R> {
    /// Replaces each literal of `pattern` by the replacement at its index, which may be empty.
    ///
    /// # Errors
    ///
    /// If there is not exactly one replacement for each literal.
    pub fn new(
        reader: R,
        pattern: &Pattern,
        replacements: impl IntoIterator<Item = impl AsRef<[u8]>>,
    ) -> Result<Self, ReplacementCountError> {
        let literals = pattern.literal_count();
        // One more than is needed shows a surplus, even that of an endless iterator.
        let by_literal: Box<[Box<[u8]>]> = replacements
            .into_iter()
            .take(literals + 1)
            .map(|replacement| replacement.as_ref().into())
            .collect();
        if by_literal.len() != literals {
            return Err(ReplacementCountError {
                literals,
                replacements: by_literal.len(),
            });
        }
        Ok(Self {
            inner: reader,
            window: Window::new(),
            pattern: pattern.clone(),
            replacements: Replacements {
                by_literal,
                current: 0,
                unread: 0,
            },
        })
    }

    /// A matcher that expects the first byte of input that was neither forwarded nor replaced.
    pub fn matcher(&self) -> Matcher {
        Matcher::non_overlapping(&self.pattern).starting_at(self.window.position())
    }

    /// The rest of a replacement that did not fit into the last read.
    pub fn unread_replacement(&self) -> &[u8] {
        self.replacements.unread()
    }

    /// Returns the reader, the [`matcher`](Self::matcher), and the input that was read beyond its
    /// position, as it came. Any [`unread_replacement`](Self::unread_replacement) belongs before it.
    pub fn into_parts(self) -> (R, Matcher, Bytes) {
        let matcher = self.matcher();
        (self.inner, matcher, self.window.into_bytes())
    }

    accessors!(R);
}

impl<R: AsyncRead> AsyncRead for ReplaceReader<R> {
    fn poll_read(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let mut this = self.project();
        let capacity = buf.remaining().min(MAX_SLICE);
        let mut room = capacity;
        while room > 0 {
            if this.replacements.unread > 0 {
                if room == capacity {
                    ready!(this.window.budget().poll_step(cx));
                }
                let length = this.replacements.unread.min(room);
                buf.put_slice(&this.replacements.unread()[..length]);
                this.replacements.unread -= length;
                this.window.budget().spend(length);
                room -= length;
                continue;
            }
            let front = if room == capacity {
                let source = this.inner.as_mut();
                ready!(this.window.poll_front(cx, source, this.pattern, 0))?
            } else {
                // Output is in hand, and must not wait for the source.
                this.window.front(this.pattern)
            };
            match front {
                Front::Data(0) | Front::End(0) => break,
                Front::Delimiter(0, found) => {
                    this.window.pass(found);
                    this.replacements.begin(found.literal());
                }
                Front::Data(length) | Front::Delimiter(length, _) | Front::End(length) => {
                    let length = length.min(room);
                    buf.put_slice(&this.window.bytes()[..length]);
                    this.window.consume(length);
                    room -= length;
                }
            }
        }
        Poll::Ready(Ok(()))
    }
}

pass_writes_to!(ReplaceReader<R>);
