//! The command line.

use std::ffi::{OsStr, OsString};
use std::num::NonZeroUsize;
use std::path::Path;

use clap::{ArgGroup, ArgMatches, CommandFactory, FromArgMatches, Parser};

use crate::error::Error;
use crate::find::{self, EncodingChoice};
use crate::print::{self, ColorChoice, Format, Limit, Report};
use crate::read::Logs;

const DEFAULT_MAX_PEERS: NonZeroUsize = NonZeroUsize::new(10_000).unwrap();

const USAGE: &str = "kmp-stream [OPTIONS] PATTERN [FILE]...
       kmp-stream [OPTIONS] (-e PATTERN | -f FILE)... [FILE]...";

const EXAMPLES: &str = r"Examples:
  kmp-stream ERROR app.log                       every offset, as OFFSET:ERROR
  kmp-stream -i -e error -e fatal --line *.log   two literals in any case, with their lines
  kmp-stream --escapes -c '\r\n\r\n' dump.bin    count a sequence that spans lines
  kmp-stream --encoding latin1 café old.txt      a file that is not UTF-8
  kmp-stream --listen 127.0.0.1:5140 panic       search what each peer sends
  kmp-stream --follow --checkpoint app.state --json ERROR app.log
                                                 follow through rotations and restarts

Exit status: 0 if something matched, 1 if nothing did, 2 after an error.";

/// Print the byte offset of every occurrence of a literal in files, pipes, sockets and growing logs
#[derive(Debug, Parser)]
#[command(
    name = "kmp-stream",
    version,
    override_usage = USAGE,
    after_help = EXAMPLES,
    arg_required_else_help = true,
    args_override_self = true,
    group = ArgGroup::new("live").args(["connect", "listen", "follow"]),
)]
pub struct Args {
    /// The pattern, unless -e or -f is given, then the files. No FILE, or -, is standard input
    #[arg(value_name = "PATTERN|FILE")]
    operands: Vec<OsString>,

    /// Search for this literal; may be repeated
    #[arg(short = 'e', value_name = "PATTERN", allow_hyphen_values = true)]
    #[arg(help_heading = "Patterns")]
    patterns: Vec<OsString>,
    /// Read literals from FILE, one a line; may be repeated
    #[arg(
        short = 'f',
        long = "file",
        value_name = "FILE",
        help_heading = "Patterns"
    )]
    pattern_files: Vec<OsString>,
    /// Ignore the case of A to Z
    #[arg(short, long, help_heading = "Patterns")]
    ignore_case: bool,
    /// Accepted and ignored: every pattern is a literal
    #[arg(short = 'F', long = "fixed-strings", help_heading = "Patterns")]
    _fixed_strings: bool,
    /// Read \r \n \t \0 \\ and \xNN in patterns
    #[arg(long, help_heading = "Patterns")]
    pub escapes: bool,
    /// Start afresh after each match, as grep -o does
    #[arg(long, help_heading = "Patterns")]
    no_overlap: bool,
    /// Encoding of input with no byte-order mark (utf-16le, latin1, ...); none ignores marks
    #[arg(long, value_name = "LABEL", help_heading = "Patterns")]
    encoding: Option<EncodingChoice>,

    /// Print only the number of matches in each input
    #[arg(short, long, help_heading = "Output")]
    count: bool,
    /// Print nothing, and stop at the first match
    #[arg(short, long, help_heading = "Output")]
    quiet: bool,
    /// Stop after N matches in each input; with --listen, after N in all
    #[arg(short, long, value_name = "N", help_heading = "Output")]
    pub max_count: Option<u64>,
    /// Print the path even for one input
    #[arg(
        short = 'H',
        long,
        overrides_with = "no_filename",
        help_heading = "Output"
    )]
    with_filename: bool,
    /// Never print the path
    #[arg(long, help_heading = "Output")]
    no_filename: bool,
    /// Print the line around each match, up to 4096 bytes on either side
    #[arg(long, help_heading = "Output")]
    line: bool,
    /// Print one JSON object a line
    #[arg(long, help_heading = "Output")]
    json: bool,
    /// When to colour; auto means on a terminal, unless NO_COLOR is set
    #[arg(
        long,
        value_name = "WHEN",
        default_value = "auto",
        help_heading = "Output"
    )]
    color: ColorChoice,

    /// Search what the TCP server at HOST:PORT sends
    #[arg(long, value_name = "ADDR", help_heading = "Live input")]
    connect: Option<String>,
    /// Accept TCP connections on HOST:PORT and search each one
    #[arg(long, value_name = "ADDR", help_heading = "Live input")]
    listen: Option<String>,
    /// With --listen: serve N peers at once, and let the rest wait [default: 10000]
    #[arg(long, value_name = "N", help_heading = "Live input")]
    max_peers: Option<NonZeroUsize>,
    /// Keep reading the files as they grow and are rotated
    #[arg(long, help_heading = "Live input")]
    follow: bool,
    /// With --follow: skip what the files already hold
    #[arg(long, help_heading = "Live input")]
    from_end: bool,
    /// With --follow: save the position in FILE, and resume from it
    #[arg(long, value_name = "FILE", help_heading = "Live input")]
    checkpoint: Option<OsString>,

    /// In the order given, which numbers the literals.
    #[arg(skip)]
    pub pattern_sources: Vec<PatternSource>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum PatternSource {
    Argument(OsString),
    File(OsString),
}

/// Where the bytes to search come from.
pub enum Input<'a> {
    /// Never empty; `-` is standard input.
    Files(&'a [OsString]),
    Connect(&'a str),
    Listen {
        address: &'a str,
        max_peers: NonZeroUsize,
    },
    Follow(Logs<'a>),
}

impl Args {
    /// Exits after `--help`, `--version` or a usage error.
    pub fn from_command_line() -> Self {
        let matches = Self::command().get_matches();
        let mut args = Self::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
        args.sort_out_operands(&matches);
        args
    }

    /// Moves every pattern to `pattern_sources`, which leaves only files in `operands`.
    fn sort_out_operands(&mut self, matches: &ArgMatches) {
        let places = |id| matches.indices_of(id).into_iter().flatten();
        let arguments = self.patterns.drain(..).map(PatternSource::Argument);
        let files = self.pattern_files.drain(..).map(PatternSource::File);
        let mut sources: Vec<_> = places("patterns").zip(arguments).collect();
        sources.extend(places("pattern_files").zip(files));
        sources.sort_by_key(|&(place, _)| place);
        self.pattern_sources = sources.into_iter().map(|(_, source)| source).collect();

        if self.pattern_sources.is_empty() && !self.operands.is_empty() {
            let pattern = self.operands.remove(0);
            self.pattern_sources.push(PatternSource::Argument(pattern));
        }
        if self.operands.is_empty() && self.connect.is_none() && self.listen.is_none() {
            self.operands.push("-".into());
        }
    }

    /// The input, unless the options contradict each other.
    pub fn input(&self) -> Result<Input<'_>, Error> {
        if let Some(reason) = self.contradiction() {
            return Err(Error::new(reason));
        }
        Ok(match (&self.connect, &self.listen) {
            (Some(address), _) => Input::Connect(address),
            (_, Some(address)) => Input::Listen {
                address,
                max_peers: self.max_peers.unwrap_or(DEFAULT_MAX_PEERS),
            },
            _ if self.follow => Input::Follow(Logs {
                paths: &self.operands,
                from_end: self.from_end,
                checkpoint: self.checkpoint.as_deref().map(Path::new),
            }),
            _ => Input::Files(&self.operands),
        })
    }

    fn contradiction(&self) -> Option<&'static str> {
        let socket = self.connect.is_some() || self.listen.is_some();
        let stdin = self.operands.iter().any(|path| is_stdin(path));
        let stdin_patterns = PatternSource::File("-".into());
        Some(if self.pattern_sources.is_empty() {
            "no pattern was given; see --help"
        } else if socket && !self.operands.is_empty() {
            "--connect and --listen search a socket, so they take no FILE"
        } else if self.max_peers.is_some() && self.listen.is_none() {
            "--max-peers needs --listen"
        } else if (self.from_end || self.checkpoint.is_some()) && !self.follow {
            "--from-end and --checkpoint need --follow"
        } else if self.follow && stdin {
            "--follow needs a FILE; standard input is searched as it arrives without it"
        } else if self.count && self.checkpoint.is_some() {
            "-c cannot be used with --checkpoint: a crash would lose the matches counted so far"
        } else if stdin && self.pattern_sources.contains(&stdin_patterns) {
            "standard input cannot hold both the patterns (-f -) and the input; name a FILE"
        } else {
            return None;
        })
    }

    pub fn find_options(&self) -> find::Options {
        find::Options {
            ignore_case: self.ignore_case,
            no_overlap: self.no_overlap,
            lines: self.line && self.report() == Report::Matches,
            encoding: self.encoding.unwrap_or_default(),
        }
    }

    pub fn print_options(&self) -> print::Options {
        let several = self.operands.len() > 1 || self.listen.is_some();
        let max_count = self.max_count.unwrap_or(u64::MAX);
        print::Options {
            report: self.report(),
            format: if self.json {
                Format::Json
            } else {
                Format::Text {
                    names: !self.no_filename && (self.with_filename || several),
                    palette: self.color.palette(),
                }
            },
            limit: if self.quiet {
                Limit::InAll(1)
            } else if self.listen.is_some() {
                Limit::InAll(max_count)
            } else {
                Limit::EachSource(max_count)
            },
            atomic_lines: self.checkpoint.is_some(),
        }
    }

    fn report(&self) -> Report {
        match (self.quiet, self.count) {
            (true, _) => Report::Nothing,
            (false, true) => Report::Counts,
            (false, false) => Report::Matches,
        }
    }
}

pub fn is_stdin(path: &OsStr) -> bool {
    path == "-"
}
