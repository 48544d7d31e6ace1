//! What large sets and idle connections cost. Heap sizes are glibc's own count of bytes in use.

use std::io::{self, Read, Write};
use std::net::Ipv4Addr;
use std::process::{Command, Stdio};
use std::time::Instant;

use aho_corasick::AhoCorasick;
use futures::{FutureExt, Stream, StreamExt};
use kmp_stream::{DelimiterCodec, MatchStream, Pattern};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::FramedRead;

use crate::timing::{Purpose, median};
use crate::{Outcome, data, engines};

/// What each connection carries before it goes quiet.
const LINES: usize = 300;

pub fn run(purpose: Purpose) -> Outcome {
    large_sets(purpose)?;
    idle_connections(purpose)
}

fn heap_in_use() -> f64 {
    // SAFETY: the call has no preconditions.
    let info = unsafe { libc::mallinfo2() };
    (info.uordblks + info.hblkhd) as f64
}

fn large_sets(purpose: Purpose) -> Outcome {
    purpose.print("| Random literals of 12 letters | Build, ms | Heap, MB | aho-corasick: build, ms | Heap, MB |");
    purpose.print("|---|--:|--:|--:|--:|");
    let text = data::random(b"abcdefghijklmnopqrstuvwxyz");
    for count in [10_000, 100_000] {
        let literals = Vec::from_iter(text.windows(12).step_by(5).take(count));
        let (pattern, ours) = cost(purpose, || Pattern::any_of(&literals));
        let (automaton, theirs) = cost(purpose, || AhoCorasick::new(&literals));
        let automaton = automaton?;
        let ends = automaton
            .find_overlapping_iter(&text)
            .map(|found| found.end() as u64);
        assert_eq!(engines::ours(pattern?)(&text, 1460), ends.sum());
        purpose.print(format!("| {count} | {ours} | {theirs} |"));
    }
    Ok(())
}

/// What `build` makes, and table cells for its time and for the heap that the result keeps.
fn cost<T>(purpose: Purpose, build: impl Fn() -> T) -> (T, String) {
    let before = heap_in_use();
    let built = build();
    let megabytes = (heap_in_use() - before) / 1e6;
    let time = |_| {
        let start = Instant::now();
        std::hint::black_box(build());
        start.elapsed().as_secs_f64() * 1e3
    };
    let milliseconds = median((0..purpose.choose(9, 1)).map(time).collect());
    (built, format!("{milliseconds:.1} | {megabytes:.1}"))
}

#[tokio::main(flavor = "current_thread")]
async fn idle_connections(purpose: Purpose) -> Outcome {
    let count = connection_count(purpose);
    allow_open_files(count as u64 + 100)?;
    let crlf = Pattern::new("\r\n")?;
    purpose
        .print("\n| 10,000 idle TCP connections | Heap in all, MB | Bytes each |\n|---|--:|--:|");
    idle(purpose, "`MatchStream`", count, |socket| {
        MatchStream::new(socket, &crlf)
    })
    .await?;
    let framed = |socket| FramedRead::new(socket, DelimiterCodec::new(&crlf));
    idle(purpose, "`FramedRead` with `DelimiterCodec`", count, framed).await
}

/// Each connection has been busy, and has gone quiet in the middle of a delimiter. The figure
/// includes tokio's socket, and not the kernel's.
async fn idle<S, T, E>(
    purpose: Purpose,
    name: &str,
    count: usize,
    wrap: impl Fn(TcpStream) -> S,
) -> Outcome
where
    S: Stream<Item = Result<T, E>> + Unpin,
    E: std::error::Error + 'static,
{
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, 0)).await?;
    let mut peers = Command::new(std::env::current_exe()?)
        .args(std::env::args().skip(1).filter(|arg| arg == "--check"))
        .arg(format!("peers:{}", listener.local_addr()?.port()))
        .stdin(Stdio::piped())
        .spawn()?;
    let before = heap_in_use();
    let mut streams = Vec::with_capacity(count);
    for _ in 0..count {
        let mut stream = wrap(listener.accept().await?.0);
        for _ in 0..LINES {
            stream.next().await.ok_or("the stream ended")??;
        }
        assert!(stream.next().now_or_never().is_none());
        streams.push(stream);
    }
    let heap = heap_in_use() - before;
    drop(peers.stdin.take());
    for mut stream in streams {
        stream.next().await.ok_or("a cut delimiter was missed")??;
    }
    assert!(peers.wait()?.success());
    purpose.print(format!(
        "| {name} | {:.1} | {:.0} |",
        heap / 1e6,
        heap / count as f64
    ));
    Ok(())
}

/// The other ends, in a process of their own since one may not be allowed files for both.
pub fn run_peers(purpose: Purpose, port: u16) -> Outcome {
    let burst = "a line of a busy connection\r\n".repeat(LINES) + "the last\r";
    let mut sockets = Vec::new();
    for _ in 0..connection_count(purpose) {
        let mut socket = std::net::TcpStream::connect((Ipv4Addr::LOCALHOST, port))?;
        socket.write_all(burst.as_bytes())?;
        sockets.push(socket);
    }
    io::stdin().read_to_end(&mut Vec::new())?;
    for mut socket in sockets {
        socket.write_all(b"\n")?;
    }
    Ok(())
}

fn connection_count(purpose: Purpose) -> usize {
    purpose.choose(10_000, 100)
}

fn allow_open_files(count: u64) -> Outcome {
    let mut limit = libc::rlimit {
        rlim_cur: 0,
        rlim_max: 0,
    };
    // SAFETY: both calls get a valid `rlimit`, and keep no pointer to it.
    let failed = unsafe {
        libc::getrlimit(libc::RLIMIT_NOFILE, &mut limit);
        limit.rlim_cur = limit.rlim_cur.max(count);
        libc::setrlimit(libc::RLIMIT_NOFILE, &limit) != 0
    };
    if failed {
        return Err(format!("`ulimit -Hn` must allow {count} open files").into());
    }
    Ok(())
}
