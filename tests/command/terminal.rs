//! Colour and progress, on a pseudo-terminal.

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::fd::FromRawFd;
use std::process::Stdio;
use std::ptr::null_mut;

use crate::support::Folder;

const COLORED: &str = "\x1b[35mlog\x1b[0m:\x1b[32m1\x1b[0m:\x1b[1;31mERR\x1b[0m";

/// What the user sees, and the end that a program writes to.
#[allow(unsafe_code)]
fn terminal() -> (BufReader<File>, File) {
    let (mut screen, mut device) = (0, 0);
    // SAFETY: both pointers are to live integers, and the other three arguments may be null.
    let status =
        unsafe { libc::openpty(&mut screen, &mut device, null_mut(), null_mut(), null_mut()) };
    assert_eq!(status, 0);
    // SAFETY: `openpty` has just opened these, and nothing else owns them.
    let [screen, device] = [screen, device].map(|fd| unsafe { File::from_raw_fd(fd) });
    (BufReader::new(screen), device)
}

#[test]
fn colour_is_for_terminals_unless_the_user_says_otherwise() {
    let folder = Folder::with_log(".ERR");
    for (option, no_color, term, expected) in [
        ("", "", "xterm", COLORED),
        ("", "1", "xterm", "log:1:ERR"),
        ("", "", "dumb", "log:1:ERR"),
        ("--color never", "", "xterm", "log:1:ERR"),
        ("--color always", "1", "xterm", COLORED),
    ] {
        let (screen, device) = terminal();
        let mut command = folder.command(&format!("{option} -H ERR log"));
        command
            .envs([("NO_COLOR", no_color), ("TERM", term)])
            .stdout(device);
        assert!(command.status().unwrap().success());
        assert_eq!(screen.lines().next().unwrap().unwrap(), expected);
    }
    let outcome = folder.run("--color=always --line ERR log");
    outcome.prints("\x1b[32m1\x1b[0m:.\x1b[1;31mERR\x1b[0m\n");
}

#[test]
fn progress_shows_for_a_slow_file_and_not_for_a_quick_one() {
    let folder = Folder::with_log("ERR");
    let (mut screen, device) = terminal();
    let mut child = (folder.command("ERR log /dev/zero").env("TERM", "xterm"))
        .stdout(Stdio::null())
        .stderr(device)
        .spawn()
        .unwrap();
    let (sender, shown) = std::sync::mpsc::channel();
    std::thread::spawn(move || {
        let mut start = [0; 15];
        sender.send(screen.read_exact(&mut start).map(|()| start))
    });
    let shown = shown.recv_timeout(crate::support::PATIENCE);
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!(&shown.unwrap().unwrap(), b"\r\x1b[K/dev/zero: ");
}
