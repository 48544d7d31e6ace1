//! Just enough of Vectorscan's C interface to search a stream for literals.

use std::ffi::{c_char, c_int, c_uint, c_void};
use std::ptr::{null, null_mut};

type Handle = *mut c_void;
type OnMatch = extern "C" fn(c_uint, u64, u64, c_uint, Handle) -> c_int;

const CASELESS: c_uint = 1;
const MODE_STREAM: c_uint = 2;

#[link(name = "hs")]
unsafe extern "C" {
    fn hs_compile_lit_multi(
        literals: *const *const c_char,
        flags: *const c_uint,
        ids: *const c_uint,
        lens: *const usize,
        count: c_uint,
        mode: c_uint,
        platform: *const c_void,
        database: *mut Handle,
        error: *mut Handle,
    ) -> c_int;
    fn hs_alloc_scratch(database: Handle, scratch: *mut Handle) -> c_int;
    fn hs_open_stream(database: Handle, flags: c_uint, stream: *mut Handle) -> c_int;
    fn hs_scan_stream(
        stream: Handle,
        data: *const c_char,
        len: c_uint,
        flags: c_uint,
        scratch: Handle,
        on_match: OnMatch,
        context: Handle,
    ) -> c_int;
    fn hs_close_stream(
        stream: Handle,
        scratch: Handle,
        on_match: OnMatch,
        context: Handle,
    ) -> c_int;
    fn hs_free_scratch(scratch: Handle) -> c_int;
    fn hs_free_database(database: Handle) -> c_int;
}

pub struct Vectorscan {
    database: Handle,
    scratch: Handle,
}

extern "C" fn add_end(_id: c_uint, _start: u64, end: u64, _flags: c_uint, sum: Handle) -> c_int {
    // SAFETY: the context is the sum in `sum_of_ends`, which nothing else touches during a scan.
    unsafe { *sum.cast::<u64>() += end };
    0
}

impl Vectorscan {
    pub fn new(literals: &[Vec<u8>], ignore_case: bool) -> Self {
        let pointers: Vec<_> = literals
            .iter()
            .map(|literal| literal.as_ptr().cast())
            .collect();
        let lens: Vec<_> = literals.iter().map(Vec::len).collect();
        let flags = vec![if ignore_case { CASELESS } else { 0 }; literals.len()];
        let count = literals.len() as c_uint;
        let ids: Vec<_> = (0..count).collect();
        let (mut database, mut scratch, mut error) = (null_mut(), null_mut(), null_mut());
        // SAFETY: every array has `count` entries, and every literal its length.
        unsafe {
            let status = hs_compile_lit_multi(
                pointers.as_ptr(),
                flags.as_ptr(),
                ids.as_ptr(),
                lens.as_ptr(),
                count,
                MODE_STREAM,
                null(),
                &mut database,
                &mut error,
            );
            assert_eq!(status, 0, "Vectorscan refused the literals");
            assert_eq!(hs_alloc_scratch(database, &mut scratch), 0);
        }
        Self { database, scratch }
    }

    pub fn sum_of_ends<'a>(&mut self, chunks: impl Iterator<Item = &'a [u8]>) -> u64 {
        let (mut sum, mut stream) = (0u64, null_mut());
        let context = (&raw mut sum).cast();
        // SAFETY: the handles are live, and each chunk is passed with its own length.
        unsafe {
            assert_eq!(hs_open_stream(self.database, 0, &mut stream), 0);
            for chunk in chunks {
                let (data, len) = (chunk.as_ptr().cast(), chunk.len() as c_uint);
                assert_eq!(
                    hs_scan_stream(stream, data, len, 0, self.scratch, add_end, context),
                    0
                );
            }
            assert_eq!(hs_close_stream(stream, self.scratch, add_end, context), 0);
        }
        sum
    }
}

impl Drop for Vectorscan {
    fn drop(&mut self) {
        // SAFETY: both came from Vectorscan and are freed once.
        unsafe {
            hs_free_scratch(self.scratch);
            hs_free_database(self.database);
        }
    }
}
