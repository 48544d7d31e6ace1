mod engines;
mod search;
mod timing;
mod vectorscan;
mod workloads;
use kmp_stream_benches::data;
fn main() {
    search::run(
        timing::Purpose::Measure,
        &std::env::args().nth(1).unwrap_or_default(),
    );
}
