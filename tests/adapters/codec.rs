//! The codec's limit, end-of-input rules, lines and encoder.

use std::io;

use bytes::{Bytes, BytesMut};
use fastrand::Rng;
use futures::executor::block_on;
use futures::{SinkExt, StreamExt};
use kmp_stream::{DelimiterCodec, Eof, FrameError};
use tokio_util::codec::{Decoder, Encoder, FramedRead, FramedWrite};

use crate::kit::{Case, Script, Step, for_seeds, pattern};

#[derive(Debug, PartialEq)]
enum Item {
    Frame(Vec<u8>),
    TooLong(usize),
    Unterminated(u64),
}

fn item(decoded: Result<Option<Bytes>, FrameError>) -> Option<Item> {
    match decoded {
        Ok(frame) => frame.map(|frame| Item::Frame(frame.to_vec())),
        Err(FrameError::TooLong(error)) => Some(Item::TooLong(error.limit())),
        Err(FrameError::Unterminated { length, .. }) => Some(Item::Unterminated(length)),
        Err(error) => panic!("{error}"),
    }
}

/// Decodes `input` in random pieces. `check` sees the input and the items after each.
fn decode_in_pieces(
    rng: &mut Rng,
    codec: &mut DelimiterCodec,
    input: &[u8],
    mut check: impl FnMut(&[u8], &[Item]),
) -> Vec<Item> {
    let longest = rng.choice([1, 4, 40, 4000]).unwrap().max(input.len() / 50);
    let (mut buf, mut items, mut fed) = (BytesMut::new(), Vec::new(), 0);
    let start = codec.matcher().position();
    while fed < input.len() {
        let length = rng.usize(..=longest).min(input.len() - fed);
        buf.extend_from_slice(&input[fed..fed + length]);
        fed += length;
        items.extend(std::iter::from_fn(|| item(codec.decode(&mut buf))));
        assert_eq!(codec.matcher().position() - start, (fed - buf.len()) as u64);
        check(&input[..fed], &items);
    }
    items.extend(item(codec.decode_eof(&mut buf)));
    if !matches!(items.last(), Some(Item::Unterminated(_))) {
        assert_eq!(item(codec.decode_eof(&mut buf)), None);
    }
    items
}

/// What a split of the whole of `input` gives. `end` is `None` while more may come.
fn split_whole(case: &Case, input: &[u8], limit: usize, keep: bool, end: Option<Eof>) -> Vec<Item> {
    let limited = |data: &[u8], delimiter: &[u8]| match data.len() <= limit {
        true => Item::Frame([data, if keep { delimiter } else { &[] }].concat()),
        false => Item::TooLong(limit),
    };
    let (frames, rest) = case.split(input);
    let frames = frames
        .iter()
        .map(|(data, span)| limited(data, &input[span.0..span.1]));
    let mut items: Vec<_> = frames.collect();
    if end == Some(Eof::Emit) && !rest.is_empty() {
        items.push(limited(rest, &[]));
    } else if rest.len() - case.pending(rest) > limit {
        items.push(Item::TooLong(limit));
    }
    if end == Some(Eof::Error) && !rest.is_empty() {
        items.push(Item::Unterminated(rest.len() as u64));
    }
    items
}

#[test]
fn any_cut_gives_the_frames_of_a_whole_split_as_soon_as_they_are_certain() {
    for_seeds(3000, |rng| {
        let case = Case::random(rng);
        let input = case.input(rng);
        let (limit, keep) = (rng.choice([0, 1, 3, 8, usize::MAX]).unwrap(), rng.bool());
        let eof = rng.choice([Eof::Error, Eof::Emit, Eof::Wait]).unwrap();
        let mut codec = DelimiterCodec::new(&case.pattern)
            .max_length(limit)
            .keep_delimiter(keep)
            .at_eof(eof);

        let items = decode_in_pieces(rng, &mut codec, &input, |so_far, items| {
            assert_eq!(items, split_whole(&case, so_far, limit, keep, None));
        });
        assert_eq!(items, split_whole(&case, &input, limit, keep, Some(eof)));

        // The end is not final: after `Emit` the codec is as good as new.
        if eof == Eof::Emit {
            assert_eq!(decode_in_pieces(rng, &mut codec, &input, |_, _| {}), items);
        }
    });
}

#[test]
fn lines_end_at_cr_lf_or_crlf_with_no_wait() {
    let line_ends = Case::new(["\n", "\r"], false);
    for_seeds(2000, |rng| {
        let length = rng.choice([5, 30, 700]).unwrap();
        let text: String = (0..length)
            .map(|_| rng.choice(['\r', '\n', 'x']).unwrap())
            .collect();
        let (limit, keep) = (rng.choice([1, 99]).unwrap(), rng.bool());
        let expected = |text: &[u8], end| {
            let text = str::from_utf8(text).unwrap().replace("\r\n", "\r");
            split_whole(&line_ends, text.as_bytes(), limit, keep, end)
        };
        let mut codec = DelimiterCodec::lines()
            .max_length(limit)
            .keep_delimiter(keep);
        let items = decode_in_pieces(rng, &mut codec, text.as_bytes(), |so_far, items| {
            assert_eq!(items, expected(so_far, None));
        });
        assert_eq!(items, expected(text.as_bytes(), Some(Eof::Emit)));
    });
}

#[test]
fn a_line_takes_its_lf_with_it_when_that_has_arrived() {
    let mut buf = BytesMut::from("HELLO\r\n\nrest");
    assert_eq!(
        DelimiterCodec::lines().decode(&mut buf).unwrap().unwrap(),
        "HELLO"
    );
    assert_eq!(buf, "\nrest");
}

#[test]
fn only_lines_swallows_an_lf() {
    let mut codec = DelimiterCodec::new(&Case::new(["\n", "\r"], false).pattern);
    let mut buf = BytesMut::from("a\r\n");
    let frames: Vec<_> = std::iter::from_fn(|| codec.decode(&mut buf).unwrap()).collect();
    assert_eq!(frames, ["a", ""]);
}

#[test]
fn decode_eof_gives_whole_frames_first_and_keeps_a_cut_off_one() {
    let mut codec = DelimiterCodec::new(&pattern("##"));
    let mut buf = BytesMut::from("a##b#");
    assert_eq!(codec.decode_eof(&mut buf).unwrap().unwrap(), "a");
    assert_eq!(
        item(codec.decode_eof(&mut buf)),
        Some(Item::Unterminated(2))
    );
    buf.extend_from_slice(b"#");
    assert_eq!(codec.decode(&mut buf).unwrap().unwrap(), "b");
}

#[test]
fn skipping_passes_on_its_settings_and_reports_an_oversized_last_frame() {
    let codec = DelimiterCodec::new(&pattern("##")).skip_oversized();
    let mut codec = codec.max_length(3).keep_delimiter(true).at_eof(Eof::Emit);
    let mut buf = BytesMut::new();
    codec.encode("abc", &mut buf).unwrap();
    buf.extend_from_slice(b"abc#");
    assert_eq!(codec.decode(&mut buf).unwrap(), Some(Ok("abc##".into())));
    assert_eq!(codec.decode(&mut buf).unwrap(), None);
    assert!(matches!(codec.decode_eof(&mut buf), Ok(Some(Err(error))) if error.limit() == 3));
    assert_eq!(codec.matcher().position(), 9);
}

#[test]
fn the_default_limit_is_8_mib() {
    let mut codec = DelimiterCodec::new(&pattern("#"));
    let mut buf = BytesMut::zeroed(8 << 20);
    assert_eq!(item(codec.decode(&mut buf)), None);
    buf.extend_from_slice(b".");
    assert_eq!(item(codec.decode(&mut buf)), Some(Item::TooLong(8 << 20)));
}

#[test]
fn a_peer_that_never_sends_the_delimiter_is_reported_once_and_costs_no_memory() {
    let flood = Bytes::from("near\r".repeat(200_000));
    let script = Script::new((0..64).map(|_| Step::Data(flood.clone())));
    let codec = DelimiterCodec::new(&pattern("\r\n"))
        .max_length(1000)
        .skip_oversized();
    let mut items = FramedRead::new(script.clone(), codec);
    let memory = allocation_counter::measure(|| {
        let too_long = block_on(items.next()).unwrap().unwrap().unwrap_err();
        assert!(too_long.to_string().contains("1000 bytes"));
        assert_eq!(script.progress().polls, 1);
        let cut_off = block_on(items.next()).unwrap().unwrap_err();
        assert!(matches!(
            cut_off,
            FrameError::Unterminated {
                length: 64_000_000,
                ..
            }
        ));
    });
    assert!(memory.bytes_max < 32 * 1024, "{memory:?}");
}

#[test]
fn the_encoder_accepts_exactly_the_payloads_that_decode_to_themselves() {
    for_seeds(3000, |rng| {
        let case = Case::random(rng);
        let mut codec = DelimiterCodec::new(&case.pattern).max_length(5);
        let (mut wire, mut accepted) = (BytesMut::new(), Vec::new());
        for _ in 0..8 {
            let mut payload = case.input(rng);
            payload.truncate(rng.usize(..8));
            let alone = [&payload[..], &case.literals[0]].concat();
            let comes_back = split_whole(&case, &alone, 5, false, Some(Eof::Emit))
                == [Item::Frame(payload.clone())];

            let before = wire.len();
            assert_eq!(codec.encode(&payload, &mut wire).is_ok(), comes_back);
            assert_eq!(&wire[before..], if comes_back { &alone[..] } else { &[] });
            accepted.extend(comes_back.then_some(Item::Frame(payload)));
        }
        assert_eq!(
            decode_in_pieces(rng, &mut codec, &wire, |_, _| {}),
            accepted
        );
    });
}

#[test]
fn lines_are_written_with_lf_and_may_hold_no_line_end() {
    let mut sink = FramedWrite::new(Vec::new(), DelimiterCodec::lines());
    block_on(sink.send("a")).unwrap();
    for payload in ["ab\rc", "ab\n"] {
        let refused = block_on(sink.send(payload));
        assert!(matches!(
            refused,
            Err(FrameError::Ambiguous { offset: 2, .. })
        ));
    }
    block_on(sink.send("")).unwrap();
    assert_eq!(sink.get_ref(), b"a\n\n");
}

#[test]
fn errors_name_their_cause_and_convert_to_the_right_kind() {
    let mut codec = DelimiterCodec::new(&pattern("##")).max_length(4);
    let mut wire = BytesMut::new();
    let cases = [
        (
            codec.encode("12345", &mut wire).unwrap_err(),
            io::ErrorKind::InvalidData,
            "limit of 4 bytes",
            true,
        ),
        (
            codec.encode("abc#", &mut wire).unwrap_err(),
            io::ErrorKind::InvalidInput,
            "byte 3",
            false,
        ),
        (
            codec.decode_eof(&mut "ab".into()).unwrap_err(),
            io::ErrorKind::UnexpectedEof,
            "2 bytes",
            false,
        ),
        (
            io::Error::new(io::ErrorKind::TimedOut, "slow").into(),
            io::ErrorKind::TimedOut,
            "slow",
            true,
        ),
    ];
    for (error, kind, words, has_source) in cases {
        assert!(error.to_string().contains(words), "{error}");
        assert_eq!(std::error::Error::source(&error).is_some(), has_source);
        assert_eq!(io::Error::from(error).kind(), kind);
    }
}
