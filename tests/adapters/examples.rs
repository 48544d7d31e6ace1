//! The protocol code of the example servers, on input cut at every byte.

#[allow(dead_code, reason = "its main is not run here")]
#[path = "../../examples/redact_proxy.rs"]
mod redact_proxy;
#[allow(dead_code, reason = "its main is not run here")]
#[path = "../../examples/smtp_sink.rs"]
mod smtp_sink;
#[allow(dead_code, reason = "its main is not run here")]
#[path = "../../examples/upload_server.rs"]
mod upload_server;

use std::path::Path;

use tokio::io::{Join, join};

use crate::kit::{Script, Step};

/// A peer that sends `text` a byte at a time and records the answer.
fn peer(text: &str) -> Join<Script, Vec<u8>> {
    join(
        Script::new(text.bytes().map(|byte| Step::data([byte]))),
        Vec::new(),
    )
}

fn answer(peer: Join<Script, Vec<u8>>) -> String {
    String::from_utf8(peer.into_inner().1).unwrap()
}

/// The contents of the files in `folder`, sorted.
pub fn saved(folder: impl AsRef<Path>) -> Vec<String> {
    let entries = std::fs::read_dir(folder).unwrap();
    let mut texts: Vec<_> = entries
        .map(|entry| std::fs::read_to_string(entry.unwrap().path()).unwrap())
        .collect();
    texts.sort();
    texts
}

async fn deliver(session: &str) -> (Vec<String>, String) {
    let (folder, mut client) = (tempfile::tempdir().unwrap(), peer(session));
    let outcome = smtp_sink::serve(&mut client, folder.path()).await;
    let codes: Vec<_> = answer(client)
        .lines()
        .map(|line| line[..3].to_owned())
        .collect();
    assert_eq!(outcome.is_ok(), codes.last().unwrap() == "221");
    (saved(&folder), codes.join(" "))
}

#[tokio::test]
async fn an_empty_mail_is_accepted() {
    let (mails, codes) = deliver("DATA\r\n.\r\nQUIT\r\n").await;
    assert_eq!((mails, &*codes), (vec![String::new()], "220 354 250 221"));
}

#[tokio::test]
async fn a_mail_is_unstuffed_and_smuggles_nothing() {
    let (mails, codes) =
        deliver("helo x\r\ndata\r\n..\r\n...a\r\nb\n.\nQUIT\r\n.\r\nWHAT\r\n").await;
    assert_eq!(mails, [".\r\n..a\r\nb\n.\nQUIT\r\n"]);
    assert_eq!(codes, "220 250 354 250 502 221");
}

#[tokio::test]
async fn a_cut_off_mail_is_not_saved() {
    for session in [
        "DATA\r\ntext\r\n",
        "DATA\r\ntext\r\n.\r",
        "DATA\r\ntext\r\n.\n",
    ] {
        let (mails, codes) = deliver(session).await;
        assert_eq!((mails.len(), &*codes), (0, "220 354 421"));
    }
}

async fn upload(request: &str) -> (Vec<String>, String) {
    let (folder, mut client) = (tempfile::tempdir().unwrap(), peer(request));
    upload_server::serve(&mut client, folder.path())
        .await
        .unwrap();
    (saved(&folder), answer(client))
}

fn post(body: &str) -> String {
    let content_type = "CONTENT-TYPE: multipart/form-data; Boundary=\"b=1\"";
    format!(
        "POST / HTTP/1.1\r\n{content_type}\r\nContent-Length: {}\r\n\r\n{body}",
        body.len()
    )
}

#[tokio::test]
async fn each_part_of_an_upload_is_saved() {
    let parts = "--b=1\r\nA: 1\r\nB: 2\r\n\r\nx\r\n--b=\r\n\r\n--b=1\r\n\r\nbare\r\n--b=1\r\nA: 1\r\n\r\n\r\n--b=1--";
    for body in [parts.to_owned(), format!("preamble\r\n{parts}\r\nepilogue")] {
        let (files, response) = upload(&post(&body)).await;
        assert_eq!(files, ["", "bare", "x\r\n--b=\r\n"]);
        assert!(response.starts_with("HTTP/1.1 200"), "{response}");
    }
}

#[tokio::test]
async fn a_bad_upload_is_refused_with_its_cause_and_leaves_no_file() {
    let requests = [
        (
            post("--b=1\r\nA: 1\r\n\r\ncut\r\n--b"),
            "before its delimiter",
        ),
        (post("--b=1xx"), "stray bytes"),
        (post("text"), "no boundary"),
        (post("").replace("Content-Length", "X"), "Content-Length"),
        ("GET / HTTP/1.1\r\n\r\n".to_owned(), "multipart/form-data"),
        ("x".repeat(20_000), "limit of 16384"),
    ];
    for (request, cause) in requests {
        let (files, response) = upload(&request).await;
        let (head, text) = response.split_once("\r\n\r\n").unwrap();
        assert!(
            head.starts_with("HTTP/1.1 400") && text.contains(cause),
            "{response}"
        );
        assert!(files.is_empty());
    }
}

#[tokio::test]
async fn secrets_are_masked_in_both_directions() {
    let redactor = redact_proxy::Redactor::new("\u{feff}hunter2\r\n\r\nsk-42\r\n").unwrap();
    let (mut client, mut server) = (peer("pass hunter2 hunter"), peer("sk-sk-42!"));
    redactor.relay(&mut client, &mut server).await.unwrap();
    assert_eq!(
        [answer(server), answer(client)],
        ["pass ******* hunter", "sk-*****!"]
    );
}

#[test]
fn a_secret_that_would_hide_another_is_refused() {
    let error = redact_proxy::Redactor::new("key\nmy-keyring")
        .err()
        .unwrap();
    assert_eq!(error, "secret number 2 contains another");
}
