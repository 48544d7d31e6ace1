//! Files and standard input: records, counts, limits and exit status.

use std::fmt::Write;
use std::fs::File;
use std::io::{Seek, SeekFrom};

use crate::support::{Folder, json, run};

fn two_logs() -> Folder {
    let folder = Folder::new();
    folder.write("a", "ERR ERR\n");
    folder.write("b", ".ERR");
    folder.write("empty", "");
    folder
}

#[test]
fn finds_the_errors_in_the_sample() {
    let folder = Folder::with_log(include_bytes!("../../samples/app.log"));
    folder
        .run("ERROR log")
        .prints("239:ERROR\n488:ERROR\n695:ERROR\n");
}

#[test]
fn overlaps_are_reported_unless_unwanted() {
    let folder = Folder::with_log("aaaaa");
    folder.run("aa log").prints("0:aa\n1:aa\n2:aa\n3:aa\n");
    folder.run("-F --no-overlap aa log").prints("0:aa\n2:aa\n");
    folder.run("b log").prints("");
}

#[test]
fn paths_are_shown_for_several_files_or_on_request() {
    let folder = two_logs();
    folder
        .run("ERR a empty b")
        .prints("a:0:ERR\na:4:ERR\nb:1:ERR\n");
    folder.run("-H ERR b").prints("b:1:ERR\n");
    folder
        .run("-H --no-filename ERR b b")
        .prints("1:ERR\n1:ERR\n");
    folder.run("--no-filename -H ERR b").prints("b:1:ERR\n");
}

#[test]
fn no_match_spans_two_files() {
    Folder::with_log("RE").run("ER log log").prints("");
}

#[test]
fn counts_and_limits_are_of_matches_in_each_file() {
    let folder = two_logs();
    folder.run("-c ERR a empty b").prints("a:2\nempty:0\nb:1\n");
    folder.run("-c ERR empty").is(1, "0\n", "");
    folder.run("-m 1 ERR a b").prints("a:0:ERR\nb:1:ERR\n");
    folder.run("-c -m1 ERR a").prints("1\n");
    folder.run("-m 0 ERR a").prints("");
}

#[test]
fn a_bad_file_is_named_and_the_rest_are_searched() {
    let folder = two_logs();
    folder
        .run("ERR missing b")
        .is(2, "b:1:ERR\n", "kmp-stream: missing: ");
    folder.run("-c ERR . b").is(2, "b:1\n", "kmp-stream: .: ");
}

#[test]
fn quiet_asks_only_whether_anything_matches() {
    let folder = two_logs();
    folder.run("-q ERR a missing").is(0, "", "");
    folder.run("-qc ERR missing a").is(0, "", "missing");
    folder.run("-q nothing a").is(1, "", "");
    folder.run("-q nothing a missing").fails("missing");
}

#[test]
fn json_has_the_documented_members() {
    let folder = two_logs();
    folder
        .run("--json --color always -e x -e ERR b")
        .prints("{\"type\":\"match\",\"path\":\"b\",\"start\":1,\"end\":4,\"literal\":1}\n");
    let count = json(&folder.run("--json -c ERR a").stdout);
    assert_eq!(
        count,
        serde_json::json!({"type": "count", "path": "a", "count": 2})
    );
}

#[test]
fn a_pipe_is_answered_while_it_is_open() {
    let folder = Folder::new();
    let mut command = folder.start("ERR");
    command.send("ERR E");
    command.expect(&["0:ERR"]);
    command.send("RR");
    command.expect(&["4:ERR"]);
    command.finish().is(0, "", "");
}

#[test]
fn a_dash_is_standard_input() {
    let folder = two_logs();
    let mut command = folder.start("ERR b -");
    command.expect(&["b:1:ERR"]);
    command.send("ERR");
    command.finish().prints("(standard input):0:ERR\n");
}

#[test]
fn a_limit_ends_the_search_of_an_open_pipe() {
    for (option, output) in [("-m1", "0:ERR\n"), ("-q", "")] {
        let folder = Folder::new();
        let mut command = folder.start(&format!("{option} ERR"));
        command.send("ERR");
        command.wait().is(0, output, "");
    }
}

/// Large enough to be read on several threads, with a match across every likely block boundary.
#[test]
fn a_large_file_gives_every_match_in_order() {
    for tail in [0, 7] {
        let mut content = vec![b'.'; (9 << 20) + tail];
        let mut starts: Vec<_> = (1..144)
            .map(|block| (block << 16) - 1 - block % 4)
            .collect();
        starts.push(content.len() - 5);
        for &start in &starts {
            content[start..start + 5].copy_from_slice(b"ERROR");
        }
        let records = |count: usize, skipped: usize| {
            starts[..count]
                .iter()
                .fold(String::new(), |mut text, start| {
                    writeln!(text, "{}:ERROR", start - skipped).unwrap();
                    text
                })
        };
        let folder = Folder::with_log(content);
        folder.run("ERROR log").prints(&records(144, 0));
        folder.run("-m 77 ERROR log").prints(&records(77, 0));

        let mut entered_midway = File::open(folder.path("log")).unwrap();
        entered_midway.seek(SeekFrom::Start(10)).unwrap();
        run(folder.command("ERROR").stdin(entered_midway)).prints(&records(144, 10));
    }
}

#[test]
fn contradictory_options_are_refused() {
    let folder = two_logs();
    for (line, cause) in [
        ("", "Usage:"),
        ("-c", "no pattern"),
        ("--from-end ERR a", "need --follow"),
        ("--checkpoint state ERR a", "need --follow"),
        ("--follow ERR", "needs a FILE"),
        ("--follow ERR a -", "needs a FILE"),
        ("--follow -c --checkpoint state ERR a", "a crash would lose"),
        ("--follow --listen 127.0.0.1:0 ERR", "cannot be used with"),
        ("--listen 127.0.0.1:0 ERR a", "take no FILE"),
        ("--max-peers 1 ERR a", "needs --listen"),
        ("-f -", "cannot hold both"),
        ("-m many ERR a", "invalid value"),
    ] {
        folder.run(line).fails(cause);
    }
}

#[test]
fn the_manual_covers_every_option_in_the_help() {
    let help = Folder::new().run("--help").stdout;
    assert!(help.contains("Examples:"));
    let options: Vec<_> = help
        .split([' ', ',', '\n', ':'])
        .filter(|word| word.starts_with("--"))
        .collect();
    assert!(options.len() > 20);
    for option in options {
        assert!(
            include_str!("../../docs/command.md").contains(option),
            "{option}"
        );
    }
}

#[cfg(unix)]
mod unix {
    use std::io::{self, Read};
    use std::os::unix::process::ExitStatusExt;
    use std::process::Stdio;

    use super::*;

    #[test]
    fn a_broken_pipe_ends_it_silently_as_it_does_grep() {
        let folder = Folder::with_log("a".repeat(1 << 20));
        let mut command = folder.command("a log");
        let mut child = command
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGPIPE));
        assert_eq!(output.stderr, b"");
    }

    #[test]
    fn a_closed_standard_error_does_not_stop_the_search() {
        let (_, closed) = io::pipe().unwrap();
        let folder = two_logs();
        run(folder.command("ERR missing b").stderr(closed)).is(2, "b:1:ERR\n", "");
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn a_full_disk_is_an_error() {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let folder = two_logs();
        run(folder.command("ERR a").stdout(full)).fails("No space left");
    }

    #[test]
    fn its_own_output_is_not_searched() {
        let folder = Folder::with_log("ERR");
        for line in ["ERR log", "--follow ERR log"] {
            let log = File::options()
                .append(true)
                .open(folder.path("log"))
                .unwrap();
            run(folder.command(line).stdout(log)).fails("also the output");
        }
    }

    #[test]
    fn a_path_cannot_forge_a_record_or_drive_the_terminal() {
        let (folder, name) = (Folder::new(), "a\n\x1b[2J\"\u{9b}é");
        let shown = r#"a\n\x1b[2J"\xc2\x9bé"#;
        run(folder.command("x").arg(name)).fails(shown);
        folder.write(name, "x");
        run(folder.command("-H x").arg(name)).prints(&format!("{shown}:0:x\n"));
        let record = run(folder.command("--json x").arg(name)).stdout;
        assert!(!record.trim_end().contains(char::is_control));
        assert_eq!(json(&record)["path"], name);
    }

    #[test]
    #[cfg(target_os = "linux")]
    fn arguments_need_not_be_utf8() {
        use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
        let (folder, name) = (Folder::new(), OsStr::from_bytes(b"caf\xe9"));
        std::fs::write(folder.path("").join(name), b".caf\xe9").unwrap();
        run(folder.command("-H").args([name, name])).prints("caf\\xe9:1:caf\\xe9\n");
        let record = run(folder.command("--json").args([name, name])).stdout;
        assert_eq!(json(&record)["path"], r"caf\xe9");
    }
}
