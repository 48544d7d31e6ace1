//! The search of a followed log, whose encoding may change at each rotation.
//!
//! A follower has one pattern for life. So that pattern holds the literals in every encoding that
//! a byte-order mark can declare, and an occurrence counts if it is in its own file's encoding.

use std::collections::BTreeMap;

use kmp_stream::{Occurrence, Pattern};

use super::lines::{LOOK, Window};
use super::sieve::Sieve;
use super::{Encoding, Hit, Query};
use crate::error::Error;

/// More generations than a follower keeps open at once.
const REMEMBERED_GENERATIONS: usize = 60;

pub struct FollowedQuery<'q> {
    query: &'q Query,
    /// The pattern holds all the literals in the first of these, then in the second, and so on.
    encodings: Vec<Encoding>,
    pattern: Pattern,
}

impl<'q> FollowedQuery<'q> {
    /// Leaves out an encoding that cannot serve. A `Scan` of such a file says why.
    pub fn new(query: &'q Query) -> Result<Self, Error> {
        let (mut encodings, mut spellings) = (Vec::new(), Vec::new());
        for encoding in query.options.encoding.candidates() {
            if let Ok(spelled) = query.spell(encoding) {
                encodings.push(encoding);
                spellings.extend(spelled);
            }
        }
        let context = "--follow searches for the UTF-16 forms too, unless --encoding is none";
        let pattern = query.compile(&spellings);
        Ok(Self {
            query,
            encodings,
            pattern: pattern.map_err(|error| Error::about(context, error))?,
        })
    }

    /// To be searched for with overlaps.
    pub fn pattern(&self) -> &Pattern {
        &self.pattern
    }

    /// How many bytes on each side of an occurrence `judge` needs, if any.
    pub fn reach(&self) -> Option<usize> {
        self.query.options.lines.then_some(LOOK)
    }

    /// Calls `give` if the occurrence is a true match.
    pub fn judge<T>(
        &self,
        occurrence: &Occurrence,
        sieves: &mut Sieves,
        give: impl FnOnce(&Hit<'_>) -> T,
    ) -> Option<T> {
        let (options, literals) = (self.query.options, self.query.literals().len());
        let (found, generation) = (occurrence.found(), occurrence.generation());
        let (encoding, text_start) = options.encoding.decide(occurrence.file_start());
        if self.encodings[found.literal() / literals] != encoding
            || !sieves
                .of(generation)
                .admits(found, encoding, options.no_overlap)
        {
            return None;
        }
        let window = occurrence.context().map(|(offset, bytes)| Window {
            bytes,
            offset,
            encoding,
            text_start,
        });
        Some(give(&Hit {
            literal: found.literal() % literals,
            generation: Some(generation),
            line: window.map(|window| window.line(found)).as_ref(),
            ..found.into()
        }))
    }
}

/// A sieve for each recent generation of one log.
#[derive(Default)]
pub struct Sieves(BTreeMap<u64, Sieve>);

impl Sieves {
    fn of(&mut self, generation: u64) -> &mut Sieve {
        if self.0.len() >= REMEMBERED_GENERATIONS && !self.0.contains_key(&generation) {
            self.0.pop_first();
        }
        self.0.entry(generation).or_default()
    }
}
