//! A TCP proxy that masks secrets in both directions, however the packets cut them.
//!
//! ```text
//! cargo run --example redact_proxy -- UPSTREAM SECRETS_FILE [LISTEN]
//! ```
//!
//! The file has one secret a line. A mask is as long as its secret, so length headers stay true.

use std::error::Error;
use std::io;
use std::sync::Arc;

use kmp_stream::{Matcher, Pattern, ReplaceReader};
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream};

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let (Some(upstream), Some(path)) = (arguments.next(), arguments.next()) else {
        return Err("usage: redact_proxy UPSTREAM SECRETS_FILE [LISTEN]".into());
    };
    let secrets = std::fs::read_to_string(&path).map_err(|error| format!("{path}: {error}"))?;
    let redactor = Arc::new(Redactor::new(&secrets)?);
    let listener =
        TcpListener::bind(arguments.next().as_deref().unwrap_or("127.0.0.1:7001")).await?;
    println!("listening on {}", listener.local_addr()?);

    loop {
        let (client, peer) = listener.accept().await?;
        let (upstream, redactor) = (upstream.clone(), Arc::clone(&redactor));
        tokio::spawn(async move {
            let relay = async {
                redactor
                    .relay(client, TcpStream::connect(upstream).await?)
                    .await
            };
            if let Err(error) = relay.await {
                eprintln!("{peer}: {error}");
            }
        });
    }
}

pub(crate) struct Redactor {
    secrets: Pattern,
    masks: Vec<String>,
}

impl Redactor {
    pub(crate) fn new(lines: &str) -> Result<Self, String> {
        let lines = lines.trim_start_matches('\u{feff}').lines();
        let literals: Vec<&str> = lines.filter(|line| !line.is_empty()).collect();
        let secrets = Pattern::any_of(&literals).map_err(|error| error.to_string())?;

        // The match that ends first wins, which would leave the rest of the longer secret in view.
        for (index, literal) in literals.iter().enumerate() {
            let first = Matcher::new(&secrets).feed(literal.as_bytes()).next();
            if first.is_some_and(|found| found.end() < literal.len() as u64) {
                return Err(format!("secret number {} contains another", index + 1));
            }
        }
        let masks = literals
            .iter()
            .map(|secret| "*".repeat(secret.len()))
            .collect();
        Ok(Self { secrets, masks })
    }

    pub(crate) async fn relay(
        &self,
        client: impl AsyncRead + AsyncWrite + Unpin,
        server: impl AsyncRead + AsyncWrite + Unpin,
    ) -> io::Result<()> {
        let mut client = ReplaceReader::new(client, &self.secrets, &self.masks)?;
        let mut server = ReplaceReader::new(server, &self.secrets, &self.masks)?;
        tokio::io::copy_bidirectional(&mut client, &mut server).await?;
        Ok(())
    }
}
