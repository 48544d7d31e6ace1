//! Finds byte patterns in async streams, however the reads are cut.
