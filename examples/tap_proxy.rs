//! A TCP proxy that forwards both directions unchanged and prints where a literal passes.
//!
//! ```text
//! cargo run --example tap_proxy -- UPSTREAM LITERAL [LISTEN]
//! ```

use std::error::Error;
use std::io;
use std::net::SocketAddr;

use kmp_stream::{Pattern, TapReader, TapWriter};
use tokio::net::{TcpListener, TcpStream};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (Some(upstream), Some(literal)) = (arguments.next(), arguments.next()) else {
        return Err("usage: tap_proxy UPSTREAM LITERAL [LISTEN]".into());
    };
    let pattern = Pattern::new(literal).map_err(|error| error.to_string())?;
    let listener =
        TcpListener::bind(arguments.next().as_deref().unwrap_or("127.0.0.1:7000")).await?;
    println!("listening on {}", listener.local_addr()?);

    loop {
        let (client, peer) = listener.accept().await?;
        let (upstream, pattern) = (upstream.clone(), pattern.clone());
        tokio::spawn(async move {
            if let Err(error) = relay(client, peer, &upstream, &pattern).await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

async fn relay(
    client: TcpStream,
    peer: SocketAddr,
    upstream: &str,
    pattern: &Pattern,
) -> io::Result<()> {
    // Each tap passes the other direction through, so the result is still a duplex socket.
    let client = TapReader::new(client, pattern, |found| {
        println!("{peer} sent it at {}", found.start());
    });
    let mut client = TapWriter::new(client, pattern, |found| {
        println!("{peer} received it at {}", found.start());
    });
    let mut server = TcpStream::connect(upstream).await?;
    tokio::io::copy_bidirectional(&mut client, &mut server).await?;
    Ok(())
}
