//! `--follow` and its checkpoints. How rotations are recognised is tested with the library.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Stdio};

use libc::{SIGINT, SIGKILL, SIGTERM};
use serde_json::json;

use crate::support::{Folder, Running, json, run, send_signal, utf16be, utf16le};

const RESUMABLE: &str = "--follow --checkpoint state ERR log";

impl Folder {
    pub fn append(&self, name: &str, content: impl AsRef<[u8]>) {
        let file = File::options()
            .create(true)
            .append(true)
            .open(self.path(name));
        file.unwrap().write_all(content.as_ref()).unwrap();
    }

    pub fn rename(&self, from: &str, to: &str) {
        fs::rename(self.path(from), self.path(to)).unwrap();
    }

    fn state(&self) -> Vec<u8> {
        fs::read(self.path("state")).unwrap()
    }

    /// Follows until `lines` are printed, and stops cleanly.
    #[track_caller]
    fn session(&self, line: &str, lines: &[&str]) {
        let command = self.start(line);
        command.expect(lines);
        command.stop(SIGTERM).is(0, "", "");
    }
}

#[test]
fn starts_at_the_beginning_and_prints_at_once() {
    let folder = Folder::with_log("ERR E");
    let command = folder.start("--follow ERR log ./log");
    command.expect(&["log:0:ERR"]);
    folder.append("log", "RR");
    command.expect(&["log:4:ERR"]);
    command.stop(SIGINT).is(0, "", "");
}

#[test]
fn json_tells_generations_apart() {
    let folder = Folder::with_log("ERR\n");
    let command = folder.start("--follow --json ERR log");
    command.expect(&[
        r#"{"type":"generation","path":"log","generation":0}"#,
        r#"{"type":"match","path":"log","start":0,"end":3,"literal":0,"generation":0}"#,
    ]);
    folder.rename("log", "log.1");
    folder.append("log", ".ERR");
    command.expect(&[
        r#"{"type":"generation","path":"log","generation":1}"#,
        r#"{"type":"match","path":"log","start":1,"end":4,"literal":0,"generation":1}"#,
    ]);
}

#[test]
fn from_end_skips_the_past_but_yields_to_a_checkpoint() {
    let folder = Folder::with_log("ERR\n");
    let line = "--follow --from-end --checkpoint state ERR log";
    let command = folder.start(&format!("--json {line}"));
    assert_eq!(json(&command.line())["type"], "generation");
    command.stop(SIGKILL);
    folder.append("log", "ERR\n");
    folder.session(line, &["4:ERR"]);
}

#[test]
fn a_missing_file_is_awaited() {
    let folder = Folder::new();
    let command = folder.start("--follow -m1 ERR log");
    command.expect_message("No such file");
    folder.append("log", "ERR");
    command.wait().prints("0:ERR\n");
}

#[test]
fn nothing_repeats_after_either_signal() {
    for signal in [SIGINT, SIGTERM] {
        let folder = Folder::with_log("ERRa\nER");
        let command = folder.start(RESUMABLE);
        command.expect(&["0:ERR"]);
        command.stop(signal).is(0, "", "");
        folder.append("log", "Rb\n");
        folder.rename("log", "log.1");
        folder.append("log", ".ERRc\n");
        folder.session(RESUMABLE, &["5:ERR", "1:ERR"]);
    }
}

#[test]
fn several_files_share_one_checkpoint() {
    let folder = Folder::with_log("ERR ERR ERR");
    folder.write("other", ".ERR.ERR");
    let sorted = |line: &str| {
        let output = folder
            .run(&format!("--follow --checkpoint state -H -m1 ERR {line}"))
            .stdout;
        let mut lines: Vec<_> = output.lines().collect();
        lines.sort();
        lines.join(" ")
    };
    assert_eq!(sorted("log other"), "log:0:ERR other:1:ERR");
    assert_eq!(sorted("log"), "log:4:ERR");
    assert_eq!(sorted("other log"), "log:8:ERR other:5:ERR");

    folder.write("new", "ERR");
    let outcome = folder.run("--follow --checkpoint state -m1 ERR new");
    outcome.is(0, "0:ERR\n", "new: the checkpoint knows other files");
}

#[test]
fn counts_come_at_the_end() {
    let folder = Folder::with_log("ERR ERR ERR");
    folder.run("--follow -c -m2 ERR log").prints("2\n");
    folder.run("--follow -q ERR log").is(0, "", "");
    let command = folder.start("--follow -c ERR missing");
    command.expect_message("missing");
    command.stop(SIGTERM).is(1, "0\n", "");
}

#[test]
fn a_gap_is_an_object_in_json_and_a_message_otherwise() {
    let folder = Folder::with_log("ERRa\n");
    folder.session(RESUMABLE, &["0:ERR"]);
    let state = folder.state();
    folder.write("log", ".ERRb...\n");
    folder
        .run(&format!("-m1 {RESUMABLE}"))
        .is(0, "1:ERR\n", "log: gap: generation 0");

    folder.write("state", state);
    let outcome = folder.run(&format!("-m1 --json {RESUMABLE}"));
    let gap =
        json!({"type": "gap", "path": "log", "generation": 0, "offset": 5, "cause": "truncated"});
    assert_eq!(json(outcome.stdout.lines().next().unwrap()), gap);
    assert_eq!(outcome.stderr, "");
}

#[test]
fn each_generation_has_its_own_encoding() {
    let folder = Folder::with_log(b"\xff");
    let command = folder.start("--follow --line --no-overlap -e none -e ERR log");
    folder.append("log", &utf16le("\u{feff}é ERR!\r\n")[1..]);
    command.expect(&["6:é ERR!"]);
    folder.rename("log", "log.1");
    // The bytes of U+4552 and U+5200 spell the literal in UTF-8.
    folder.append("log", utf16be("\u{feff}\u{4552}\u{5200}\nERR\n"));
    command.expect(&["8:ERR"]);
    folder.rename("log", "log.2");
    folder.append("log", "\u{feff}an ERR\n");
    command.expect(&["6:an ERR"]);
    command.stop(SIGTERM).is(0, "", "");
}

#[test]
fn a_mark_holds_across_a_restart() {
    let folder = Folder::with_log(utf16le("\u{feff}ERR E"));
    let line = format!("--no-overlap {RESUMABLE}");
    folder.session(&line, &["2:ERR"]);
    folder.append("log", utf16le("RR"));
    folder.session(&line, &["10:ERR"]);
}

#[test]
fn no_overlap_holds_across_a_restart_or_is_refused() {
    let folder = Folder::with_log("aaa");
    let line = "--follow --checkpoint state --no-overlap aa log";
    folder.session(line, &["0:aa"]);
    folder.append("log", "a");
    folder.session(line, &["2:aa"]);
    folder.append("log", "aa");
    folder.session(line, &["4:aa"]);

    let folder = Folder::with_log(utf16le("\u{feff}aaaa"));
    folder.session("--follow --no-overlap aa log", &["2:aa", "6:aa"]);
    for literals in ["aa", "-e a -e bab", "-e ab -e ba", "-e a -e ab", "-i aA"] {
        let line = format!("--follow --checkpoint state --no-overlap {literals} log");
        let command = folder.start(&line);
        command.expect_message("cannot resume --no-overlap in UTF-16LE");
        command.stop(SIGTERM).is(2, "", "");
        let stated = folder.start(&format!("--encoding utf-16 {line}"));
        stated.wait().fails("cannot resume --no-overlap");
        fs::remove_file(folder.path("state")).unwrap();
    }
}

#[test]
fn a_likely_miss_is_explained_when_following_too() {
    let folder = Folder::with_log(utf16le("an ERR\r\n"));
    folder
        .start("--follow ERR log")
        .expect_message("--encoding utf-16le");
    folder
        .run("--follow --encoding utf-16le -m1 ERR log")
        .prints("6:ERR\n");

    folder.write("log", utf16le("\u{feff}text"));
    let command = folder.start(r"--follow --escapes \xff log");
    command.expect_message("--encoding none");
    command.stop(SIGTERM).is(2, "", "");
}

#[test]
fn a_fifo_or_a_folder_is_refused_and_the_rest_are_followed() {
    let folder = Folder::with_log("ERR");
    assert!(
        Command::new("mkfifo")
            .arg(folder.path("pipe"))
            .status()
            .unwrap()
            .success()
    );
    fs::create_dir(folder.path("nest")).unwrap();
    for (name, cause) in [("pipe", "FIFO"), ("nest", "folder")] {
        folder
            .start(&format!("--follow ERR {name}"))
            .wait()
            .fails(cause);
        let command = folder.start(&format!("--follow -m1 ERR {name} log"));
        command.wait().is(2, "log:0:ERR\n", cause);
        let command = folder.start(&format!("--follow --checkpoint {name} ERR log"));
        command.wait().fails(cause);
    }
}

#[test]
fn a_bad_checkpoint_is_an_error_and_is_left_alone() {
    let folder = Folder::with_log("ERR");
    folder.session(RESUMABLE, &["0:ERR"]);
    let good = folder.state();
    for (state, line, cause) in [
        (
            &good[..],
            "--follow --checkpoint state WARN log",
            "another pattern",
        ),
        (
            &good[..],
            "--follow --checkpoint state -i ERR log",
            "another pattern",
        ),
        (&good[..good.len() - 1], RESUMABLE, "damaged"),
        (&vec![0; good.len()], RESUMABLE, "damaged"),
        (&[], RESUMABLE, "damaged"),
        (
            &good[..],
            "--follow --checkpoint state ERR state",
            "cannot also be",
        ),
    ] {
        folder.write("state", state);
        folder.start(line).wait().fails(cause);
        assert_eq!(folder.state(), state);
    }
    let outcome = folder
        .start("--follow --checkpoint nowhere/state ERR log")
        .wait();
    outcome.fails("No such file");
}

#[test]
fn a_checkpoint_has_one_writer() {
    let folder = Folder::with_log("ERR");
    let first = folder.start(RESUMABLE);
    first.expect(&["0:ERR"]);
    folder.start(RESUMABLE).wait().fails("in use");
    folder.append("log", "ERR");
    first.expect(&["3:ERR"]);
}

/// A file size limit of zero fails every write, as a full disk does.
#[test]
fn a_failed_save_is_an_error_and_the_last_checkpoint_survives() {
    let folder = Folder::with_log("ERR");
    folder.session(RESUMABLE, &["0:ERR"]);
    let good = folder.state();
    folder.append("log", "ERR");
    let script = format!(r#"trap "" XFSZ; ulimit -f 0; exec "$0" {RESUMABLE}"#);
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_kmp-stream")]);
    let outcome = Running::start(shell.current_dir(folder.path(""))).wait();
    assert_eq!(outcome.status.code(), Some(2));
    assert!(outcome.stderr.contains("File too large"), "{outcome:?}");
    assert_eq!(folder.state(), good);
    folder.session(RESUMABLE, &["3:ERR"]);
}

#[test]
#[cfg(target_os = "linux")]
fn a_match_that_could_not_be_written_is_not_checkpointed() {
    let folder = Folder::with_log("ERR");
    let full = File::options().write(true).open("/dev/full").unwrap();
    run(folder.command(RESUMABLE).stdout(full)).fails("No space left");
    folder.session(RESUMABLE, &["0:ERR"]);
}

#[test]
#[ignore = "takes five seconds"]
fn a_signal_ends_it_even_if_nobody_reads_the_output() {
    let folder = Folder::with_log("ERR".repeat(1 << 20));
    let mut child = folder
        .command(RESUMABLE)
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdout = child.stdout.take().unwrap();
    let mut output = vec![0];
    stdout.read_exact(&mut output).unwrap();
    send_signal(&child, SIGTERM);
    let status = child.wait().unwrap();
    assert!(
        status.signal() == Some(SIGTERM) || status.success(),
        "{status}"
    );

    stdout.read_to_end(&mut output).unwrap();
    assert!(output.ends_with(b":ERR\n"));
    let delivered = output.iter().filter(|&&byte| byte == b'\n').count();
    let next = folder.start(RESUMABLE).line();
    assert!(next.trim_end_matches(":ERR").parse::<usize>().unwrap() <= 3 * delivered);
}
