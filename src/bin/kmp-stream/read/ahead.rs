//! Reads a large file on several threads, for one thread to search in order.
//!
//! Copying a cached file out of the kernel takes several times as long as searching it, so other
//! threads read blocks ahead. The searching thread never waits for them: if its next block is not
//! ready it reads too, and on a busy machine that comes down to reading alone.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Seek, SeekFrom};
use std::num::NonZeroUsize;
use std::ops::ControlFlow::{self, Break, Continue};
use std::os::unix::fs::FileExt;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;

use super::buffer::PageBuffer;

/// Measured: blocks of a half or a quarter of this are slower.
const BLOCK: usize = 1 << 20;
/// How many blocks may be read ahead. They are most of the command's memory.
const BUFFERS: usize = 6;
/// A smaller file is done before the threads have paid for their start.
const MIN_SIZE: u64 = 8 << 20;
/// With more, the search itself is the limit.
const MAX_THREADS: usize = 4;

/// Feeds `consume` whole blocks from the file's position on, and moves the position past them.
/// The rest, and any error in reading, is left to plain reads.
pub fn read(
    mut file: &File,
    size: u64,
    consume: &mut impl FnMut(&[u8]) -> ControlFlow<()>,
) -> io::Result<ControlFlow<()>> {
    if size < MIN_SIZE {
        return Ok(Continue(()));
    }
    let cores = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    if cores == 1 {
        return Ok(Continue(()));
    }
    let blocks = Blocks::new(file, file.stream_position()?, size);
    let flow = thread::scope(|scope| {
        let _dismissal = Dismissal(&blocks);
        for _ in 1..cores.min(MAX_THREADS) {
            // The search manages without a thread that does not start.
            let _ = thread::Builder::new().spawn_scoped(scope, || blocks.keep_reading());
        }
        blocks.feed(consume)
    });
    let Continue(offset) = flow else {
        return Ok(Break(()));
    };
    file.seek(SeekFrom::Start(offset))?;
    Ok(Continue(()))
}

/// Blocks are known by their offsets.
struct Blocks<'a> {
    file: &'a File,
    size: u64,
    queue: Mutex<Queue>,
    buffer_freed: Condvar,
}

struct Queue {
    /// The first block that the search has not taken.
    wanted: u64,
    /// The first block that no thread has begun to read; never before `wanted`.
    unclaimed: u64,
    ready: BTreeMap<u64, PageBuffer>,
    free: Vec<PageBuffer>,
}

impl<'a> Blocks<'a> {
    fn new(file: &'a File, start: u64, size: u64) -> Self {
        Self {
            file,
            size,
            queue: Mutex::new(Queue {
                wanted: start,
                unclaimed: start,
                ready: BTreeMap::new(),
                free: (0..BUFFERS).map(|_| PageBuffer::new(BLOCK)).collect(),
            }),
            buffer_freed: Condvar::new(),
        }
    }

    fn lock(&self) -> MutexGuard<'_, Queue> {
        self.queue.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn exists(&self, offset: u64) -> bool {
        self.size.saturating_sub(offset) >= BLOCK as u64
    }

    /// Continues with the offset up to which `consume` was fed.
    fn feed(&self, consume: &mut impl FnMut(&[u8]) -> ControlFlow<()>) -> ControlFlow<(), u64> {
        let mut own = PageBuffer::new(BLOCK);
        let mut offset = self.lock().wanted;
        while self.exists(offset) {
            if let Some(block) = self.take_next() {
                consume(&block)?;
                self.lock().free.push(block);
                self.buffer_freed.notify_one();
            } else if self.file.read_exact_at(&mut own, offset).is_ok() {
                consume(&own)?;
            } else {
                break;
            }
            offset += BLOCK as u64;
        }
        Continue(offset)
    }

    /// The next block, or `None` if the caller must read it. While another thread is at work on
    /// that block, this one reads later ones for as long as there are buffers.
    fn take_next(&self) -> Option<PageBuffer> {
        let mut queue = self.lock();
        let offset = queue.wanted;
        while queue.unclaimed > offset
            && !queue.ready.contains_key(&offset)
            && self.exists(queue.unclaimed)
            && let Some(buffer) = queue.free.pop()
        {
            queue = self.read_one(queue, buffer);
        }
        queue.wanted += BLOCK as u64;
        queue.unclaimed = queue.unclaimed.max(queue.wanted);
        queue.ready.remove(&offset)
    }

    fn keep_reading(&self) {
        let mut queue = self.lock();
        while self.exists(queue.unclaimed) {
            queue = match queue.free.pop() {
                Some(buffer) => self.read_one(queue, buffer),
                None => (self.buffer_freed.wait(queue)).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }

    /// Claims a block, and reads it with the lock released.
    fn read_one(
        &self,
        mut queue: MutexGuard<'_, Queue>,
        mut buffer: PageBuffer,
    ) -> MutexGuard<'_, Queue> {
        let offset = queue.unclaimed;
        queue.unclaimed += BLOCK as u64;
        drop(queue);
        let read = self.file.read_exact_at(&mut buffer, offset);
        let mut queue = self.lock();
        if read.is_ok() && offset >= queue.wanted {
            queue.ready.insert(offset, buffer);
        } else {
            queue.free.push(buffer);
        }
        queue
    }
}

/// Ends the reading threads when the search ends, even in a panic.
struct Dismissal<'a>(&'a Blocks<'a>);

impl Drop for Dismissal<'_> {
    fn drop(&mut self) {
        let mut queue = self.0.lock();
        queue.unclaimed = queue.unclaimed.max(self.0.size);
        self.0.buffer_freed.notify_all();
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Read, Write};

    use super::*;

    #[test]
    fn a_file_that_is_not_the_size_it_was_is_still_read_exactly() {
        let mut content = vec![0; MIN_SIZE as usize + BLOCK + 5];
        fastrand::Rng::with_seed(3).fill(&mut content);
        let mut file = tempfile::tempfile().unwrap();
        file.write_all(&content).unwrap();
        for stale_size in [MIN_SIZE, content.len() as u64, 3 * MIN_SIZE] {
            file.rewind().unwrap();
            let mut seen = Vec::new();
            let mut keep = |block: &[u8]| {
                seen.extend_from_slice(block);
                Continue(())
            };
            assert!(read(&file, stale_size, &mut keep).unwrap().is_continue());
            file.read_to_end(&mut seen).unwrap();
            assert!(seen == content, "{stale_size}");
        }
    }
}
