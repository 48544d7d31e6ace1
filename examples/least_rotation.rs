//! Booth's algorithm: the least rotation of a string, in linear time, with a failure function.
//!
//! It gives a ring, such as a circular genome, one canonical form.
//!
//! ```text
//! cargo run --example least_rotation -- GATTACA
//! ```

use std::process::ExitCode;

fn main() -> ExitCode {
    let args: Vec<_> = std::env::args_os().skip(1).collect();
    let [ring] = &args[..] else {
        eprintln!("usage: least_rotation TEXT");
        return ExitCode::from(2);
    };
    let mut ring: Vec<char> = ring.to_string_lossy().chars().collect();
    let start = least_rotation(&ring);
    ring.rotate_left(start);
    println!("{start}: {}", String::from_iter(ring).escape_debug());
    ExitCode::SUCCESS
}

/// Where the least rotation of `ring` starts.
///
/// It goes round twice, and builds the prefix function of the best rotation so far, as
/// [`kmp_stream::table::prefix_function`] would. A border that goes on with a smaller item than the
/// prefix does is a better start. The table stays good for that start, since the two begin alike.
fn least_rotation<T: Ord>(ring: &[T]) -> usize {
    let item = |at: usize| &ring[at % ring.len()];
    let mut borders = vec![0; 2 * ring.len()];
    let mut best = 0;
    for at in 1..2 * ring.len() {
        let mut border = borders[at - best - 1];
        borders[at - best] = loop {
            let expected = item(best + border);
            if item(at) == expected {
                break border + 1;
            }
            if item(at) < expected {
                best = at - border;
            }
            match border.checked_sub(1) {
                Some(last) => border = borders[last],
                None => break 0,
            }
        };
    }
    best
}

#[cfg(test)]
mod tests {
    use super::least_rotation;

    #[test]
    fn agrees_with_brute_force_on_every_short_ring() {
        for len in 0..=9 {
            for number in 0..3u32.pow(len) {
                let ring = Vec::from_iter((0..len).map(|digit| number / 3u32.pow(digit) % 3));
                let rotation = |start: &usize| [&ring[*start..], &ring[..*start]].concat();
                let first_least = (0..ring.len()).min_by_key(rotation).unwrap_or(0);
                assert_eq!(least_rotation(&ring), first_least, "{ring:?}");
            }
        }
    }
}
