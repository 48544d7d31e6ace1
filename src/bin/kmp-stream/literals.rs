//! Collects the literals from the command line and from pattern files.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{self, Read};

use crate::args::{Args, PatternSource, is_stdin};
use crate::error::Error;
use crate::escapes::unescape;
use crate::find::{Encoding, EncodingChoice, unmarked_utf16};
use crate::print::shown;

/// The library's limit on a pattern, which spares reading all of a file given by mistake.
const MAX_FILE_MIB: usize = 16;

/// The literals in the order given: UTF-8 if they are text, and never empty.
pub fn gather(args: &Args, mut warn: impl FnMut(Error)) -> Result<Vec<Vec<u8>>, Error> {
    let parse = |pattern: &[u8]| match args.escapes {
        true => unescape(pattern),
        false => Ok(pattern.to_vec()),
    };
    let mut literals = Vec::new();
    for source in &args.pattern_sources {
        match source {
            PatternSource::Argument(pattern) if pattern.is_empty() => {
                return Err(Error::new(format_args!(
                    "the pattern at index {} is empty, and would match at every offset",
                    literals.len()
                )));
            }
            PatternSource::Argument(pattern) => {
                let pattern = pattern.as_encoded_bytes();
                let name = || format!("pattern '{}'", shown(pattern));
                literals.push(parse(pattern).map_err(|error| Error::about(name(), error))?);
            }
            PatternSource::File(path) => {
                let name = shown(path.as_encoded_bytes());
                let text = read(path)
                    .and_then(|bytes| {
                        decode(&bytes, args.find_options().encoding, &name, &mut warn)
                    })
                    .map_err(|error| Error::about(&name, error))?;
                for (number, line) in numbered_lines(&text) {
                    let place = || format!("{name}: line {number}");
                    literals.push(parse(line).map_err(|error| Error::about(place(), error))?);
                }
            }
        }
    }
    if literals.is_empty() {
        return Err(Error::new(
            "no patterns: the pattern file is empty or blank",
        ));
    }
    Ok(literals)
}

fn read(path: &OsStr) -> Result<Vec<u8>, Error> {
    let reader: Box<dyn Read> = match is_stdin(path) {
        true => Box::new(io::stdin()),
        false => Box::new(File::open(path).map_err(Error::new)?),
    };
    let limit = MAX_FILE_MIB << 20;
    let mut bytes = Vec::new();
    let mut reader = reader.take(limit as u64 + 1);
    reader.read_to_end(&mut bytes).map_err(Error::new)?;
    if bytes.len() > limit {
        return Err(Error::new(format_args!(
            "the pattern file is over the limit of {MAX_FILE_MIB} MiB"
        )));
    }
    Ok(bytes)
}

/// Converts a pattern file to UTF-8. `choice` describes the input to search, so it is applied only
/// to a pattern file that is plainly not UTF-8.
fn decode(
    bytes: &[u8],
    choice: EncodingChoice,
    name: &str,
    warn: &mut impl FnMut(Error),
) -> Result<Vec<u8>, Error> {
    let (encoding, text) = match (Encoding::from_mark(bytes), choice) {
        (Some((encoding, mark)), _) => (encoding, &bytes[mark..]),
        (None, EncodingChoice::None) => (Encoding::Utf8, bytes),
        (None, EncodingChoice::Stated(stated)) if unmarked_utf16(bytes) == Some(stated) => {
            (stated, bytes)
        }
        (None, EncodingChoice::Stated(page @ Encoding::CodePage(_)))
            if str::from_utf8(bytes).is_err() =>
        {
            (page, bytes)
        }
        (None, _) => (Encoding::Utf8, bytes),
    };
    let text = encoding.decode(text).into_owned();
    if choice == EncodingChoice::None {
        return Ok(text);
    }
    if text.contains(&0) {
        return Err(Error::new(
            "the pattern file holds NUL bytes, as unmarked UTF-16 does; save it as UTF-8, \
             and write a NUL as \\0 with --escapes",
        ));
    }
    if let Some((number, _)) = numbered_lines(&text).find(|(_, line)| str::from_utf8(line).is_err())
    {
        warn(Error::new(format_args!(
            "{name}: line {number} is not UTF-8 and is searched for as raw bytes; \
             save the file as UTF-8 or pass --encoding"
        )));
    }
    Ok(text)
}

/// The lines that are not blank, ended by LF, CRLF or CR and numbered from 1.
fn numbered_lines(text: &[u8]) -> impl Iterator<Item = (usize, &[u8])> {
    let lines = text
        .split(|&byte| byte == b'\n')
        .map(|line| line.strip_suffix(b"\r").unwrap_or(line))
        .flat_map(|line| line.split(|&byte| byte == b'\r'))
        // Files that were joined with `cat` have a mark in the middle.
        .map(|line| line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line));
    (1..)
        .zip(lines)
        .filter(|(_, line)| !line.trim_ascii().is_empty())
}
