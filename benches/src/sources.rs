//! `MatchStream` on a socket and on a file, against reading the same bytes and discarding them.

use std::io::{self, Write};
use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::time::Instant;

use futures::TryStreamExt;
use kmp_stream::{MatchStream, Pattern};
use tokio::fs::File;
use tokio::io::{AsyncRead, AsyncReadExt};
use tokio::net::TcpStream;

use crate::timing::{Purpose, median};
use crate::{Outcome, data};

const PHRASES: [&str; 2] = ["Out of memory", "authentication failure"];
/// For discarding. The last is what `MatchStream` grows to.
const READ_SIZES: [usize; 3] = [64 << 10, 256 << 10, 448 << 10];

/// A stream that repeats a block of logs.
struct Input {
    block: Vec<u8>,
    copies: usize,
}

impl Input {
    fn write_to(&self, mut out: impl Write) -> io::Result<()> {
        (0..self.copies).try_for_each(|_| out.write_all(&self.block))
    }

    fn len(&self) -> u64 {
        (self.block.len() * self.copies) as u64
    }

    fn sum_of_starts(&self, phrase: &str) -> u64 {
        let in_copy = |copy: usize| {
            let starts = memchr::memmem::find_iter(&self.block, phrase);
            starts.map(move |start| (copy * self.block.len() + start) as u64)
        };
        (0..self.copies).flat_map(in_copy).sum()
    }
}

#[tokio::main(flavor = "current_thread")]
pub async fn run(purpose: Purpose) -> Outcome {
    let input = &*Box::leak(Box::new(Input {
        block: data::logs(),
        copies: purpose.choose(400, 4),
    }));
    let mut file = tempfile::NamedTempFile::new()?;
    input.write_to(&mut file)?;
    file.as_file().sync_all()?;
    let address = serve(input)?;

    purpose.print(
        "| Source | Phrase | `MatchStream`, GB/s | Ratio to discarding 64 KiB reads | 256 KiB | 448 KiB |\n\
         |---|---|--:|--:|--:|--:|",
    );
    for phrase in PHRASES {
        compare(purpose, "Loopback TCP", input, phrase, || {
            TcpStream::connect(address)
        })
        .await?;
        compare(purpose, "Cached file", input, phrase, || {
            File::open(file.path())
        })
        .await?;
    }
    Ok(())
}

/// Sends the input to each client, from another thread.
fn serve(input: &'static Input) -> io::Result<SocketAddr> {
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0))?;
    let address = listener.local_addr()?;
    std::thread::spawn(move || {
        listener
            .incoming()
            .try_for_each(|client| input.write_to(client?))
    });
    Ok(address)
}

async fn compare<R: AsyncRead + Unpin>(
    purpose: Purpose,
    source: &str,
    input: &Input,
    phrase: &str,
    open: impl AsyncFn() -> io::Result<R>,
) -> Outcome {
    let (pattern, expected) = (Pattern::new(phrase)?, input.sum_of_starts(phrase));
    let speed = |start: Instant| input.len() as f64 / start.elapsed().as_secs_f64() / 1e9;
    let (mut discarding, mut searching) = (READ_SIZES.map(|_| Vec::new()), Vec::new());
    for _ in 0..purpose.choose(21, 1) {
        for (speeds, read_size) in discarding.iter_mut().zip(READ_SIZES) {
            let start = Instant::now();
            assert_eq!(discard(open().await?, read_size).await?, input.len());
            speeds.push(speed(start));
        }
        let (start, mut sum) = (Instant::now(), 0);
        let mut matches = MatchStream::new(open().await?, &pattern);
        while let Some(found) = matches.try_next().await? {
            sum += found.start();
        }
        searching.push(speed(start));
        assert_eq!(sum, expected);
    }
    let searching = median(searching);
    let ratios = discarding.map(|speeds| format!("{:.2}", searching / median(speeds)));
    let ratios = ratios.join(" | ");
    purpose.print(format!(
        "| {source} | {phrase} | {searching:.2} | {ratios} |"
    ));
    Ok(())
}

async fn discard(mut reader: impl AsyncRead + Unpin, read_size: usize) -> io::Result<u64> {
    let (mut buffer, mut total) = (vec![0; read_size], 0);
    while let read @ 1.. = reader.read(&mut buffer).await? {
        total += read as u64;
    }
    Ok(total)
}
