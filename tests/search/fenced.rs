//! Memory straight from the operating system.

#![allow(unsafe_code)]

/// Readable memory between two pages that are not.
pub struct Fenced {
    mapping: *mut libc::c_void,
    page: usize,
    len: usize,
}

impl Fenced {
    /// At least `len` zeros, of which none has been touched.
    pub fn new(len: usize) -> Self {
        use libc::{MAP_ANON, MAP_FAILED, MAP_PRIVATE, PROT_NONE, PROT_READ, PROT_WRITE};
        // SAFETY: it maps fresh memory, and opens pages inside that mapping.
        unsafe {
            let page = libc::sysconf(libc::_SC_PAGESIZE) as usize;
            let (anywhere, len) = (std::ptr::null_mut(), len.next_multiple_of(page));
            let mapping = libc::mmap(
                anywhere,
                len + 2 * page,
                PROT_NONE,
                MAP_PRIVATE | MAP_ANON,
                -1,
                0,
            );
            assert_ne!(mapping, MAP_FAILED);
            assert_eq!(
                libc::mprotect(mapping.add(page), len, PROT_READ | PROT_WRITE),
                0
            );
            Self { mapping, page, len }
        }
    }

    pub fn bytes(&mut self) -> &mut [u8] {
        // SAFETY: the inner pages are readable, writable and borrowed with `self`.
        unsafe { std::slice::from_raw_parts_mut(self.mapping.add(self.page).cast(), self.len) }
    }
}

impl Drop for Fenced {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made, and nothing borrows it any more.
        unsafe { libc::munmap(self.mapping, self.len + 2 * self.page) };
    }
}
