//! Real logs and subtitles, from the folder that `KMP_STREAM_CORPUS` names.

use std::io::Write;
use std::path::PathBuf;
use std::process::Command;
use std::{env, fs};

use crate::sockets::connected;
use crate::support::{Folder, run, utf16le};

/// A file, a literal, its count, and its first and last offset where they are known.
type Row = (&'static str, &'static str, usize, Option<[u64; 2]>);

const ROWS: [Row; 8] = [
    (
        "Linux_2k.log",
        "authentication failure",
        490,
        Some([45, 209_248]),
    ),
    ("Linux_2k.log", "\r\n", 1999, Some([129, 216_408])),
    (
        "OpenSSH_2k.log",
        "Failed password",
        520,
        Some([582, 225_145]),
    ),
    ("Apache_2k.log", "[error]", 595, Some([120, 171_192])),
    ("HDFS_2k.log", "blk_-", 1232, Some([197, 287_509])),
    ("Windows_2k.log", "HRESULT", 474, Some([1610, 223_601])),
    ("subtitles-en.txt", "you", 5009, None),
    ("subtitles-en.txt", "Sherlock Holmes", 1, None),
];

fn corpus() -> PathBuf {
    let folder = env::var_os("KMP_STREAM_CORPUS").expect("KMP_STREAM_CORPUS is not set");
    fs::canonicalize(folder).unwrap()
}

#[test]
#[ignore = "needs the corpus"]
fn known_counts_from_files_and_over_tcp() {
    let folder = Folder::new();
    for (name, literal, count, ends) in ROWS {
        let path = corpus().join(name);
        run(folder.command("-c").arg(literal).arg(&path)).prints(&format!("{count}\n"));

        let output = run(folder.command("").arg(literal).arg(&path)).stdout;
        let offset = |line: &str| line.split(':').next().unwrap().parse().unwrap();
        let offsets: Vec<u64> = output.lines().map(offset).collect();
        assert_eq!(offsets.len(), count);
        assert!(
            ends.is_none_or(|ends| ends == [offsets[0], offsets[count - 1]]),
            "{name}"
        );

        let (command, mut socket) = connected(&folder, "", literal);
        socket.write_all(&fs::read(&path).unwrap()).unwrap();
        drop(socket);
        command.wait().prints(&output);
    }
}

#[test]
#[ignore = "needs the corpus and grep"]
fn without_overlaps_the_output_is_that_of_grep() {
    let folder = Folder::new();
    let paths: Vec<_> = fs::read_dir(corpus())
        .unwrap()
        .map(|e| e.unwrap().path())
        .collect();
    let printable = ROWS
        .iter()
        .map(|row| row.1)
        .filter(|&literal| literal != "\r\n");
    for literal in printable.chain(["00", "..", "  ", "e", "\\", "что", "我们", "no such text"])
    {
        for paths in paths.chunks(1).chain([&paths[..]]) {
            let mut grep = Command::new("grep");
            let expected = run(grep.env("LC_ALL", "C").args(["-aboF", literal]).args(paths));
            let actual = run(folder.command("--no-overlap").arg(literal).args(paths));
            assert!(actual.stdout == expected.stdout, "{literal:?} in {paths:?}");
            assert_eq!(actual.status, expected.status);
        }
    }
}

#[test]
#[ignore = "needs the corpus"]
fn real_text_saved_as_utf16() {
    for (language, literal) in [("en", "you"), ("ru", "что"), ("zh", "一")] {
        let text = fs::read_to_string(corpus().join(format!("subtitles-{language}.txt"))).unwrap();
        let folder = Folder::with_log(utf16le(&text));
        folder.write("marked", utf16le(&format!("\u{feff}{text}")));
        let count = format!("{}\n", text.matches(literal).count());
        folder.run(&format!("-c {literal} marked")).prints(&count);
        folder
            .run(&format!("-c --encoding utf-16le {literal} log"))
            .prints(&count);
        folder
            .run("Holmes log")
            .stderr
            .find("--encoding utf-16le")
            .expect(language);
    }
}
