//! `--follow` with globs, thousands of logs, archives and a search that changes.

use std::collections::BTreeSet;
use std::fs::{self, File, Permissions};
use std::os::unix::fs::PermissionsExt;
use std::process::Command;
use std::thread;
use std::time::{Duration, Instant};

use libc::SIGTERM;

use crate::ledger::{Author, EVENTS, FOLLOW, Ledger};
use crate::support::{Folder, PATIENCE, Running, json, send_signal};
use crate::tools::gzip;

#[track_caller]
fn expect_in_any_order(command: &Running, lines: &[&str]) {
    let printed = BTreeSet::from_iter(lines.iter().map(|_| command.line()));
    assert_eq!(printed, lines.iter().map(|&line| line.into()).collect());
}

/// Follows until `lines` are printed, and stops cleanly with nothing more said.
#[track_caller]
fn follow_until(folder: &Folder, options: &str, lines: &[&str]) {
    let command = folder.start(&format!("--follow --checkpoint state {options}"));
    expect_in_any_order(&command, lines);
    command.stop(SIGTERM).is(0, "", "");
}

#[track_caller]
fn wait_until(mut condition: impl FnMut() -> bool) {
    let deadline = Instant::now() + 2 * PATIENCE;
    while !condition() {
        assert!(Instant::now() < deadline);
        thread::sleep(Duration::from_millis(10));
    }
}

#[test]
fn a_glob_picks_up_new_files_and_folders_and_skips_the_rest() {
    for events in EVENTS {
        let folder = Folder::new();
        fs::create_dir_all(folder.path("logs/folder.log")).unwrap();
        fs::create_dir(folder.path("logs/tmp")).unwrap();
        for name in ["a.log", "a.txt", "debug.log", "tmp/b.log"] {
            folder.write(&format!("logs/{name}"), "ERR\n");
        }
        let fifo = Command::new("mkfifo")
            .arg(folder.path("logs/pipe.log"))
            .status();
        assert!(fifo.unwrap().success());
        std::os::unix::fs::symlink(".", folder.path("logs/loop")).unwrap();

        let globs = "--glob logs/**/*.log --exclude debug.* --exclude logs/tmp/**";
        let command = folder.start(&format!("--follow {events} {globs} ERR"));
        command.expect(&["logs/a.log:0:ERR"]);
        fs::create_dir_all(folder.path("logs/x/y")).unwrap();
        folder.append("logs/x/y/c.log", ".ERR\n");
        command.expect(&["logs/x/y/c.log:1:ERR"]);
        command.stop(SIGTERM).is(0, "", "");
    }
}

#[test]
fn from_end_skips_only_the_files_of_the_first_start() {
    let folder = Folder::new();
    folder.write("a.log", "ERRold\n");
    let options = "--from-end --glob *.log ERR";
    let command = folder.start(&format!("--follow --checkpoint state {options}"));
    wait_until(|| folder.path("state").exists());
    folder.write("b.log", "ERRb\n");
    command.expect(&["b.log:0:ERR"]);
    command.stop(SIGTERM).is(0, "", "");
    folder.write("c.log", "ERRc\n");
    follow_until(&folder, options, &["c.log:0:ERR"]);
}

#[test]
fn a_glob_never_feeds_on_the_output_or_the_checkpoint() {
    let folder = Folder::new();
    folder.write("ERR.log", "ERR\n");
    let mut command = folder.command("--follow --checkpoint state --glob * ERR");
    let mut child = command
        .stdout(File::create(folder.path("out")).unwrap())
        .spawn()
        .unwrap();
    let output = || fs::read_to_string(folder.path("out")).unwrap();
    wait_until(|| !output().is_empty());
    folder.write("new", "..ERR\n");
    wait_until(|| output().contains("new"));
    send_signal(&child, SIGTERM);
    assert!(child.wait().unwrap().success());
    assert_eq!(output(), "ERR.log:0:ERR\nnew:2:ERR\n");
}

#[test]
fn limits_and_counts_are_for_each_file_of_a_glob() {
    let folder = Folder::new();
    folder.write("a.log", "ERRa ERR\n");
    folder.write("b.log", ".ERRb ERR\n");
    let options = "-m1 --glob *.log ERR";
    follow_until(&folder, options, &["a.log:0:ERR", "b.log:1:ERR"]);
    follow_until(&folder, options, &["a.log:5:ERR", "b.log:6:ERR"]);

    folder.write("c.log", "");
    let command = folder.start("--follow -c -m2 --glob *.log ERR");
    expect_in_any_order(&command, &["a.log:2", "b.log:2"]);
    command.stop(SIGTERM).is(0, "c.log:0\n", "");
}

#[test]
fn a_quiet_log_that_is_compressed_leaves_no_gap() {
    for events in EVENTS {
        let folder = Folder::with_log("ERRa\n");
        let options = format!("{events} ERR log");
        let command = folder.start(&format!("--follow --checkpoint state {options}"));
        command.expect(&["0:ERR"]);
        folder.rename("log", "log.1");
        folder.write("log", "");
        folder.write("log.1.gz", gzip("ERRa\n"));
        fs::remove_file(folder.path("log.1")).unwrap();
        command.stop(SIGTERM).is(0, "", "");
        folder.append("log", ".ERRb\n");
        follow_until(&folder, &options, &["1:ERR"]);
    }
}

#[test]
fn a_file_that_moves_between_followed_names_is_read_once() {
    for events in EVENTS {
        let folder = Folder::with_log("ERRa\n");
        folder.write("log.1", "ERRold\n");
        let options = format!("{events} ERR log log.1");
        let command = folder.start(&format!("--follow --checkpoint state {options}"));
        expect_in_any_order(&command, &["log:0:ERR", "log.1:0:ERR"]);
        folder.rename("log.1", "log.2");
        folder.rename("log", "log.1");
        folder.append("log", ".ERRc\n");
        command.expect(&["log:1:ERR"]);
        folder.append("log", "ERRd\n");
        command.expect(&["log:6:ERR"]);
        assert_eq!(command.stop(SIGTERM).stdout, "");
    }
}

#[test]
fn an_archive_is_followed_unpacked() {
    let folder = Folder::with_log(gzip("an ERR\n"));
    follow_until(&folder, "ERR log", &["3:ERR"]);
}

#[test]
fn a_log_that_goes_out_of_sight_draws_a_hint() {
    let folder = Folder::with_log("ERRa\n");
    fs::create_dir(folder.path("old")).unwrap();
    follow_until(&folder, "ERR log", &["0:ERR"]);
    let state = fs::read(folder.path("state")).unwrap();
    folder.append("log", "ERRb\n");
    folder.rename("log", "old/log.1");
    folder.append("log", ".ERRc\n");

    let command = folder.start("--follow --checkpoint state ERR log");
    command.expect(&["1:ERR"]);
    let said = command.stop(SIGTERM).stderr;
    assert_eq!(said.matches("--rotated").count(), 1, "{said}");
    folder.write("state", state);
    follow_until(&folder, "--rotated old/* ERR log", &["5:ERR", "1:ERR"]);
}

#[test]
fn a_missing_file_that_looks_like_a_glob_draws_a_hint() {
    let folder = Folder::new();
    folder.start("--follow ERR *.log").expect_message("--glob");
    let said = folder
        .start("--follow ERR a.log")
        .expect_message("No such file");
    assert!(!said.contains("--glob"), "{said}");
}

#[test]
fn a_likely_slip_in_a_glob_draws_a_warning_and_the_search_goes_on() {
    for (options, warning) in [
        (
            "--glob log --glob */*.log",
            "--glob log matches only that file",
        ),
        ("--glob old --glob */*.log", "give 'old/*'"),
        ("--glob new/**/*.log", "there is no folder new"),
        ("--glob */*.log", "no file matches --glob yet"),
        (
            "--rotated old --glob log* --glob */*.log",
            "--rotated old is a folder",
        ),
    ] {
        let folder = Folder::with_log("");
        fs::create_dir(folder.path("old")).unwrap();
        let command = folder.start(&format!("--follow {options} ERR"));
        command.expect_message(warning);
        fs::create_dir(folder.path("new")).unwrap();
        folder.write("new/a.log", "ERR\n");
        command.expect(&["new/a.log:0:ERR"]);
        command.stop(SIGTERM).is(0, "", "");
    }
}

#[test]
fn what_cannot_be_read_is_reported_once_and_tried_again() {
    for events in EVENTS {
        let folder = Folder::new();
        fs::create_dir_all(folder.path("logs/shut")).unwrap();
        for name in ["a.log", "locked.log", "shut/b.log"] {
            folder.write(&format!("logs/{name}"), format!("ERR {name}\n"));
        }
        let set_modes = |mode| {
            for name in ["logs/locked.log", "logs/shut"] {
                fs::set_permissions(folder.path(name), Permissions::from_mode(mode)).unwrap();
            }
        };
        set_modes(0);
        let line = format!("--follow {events} --glob logs/**/*.log ERR");
        let command = Running::start(&mut folder.unprivileged(&line));
        command.expect(&["logs/a.log:0:ERR"]);
        let said = command.expect_message("denied") + &command.expect_message("denied");
        assert!(
            said.contains("locked.log") && said.contains("shut"),
            "{said}"
        );
        for round in 0..3 {
            thread::sleep(Duration::from_millis(400));
            folder.write(&format!("logs/{round}.log"), format!("ERR {round}\n"));
            command.expect(&[&format!("logs/{round}.log:0:ERR")]);
        }
        set_modes(0o755);
        expect_in_any_order(
            &command,
            &["logs/locked.log:0:ERR", "logs/shut/b.log:0:ERR"],
        );
        command.stop(SIGTERM).is(0, "", "");
    }
}

#[test]
fn a_literal_can_be_added_without_reading_again() {
    let folder = Folder::with_log("ERR WARN\n");
    follow_until(&folder, "ERR log", &["0:ERR"]);
    folder.append("log", "WARN ERR\n");
    let changed = "-e ERR -e WARN log";
    let refused = folder.start(&format!("--follow --checkpoint state {changed}"));
    refused.wait().fails("--keep-offsets");
    follow_until(
        &folder,
        &format!("--keep-offsets {changed}"),
        &["9:WARN", "14:ERR"],
    );
    folder.append("log", "WARN\n");
    follow_until(&folder, changed, &["18:WARN"]);
}

#[test]
fn a_file_that_stays_gone_leaves_the_checkpoint() {
    let folder = Folder::new();
    folder.write("kept.log", "ERRa\n");
    folder.write("gone.log", ".ERRb\n");
    let options = "--forget-after 0.2 --glob *.log ERR";
    follow_until(&folder, options, &["kept.log:0:ERR", "gone.log:1:ERR"]);
    let knows = |name: &str| {
        String::from_utf8_lossy(&fs::read(folder.path("state")).unwrap()).contains(name)
    };
    assert!(knows("gone.log"));
    fs::remove_file(folder.path("gone.log")).unwrap();
    let _command = folder.start(&format!("--follow --checkpoint state {options}"));
    wait_until(|| !knows("gone.log"));
    assert!(knows("kept.log"));
}

#[test]
fn bad_options_are_errors_at_the_start() {
    let folder = Folder::with_log("ERR");
    for (options, cause) in [
        ("--follow --glob a[", "a["),
        ("--follow --glob * --exclude {a", "{a"),
        ("--follow --rotated old/[z-a]", "old/[z-a]"),
        ("--follow --exclude a", "--exclude needs --glob"),
        (
            "--follow --keep-offsets",
            "--keep-offsets needs --checkpoint",
        ),
        ("--follow --forget-after soon", "a number of seconds"),
        ("--follow --forget-after -1", "a number of seconds"),
        ("--glob *", "--glob needs --follow"),
        ("--exclude a", "--exclude needs --follow"),
        ("--rotated *", "--rotated needs --follow"),
        ("--forget-after 1", "--forget-after needs --follow"),
        ("--no-file-events", "--no-file-events needs --follow"),
    ] {
        folder
            .start(&format!("{options} ERR log"))
            .wait()
            .fails(cause);
    }
}

fn write_to_each(folder: &Folder, logs: usize, author: &mut Author) {
    for log in 0..logs {
        author.write(folder, &format!("{log}.log"), 1);
    }
}

fn rotate_all_at_once(logs: usize, ulimit: &str, options: &str) {
    let (folder, mut author, mut ledger) = (Folder::new(), Author::default(), Ledger::default());
    let start = || Running::start(&mut folder.limited(ulimit, &format!("{FOLLOW} {options}")));
    let rotate = |author: &mut Author, round: u8| {
        write_to_each(&folder, logs, author);
        for log in 0..logs {
            folder.rename(&format!("{log}.log"), &format!("{log}.log-2026010{round}"));
        }
        write_to_each(&folder, logs, author);
    };
    write_to_each(&folder, logs, &mut author);
    let command = start();
    ledger.catch_up(&command, &author);
    rotate(&mut author, 1);
    ledger.catch_up(&command, &author);
    ledger.stop(command);
    rotate(&mut author, 2);
    let command = start();
    ledger.catch_up(&command, &author);
    ledger.stop(command);
}

#[test]
fn more_logs_than_descriptors_are_rotated_at_once() {
    rotate_all_at_once(250, "-n 200", "--glob *.log");
}

#[test]
#[ignore = "takes several seconds"]
fn many_more_logs_than_descriptors_are_rotated_at_once() {
    let names = Vec::from_iter((0..600).map(|log| format!("{log}.log")));
    rotate_all_at_once(600, "-Sn 1024", &names.join(" "));
    rotate_all_at_once(600, "-n 200", "--glob *.log* --no-file-events");
    rotate_all_at_once(5000, "-n 200", "--glob *.log");
}

#[test]
#[cfg(target_os = "linux")]
#[ignore = "takes several seconds, and needs taskset"]
fn one_log_is_heard_among_nine_thousand_on_one_core() {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let (_, allowed) = status.split_once("Cpus_allowed_list:\t").unwrap();
    let core = allowed.split(['-', ',', '\n']).next().unwrap();
    for events in EVENTS {
        let (folder, mut author, mut ledger) =
            (Folder::new(), Author::default(), Ledger::default());
        write_to_each(&folder, 9000, &mut author);
        let mut pinned = Command::new("taskset");
        pinned.args(["-c", core, env!("CARGO_BIN_EXE_kmp-stream")]);
        pinned.args(format!("{FOLLOW} --glob *.log {events}").split_whitespace());
        let command = Running::start(pinned.current_dir(folder.path("")));
        ledger.catch_up(&command, &author);
        for _ in 0..2 {
            thread::sleep(Duration::from_secs(1));
            author.write(&folder, "4711.log", 1);
            ledger.catch_up(&command, &author);
        }
        ledger.stop(command);
    }
}

#[cfg(target_os = "linux")]
mod linux {
    use super::*;

    /// Until then a signal kills it, as it does any program that has not begun to run.
    fn wait_until_it_catches_signals(command: &Running) {
        let deadline = Instant::now() + PATIENCE;
        while Instant::now() < deadline {
            // The thread that takes the signals starts once they are caught.
            if fs::read_dir(format!("/proc/{}/task", command.child.id()))
                .unwrap()
                .count()
                > 1
            {
                return;
            }
            thread::yield_now();
        }
        panic!("it catches no signals");
    }

    #[test]
    fn a_signal_during_start_up_is_a_clean_stop() {
        let (folder, mut author, mut ledger) =
            (Folder::new(), Author::default(), Ledger::default());
        let waits_for_patterns = folder.start("--follow -f - log");
        wait_until_it_catches_signals(&waits_for_patterns);
        waits_for_patterns.stop(SIGTERM).is(1, "", "");

        write_to_each(&folder, 500, &mut author);
        let line = format!("{FOLLOW} --glob *.log");
        for doubling in 0..10 {
            let command = folder.start(&line);
            wait_until_it_catches_signals(&command);
            thread::sleep(Duration::from_micros(200 << doubling));
            ledger.stop(command);
        }
        write_to_each(&folder, 1, &mut author);
        let command = folder.start(&line);
        ledger.catch_up(&command, &author);
        ledger.stop(command);
    }

    #[test]
    #[ignore = "waits out the grace period of 30 seconds"]
    fn a_deleted_log_is_let_go() {
        let folder = Folder::with_log("ERRa\n");
        let mut command = folder.start("--follow ERR log");
        command.expect(&["0:ERR"]);
        fs::remove_file(folder.path("log")).unwrap();
        wait_until(|| {
            let open = fs::read_dir(format!("/proc/{}/fd", command.child.id())).unwrap();
            let mut files = open.flat_map(|entry| fs::read_link(entry?.path()));
            !files.any(|file| file.ends_with("log (deleted)"))
        });
        assert_eq!(command.child.try_wait().unwrap(), None);
    }

    #[test]
    #[ignore = "needs strace"]
    fn an_output_file_is_synced_before_each_checkpoint() {
        let folder = Folder::with_log("ERR ERR\n");
        let status = Command::new("strace")
            .args("-f -y -o trace -e trace=write,fsync,fdatasync,/^rename".split(' '))
            .arg(env!("CARGO_BIN_EXE_kmp-stream"))
            .args("--follow --json --checkpoint state -m2 ERR log".split(' '))
            .current_dir(folder.path(""))
            .stdout(File::create(folder.path("out")).unwrap())
            .status();
        assert!(status.unwrap().success());
        let step = |call: &str| match (call.contains("/out>"), call.contains("sync(")) {
            (true, true) => Some('s'),
            (true, false) => Some('w'),
            (false, _) => call.contains("rename").then_some('c'),
        };
        let trace = fs::read_to_string(folder.path("trace")).unwrap();
        // A call during which another thread does something takes a second line.
        let calls = trace.lines().filter(|line| !line.contains(" resumed>"));
        let steps = String::from_iter(calls.filter_map(step));
        assert!(steps.ends_with("wsc") && !steps.contains("wc"), "{steps}");
        let output = fs::read_to_string(folder.path("out")).unwrap();
        assert_eq!(json(output.lines().last().unwrap())["start"], 4);
    }
}
