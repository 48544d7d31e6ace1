//! Any cuts give the frames of a whole-buffer split, and what the encoder accepts decodes to itself.
#![no_main]

use bytes::BytesMut;
use kmp_stream::{DelimiterCodec, Eof, Pattern};
use kmp_stream_fuzz::oracle::Case;
use libfuzzer_sys::arbitrary::{Result, Unstructured};
use tokio_util::codec::{Decoder, Encoder};

/// A frame, or `None` for one that is too long.
type Frame = Option<Vec<u8>>;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let _too_few_bytes = check(Unstructured::new(bytes));
});

fn check(mut input: Unstructured<'_>) -> Result<()> {
    let (limit, keep_delimiter, reads): (u8, bool, [u8; 3]) = input.arbitrary()?;
    let limit = usize::from(limit).pow(2) / 16;
    let case = Case {
        overlapping: false,
        ..kmp_stream_fuzz::case(input)?
    };
    let builder = Pattern::builder().ascii_case_insensitive(case.ignore_case);
    let codec = DelimiterCodec::new(&builder.build_any_of(&case.literals).unwrap())
        .max_length(limit)
        .at_eof(Eof::Emit);

    let (mut expected, mut front) = (Vec::new(), 0);
    let (mut encoder, mut encoded, mut accepted) = (codec.clone(), BytesMut::new(), Vec::new());
    for (start, end, _) in case.matches() {
        let (data, whole) = (
            &case.text[front..start as usize],
            &case.text[front..end as usize],
        );
        let frame = if keep_delimiter { whole } else { data };
        expected.push((data.len() <= limit).then(|| frame.to_vec()));
        for payload in [data, whole, &whole[..whole.len() - 1]] {
            if encoder.encode(payload, &mut encoded).is_ok() {
                accepted.push(Some(payload.to_vec()));
            }
        }
        front = end as usize;
    }
    let rest = &case.text[front..];
    if !rest.is_empty() {
        expected.push((rest.len() <= limit).then(|| rest.to_vec()));
    }
    assert_eq!(decode(codec.clone(), &encoded, reads), accepted);
    assert_eq!(
        decode(codec.keep_delimiter(keep_delimiter), &case.text, reads),
        expected
    );
    Ok(())
}

fn decode(codec: DelimiterCodec, mut text: &[u8], reads: [u8; 3]) -> Vec<Frame> {
    let (mut codec, mut buffer, mut frames) = (codec.skip_oversized(), BytesMut::new(), Vec::new());
    for read in reads.into_iter().cycle() {
        let read = (usize::from(read) + 1).min(text.len());
        buffer.extend(text.split_off(..read).unwrap());
        let decode = if read == 0 {
            Decoder::decode_eof
        } else {
            Decoder::decode
        };
        while let Some(frame) = decode(&mut codec, &mut buffer).unwrap() {
            frames.push(frame.ok().map(Vec::from));
        }
        if read == 0 {
            break;
        }
    }
    frames
}
