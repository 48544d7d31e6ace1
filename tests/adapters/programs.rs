//! The examples as programs, with curl and Python as clients. Build the examples first.

use std::ffi::OsStr;
use std::fs::File;
use std::io::{Read, Write};
use std::process::Stdio;

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::net::{TcpListener, TcpStream};
use tokio::process::{Child, ChildStdout, Command};

use crate::examples::saved;

fn example(name: &str) -> Command {
    let tests = std::env::current_exe().unwrap();
    Command::new(
        tests
            .parent()
            .unwrap()
            .with_file_name("examples")
            .join(name),
    )
}

async fn output_of(command: &mut Command) -> String {
    let output = command.stderr(Stdio::inherit()).output().await.unwrap();
    assert!(output.status.success(), "{command:?} gave {output:?}");
    String::from_utf8(output.stdout).unwrap()
}

struct Server {
    process: Child,
    output: Lines<BufReader<ChildStdout>>,
    address: String,
}

impl Server {
    async fn start(name: &str, arguments: &[&OsStr]) -> Self {
        let mut command = example(name);
        command
            .args(arguments)
            .arg("127.0.0.1:0")
            .stdout(Stdio::piped())
            .kill_on_drop(true);
        let mut process = command.spawn().unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap()).lines();
        let greeting = output.next_line().await.unwrap().unwrap();
        let address = greeting.strip_prefix("listening on ").unwrap().to_owned();
        Self {
            process,
            output,
            address,
        }
    }

    fn peak_resident_kib(&self) -> u64 {
        let status =
            std::fs::read_to_string(format!("/proc/{}/status", self.process.id().unwrap()))
                .unwrap();
        let peak = status
            .lines()
            .find_map(|line| line.strip_prefix("VmHWM:"))
            .unwrap();
        peak.trim_end_matches("kB").trim().parse().unwrap()
    }
}

/// One MiB of noise, with near misses of curl's boundaries in it.
fn binary_block(index: u64) -> Vec<u8> {
    let (mut rng, mut block) = (fastrand::Rng::with_seed(index), vec![0; 1 << 20]);
    rng.fill(&mut block);
    let near_miss = b"\r\n--------------------------";
    for _ in 0..500 {
        let at = rng.usize(..block.len() - near_miss.len());
        block[at..][..near_miss.len()].copy_from_slice(near_miss);
    }
    block
}

#[tokio::test]
#[ignore = "needs curl, Linux and 2 GiB of disk"]
async fn curl_uploads_a_gib_to_a_server_under_16_mib() {
    let (inbox, mut original) = (
        tempfile::tempdir().unwrap(),
        tempfile::NamedTempFile::new().unwrap(),
    );
    for index in 0..1024 {
        original.write_all(&binary_block(index)).unwrap();
    }
    let server = Server::start("upload_server", &[inbox.path().as_ref()]).await;

    let mut curl = Command::new("curl");
    curl.args([
        "--silent",
        "--show-error",
        "--fail",
        "--noproxy",
        "*",
        "-F",
        "note=hello",
        "-F",
    ]);
    curl.arg(format!("file=@{}", original.path().display()));
    let listing = output_of(curl.arg(format!("http://{}/", server.address))).await;

    let ["5", note, "1073741824", upload] = listing.split_whitespace().collect::<Vec<_>>()[..]
    else {
        panic!("the server listed {listing:?}");
    };
    assert_eq!(std::fs::read(inbox.path().join(note)).unwrap(), b"hello");
    let (mut upload, mut block) = (
        File::open(inbox.path().join(upload)).unwrap(),
        vec![0; 1 << 20],
    );
    for index in 0..1024 {
        upload.read_exact(&mut block).unwrap();
        assert!(block == binary_block(index), "block {index} differs");
    }
    assert_eq!(upload.read(&mut block).unwrap(), 0);

    let peak = server.peak_resident_kib();
    println!("the server peaked at {peak} KiB resident");
    assert!(peak < 16 * 1024);
}

#[tokio::test]
#[ignore = "needs python3"]
async fn smtplib_delivers_mail_with_lines_of_dots() {
    const CLIENT: &str = "
import smtplib, sys
with smtplib.SMTP(sys.argv[1], local_hostname='localhost') as client:
    for mail in sys.argv[2:]:
        client.sendmail('from@example.com', ['to@example.com'], mail.encode())
";
    let mails = [
        ".\r\n",
        "Subject: dots\r\n\r\n.\r\n..\r\n...\r\n.hidden\r\nend.\r\n.\r\n",
    ];
    let inbox = tempfile::tempdir().unwrap();
    let server = Server::start("smtp_sink", &[inbox.path().as_ref()]).await;
    output_of(
        Command::new("python3")
            .args(["-c", CLIENT, &server.address])
            .args(mails),
    )
    .await;
    assert_eq!(saved(&inbox), mails);
}

/// Starts a proxy in front of a server that greets and then echoes, and sends `text` through it.
async fn through_proxy(name: &str, argument: &OsStr, text: &str) -> (Server, String) {
    let upstream = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let address = upstream.local_addr().unwrap().to_string();
    let proxy = Server::start(name, &[address.as_ref(), argument]).await;
    let mut client = TcpStream::connect(&proxy.address).await.unwrap();
    client.write_all(text.as_bytes()).await.unwrap();
    client.shutdown().await.unwrap();

    let (mut from_proxy, mut to_proxy) = upstream.accept().await.unwrap().0.into_split();
    to_proxy.write_all(b"echo: ").await.unwrap();
    tokio::io::copy(&mut from_proxy, &mut to_proxy)
        .await
        .unwrap();
    drop(to_proxy);

    let mut echo = String::new();
    client.read_to_string(&mut echo).await.unwrap();
    (proxy, echo)
}

#[tokio::test]
#[ignore = "needs the examples built"]
async fn the_tap_proxy_reports_both_directions() {
    let (mut proxy, echo) = through_proxy("tap_proxy", "token".as_ref(), "a token").await;
    assert_eq!(echo, "echo: a token");
    for report in ["sent it at 2", "received it at 8"] {
        assert!(
            proxy
                .output
                .next_line()
                .await
                .unwrap()
                .unwrap()
                .ends_with(report)
        );
    }
}

#[tokio::test]
#[ignore = "needs the examples built"]
async fn the_redacting_proxy_masks_a_secret() {
    let secrets = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&secrets, "hunter2\n").unwrap();
    let (_proxy, echo) =
        through_proxy("redact_proxy", secrets.path().as_ref(), "a hunter2 hunt").await;
    assert_eq!(echo, "echo: a ******* hunt");
}

#[tokio::test]
#[ignore = "needs the examples built"]
async fn file_offsets_prints_each_offset() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "bananas").unwrap();
    assert_eq!(
        output_of(example("file_offsets").arg("ana").arg(file.path())).await,
        "1\n3\n"
    );
}
