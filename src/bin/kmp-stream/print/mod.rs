//! Standard output, standard error and the exit status.

mod format;
mod progress;
mod stdout;
mod text;

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow::{self, Break, Continue};
use std::process::ExitCode;

use kmp_stream::Gap;

pub use format::{ColorChoice, Format, Origin};
use progress::Progress;
pub use text::shown;

use crate::find::Hit;

/// Large enough to make writes cheap, and no larger than a Linux pipe.
const FLUSH_AT: usize = 60 * 1024;

const STATUS_NO_MATCH: u8 = 1;
const STATUS_ERROR: u8 = 2;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Report {
    Matches,
    Counts,
    Nothing,
}

/// How many matches are wanted.
#[derive(Clone, Copy)]
pub enum Limit {
    EachSource(u64),
    InAll(u64),
}

pub struct Options {
    pub report: Report,
    pub format: Format,
    pub limit: Limit,
    /// Write so that a kill leaves no half line in a pipe.
    pub atomic_lines: bool,
}

/// One input, as the output knows it.
pub struct Source {
    name: String,
    /// What each of its records has in common, rendered once.
    label: Vec<u8>,
    count: u64,
}

impl Source {
    /// Safe to show on a terminal.
    pub fn name(&self) -> &str {
        &self.name
    }
}

pub struct Printer {
    options: Options,
    /// Whole records that are not yet written.
    buffer: Vec<u8>,
    /// Each literal, rendered once.
    literals: Vec<Vec<u8>>,
    progress: Progress,
    total: u64,
    failed: bool,
}

impl Printer {
    pub fn new(options: Options) -> Self {
        Self {
            options,
            buffer: Vec::new(),
            literals: Vec::new(),
            progress: Progress::new(),
            total: 0,
            failed: false,
        }
    }

    pub fn set_literals(&mut self, literals: &[Vec<u8>]) {
        let render = |literal: &Vec<u8>| self.options.format.literal(literal);
        self.literals = literals.iter().map(render).collect();
    }

    pub fn source(&self, origin: Origin<'_>) -> Source {
        Source {
            name: origin.name(),
            label: self.options.format.label(origin),
            count: 0,
        }
    }

    /// Whether matches are written as they are found.
    pub fn prints_matches(&self) -> bool {
        self.options.report == Report::Matches
    }

    /// Whether no input need be read any further.
    pub fn is_satisfied(&self) -> bool {
        matches!(self.options.limit, Limit::InAll(limit) if self.total >= limit)
    }

    /// Breaks when no more matches are wanted from `source`.
    #[inline]
    pub fn hit(&mut self, source: &mut Source, hit: &Hit<'_>) -> ControlFlow<()> {
        let wanted = match self.options.limit {
            Limit::EachSource(limit) => limit - source.count,
            Limit::InAll(limit) => limit - self.total,
        };
        if wanted > 0 {
            source.count += 1;
            self.total += 1;
            if self.prints_matches() {
                let literal = &self.literals[hit.literal];
                let format = self.options.format;
                format.hit(&mut self.buffer, &source.label, literal, hit);
                if self.buffer.len() >= FLUSH_AT {
                    self.flush();
                }
            }
        }
        if wanted > 1 { Continue(()) } else { Break(()) }
    }

    /// Text has no record for this: its offsets just start again.
    pub fn generation(&mut self, source: &Source, generation: u64) {
        if self.prints_events() {
            format::generation(&mut self.buffer, &source.label, generation);
        }
    }

    pub fn gap(&mut self, source: &Source, gap: Gap) {
        if self.prints_events() {
            format::gap(&mut self.buffer, &source.label, gap);
        } else {
            self.warn(format_args!("{}: gap: {gap}", source.name));
        }
    }

    fn prints_events(&self) -> bool {
        self.options.format == Format::Json && self.options.report != Report::Nothing
    }

    /// Ends the output for `source`.
    pub fn close(&mut self, source: &Source) {
        if self.options.report == Report::Counts {
            let format = self.options.format;
            format.count(&mut self.buffer, &source.label, source.count);
        }
        self.flush();
        self.progress.clear();
    }

    /// `total` is the size of the input, if it has one.
    pub fn progress(&mut self, source: &Source, done: u64, total: Option<u64>) {
        if self.progress.is_due() {
            self.flush();
            self.progress.draw(&source.name, done, total);
        }
    }

    /// Starts the clock by which an input counts as slow.
    pub fn restart_progress(&mut self) {
        self.progress.restart();
    }

    pub fn flush(&mut self) {
        if !self.buffer.is_empty() {
            self.progress.clear();
            stdout::write_or_exit(&self.buffer, self.options.atomic_lines);
            self.buffer.clear();
        }
    }

    /// Says something on standard error that leaves the exit status alone.
    pub fn warn(&mut self, message: impl Display) {
        self.flush();
        self.progress.clear();
        say(message);
    }

    pub fn error(&mut self, message: impl Display) {
        self.failed = true;
        self.warn(message);
    }

    pub fn finish(mut self) -> ExitCode {
        self.flush();
        self.progress.clear();
        // As in grep, -q asks only whether anything matched.
        let excused = self.options.report == Report::Nothing && self.total > 0;
        match (self.failed && !excused, self.total) {
            (true, _) => STATUS_ERROR.into(),
            (false, 0) => STATUS_NO_MATCH.into(),
            (false, _) => ExitCode::SUCCESS,
        }
    }
}

fn say(message: impl Display) {
    let line = format!("kmp-stream: {}\n", shown(message.to_string().as_bytes()));
    // A closed standard error leaves nowhere to complain, and is no reason to stop searching.
    let _ = io::stderr().write_all(line.as_bytes());
}
