//! A buffer to read files into.

use std::ops::{Deref, DerefMut, Range};

const PAGE: usize = 4096;

/// Starts on a page boundary, as the page cache does. The allocator would start it 16 bytes past
/// one, which makes the kernel's copy much slower on some processors.
pub struct PageBuffer {
    storage: Vec<u8>,
    aligned: Range<usize>,
}

impl PageBuffer {
    pub fn new(length: usize) -> Self {
        let storage = vec![0; length + PAGE];
        let start = storage.as_ptr().addr().wrapping_neg() % PAGE;
        let aligned = start..start + length;
        Self { storage, aligned }
    }
}

impl Deref for PageBuffer {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.storage[self.aligned.clone()]
    }
}

impl DerefMut for PageBuffer {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.storage[self.aligned.clone()]
    }
}
