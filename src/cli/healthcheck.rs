//! Asks a running service whether it is up, for images that have no curl.

use std::{
    io::{self, Read, Write},
    net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, ToSocketAddrs},
    process::ExitCode,
    time::Duration,
};

use super::Failure;

const PATIENCE: Duration = Duration::from_secs(3);

pub fn run(listen: &str) -> Result<ExitCode, Failure> {
    let ask_each = |addresses: std::vec::IntoIter<_>| {
        addresses.map(ask).reduce(Result::or).unwrap_or(Err(io::ErrorKind::NotFound.into()))
    };
    listen
        .to_socket_addrs()
        .and_then(ask_each)
        .map(|()| ExitCode::SUCCESS)
        .map_err(|error| format!("{listen} is not healthy: {error}"))
}

fn ask(mut address: SocketAddr) -> io::Result<()> {
    if address.ip().is_unspecified() {
        address.set_ip(if address.is_ipv4() {
            Ipv4Addr::LOCALHOST.into()
        } else {
            Ipv6Addr::LOCALHOST.into()
        });
    }
    let mut stream = TcpStream::connect_timeout(&address, PATIENCE)?;
    stream.set_read_timeout(Some(PATIENCE))?;
    stream.write_all(b"GET /health HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")?;
    let mut answer = String::new();
    stream.take(4096).read_to_string(&mut answer)?;
    if answer.starts_with("HTTP/1.1 200") { Ok(()) } else { Err(io::Error::other("it did not answer 200")) }
}
