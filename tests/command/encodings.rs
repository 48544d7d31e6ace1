//! Files as people save them, and the warnings about those that cannot be searched as they are.

use crate::support::{Folder, utf16be, utf16le};

#[test]
fn a_byte_order_mark_just_works_and_offsets_stay_those_of_the_file() {
    let text = "\u{feff}é😀 ERR\r\n";
    for (content, [first, second]) in [
        (text.into(), [3, 10]),
        (utf16le(text), [2, 10]),
        (utf16be(text), [2, 10]),
    ] {
        let folder = Folder::with_log(content);
        let expected = format!("{first}:é😀\n{second}:ERR\n");
        folder.run("-e ERR -e é😀 log").prints(&expected);
        folder
            .run("--encoding utf-16 -e ERR -e é😀 log")
            .prints(&expected);
    }
}

#[test]
fn each_file_has_its_own_encoding() {
    let folder = Folder::with_log(b"caf\xe9");
    folder.write("marked", "\u{feff}café");
    folder.write("wide", utf16be("\u{feff}café"));
    let outcome = folder.run("--encoding latin-1 café log marked wide");
    outcome.prints("log:0:café\nmarked:3:café\nwide:2:café\n");
}

#[test]
fn no_match_straddles_code_units_or_hides_a_true_one() {
    // In UTF-16LE these are 00 41, 00 42, 00 4E: `AB` at an odd offset.
    Folder::with_log(utf16le("\u{feff}\u{4100}\u{4200}\u{4e00}"))
        .run("AB log")
        .prints("");
    // 00 4E, 4E 4E, 4E 4E: the pattern 4E 4E also occurs at 3 and 5.
    let folder = Folder::with_log(utf16le("\u{feff}一乎乎"));
    folder.run("乎 log").prints("4:乎\n6:乎\n");
    folder.run("--no-overlap 乎 log").prints("4:乎\n6:乎\n");
    folder.write("log", utf16be("\u{feff}aaaaa"));
    folder.run("--no-overlap aa log").prints("2:aa\n6:aa\n");
}

#[test]
fn ignoring_case_never_confuses_utf16_characters() {
    // U+0441 and U+0461 differ as `A` and `a` do.
    let folder = Folder::with_log(utf16le("\u{feff}\u{461}x \u{441}x CAFé"));
    folder
        .run("-i \u{441} log")
        .is(0, "8:\u{441}\n", "ASCII letters only");
    folder
        .run("-i café log")
        .is(0, "14:café\n", "ASCII letters only");
    folder
        .run("-i \u{441}X log")
        .fails("-i cannot be used on UTF-16");
    folder
        .run("-i -e x -e \u{441} log")
        .fails("-i cannot be used on UTF-16");
}

#[test]
fn encoding_serves_unmarked_utf16_and_code_pages() {
    for (label, content, offset) in [
        ("utf-16le", utf16le("a да"), 4),
        ("UTF16BE", utf16be("a да"), 4),
        ("windows-1251", b"a \xe4\xe0".into(), 2),
        ("koi8-r", b"a \xc4\xc1".into(), 2),
    ] {
        let outcome = Folder::with_log(content).run(&format!("--encoding {label} --line да log"));
        outcome.prints(&format!("{offset}:a да\n"));
    }
}

#[test]
fn what_cannot_give_right_answers_is_refused() {
    let folder = Folder::with_log("&#1076;");
    for label in [
        "shift_jis",
        "gbk",
        "big5",
        "euc-kr",
        "iso-2022-jp",
        "iso-2022-kr",
    ] {
        folder
            .run(&format!("--encoding {label} a log"))
            .fails("multi-byte");
    }
    folder
        .run("--encoding klingon a log")
        .fails("unknown encoding");
    folder
        .run("--encoding latin1 aд log")
        .fails("windows-1252 cannot express 'д'");
    folder
        .run(r"--encoding utf-16 --escapes \xff log")
        .fails("not UTF-8 text");
}

#[test]
fn binary_input_that_starts_like_a_mark_can_be_searched_as_bytes() {
    let folder = Folder::with_log(b"\xff\xfe.\xffID3");
    folder.run(r"--escapes \xff log").fails("--encoding none");
    folder
        .run(r"--encoding none --escapes \xffID3 log")
        .prints("3:\\xffID3\n");
    // Half a mark is data.
    folder.write("log", b"\xef\xbb");
    folder.run(r"--escapes \xbb log").prints("1:\\xbb\n");
}

#[test]
fn a_likely_miss_is_explained() {
    for (content, pattern, advice) in [
        (utf16le("an ERROR\r\n"), "ERROR", "--encoding utf-16le"),
        (utf16be("ошибка диска\r\n"), "диска", "--encoding utf-16be"),
        (
            utf16le("磁盘发生了一个错误\r\n"),
            "错误",
            "--encoding utf-16le",
        ),
        (b"\xff\xfe\0\0E\0\0\0R\0\0\0".into(), "ER", "UTF-32"),
        (b"\x1f\x8b\x08\0\0\0\0\0".into(), "ERROR", "gzip"),
        (b"caf\xe9 noir".into(), "café", "--encoding"),
        (b"caf\xe9".into(), "café", "not UTF-8 at offset 3"),
        (
            [&[b'.'; 300_000][..], b"\xe9."].concat(),
            "é",
            "at offset 300000",
        ),
    ] {
        let outcome = Folder::with_log(content).run(&format!("{pattern} log"));
        outcome.is(1, "", advice);
        assert_eq!(outcome.stderr.lines().count(), 1, "{outcome:?}");
    }
}

#[test]
fn ordinary_input_draws_no_warning() {
    let mut rng = fastrand::Rng::with_seed(1);
    let noise: Vec<u8> = (0..4096).map(|_| rng.u8(..)).collect();
    for (content, pattern) in [
        (noise, "ERROR"),
        (vec![0; 4096], "ERROR"),
        (b"./one\0./two\0./six\0".into(), "ERROR"),
        (b"caf\xe9".into(), "ERROR"),
        // Reads end in the middle of characters.
        ("中😀".repeat(100_000).into(), "é"),
    ] {
        Folder::with_log(content)
            .run(&format!("{pattern} log"))
            .prints("");
    }
}
