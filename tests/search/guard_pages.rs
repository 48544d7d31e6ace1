//! No load leaves the chunk: each is placed against a page that would fault.

use crate::fenced::Fenced;
use crate::oracle::{Case, triple};
use crate::samples;

#[test]
fn chunks_against_either_fence() {
    let mut fenced = Fenced::new(8 << 10);
    let memory = fenced.bytes();
    let rng = &mut fastrand::Rng::with_seed(1);
    // Two letters make the matcher learn every probe that it can.
    let mut noise = |len| Vec::from_iter((0..len).map(|_| b"ab"[rng.usize(..2)]));
    let far_probe = [vec![b'a'; 200], vec![b'b']].concat();
    let mut searches = Vec::from([1, 2, 5, 17, 64, 130].map(|len| vec![noise(len)]));
    searches.extend([
        vec![far_probe],
        vec![noise(9), noise(20)],
        Vec::from_iter((0..70).map(|_| noise(12))),
    ]);
    searches.extend(samples::sets());

    for (literals, ignore_case) in searches
        .iter()
        .flat_map(|literals| [(literals, false), (literals, true)])
    {
        let lens = || (0..=340).chain(2300..2364);
        // A stream with no candidates has a path of its own.
        let quiet = lens().map(|len| vec![b'.'; len]);
        // One literal at either fence, whole or cut, is too few for the prefilter to be left out.
        let sparse = lens().map(|len| {
            let literal = &literals[len % literals.len()];
            let piece = &literal[..len.min(literal.len() - len / 2 % 2)];
            let mut chunk = vec![b'.'; len];
            chunk[len % 2 * (len - piece.len())..][..piece.len()].copy_from_slice(piece);
            chunk
        });
        let chunks = Vec::from_iter(quiet.chain(sparse).chain(lens().map(|len| match len % 3 {
            0 => noise(len),
            1 => vec![b'a'; len],
            _ => literals[0].iter().copied().cycle().take(len).collect(),
        })));
        let case = Case {
            literals: literals.clone(),
            ignore_case,
            overlapping: true,
            text: chunks.concat(),
        };
        let patterns = case.patterns();
        // The real-time pattern, which loads no vectors, is the reference.
        let expected = Vec::from_iter(
            case.matcher(patterns.last().unwrap())
                .feed(&case.text)
                .map(triple),
        );
        for pattern in &patterns {
            for at_end in [false, true] {
                let (mut matcher, mut found) = (case.matcher(pattern), Vec::new());
                for chunk in &chunks {
                    let start = if at_end {
                        memory.len() - chunk.len()
                    } else {
                        0
                    };
                    let placed = &mut memory[start..][..chunk.len()];
                    placed.copy_from_slice(chunk);
                    found.extend(matcher.feed(placed).map(triple));
                }
                assert!(found == expected, "{literals:?}");
            }
        }
    }
}
