//! The backslash escapes of `--escapes`.
//!
//! The fuzz package includes this file by path, so it uses nothing but the standard library.

use std::fmt;

/// A backslash that starts no known escape. `at` is its offset in the pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EscapeError {
    Unknown { at: usize },
    BadHex { at: usize },
    Unfinished { at: usize },
}

impl fmt::Display for EscapeError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Unknown { at } => write!(
                f,
                r"unknown escape at byte {at}; the escapes are \r \n \t \0 \\ and \xNN"
            ),
            Self::BadHex { at } => write!(f, r"the escape \x at byte {at} needs two hex digits"),
            Self::Unfinished { at } => write!(
                f,
                r"unfinished escape at byte {at}; write \\ for a backslash"
            ),
        }
    }
}

impl std::error::Error for EscapeError {}

/// Replaces `\r`, `\n`, `\t`, `\0`, `\\` and `\xNN` with the bytes that they stand for.
pub fn unescape(pattern: &[u8]) -> Result<Vec<u8>, EscapeError> {
    let mut literal = Vec::with_capacity(pattern.len());
    let mut bytes = pattern.iter().copied().enumerate();
    while let Some((at, byte)) = bytes.next() {
        if byte != b'\\' {
            literal.push(byte);
            continue;
        }
        let mut next = || bytes.next().map(|(_, byte)| byte);
        literal.push(match next() {
            Some(b'r') => b'\r',
            Some(b'n') => b'\n',
            Some(b't') => b'\t',
            Some(b'0') => 0,
            Some(b'\\') => b'\\',
            Some(b'x') => match (next().and_then(hex_digit), next().and_then(hex_digit)) {
                (Some(high), Some(low)) => high << 4 | low,
                _ => return Err(EscapeError::BadHex { at }),
            },
            Some(_) => return Err(EscapeError::Unknown { at }),
            None => return Err(EscapeError::Unfinished { at }),
        });
    }
    Ok(literal)
}

fn hex_digit(byte: u8) -> Option<u8> {
    char::from(byte).to_digit(16).map(|digit| digit as u8)
}
