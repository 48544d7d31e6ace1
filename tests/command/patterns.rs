//! Several literals, pattern files, letter case and escapes.

use crate::support::{Folder, json, run, utf16be, utf16le};

#[test]
fn literals_come_by_end_and_then_longest_first() {
    let folder = Folder::with_log("ushers");
    folder
        .run("-e he -e she -e hers log")
        .prints("1:she\n2:he\n2:hers\n");
    folder
        .run("--no-overlap -e he -e she -e hers log")
        .prints("1:she\n");
}

#[test]
fn literals_are_numbered_in_the_order_given() {
    let folder = Folder::with_log("abcd");
    folder.write("list", "b\n\nc\n");
    let output = folder.run("--json -e a -f list -e d log").stdout;
    let numbers: Vec<_> = output
        .lines()
        .map(|line| json(line)["literal"].take())
        .collect();
    assert_eq!(numbers, [0, 1, 2, 3]);
}

#[test]
fn a_pattern_may_start_with_a_dash() {
    let folder = Folder::with_log("a --b");
    folder.run("-e --b log").prints("2:--b\n");
    folder.run("-- --b log").prints("2:--b\n");
}

#[test]
fn only_ascii_letters_fold() {
    let folder = Folder::with_log("Error ERROR @[ É é 中");
    folder.run("-i error log").prints("0:error\n6:error\n");
    folder.run("-i `{ log").prints("");
    folder.run("-i é log").is(0, "18:é\n", "ASCII letters only");
    folder.run("-i 中 log").prints("21:中\n");
}

#[test]
fn a_pattern_file_is_read_however_it_was_saved() {
    let folder = Folder::with_log("one \t  two café");
    let marked = "\u{feff}one\r\n\r\n \t\r\ncafé\r\n";
    for content in [
        "one\ncafé".into(),
        "one\rcafé\r".into(),
        "one\n\u{feff}café\n".into(),
        marked.into(),
        utf16le(marked),
        utf16be(marked),
    ] {
        folder.write("list", content);
        folder.run("-f list log").prints("0:one\n11:café\n");
    }
    let mut command = folder.start("-f - log");
    command.send("two\n");
    command.finish().prints("7:two\n");
}

#[test]
fn an_unmarked_pattern_file_may_be_in_the_stated_encoding() {
    let folder = Folder::with_log(b"caf\xe9");
    for content in [&b"caf\xe9\n"[..], "café\n".as_bytes()] {
        folder.write("list", content);
        folder
            .run("--encoding latin1 -f list log")
            .prints("0:café\n");
    }
    folder.write("list", b"x\ncaf\xe9\n");
    folder
        .run("-f list log")
        .is(0, "0:caf\\xe9\n", "list: line 2 is not UTF-8");

    folder.write("list", utf16le("one\r\n"));
    folder.run("-f list log").fails("UTF-16");
    folder
        .run("--encoding utf-16le -f list list")
        .prints("0:one\n");
}

#[test]
fn empty_and_oversized_patterns_are_refused() {
    let folder = Folder::with_log("a");
    run(folder.command("").args(["", "log"])).fails("empty");
    run(folder.command("-e a -e").args(["", "log"])).fails("index 1 is empty");
    folder.run("-f missing log").fails("missing: ");
    folder.write("list", "\r\n\r\n");
    folder.run("-f list log").fails("no patterns");
    folder.write("list", "a".repeat((16 << 20) + 1));
    folder.run("-f list log").fails("16 MiB");
    folder.write("list", "a".repeat(9 << 20));
    folder.run("-f list -f list log").fails("16 MiB");
}

#[test]
fn escapes_are_read_only_on_request() {
    let folder = Folder::with_log(b"\\n\r\n\t\0\\\xfe\x1b");
    folder.run(r"\n log").prints("0:\\n\n");
    folder.run(r"--escapes \n log").prints("3:\\n\n");
    let all = r"--escapes \r\n\t\0\\\xFe\x1b log";
    folder.run(all).prints("2:\\r\\n\\t\\0\\\\xfe\\x1b\n");
}

#[test]
fn a_bad_escape_is_located() {
    let folder = Folder::with_log("a");
    folder
        .run(r"--escapes ab\q log")
        .fails("unknown escape at byte 2");
    folder
        .run(r"--escapes a\ log")
        .fails("unfinished escape at byte 1");
    for pattern in [r"\x", r"\x4", r"\x4g", r"\x+4", r"\xé"] {
        folder
            .run(&format!("--escapes {pattern} log"))
            .fails("two hex digits");
    }
    folder.write("list", "a\r\n\r\nC:\\dir\r\n");
    folder
        .run("--escapes -f list log")
        .fails("list: line 3: unknown escape");
}
