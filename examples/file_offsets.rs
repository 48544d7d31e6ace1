//! Prints the offset of each occurrence of a literal in a file of any size.
//!
//! ```text
//! cargo run --example file_offsets -- LITERAL FILE
//! ```

use std::error::Error;
use std::io::{BufWriter, Write, stdout};

use futures::TryStreamExt;
use kmp_stream::{MatchStream, Pattern};
use tokio::fs::File;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [literal, path] = &arguments[..] else {
        return Err("usage: file_offsets LITERAL FILE".into());
    };
    let pattern = Pattern::new(literal.as_encoded_bytes()).map_err(|error| error.to_string())?;
    let file = File::open(path).await;
    let file = file.map_err(|error| format!("{}: {error}", path.display()))?;

    let mut matches = MatchStream::new(file, &pattern);
    let mut output = BufWriter::new(stdout().lock());
    while let Some(found) = matches.try_next().await? {
        writeln!(output, "{}", found.start())?;
    }
    Ok(output.flush()?)
}
