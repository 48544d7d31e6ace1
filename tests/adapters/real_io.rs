//! Loopback sockets and real files.

use std::future::poll_fn;
use std::io;
use std::path::PathBuf;
use std::task::Poll;

use bytes::Bytes;
use futures::{SinkExt, StreamExt, TryStreamExt};
use kmp_stream::{DelimiterCodec, MatchDecoder, MatchStream, Pattern};
use tokio::fs::File;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::{TcpListener, TcpStream};
use tokio_util::codec::{Framed, FramedRead};

use crate::kit::{Case, Script, Step, pattern, span};

async fn socket_pair() -> (TcpStream, TcpStream) {
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let client = TcpStream::connect(listener.local_addr().unwrap())
        .await
        .unwrap();
    client.set_nodelay(true).unwrap();
    (client, listener.accept().await.unwrap().0)
}

/// A socket on which `input` arrives in writes of random lengths.
async fn socket_with(input: Vec<u8>) -> TcpStream {
    let (mut client, server) = socket_pair().await;
    tokio::spawn(async move {
        let (mut rng, mut rest) = (fastrand::Rng::with_seed(1), &input[..]);
        while !rest.is_empty() {
            let piece = rest
                .split_off(..rng.usize(1..3000).min(rest.len()))
                .unwrap();
            client.write_all(piece).await.unwrap();
            tokio::task::yield_now().await;
        }
    });
    server
}

#[tokio::test]
async fn sockets_and_files_give_the_offsets_of_a_naive_search() {
    let case = Case::new(["abAB", "bab", "aaaaaab"], true);
    let mut rng = fastrand::Rng::with_seed(7);
    let input: Vec<u8> = (0..4000).flat_map(|_| case.input(&mut rng)).collect();
    assert!(input.len() > 512 * 1024);
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &input).unwrap();
    let decoder = || MatchDecoder::new(&case.pattern);

    let streams = [
        MatchStream::new(socket_with(input.clone()).await, &case.pattern).boxed(),
        MatchStream::new(File::open(&file).await.unwrap(), &case.pattern).boxed(),
        FramedRead::new(socket_with(input.clone()).await, decoder()).boxed(),
        FramedRead::new(File::open(&file).await.unwrap(), decoder()).boxed(),
    ];
    let expected = case.overlapping(&input);
    for matches in streams {
        assert!(matches.map_ok(span).try_collect::<Vec<_>>().await.unwrap() == expected);
    }
}

#[tokio::test]
async fn a_codec_converses_over_a_socket() {
    let (client, server) = socket_pair().await;
    let codec = DelimiterCodec::new(&pattern("]]>]]>"));
    let (replies, requests) = Framed::new(server, codec.clone()).split();
    let echo = tokio::spawn(requests.forward(replies));

    let mut client = Framed::new(client, codec);
    for message in ["<hello/>", "", "]]>x", &"long ".repeat(50_000)] {
        client.send(message).await.unwrap();
        assert_eq!(client.try_next().await.unwrap().unwrap(), message);
    }
    drop(client);
    echo.await.unwrap().unwrap();
}

#[tokio::test]
#[ignore = "needs the folder that KMP_STREAM_CORPUS names"]
async fn corpus_counts_are_right_over_tcp() {
    let corpus = PathBuf::from(std::env::var_os("KMP_STREAM_CORPUS").expect("KMP_STREAM_CORPUS"));
    let rows = [
        (
            "Linux_2k.log",
            "authentication failure",
            490,
            Some((45, 209_248)),
        ),
        ("Linux_2k.log", "\r\n", 1999, Some((129, 216_408))),
        (
            "OpenSSH_2k.log",
            "Failed password",
            520,
            Some((582, 225_145)),
        ),
        ("Apache_2k.log", "[error]", 595, Some((120, 171_192))),
        ("HDFS_2k.log", "blk_-", 1232, Some((197, 287_509))),
        ("Windows_2k.log", "HRESULT", 474, Some((1610, 223_601))),
        ("subtitles-en.txt", "you", 5009, None),
        ("subtitles-en.txt", "Sherlock Holmes", 1, None),
    ];
    for (name, literal, count, ends) in rows {
        let socket = socket_with(std::fs::read(corpus.join(name)).unwrap()).await;
        let starts = MatchStream::new(socket, pattern(literal)).map_ok(|found| found.start());
        let starts: Vec<u64> = starts.try_collect().await.unwrap();
        assert_eq!(starts.len(), count, "{literal:?} in {name}");
        if let Some(ends) = ends {
            assert_eq!(
                (starts[0], starts[count - 1]),
                ends,
                "{literal:?} in {name}"
            );
        }
    }
}

#[test]
#[ignore = "streams 5 GiB"]
fn offsets_pass_4_gib_in_flat_memory() {
    // A match spans each seam between blocks, among them the one at 2^32.
    const BLOCK: u64 = 1 << 20;
    const BLOCKS: u64 = 5 * 1024;
    let block = Bytes::from(format!("dle{}nee", "n".repeat(BLOCK as usize - 6)));
    let script = Script::new((0..BLOCKS).map(|_| Step::Data(block.clone())));
    let matches = MatchStream::new(script, pattern("needle"));

    let memory = allocation_counter::measure(|| {
        let starts =
            futures::executor::block_on_stream(matches).map(|found| found.unwrap().start());
        assert!(starts.eq((1..BLOCKS).map(|seam| seam * BLOCK - 3)));
    });
    assert!(memory.bytes_max < 512 * 1024, "{memory:?}");
}

const CONNECTIONS: usize = 10_000;
const SERVER_VARIABLE: &str = "KMP_STREAM_TEST_SERVER";

/// What connection `id` sends, and where that is cut: inside the delimiter.
fn request(id: usize) -> (String, usize) {
    let text = format!("request {id}\r\n\r\n");
    let cut = text.len() - 1 - id % 3;
    (text, cut)
}

/// The clients are a second run of this test in another process, since the two ends of all the
/// connections together would pass a common limit on open files.
#[tokio::test]
#[ignore = "needs 10,100 open files"]
async fn ten_thousand_connections_each_find_a_cut_delimiter() {
    if let Ok(server) = std::env::var(SERVER_VARIABLE) {
        return run_clients(&server).await.unwrap();
    }
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let mut clients = tokio::process::Command::new(std::env::current_exe().unwrap())
        .args(["--ignored", "ten_thousand_connections"])
        .env(SERVER_VARIABLE, listener.local_addr().unwrap().to_string())
        .kill_on_drop(true)
        .spawn()
        .unwrap();

    let (delimiter, mut tasks) = (pattern("\r\n\r\n"), Vec::new());
    for id in 0..CONNECTIONS {
        let socket = tokio::select! {
            accepted = listener.accept() => accepted.unwrap().0,
            status = clients.wait() => panic!("the clients stopped early: {status:?}"),
        };
        tasks.push(tokio::spawn(serve_cut_request(
            id,
            socket,
            delimiter.clone(),
        )));
    }
    for task in tasks {
        task.await.unwrap().unwrap();
    }
    assert!(clients.wait().await.unwrap().success());
}

/// Searches the first piece and only then asks for the second, so that no read can join them.
async fn serve_cut_request(id: usize, socket: TcpStream, delimiter: Pattern) -> io::Result<()> {
    let (text, cut) = request(id);
    let mut frames = FramedRead::new(socket, DelimiterCodec::new(&delimiter));
    poll_fn(|cx| {
        assert!(frames.poll_next_unpin(cx).is_pending());
        if frames.read_buffer().len() == cut {
            Poll::Ready(())
        } else {
            Poll::Pending
        }
    })
    .await;
    frames.get_mut().write_all(b"?").await?;
    assert_eq!(frames.try_collect::<Vec<_>>().await?, [text.trim_end()]);
    Ok(())
}

/// Every connection is open and in mid-delimiter before the first is finished.
async fn run_clients(server: &str) -> io::Result<()> {
    let mut sockets = Vec::new();
    for (text, cut) in (0..CONNECTIONS).map(request) {
        let mut socket = TcpStream::connect(server).await?;
        socket.write_all(&text.as_bytes()[..cut]).await?;
        socket.read_u8().await?;
        sockets.push(socket);
    }
    for (mut socket, (text, cut)) in sockets.into_iter().zip((0..).map(request)) {
        socket.write_all(&text.as_bytes()[cut..]).await?;
    }
    Ok(())
}
