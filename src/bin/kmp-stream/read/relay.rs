//! Reads a large file on several threads, and searches it in order.
//!
//! Copying a cached file out of the kernel takes several times as long as searching it. So the
//! threads read blocks side by side, each taking every nth, and pass one search around like a
//! baton. A block is searched by the core that has it in its cache, and the search sees a plain
//! stream.

use std::fs::File;
use std::io::{self, ErrorKind, Seek, SeekFrom};
use std::num::NonZeroUsize;
use std::ops::ControlFlow::{self, Break, Continue};
use std::os::unix::fs::FileExt;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread;
use std::time::{Duration, Instant};

use super::buffer::PageBuffer;

/// Measured: smaller blocks wait for the baton more often, and larger ones gain nothing.
const BLOCK: usize = 1 << 20;
/// A smaller file is done before the threads have paid for their start.
const MIN_SIZE: u64 = 8 << 20;
/// With more, the search itself is the limit.
const MAX_THREADS: usize = 4;
/// Waking a thread can take as long as reading a block, so a short wait is spent awake.
const SPIN: Duration = Duration::from_millis(1);

struct Baton<'a, F> {
    consume: &'a mut F,
    /// The offset up to which `consume` has been fed.
    offset: &'a mut u64,
    outcome: &'a mut io::Result<ControlFlow<()>>,
}

/// Feeds `consume` from the file's position until a read comes up short, and moves the position
/// there for plain reads to finish. Reads nothing where threads would not help.
pub fn read<F>(mut file: &File, size: u64, consume: &mut F) -> io::Result<ControlFlow<()>>
where
    F: FnMut(&[u8]) -> ControlFlow<()> + Send,
{
    if size < MIN_SIZE {
        return Ok(Continue(()));
    }
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    if cores == 1 {
        return Ok(Continue(()));
    }
    let start = file.stream_position()?;
    let (mut offset, mut outcome) = (start, Ok(Continue(())));
    let baton = Baton {
        consume,
        offset: &mut offset,
        outcome: &mut outcome,
    };
    run_ring(file, start, cores.min(MAX_THREADS), baton);
    file.seek(SeekFrom::Start(offset))?;
    outcome
}

/// A runner that stops drops its sender, which stops the next one, and so on around the ring.
fn run_ring<F>(file: &File, start: u64, runners: usize, baton: Baton<'_, F>)
where
    F: FnMut(&[u8]) -> ControlFlow<()> + Send,
{
    let blocks = move |runner| (start + (runner * BLOCK) as u64..).step_by(runners * BLOCK);
    thread::scope(|scope| {
        let (mut next, first_turn) = mpsc::channel();
        let starter = next.clone();
        for runner in (1..runners).rev() {
            let (sender, turn) = mpsc::channel();
            let work = move || run(file, blocks(runner), &turn, &next);
            if thread::Builder::new().spawn_scoped(scope, work).is_err() {
                return;
            }
            next = sender;
        }
        let _ = starter.send(baton);
        drop(starter);
        run(file, blocks(0), &first_turn, &next);
    });
}

fn run<'a, F>(
    file: &File,
    blocks: impl Iterator<Item = u64>,
    turn: &Receiver<Baton<'a, F>>,
    next: &Sender<Baton<'a, F>>,
) where
    F: FnMut(&[u8]) -> ControlFlow<()>,
{
    let mut buffer = PageBuffer::new(BLOCK);
    for offset in blocks {
        let read = file.read_at(&mut buffer, offset);
        let Some(baton) = wait_for(turn) else { return };
        let length = match read {
            Ok(length) => length,
            Err(error) if error.kind() == ErrorKind::Interrupted => return,
            Err(error) => return *baton.outcome = Err(error),
        };
        *baton.offset += length as u64;
        if (baton.consume)(&buffer[..length]).is_break() {
            return *baton.outcome = Ok(Break(()));
        }
        if length < BLOCK || next.send(baton).is_err() {
            return;
        }
    }
}

fn wait_for<T>(turn: &Receiver<T>) -> Option<T> {
    let since = Instant::now();
    loop {
        match turn.try_recv() {
            Err(TryRecvError::Empty) if since.elapsed() < SPIN => thread::yield_now(),
            Err(_) => return turn.recv().ok(),
            Ok(baton) => return Some(baton),
        }
    }
}
