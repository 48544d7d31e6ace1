//! The `kmp-stream` command against `rg -FboN`, on a cached log of 500 MB.
//!
//! With `--check` it only verifies the command's output on a small log, and needs no ripgrep.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::mem;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Instant;

use crate::timing::{Purpose, median};
use crate::{Outcome, data};

const SIZE: usize = 500_000_000;
/// Enough for the command to read on several threads.
const CHECK_SIZE: usize = 10_000_000;
const ROUNDS: usize = 9;

/// Planted once in each copy of the logs.
const RARE: &str = "Out of memory: Killed process";
const PHRASES: [&str; 5] = [
    "Sherlock Holmes",
    RARE,
    "Failed password",
    "authentication failure",
    "INFO",
];

pub fn run(purpose: Purpose) -> Outcome {
    let binary = build_command()?;
    let log = Log::write(purpose.choose(SIZE, CHECK_SIZE))?;
    let ours = |phrase| log.search(Command::new(&binary).args(["--no-overlap", phrase]));
    let ripgrep = |phrase| log.search(Command::new("rg").args(["--no-config", "-FboN", phrase]));

    if purpose == Purpose::Check {
        for phrase in PHRASES {
            log.verify(ours(phrase)?, phrase)?;
        }
        return Ok(());
    }

    println!("| Phrase | Matches | kmp-stream, ms | rg, ms | Ratio | Resident, MiB |");
    println!("|---|--:|--:|--:|--:|--:|");
    for phrase in PHRASES {
        let matches = log.verify(ours(phrase)?, phrase)?;
        log.verify(ripgrep(phrase)?, phrase)?;
        let (mut our_times, mut their_times, mut resident) = (Vec::new(), Vec::new(), 0.0_f64);
        for _ in 0..ROUNDS {
            let (time, mib) = measure(|| ours(phrase))?;
            our_times.push(time);
            resident = resident.max(mib);
            their_times.push(measure(|| ripgrep(phrase))?.0);
        }
        let (our_ms, their_ms) = (median(our_times), median(their_times));
        let ratio = their_ms / our_ms;
        println!(
            "| {phrase} | {matches} | {our_ms:.0} | {their_ms:.0} | {ratio:.2} | {resident:.1} |"
        );
    }
    Ok(())
}

fn build_command() -> io::Result<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let target = root.join("target");
    let status = Command::new(env!("CARGO"))
        .args(["build", "--quiet", "--release", "--features", "cli"])
        .arg("--target-dir")
        .arg(&target)
        .current_dir(&root)
        .status()?;
    assert!(status.success(), "the command did not build");
    Ok(target.join("release/kmp-stream"))
}

/// A temporary file that repeats `block`.
struct Log {
    file: tempfile::NamedTempFile,
    block: Vec<u8>,
    copies: usize,
}

impl Log {
    fn write(size: usize) -> io::Result<Self> {
        let mut block = data::logs();
        writeln!(block, "\nkernel: {RARE} 4242")?;
        let copies = size.div_ceil(block.len());
        let mut file = tempfile::NamedTempFile::new()?;
        for _ in 0..copies {
            file.write_all(&block)?;
        }
        // Otherwise the kernel writes it back in the middle of the timing.
        File::sync_all(file.as_file())?;
        Ok(Self {
            file,
            block,
            copies,
        })
    }

    fn search(&self, command: &mut Command) -> io::Result<Child> {
        let started = command.arg(self.file.path()).stdout(Stdio::piped()).spawn();
        started.map_err(|error| io::Error::other(format!("{:?}: {error}", command.get_program())))
    }

    /// Compares every line with what memchr finds, and gives their number.
    fn verify(&self, mut search: Child, phrase: &str) -> io::Result<usize> {
        let starts: Vec<_> = memchr::memmem::find_iter(&self.block, phrase).collect();
        let mut lines = BufReader::new(search.stdout.take().expect("piped")).lines();
        for copy in 0..self.copies {
            for start in &starts {
                let expected = format!("{}:{phrase}", copy * self.block.len() + start);
                assert_eq!(lines.next().transpose()?, Some(expected));
            }
        }
        assert_eq!(lines.next().transpose()?, None);
        assert_eq!(search.wait()?.code(), Some(i32::from(starts.is_empty())));
        Ok(starts.len() * self.copies)
    }
}

/// The wall time of a search in milliseconds, and its peak resident memory in MiB.
fn measure(start: impl FnOnce() -> io::Result<Child>) -> io::Result<(f64, f64)> {
    let clock = Instant::now();
    let mut child = start()?;
    let output = child.stdout.take().expect("piped");
    let mut output = BufReader::with_capacity(1 << 16, output);
    while let length @ 1.. = output.fill_buf()?.len() {
        output.consume(length);
    }
    // SAFETY: `rusage` holds only integers, so zeros are a valid value.
    let mut usage: libc::rusage = unsafe { mem::zeroed() };
    // SAFETY: both pointers are to live values, and nothing else waits for this child.
    if unsafe { libc::wait4(child.id() as libc::pid_t, &mut 0, 0, &mut usage) } < 0 {
        return Err(io::Error::last_os_error());
    }
    let unit = if cfg!(target_os = "macos") { 1 } else { 1024 };
    let mib = (usage.ru_maxrss * unit) as f64 / f64::from(1 << 20);
    Ok((clock.elapsed().as_secs_f64() * 1e3, mib))
}
