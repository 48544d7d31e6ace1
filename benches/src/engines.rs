//! This crate and its peers, each searching a text as a stream of equal chunks.

use std::io::Read;

use aho_corasick::AhoCorasick;
use kmp_stream::{Backend, Matcher, Pattern, table};

use crate::vectorscan::Vectorscan;
use crate::workloads::Workload;

/// Searches a text in chunks of a size, and returns the sum of the ends of all matches.
pub type Search = Box<dyn FnMut(&[u8], usize) -> u64>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    Ours,
    OursAvx2,
    Vectorscan,
    Memchr,
    StringZilla,
    AhoCorasick,
    TextbookKmp,
    ShiftOr,
}

impl Engine {
    pub const ALL: [Self; 8] = [
        Self::Ours,
        Self::OursAvx2,
        Self::Vectorscan,
        Self::Memchr,
        Self::StringZilla,
        Self::AhoCorasick,
        Self::TextbookKmp,
        Self::ShiftOr,
    ];

    pub fn is_peer(self) -> bool {
        !matches!(self, Self::Ours | Self::OursAvx2)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Ours => "kmp-stream",
            Self::OursAvx2 => "on AVX2",
            Self::Vectorscan => "Vectorscan",
            Self::Memchr => "memchr",
            Self::StringZilla => "StringZilla",
            Self::AhoCorasick => "aho-corasick",
            Self::TextbookKmp => "KMP",
            Self::ShiftOr => "Shift-Or",
        }
    }

    /// `None` if this engine cannot do the workload.
    pub fn prepare(self, workload: &Workload) -> Option<Search> {
        let builder = Pattern::builder().ascii_case_insensitive(workload.ignore_case);
        let plain_literal = match &workload.literals[..] {
            [literal] if !workload.ignore_case => Some(literal.clone()),
            _ => None,
        };
        match self {
            Self::Ours => builder.build_any_of(&workload.literals).ok().map(ours),
            Self::OursAvx2 => builder
                .backend(Backend::Avx2)
                .build_any_of(&workload.literals)
                .ok()
                .map(ours),
            Self::Vectorscan => {
                let mut engine = Vectorscan::new(&workload.literals, workload.ignore_case);
                Some(Box::new(move |text, size| {
                    engine.sum_of_ends(text.chunks(size))
                }))
            }
            Self::Memchr => plain_literal.map(|literal| {
                let finder = memchr::memmem::Finder::new(&literal).into_owned();
                with_carry(literal.len(), move |text| finder.find(text))
            }),
            Self::StringZilla => plain_literal.map(|literal| {
                with_carry(literal.len(), move |text| {
                    stringzilla::sz::find(text, &literal)
                })
            }),
            Self::AhoCorasick => aho_corasick(workload),
            Self::TextbookKmp => plain_literal.map(textbook_kmp),
            Self::ShiftOr => plain_literal
                .filter(|literal| literal.len() <= 64)
                .map(shift_or),
        }
    }
}

pub fn ours(pattern: Pattern) -> Search {
    Box::new(move |text, size| {
        let (mut matcher, mut sum) = (Matcher::new(&pattern), 0);
        for chunk in text.chunks(size) {
            for found in matcher.feed(chunk) {
                sum += found.end();
            }
        }
        sum
    })
}

/// What a careful user writes around a buffer search: the seam of two chunks, then the chunk.
fn with_carry(len: usize, find: impl Fn(&[u8]) -> Option<usize> + 'static) -> Search {
    let mut seam = Vec::with_capacity(2 * len);
    Box::new(move |text, size| {
        let (mut position, mut sum) = (0, 0);
        let mut search = |text: &[u8], origin: usize| {
            let mut from = 0;
            while let Some(start) = find(&text[from..]) {
                sum += (origin + from + start + len) as u64;
                from += start + 1;
            }
        };
        seam.clear();
        for chunk in text.chunks(size) {
            let carried = seam.len();
            if len > 1 {
                seam.extend_from_slice(&chunk[..chunk.len().min(len - 1)]);
                search(&seam, position - carried);
                if chunk.len() >= len - 1 {
                    seam.clear();
                    seam.extend_from_slice(&chunk[chunk.len() - (len - 1)..]);
                } else {
                    seam.drain(..seam.len().saturating_sub(len - 1));
                }
            }
            search(chunk, position);
            position += chunk.len();
        }
        sum
    })
}

/// Its stream search cannot report overlaps, so it sits out the workloads that have any.
fn aho_corasick(workload: &Workload) -> Option<Search> {
    struct Reads<'a>(&'a [u8], usize);
    impl Read for Reads<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
            let len = buffer.len().min(self.1);
            self.0.read(&mut buffer[..len])
        }
    }

    let mut builder = AhoCorasick::builder();
    builder.ascii_case_insensitive(workload.ignore_case);
    let automaton = builder
        .build(&workload.literals)
        .expect("the literals are valid");
    let text = &workload.text;
    if automaton.find_iter(text).count() != automaton.find_overlapping_iter(text).count() {
        return None;
    }
    Some(Box::new(move |text, size| {
        let matches = automaton.stream_find_iter(Reads(text, size));
        matches
            .map(|found| found.expect("memory is readable").end() as u64)
            .sum()
    }))
}

pub fn textbook_kmp(literal: Vec<u8>) -> Search {
    let borders = table::prefix_function(&literal);
    Box::new(move |text, size| {
        let (mut index, mut position, mut sum) = (0, 0, 0);
        for chunk in text.chunks(size) {
            for &byte in chunk {
                position += 1;
                while index > 0 && literal[index] != byte {
                    index = borders[index - 1];
                }
                if literal[index] == byte {
                    index += 1;
                }
                if index == literal.len() {
                    sum += position;
                    index = borders[index - 1];
                }
            }
        }
        sum
    })
}

fn shift_or(literal: Vec<u8>) -> Search {
    let mut masks = [u64::MAX; 256];
    for (index, &byte) in literal.iter().enumerate() {
        masks[usize::from(byte)] &= !(1 << index);
    }
    let last = 1 << (literal.len() - 1);
    Box::new(move |text, size| {
        let (mut state, mut position, mut sum) = (u64::MAX, 0, 0);
        for chunk in text.chunks(size) {
            for &byte in chunk {
                position += 1;
                state = state << 1 | masks[usize::from(byte)];
                if state & last == 0 {
                    sum += position;
                }
            }
        }
        sum
    })
}
