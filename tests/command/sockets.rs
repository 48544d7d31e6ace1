//! `--connect` and `--listen`, on loopback.

use std::collections::BTreeSet;
use std::io::Write;
use std::net::{SocketAddr, TcpListener, TcpStream};

use crate::support::{Folder, Running, json, utf16le};

/// The command, connected to a server of ours, and the server's end of the connection.
pub fn connected(folder: &Folder, line: &str, pattern: &str) -> (Running, TcpStream) {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let line = format!("--connect {} {line}", server.local_addr().unwrap());
    let command = Running::start(folder.command(&line).args(["-e", pattern]));
    (command, server.accept().unwrap().0)
}

fn listening(folder: &Folder, line: &str) -> (Running, SocketAddr) {
    let command = folder.start(&format!("--listen 127.0.0.1:0 {line}"));
    let address = address_of(&command);
    (command, address)
}

fn address_of(listener: &Running) -> SocketAddr {
    let message = listener.expect_message("listening on");
    message.split_whitespace().last().unwrap().parse().unwrap()
}

fn peer(address: SocketAddr, bytes: impl AsRef<[u8]>) -> (TcpStream, SocketAddr) {
    let mut socket = TcpStream::connect(address).unwrap();
    socket.write_all(bytes.as_ref()).unwrap();
    let name = socket.local_addr().unwrap();
    (socket, name)
}

/// Closes with a reset.
fn abort(socket: TcpStream) {
    tokio::net::TcpSocket::from_std_stream(socket)
        .set_zero_linger()
        .unwrap();
}

#[test]
fn connect_answers_as_the_bytes_arrive() {
    let folder = Folder::new();
    let (command, mut socket) = connected(&folder, "", "ERR");
    socket.write_all(b"ERR E").unwrap();
    command.expect(&["0:ERR"]);
    socket.write_all(b"RR").unwrap();
    drop(socket);
    command.wait().prints("4:ERR\n");
}

#[test]
fn a_reset_is_an_error_that_loses_no_match() {
    let folder = Folder::new();
    let (command, mut socket) = connected(&folder, "--line", "ERR");
    socket.write_all(b"ERR\nERR, unfinished").unwrap();
    command.expect(&["0:ERR"]);
    abort(socket);
    command.wait().is(2, "4:ERR, unfinished\n", "127.0.0.1:");
}

#[test]
fn a_bad_address_is_named() {
    let folder = Folder::new();
    folder
        .run("--connect no-port ERR")
        .fails("no-port: invalid socket address");
    folder
        .run("--listen no-port ERR")
        .fails("no-port: invalid socket address");

    let silent = tokio::net::TcpSocket::new_v4().unwrap();
    silent.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = silent.local_addr().unwrap();
    folder
        .run(&format!("--connect {address} ERR"))
        .fails("refused");

    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = taken.local_addr().unwrap().to_string();
    folder
        .run(&format!("--listen {address} ERR"))
        .fails(&address);
}

#[test]
fn many_peers_are_searched_apart_and_the_limit_is_on_all() {
    let folder = Folder::new();
    let (command, address) = listening(&folder, "--json -m 100 ERR");
    let mut peers: Vec<_> = (0..100).map(|_| peer(address, "R.ER")).collect();
    for (socket, _) in peers.iter_mut().rev() {
        socket.write_all(b"R").unwrap();
    }
    let record = |(_, name): &(_, SocketAddr)| {
        format!(
            r#"{{"type":"match","path":"{address}","peer":"{name}","start":2,"end":5,"literal":0}}"#
        )
    };
    let outcome = command.wait();
    let records: BTreeSet<_> = outcome.stdout.lines().map(String::from).collect();
    assert_eq!(records, peers.iter().map(record).collect());
    assert!(outcome.status.success());
}

#[test]
fn a_failure_ends_only_its_own_connection() {
    let folder = Folder::new();
    let (command, address) = listening(&folder, r"-m2 --escapes \xaa");
    let (mut patient, name) = peer(address, "");
    let (rude, rude_name) = peer(address, b"\xaa");
    command.expect(&[&format!(r"{rude_name}:0:\xaa")]);
    abort(rude);
    command.expect_message(&rude_name.to_string());
    let _wide = peer(address, utf16le("\u{feff}"));
    command.expect_message("UTF-16LE");
    patient.write_all(b".\xaa").unwrap();
    command.wait().prints(&format!("{name}:1:\\xaa\n"));
}

#[test]
fn a_peer_over_the_cap_waits_and_loses_nothing() {
    let folder = Folder::new();
    let (command, address) = listening(&folder, "--max-peers 1 --no-filename ERR");
    let (mut first, _) = peer(address, "");
    command.expect_message("limit of 1 peers");
    let _second = peer(address, "ERR");
    for offset in 0..20 {
        first.write_all(b".ERR").unwrap();
        command.expect(&[&format!("{}:ERR", 1 + 4 * offset)]);
    }
    drop(first);
    command.expect(&["0:ERR"]);
}

#[test]
fn a_peer_that_never_pauses_starves_no_other() {
    let folder = Folder::new();
    let (command, address) = listening(&folder, "-m1 --no-filename ERR");
    let (mut flood, _) = peer(address, vec![b'.'; 1 << 20]);
    std::thread::spawn(move || while flood.write_all(&[b'.'; 1 << 16]).is_ok() {});
    let _quiet = peer(address, "ERR");
    command.wait().prints("0:ERR\n");
}

#[test]
#[cfg(unix)]
fn counts_come_as_peers_leave_and_at_a_signal() {
    let folder = Folder::new();
    let (command, address) = listening(&folder, "-c --json ERR");
    let (_stays, name) = peer(address, "");
    drop(peer(address, "ERR ERR"));
    assert_eq!(json(&command.line())["count"], 2);
    let outcome = command.stop(libc::SIGINT);
    assert_eq!(json(&outcome.stdout)["peer"], name.to_string());
    assert_eq!(outcome.status.code(), Some(0));
}

#[test]
#[cfg(unix)]
fn running_out_of_descriptors_only_makes_peers_wait() {
    let mut shell = std::process::Command::new("sh");
    let script = r#"ulimit -n 32 && exec "$0" --listen 127.0.0.1:0 --no-filename -m 50 ERR"#;
    let command = Running::start(shell.args(["-c", script, env!("CARGO_BIN_EXE_kmp-stream")]));
    let address = address_of(&command);
    let peers: Vec<_> = (0..50).map(|_| peer(address, "ERR")).collect();
    command.expect_message("new peers must wait");
    drop(peers);
    command.wait().prints(&"0:ERR\n".repeat(50));
}
