//! An SMTP server that saves each mail it is given as a file.
//!
//! ```text
//! cargo run --example smtp_sink -- FOLDER [LISTEN]
//! ```
//!
//! Only CRLF ends a line. A server that also took a bare LF would let a mail that holds
//! `\n.\n` end early and smuggle commands in its remainder.

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};

use kmp_stream::{DelimitedReader, Pattern};
use tokio::io::{AsyncRead, AsyncWrite, AsyncWriteExt, BufWriter};
use tokio::net::TcpListener;

const MAX_LINE: usize = 64 * 1024;
const MAX_MAIL: u64 = 64 * 1024 * 1024;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let folder = PathBuf::from(arguments.next().ok_or("usage: smtp_sink FOLDER [LISTEN]")?);
    std::fs::create_dir_all(&folder)?;
    let listener =
        TcpListener::bind(arguments.next().as_deref().unwrap_or("127.0.0.1:2525")).await?;
    println!("listening on {}", listener.local_addr()?);

    loop {
        let (socket, peer) = listener.accept().await?;
        let folder = folder.clone();
        tokio::spawn(async move {
            if let Err(error) = serve(socket, &folder).await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

pub(crate) async fn serve(
    socket: impl AsyncRead + AsyncWrite + Unpin,
    folder: &Path,
) -> io::Result<()> {
    let mut client = DelimitedReader::new(socket);
    let outcome = converse(&mut client, folder).await;
    let farewell = match &outcome {
        Ok(()) => "221 bye\r\n".to_owned(),
        Err(error) => format!("421 {error}\r\n"),
    };
    // The client may have left already, which is not worth reporting.
    let _ = client.write_all(farewell.as_bytes()).await;
    outcome
}

async fn converse(
    client: &mut DelimitedReader<impl AsyncRead + AsyncWrite + Unpin>,
    folder: &Path,
) -> io::Result<()> {
    let crlf = Pattern::new("\r\n").map_err(io::Error::other)?;
    client.write_all(b"220 localhost ready\r\n").await?;
    while let Some((command, _)) = client.read_until(&crlf, MAX_LINE).await? {
        let verb = command.split(|&byte| byte == b' ').next().unwrap_or(&[]);
        let reply = match &verb.to_ascii_uppercase()[..] {
            b"HELO" | b"EHLO" | b"MAIL" | b"RCPT" | b"RSET" | b"NOOP" => "250 ok\r\n",
            b"DATA" => {
                client.write_all(b"354 end with a lone dot\r\n").await?;
                println!("{}", save_mail(client, &crlf, folder).await?.display());
                "250 saved\r\n"
            }
            b"QUIT" => break,
            _ => "502 unknown command\r\n",
        };
        client.write_all(reply.as_bytes()).await?;
    }
    Ok(())
}

/// The file is deleted again unless the mail arrives whole.
async fn save_mail(
    client: &mut DelimitedReader<impl AsyncRead + Unpin>,
    crlf: &Pattern,
    folder: &Path,
) -> io::Result<PathBuf> {
    let (file, path) = tempfile::Builder::new()
        .prefix("mail-")
        .suffix(".eml")
        .tempfile_in(folder)?
        .into_parts();
    let mut file = BufWriter::new(tokio::fs::File::from_std(file));
    let start = client.position();
    while let Some((line, end)) = client.read_until(crlf, MAX_LINE).await? {
        if line == "." {
            file.flush().await?;
            return Ok(path.keep()?);
        }
        if end.end() - start > MAX_MAIL {
            return Err(io::Error::other(format!("a mail is over {MAX_MAIL} bytes")));
        }
        // The client doubled each leading dot, so that no line of the mail is the lone one.
        file.write_all(line.strip_prefix(b".").unwrap_or(&line))
            .await?;
        file.write_all(b"\r\n").await?;
    }
    Err(io::Error::new(
        io::ErrorKind::UnexpectedEof,
        "the mail was cut off",
    ))
}
