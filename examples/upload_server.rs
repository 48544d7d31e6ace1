//! An HTTP server that streams each part of a `multipart/form-data` upload to a file.
//!
//! ```text
//! cargo run --example upload_server -- FOLDER [LISTEN]
//! curl -F file=@large.iso http://127.0.0.1:8080/
//! ```
//!
//! It answers with a line for each part: its size and the name it was saved under. Memory does not
//! depend on the size of the upload.

use std::error::Error;
use std::io;
use std::path::{Path, PathBuf};

use kmp_stream::{DelimitedReader, Pattern};
use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt};
use tokio::net::TcpListener;

const MAX_HEAD: usize = 16 * 1024;
const MAX_PARTS: usize = 1000;

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let folder = PathBuf::from(
        arguments
            .next()
            .ok_or("usage: upload_server FOLDER [LISTEN]")?,
    );
    std::fs::create_dir_all(&folder)?;
    let listener =
        TcpListener::bind(arguments.next().as_deref().unwrap_or("127.0.0.1:8080")).await?;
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
    let (status, text) = match receive(&mut client, folder).await {
        Ok(listing) => ("200 OK", listing),
        Err(error) => ("400 Bad Request", format!("{error}\n")),
    };
    let response = format!(
        "HTTP/1.1 {status}\r\nContent-Type: text/plain\r\nContent-Length: {}\r\n\
         Connection: close\r\n\r\n{text}",
        text.len()
    );
    client.write_all(response.as_bytes()).await?;
    client.shutdown().await?;
    // Closing with input unread would reset the connection, and could take the response with it.
    tokio::io::copy_buf(&mut client, &mut tokio::io::sink()).await?;
    Ok(())
}

async fn receive(
    client: &mut DelimitedReader<impl AsyncRead + AsyncWrite + Unpin>,
    folder: &Path,
) -> io::Result<String> {
    let blank_line = Pattern::new("\r\n\r\n").map_err(io::Error::other)?;
    let head = client.read_until(&blank_line, MAX_HEAD).await?;
    let (head, _) = head.ok_or_else(|| io::Error::other("no request"))?;
    let head = String::from_utf8_lossy(&head);

    let boundary = header(&head, "content-type")
        .and_then(|value| parameter(value, "boundary"))
        .ok_or_else(|| io::Error::other("send multipart/form-data with a boundary"))?;
    let length = header(&head, "content-length")
        .and_then(|value| value.parse().ok())
        .ok_or_else(|| io::Error::other("send a Content-Length"))?;
    if header(&head, "expect").is_some() {
        client.write_all(b"HTTP/1.1 100 Continue\r\n\r\n").await?;
    }

    // The first boundary may open the body, without the CRLF that the others have.
    let mut body = DelimitedReader::new(b"\r\n".chain(client.take(length)));
    let boundary = Pattern::new(format!("\r\n--{boundary}")).map_err(io::Error::other)?;
    let first = body.skip_until(&boundary).await?;
    first.ok_or_else(|| io::Error::other("the body has no boundary"))?;

    let crlf = Pattern::new("\r\n").map_err(io::Error::other)?;
    let mut listing = Vec::new();
    loop {
        match &body.read_u16().await?.to_be_bytes() {
            b"--" => return Ok(listing.concat()),
            b"\r\n" if listing.len() < MAX_PARTS => {}
            b"\r\n" => return Err(io::Error::other(format!("more than {MAX_PARTS} parts"))),
            _ => return Err(io::Error::other("stray bytes follow a boundary")),
        }
        // The part's headers go unused: a file name that the client chose is not safe as a path.
        while let Some((line, _)) = body.read_until(&crlf, MAX_HEAD).await?
            && !line.is_empty()
        {}
        listing.push(save_part(&mut body, &boundary, folder).await?);
    }
}

/// The file is deleted again unless the part arrives whole.
async fn save_part(
    body: &mut DelimitedReader<impl AsyncRead + Unpin>,
    boundary: &Pattern,
    folder: &Path,
) -> io::Result<String> {
    let (file, path) = tempfile::Builder::new()
        .prefix("part-")
        .tempfile_in(folder)?
        .into_parts();
    let mut file = tokio::fs::File::from_std(file);
    let size = tokio::io::copy_buf(&mut body.take_until(boundary), &mut file).await?;
    let path = path.keep()?;
    Ok(format!(
        "{size} {}\n",
        path.file_name().unwrap_or_default().display()
    ))
}

fn header<'a>(head: &'a str, name: &str) -> Option<&'a str> {
    lookup(head.lines().skip(1), ':', name)
}

fn parameter<'a>(value: &'a str, name: &str) -> Option<&'a str> {
    lookup(value.split(';'), '=', name).map(|value| value.trim_matches('"'))
}

fn lookup<'a>(
    pairs: impl Iterator<Item = &'a str>,
    separator: char,
    name: &str,
) -> Option<&'a str> {
    pairs
        .filter_map(|pair| pair.split_once(separator))
        .find(|(key, _)| key.trim().eq_ignore_ascii_case(name))
        .map(|(_, value)| value.trim())
}
